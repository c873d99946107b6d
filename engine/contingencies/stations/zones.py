"""What clearing a fault takes out, worked out from the breaker graph.

A *zone* is all that is joined without a breaker: nodes of stations, and the feeders on them. A
branch's zone reaches to the stations at all its ends. Clearing a fault removes its zone, and a
stuck breaker adds the zone behind it. What is left of each station may then be in several parts.

At a bus with no station, each branch has a perfect breaker of its own, and a bus fault loses none.
A joint of a multi-section line has no breakers, so a fault there is on the line.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from cases.breaker_graph import breaker_graph
from cases.feeders import Split
from cases.network import Case, Station
from engine.contingencies.stations.layouts import line_joints

_Node = tuple[int, str]  # a bus, and a node of its station
_Zone = frozenset[_Node | str]  # and feeders


class TripSet(NamedTuple):
    at: str  # the busbar and the breaker, where there is a choice
    share: float
    opens: tuple[str, ...]


class ProtectionZones:
    def __init__(self, case: Case, stations: Mapping[int, Station]) -> None:
        self._case, self.stations, self._joints = case, stations, line_joints(case)
        solid: nx.Graph = nx.Graph()
        for bus, station in stations.items():
            solid.add_nodes_from((bus, node) for node in breaker_graph(station))
            solid.add_edges_from(((bus, node), f) for f, node in station.feeders.items())
        for _, sections in case.line_groups:
            solid.add_edges_from(pairwise(sections))
        zones = map(frozenset, nx.connected_components(solid))
        self._zone_of = {member: zone for zone in zones for member in zone}
        self._opens: dict[_Zone, tuple[str, ...]] = {}

    def trip_sets(self, bus: int, feeders: Sequence[str], how: str) -> list[TripSet]:
        """What opens for a fault on these feeders near the bus, or on the bus if there are none.

        `how` is "zone", "stuck" (any one of the breakers at the bus) or "backup" (all of them).
        """
        station = self.stations.get(bus)
        feeders = feeders or self._joints.get(bus, ())
        faulted = {"": self._joined(feeders)}
        if station and not feeders:
            faulted = {node: self._zone_of[bus, node] for node in station.busbars}
        found = []
        for busbar, zone in faulted.items():
            behind = self._behind(bus, zone) if how != "zone" else {}
            if how == "backup" or not behind:
                behind = {"": frozenset().union(*behind.values())}
            for breaker, more in behind.items():
                at = ".".join(filter(None, (busbar, breaker)))
                share = 1 / (len(faulted) * len(behind))
                found.append(TripSet(at, share, self._opened(zone | more)))
        alike = len({trips.opens for trips in found}) == 1
        return [TripSet("", 1.0, found[0].opens)] if alike else found

    def _joined(self, feeders: Sequence[str]) -> _Zone:
        return frozenset().union(*(self._zone_of.get(name, {name}) for name in feeders))

    def _behind(self, bus: int, zone: _Zone) -> dict[str, _Zone]:
        """The zone behind each breaker of the bus that must open to clear this zone."""
        breakers = self.stations[bus].breakers if bus in self.stations else {}
        return {
            name: self._zone_of[bus, far]
            for name, joint in breakers.items()
            for near, far in (joint, joint[::-1])
            if (bus, near) in zone and (bus, far) not in zone
        }

    def _opened(self, zone: _Zone) -> tuple[str, ...]:
        if zone not in self._opens:
            gone = defaultdict(set)
            for bus, node in (member for member in zone if isinstance(member, tuple)):
                gone[bus].add(node)
            names = [member for member in zone if isinstance(member, str)]
            names += [name for bus, nodes in gone.items() for name in self._parted(bus, nodes)]
            self._opens[zone] = self._case.switched_together(names)
        return self._opens[zone]

    def _parted(self, bus: int, gone: Collection[str]) -> Iterator[str]:
        """What else a station loses once these nodes are gone. Its largest part keeps the bus.

        Any other part is split off, or is lost if it can carry no power. If no part can carry
        power, only a part that has a busbar can keep the bus.
        """
        station, graph = self.stations[bus], breaker_graph(self.stations[bus])
        graph.remove_nodes_from(gone)
        kept: list[list[str]] = []
        for nodes in nx.connected_components(graph):
            part = sorted(name for name, node in station.feeders.items() if node in nodes)
            if self._can_carry(part) or not nodes.isdisjoint(station.busbars):
                kept.append(part)
            else:
                yield from part
        kept.sort(key=lambda part: (not self._is_supplied(part), -len(part), part))
        for part in kept[1:]:
            yield from [str(Split(bus, tuple(part)))] if self._can_carry(part) else part

    def _is_supplied(self, feeders: Sequence[str]) -> bool:
        case = self._case
        return any(name in case.legs or name in case.machine_feeders for name in feeders)

    def _can_carry(self, feeders: Sequence[str]) -> bool:
        return self._is_supplied(feeders) and len(feeders) > 1
