"""The nodes, switching devices and terminals of a RAW file's substations."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import networkx as nx

from cases.arrangements import likely_busbars
from cases.network import Station
from cases.problems import Problem
from cases.readers.psse.builder import CaseBuilder, branch_key
from cases.readers.psse.comments import lines_note
from cases.readers.psse.fields import Record, to_number
from cases.readers.psse.sections import Entry, RawFile

_BREAKER = 2  # the other types are plain connections and disconnectors, which clear no fault
_FEEDER_KINDS = {"M": "machine", "L": "load", "F": "shunt", "S": "bank"}
_FAR_ENDS = {"B": "A", "2": "A", "3": "AB"}  # the fields that hold a branch's other buses


class _Node(NamedTuple):
    bus: int
    name: str


def read_substations(raw: RawFile, case: CaseBuilder) -> None:
    names = {branch_key(branch.name): branch.name for branch in case.branches}
    case.each(raw.entries("substation"), partial(_substation, raw, case, names))
    _note_ratings(raw, case)


def _note_ratings(raw: RawFile, case: CaseBuilder) -> None:
    """In version 36, the name of a rating set stands where RATE1 was."""
    devices = (device for entry in raw.entries("substation") for device in _lists(raw, entry)[1])
    rated = [d for d in devices if d.text("RATINGSET") or to_number(d.text("RATE1", "0")) != 0]
    cause = "Switching devices inside a substation are never overloaded, as a bus is one node"
    case.notes += lines_note(cause, [device.origin for device in rated])


def _substation(raw: RawFile, case: CaseBuilder, names: dict[object, str], entry: Entry) -> None:
    node_records, devices, terminals = _lists(raw, entry)
    nodes = {
        record.integer("NI"): _Node(case.bus_of(record).number, f"N{record.integer('NI')}")
        for record in node_records
    }
    idle = {r.integer("NI") for r in node_records if not r.integer("STATUS", 1)}
    closed = [
        (device, ends)
        for device in devices
        if (ends := [_node(device, nodes, end) for end in ("NI", "NJ")])
        and device.integer("STATUS", 1)
        and not idle & {device.integer("NI"), device.integer("NJ")}
        and ends[0].bus == ends[1].bus
    ]
    solid: nx.Graph = nx.Graph((a, b) for d, (a, b) in closed if d.integer("TYPE", 1) != _BREAKER)
    solid.add_nodes_from(nodes.values())
    zones = {node: min(part).name for part in nx.connected_components(solid) for node in part}
    breakers: dict[int, dict[str, tuple[str, str]]] = defaultdict(dict)
    for device, (one, other) in closed:
        if zones[one] != zones[other]:
            name = f"{one.name}-{other.name}:{device.identifier('CKT')}"
            breakers[one.bus][name] = (zones[one], zones[other])
    by_bus = defaultdict(list)
    for terminal in terminals:
        by_bus[case.bus_of(terminal).number].append((terminal, zones[_node(terminal, nodes, "NI")]))
    for bus, attached in by_bus.items():
        feeders, problems = _feeders(case, names, bus, attached)
        busbars = likely_busbars(breakers[bus], feeders)
        station = Station(bus, breakers[bus], feeders, busbars, entry[0].origin, tuple(problems))
        case.stations.append(station)


def _lists(raw: RawFile, entry: Entry) -> list[list[Record]]:
    kinds = ("substation node", "substation switching device", "substation terminal")
    lists: list[list[Record]] = [[]]
    for line in entry[1:-1]:
        if line.fields[0] == "0":
            lists.append([])
        else:
            lists[-1].append(raw.record(line, kinds[len(lists) - 1]))
    return lists


def _node(record: Record, nodes: dict[int, _Node], field: str) -> _Node:
    if (number := record.integer(field)) not in nodes:
        raise record.error(f"node {number} is not in this substation")
    return nodes[number]


def _feeders(
    case: CaseBuilder, names: dict[object, str], bus: int, terminals: Sequence[tuple[Record, str]]
) -> tuple[dict[str, str], list[Problem]]:
    """Each feeder's node. Idle feeders are included, so their bays are not taken for busbars."""
    feeders, problems = {}, []
    for terminal, node in terminals:
        kind = terminal.text("TYPE").upper()
        if kind in _FEEDER_KINDS:
            feeders[f"{_FEEDER_KINDS[kind]} {bus}:{terminal.identifier('A')}"] = node
        elif kind in _FAR_ENDS:
            buses = [bus, *(abs(terminal.integer(field)) for field in _FAR_ENDS[kind])]
            circuit = terminal.identifier("C" if kind == "3" else "B")
            written = f"{'-'.join(map(str, buses))}:{circuit}"
            if name := names.get(branch_key(written)):
                feeders[name] = node
            elif case.has_branch(written):
                feeders[written] = node
            else:
                problems.append(Problem(f"there is no branch {written}", terminal.origin))
        else:  # a DC terminal, a FACTS device or a motor
            feeders |= {d.feeder: node for d in case.loads if d.bus == bus and d.device}
    return feeders, problems
