"""A fast optimality check, which saves most states from needing a linear programme.

No network serves more load than one without limits. So a dispatch is optimal if it serves as much,
as evenly, and within the limits. The islands of all the states in a batch are laid side by side
as one sparse network, and factorised once.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sim.adequacy.system import LOSS_MW, Conditions, Flags, Floats, Ints, Lines
from sim.admittance import island_labels

_REDISPATCHES = 8
_OVERSHOOT = 1.2  # relieves a line by more than its overload, as relieving the next may load it
_ROUNDING_MW = 1e-8


class _Islands:
    def __init__(self, lines: Lines, closed: Flags, buses: int) -> None:
        self.row, self.line = _, line = np.nonzero(closed)
        self.start, self.end = (self.row * buses + at[line] for at in (lines.start, lines.end))
        self.y_pu = 1 / lines.x_pu[line]
        self.least_mw, self.most_mw = lines.least_mw[line], lines.most_mw[line]
        self.size = len(closed) * buses
        self.of = island_labels(np.column_stack([self.start, self.end]), self.size)
        self.count = int(self.of.max(initial=-1)) + 1

    def total(self, by_bus: Floats) -> Floats:
        return np.bincount(self.of, by_bus, self.count).astype(float)

    def factorise(self) -> None:
        # An earth at one bus of each island carries nothing, since each is in balance.
        earths = np.unique(self.of, return_index=True)[1]
        a, b, y = self.start, self.end, self.y_pu
        values = np.concatenate([y, y, -y, -y, np.ones(self.count)])
        at = np.concatenate([a, b, a, b, earths]), np.concatenate([a, b, b, a, earths])
        matrix = sparse.csc_array((values, at), (self.size, self.size))
        self._factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", panel_size=1, relax=1)

    def flows_mw(self, injection_mw: Floats) -> Floats:
        angle = self._factors.solve(injection_mw)
        return np.asarray(self.y_pu * (angle[self.start] - angle[self.end]))

    def excess_mw(self, flow_mw: Floats) -> Floats:
        return flow_mw - np.clip(flow_mw, self.least_mw, self.most_mw)

    def worst_lines(self, excess_mw: Floats, among: Flags) -> tuple[Ints, Ints]:
        """The overloaded islands among these, and the line with the largest overload in each."""
        over = np.flatnonzero((np.abs(excess_mw) > _ROUNDING_MW) & among[self.of[self.start]])
        over = over[np.argsort(-np.abs(excess_mw[over]), kind="stable")]
        troubled, first = np.unique(self.of[self.start[over]], return_index=True)
        return troubled, over[first]

    def sensitivity(self, lines: Ints, signs: Floats) -> Floats:
        """The PTDFs of one line in each island."""
        pull = np.zeros(self.size)
        pull[self.start[lines]] += signs * self.y_pu[lines]
        pull[self.end[lines]] -= signs * self.y_pu[lines]
        return np.asarray(self._factors.solve(pull))


class _Trial(NamedTuple):
    shed_mw: Floats  # [row, bus]
    feasible: Flags  # by row
    held_mw: Floats  # [row, line]: the limit of each short island's worst line, and NaN elsewhere


def screen(lines: Lines, given: Conditions, most_shed_mw: Floats) -> tuple[Floats, Flags]:
    """The MW shed at each bus, and the rows in which that is proven optimal.

    An island that is short runs every unit at full output. If that overloads the only line between
    two parts, the line is held at its limit, which is then optimal, and the parts are tried again.
    """
    shed_mw, proven, held_mw = _try(lines, given, most_shed_mw, np.full(given.closed.shape, np.nan))
    if (again := ~proven & ~np.isnan(held_mw).all(1)).any():
        second = _try(lines, given.only(again), most_shed_mw[again], held_mw[again])
        shed_mw[again], proven[again] = second.shed_mw, second.feasible
    return shed_mw, proven


def _try(lines: Lines, given: Conditions, most_shed_mw: Floats, held_mw: Floats) -> _Trial:
    rows, buses = given.load_mw.shape
    islands = _Islands(lines, given.closed & np.isnan(held_mw), buses)
    capacity_mw, load_mw = given.capacity_mw.ravel(), given.load_mw.ravel()
    row, line = np.nonzero(~np.isnan(held_mw))
    start, end = row * buses + lines.start[line], row * buses + lines.end[line]
    drawn_mw = load_mw.copy()
    np.add.at(drawn_mw, start, held_mw[row, line])
    np.add.at(drawn_mw, end, -held_mw[row, line])
    short_mw = np.maximum(islands.total(drawn_mw - capacity_mw), 0)
    shed_mw = _shared(islands, short_mw, load_mw, most_shed_mw.ravel())
    to_hold_mw = np.full(held_mw.shape, np.nan)
    try:
        islands.factorise()
    except RuntimeError:  # series capacitors can cancel a loop's reactance
        return _Trial(shed_mw.reshape(rows, buses), np.zeros(rows, bool), to_hold_mw)
    flow_mw, balanced = _dispatch(islands, capacity_mw, drawn_mw - shed_mw, short_mw == 0)
    excess_mw = islands.excess_mw(flow_mw)
    feasible = np.asarray(balanced[islands.of].reshape(rows, buses).all(1))
    feasible[islands.row[~(np.abs(excess_mw) <= _ROUNDING_MW)]] = False
    feasible[row[islands.of[start] == islands.of[end]]] = False  # it was not the only link
    worst = islands.worst_lines(excess_mw, short_mw > LOSS_MW)[1]
    to_hold_mw[islands.row[worst], islands.line[worst]] = (flow_mw - excess_mw)[worst]
    return _Trial(shed_mw.reshape(rows, buses), feasible, to_hold_mw)


def _shared(islands: _Islands, short_mw: Floats, load_mw: Floats, most_mw: Floats) -> Floats:
    """Sheds the same share at each bus, up to its cap. Newton's method finds the exact share."""
    share = np.zeros(islands.count)
    while True:
        shed_mw = np.minimum(share[islands.of] * load_mw, most_mw)
        left_mw = short_mw - islands.total(shed_mw)
        slope_mw = islands.total(load_mw * (shed_mw < most_mw))
        if not (going := (left_mw > _ROUNDING_MW) & (slope_mw > 0)).any():
            return shed_mw
        share[going] += left_mw[going] / slope_mw[going]


def _dispatch(
    islands: _Islands, capacity_mw: Floats, drawn_mw: Floats, has_reserve: Flags
) -> tuple[Floats, Flags]:
    """The line flows of a dispatch, and a mask of the islands that it balances.

    It starts pro rata, and moves towards the dispatch that best relieves the worst line.
    """
    needed_mw = islands.total(drawn_mw)
    used = np.clip(needed_mw / np.maximum(islands.total(capacity_mw), _ROUNDING_MW), 0, 1)
    output_mw = capacity_mw * used[islands.of]
    flow_mw = islands.flows_mw(output_mw - drawn_mw)
    for _ in range(_REDISPATCHES):
        excess_mw = islands.excess_mw(flow_mw)
        troubled, worst = islands.worst_lines(excess_mw, has_reserve)
        if not len(worst):
            break
        ptdf = islands.sensitivity(worst, np.sign(excess_mw[worst]))
        change_mw = _merit_order(islands, troubled, ptdf, capacity_mw, needed_mw) - output_mw
        relief_mw = np.maximum(-islands.total(ptdf * change_mw)[troubled], _ROUNDING_MW)
        step = np.zeros(islands.count)
        step[troubled] = np.minimum(_OVERSHOOT * np.abs(excess_mw[worst]) / relief_mw, 1)
        output_mw = output_mw + step[islands.of] * change_mw
        flow_mw = islands.flows_mw(output_mw - drawn_mw)
    return flow_mw, np.abs(islands.total(output_mw) - needed_mw) <= 10 * _ROUNDING_MW


def _merit_order(
    islands: _Islands, wanted: Ints, cost: Floats, capacity_mw: Floats, needed_mw: Floats
) -> Floats:
    plants = np.flatnonzero((capacity_mw > 0) & np.isin(islands.of, wanted))
    plants = plants[np.lexsort((cost[plants], islands.of[plants]))]
    island = islands.of[plants]
    before_mw = np.cumsum(capacity_mw[plants]) - capacity_mw[plants]
    before_mw -= before_mw[np.searchsorted(island, island)]
    output_mw = np.zeros(islands.size)
    output_mw[plants] = np.clip(needed_mw[island] - before_mw, 0, capacity_mw[plants])
    return output_mw
