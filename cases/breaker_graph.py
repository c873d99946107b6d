"""A station's nodes and breakers as a graph, and the mistakes in a layout that the graph shows."""

import networkx as nx

from cases.network import Case, Station
from cases.problems import Problem, listing


def breaker_graph(station: Station) -> nx.MultiGraph:
    graph: nx.MultiGraph = nx.MultiGraph()
    graph.add_nodes_from(station.feeders.values())
    for name, joint in station.breakers.items():
        graph.add_edge(*joint, key=name)
    return graph


def layout_problems(case: Case, station: Station) -> list[Problem]:
    graph, feeders = breaker_graph(station), case.feeders_at[station.bus]
    causes = [f"busbar {node} is not a node" for node in station.busbars if node not in graph]
    loops = (name for name, (one, other) in station.breakers.items() if one == other)
    causes += [f"breaker {name} joins a node to itself" for name in loops]
    pieces = list(nx.connected_components(graph))
    parts = ([name for name in feeders if station.feeders.get(name) in part] for part in pieces)
    main = max(parts, key=len, default=[])
    if apart := [feeder for feeder in feeders if feeder not in main]:
        causes.append(f"it leaves {listing(apart)} unconnected")
    for part in pieces:
        if feeders and part.isdisjoint(station.feeders.values()):
            causes.append(f"no feeder reaches node {listing(sorted(part))}")
    where = f"the layout of bus {station.bus}"
    return [*station.problems, *(Problem(f"{where}: {cause}", station.origin) for cause in causes)]
