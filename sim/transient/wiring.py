"""The nodes of the network that is simulated. Usually they are just the case's buses.

At a bus that may split, each feeder has a node of its own, tied to every other one. The first
feeder keeps the bus's own node.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from cases.feeders import Split
from sim.admittance import Array, branch_stamps
from sim.transient.elimination import Elimination
from sim.transient.start import Start

_TIE_PU = 1 / 1e-5j


class Plan(NamedTuple):
    split: tuple[int, ...] = ()  # the buses that may split
    coupled: tuple[int, ...] = ()  # buses among which a fault adds a full matrix


PLAIN = Plan()


class Wiring:
    """The nodes and branches of the simulated network, which every load level shares."""

    def __init__(self, start: Start, plan: Plan) -> None:
        case = self._case = start.case
        moved = [(bus, feeder) for bus in plan.split for feeder in case.feeders_at[bus][1:]]
        self._nodes = {key: len(case.buses) + k for k, key in enumerate(moved)}
        self.buses = np.array([*range(len(case.buses)), *(case.bus_index[b] for b, _ in moved)])
        self._ties = [
            (bus, *pair) for bus in plan.split for pair in combinations(case.feeders_at[bus], 2)
        ]
        ends = [[self.node(bus, branch.name) for bus in branch.ends] for branch in case.branches]
        ends += [[self.node(bus, one), self.node(bus, other)] for bus, one, other in self._ties]
        self.ends = np.array(ends, dtype=np.int64).reshape(-1, 2)  # branches, and then ties
        ties = np.tile(_TIE_PU * np.array([1, -1, -1, 1]), (len(self._ties), 1))
        self.stamps = np.concatenate([branch_stamps(case.branches), ties])
        self.symmetric = not plan.coupled and np.array_equal(*self.stamps.T[1:3])
        self.unit_nodes = self._unit_nodes(start)
        pairs = list(combinations([case.bus_index[bus] for bus in plan.coupled], 2))
        links = np.concatenate([self.ends, np.array(pairs, dtype=np.int64).reshape(-1, 2)])
        needed = np.concatenate([start.watched_buses(), self.unit_nodes])
        self.elimination = Elimination(len(self.buses), links, needed)

    def node(self, bus: int, feeder: str = "") -> int:
        return self._nodes.get((bus, feeder), self._case.bus_index[bus])

    def ties_cut_by(self, split: Split) -> list[int]:
        """The ties that this split opens, as indices into `ends`."""
        return [
            len(self._case.branches) + k
            for k, (bus, one, other) in enumerate(self._ties)
            if bus == split.bus and (one in split.feeders) != (other in split.feeders)
        ]

    def _unit_nodes(self, start: Start) -> Array:
        """The node of each unit. A bus's voltage-dependent load is at its largest load's node."""
        case, nodes = self._case, start.unit_buses.copy()
        nodes[: len(case.machines)] = [self.node(m.bus, m.feeder) for m in case.machines]
        for load in sorted(case.loads, key=lambda d: d.nominal_mva.real) if self._nodes else ():
            at_bus = start.unit_buses == case.bus_index[load.bus]
            at_bus[: len(case.machines)] = False
            nodes[at_bus] = self.node(load.bus, load.feeder)
        return nodes
