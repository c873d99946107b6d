"""The islands that an opening leaves."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cases.feeders import opening
from cases.network import Case, Load, Machine
from sim.admittance import Array, branch_ends
from sim.transient.simulator import Simulator


class Islands(NamedTuple):
    """The island number of each element. A disconnected feeder is an island by itself."""

    buses: Array
    machines: Array
    loads: Array
    split_off: dict[int, list[int]]  # the islands of a split bus's other parts, by its index
    energy_mj: Array  # by island


class Topology:
    def __init__(self, case: Case, energy_mj: Array) -> None:
        self._case, self._energy_mj = case, energy_mj
        self._ends = branch_ends(case, case.branches)
        elements: list[Machine | Load] = [*case.machines, *case.loads]
        self._nodes = np.array([case.bus_index[element.bus] for element in elements])
        self._feeders = np.array([element.feeder for element in elements])
        self.before = self.islands(())

    def islands(self, opens: tuple[str, ...]) -> Islands:
        case, (branches, others, splits) = self._case, opening(opens)
        ends, nodes, size = self._ends.copy(), self._nodes.copy(), len(case.buses)
        for part, (bus, feeders) in enumerate(splits, size):
            legs, index = [k for f in feeders for k in case.legs.get(f, ())], case.bus_index[bus]
            ends[legs] = np.where(ends[legs] == index, part, ends[legs])
            nodes[np.isin(self._feeders, feeders)] = part
        size += len(splits)
        for name in others:
            nodes[self._feeders == name], size = size, size + 1
        ends = np.delete(ends, [leg for name in branches for leg in case.legs[name]], axis=0)
        links = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(size, size))
        count, labels = connected_components(links, directed=False)
        split_off: dict[int, list[int]] = {}
        for part, (bus, _) in enumerate(splits, len(case.buses)):
            split_off.setdefault(case.bus_index[bus], []).append(labels[part])
        machines, loads = np.split(labels[nodes], [len(case.machines)])
        energy_mj = np.bincount(machines, self._energy_mj, count)
        return Islands(labels[: len(case.buses)], machines, loads, split_off, energy_mj)

    def parts_machines(self, opens: tuple[str, ...]) -> bool:
        """Whether machines that ran together are left running apart."""
        live = np.count_nonzero
        return bool(live(self.islands(opens).energy_mj) > live(self.before.energy_mj))


def topology_of(simulator: Simulator) -> Topology:
    return Topology(simulator.case, simulator.assignment.stored_energy_mj(simulator.case))
