"""The order in which buses are eliminated, and the fill that it causes."""

from itertools import product

import numpy as np
from scipy.sparse.linalg import splu

from sim.admittance import Array, assemble
from sim.kernels.tables import LuPattern


class Elimination:
    def __init__(self, bus_count: int, ends: Array, needed: Array) -> None:
        """Orders the buses. Solutions inject current and read voltage only at those `needed`."""
        order = _minimum_degree_order(bus_count, ends)
        visited = _with_ancestors(order[needed], _filled_columns(bus_count, order[ends]))
        # The buses that a solution visits go last. That adds no fill, and keeps them together.
        self.position = np.argsort(np.argsort(visited, kind="stable"))[order]  # of the case's buses
        self._first_solved = int(np.count_nonzero(~visited))
        self._later = _filled_columns(bus_count, self.position[ends])
        entries = [(row, column) for column, rows in enumerate(self._later) for row in rows]
        self._slots = {(bus, bus): bus for bus in range(bus_count)}
        for entry, (row, column) in enumerate(entries):
            self._slots[row, column] = bus_count + entry
            self._slots[column, row] = bus_count + len(entries) + entry
        self._first = np.cumsum([0, *map(len, self._later)], dtype=np.int64)
        self._partner = np.array([row for row, _ in entries], dtype=np.int32)
        updated = [self._slots[pair] for rows in self._later for pair in product(rows, rows)]
        self._updated = np.array(updated, dtype=np.int32)
        self.slot_count = len(self._slots)

    def branch_slots(self, ends: Array) -> Array:
        """The slots of Yff, Yft, Ytf and Ytt, for branches between these buses of the case."""
        pairs = self.position[ends].tolist()
        slots = [[self._slots[pair] for pair in product(pair, pair)] for pair in pairs]
        return np.array(slots, dtype=np.int64).reshape(-1, 4)

    def slot(self, row: int, column: int) -> int:
        """The slot of the matrix entry between these two buses of the case."""
        return self._slots[self.position[row], self.position[column]]

    def pattern(self, every_bus: bool, symmetric: bool) -> LuPattern:
        first_solved = 0 if every_bus else self._first_solved
        return LuPattern(self._first, self._partner, self._updated, first_solved, symmetric)


def _with_ancestors(buses: Array, later: list[list[int]]) -> Array:
    """Marks these buses, and all that their voltages depend on."""
    marked = np.zeros(len(later), dtype=bool)
    marked[buses] = True
    for bus, rows in enumerate(later):
        if marked[bus] and rows:
            marked[rows[0]] = True
    return marked


def _minimum_degree_order(bus_count: int, ends: Array) -> Array:
    stamps = np.tile([1.0, -1.0, -1.0, 1.0], (len(ends), 1))
    dominant = assemble(ends, stamps, np.ones(bus_count)).tocsc()
    options = {"SymmetricMode": True}
    factors = splu(dominant, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return np.asarray(factors.perm_c, dtype=np.int64)


def _filled_columns(bus_count: int, ends: Array) -> list[list[int]]:
    """For each bus, the later buses that it is connected to when it is eliminated."""
    later: list[set[int]] = [set() for _ in range(bus_count)]
    for a, b in ends.tolist():
        later[min(a, b)].add(max(a, b))
    for rows in later:
        if rows:
            later[min(rows)] |= rows - {min(rows)}
    return [sorted(rows) for rows in later]
