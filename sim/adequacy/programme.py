"""Linear programmes of load curtailment. States go to HiGHS in batches, as each call is costly."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cases.problems import ComputationError
from sim.adequacy.system import LOSS_MW, Conditions, Floats, Ints, Lines
from sim.admittance import island_labels

_BUSES_A_CALL = 800
# If rounding makes an earlier stage's optimum infeasible in HiGHS, it is relaxed by these amounts.
_EASINGS_MW = (0.0, 1e-8, 3e-7)  # in MW at each bus, and as a share of the total
_BINDING = 1e-7  # the least dual price of a binding limit; the prices sum to 1


class _Programme:
    """A batch of states. Each has output, shed load and angle by bus, line flows, and a share."""

    def __init__(self, lines: Lines, given: Conditions, most_shed_mw: Floats) -> None:
        self.rows, self.buses = rows, buses = given.load_mw.shape
        self.width = 3 * buses + len(lines.start) + 1
        self.load_mw, self.shed = given.load_mw, slice(buses, 2 * buses)
        self.low, self.high = np.zeros((2, rows, self.width))
        self.high[:, :buses], self.high[:, -1] = given.capacity_mw, np.inf
        self.high[:, self.shed] = most_shed_mw
        self.low[:, 2 * buses : 3 * buses], self.high[:, 2 * buses : 3 * buses] = -np.inf, np.inf
        self.low[:, 3 * buses : -1] = np.where(given.closed, lines.least_mw, 0)
        self.high[:, 3 * buses : -1] = np.where(given.closed, lines.most_mw, 0)
        row, bus = np.divmod(np.arange(rows * buses), buses)
        balance, output = row * buses + bus, row * self.width + bus
        entries: list[Any] = [(balance, output, 1.0), (balance, output + buses, 1.0)]
        row, line = np.nonzero(given.closed)
        flow = row * self.width + 3 * buses + line
        entries += [(row * buses + lines.start[line], flow, -1.0)]
        entries += [(row * buses + lines.end[line], flow, 1.0)]
        row, line = np.nonzero(given.closed & ~lines.steered)
        law, angle = rows * buses + np.arange(len(row)), row * self.width + 2 * buses
        entries += [(law, angle + buses + line, 1.0)]
        y_pu = 1 / lines.x_pu[line]
        entries += [(law, angle + lines.start[line], -y_pu), (law, angle + lines.end[line], y_pu)]
        self._fix_angles(row * buses + lines.start[line], row * buses + lines.end[line])
        self._sides = np.concatenate([given.load_mw.ravel(), np.zeros(len(row))])
        self._equations = self.matrix(entries, len(self._sides))

    def _fix_angles(self, start: Ints, end: Ints) -> None:
        """Fixes one angle in each island, as free angles make a large programme ill-conditioned."""
        islands = island_labels(np.column_stack([start, end]), self.rows * self.buses)
        row, bus = np.divmod(np.unique(islands, return_index=True)[1], self.buses)
        self.low[row, 2 * self.buses + bus] = self.high[row, 2 * self.buses + bus] = 0

    def matrix(self, entries: list[Any], height: int) -> Any:
        triples = (np.broadcast_arrays(*entry) for entry in entries)
        i, j, values = map(np.concatenate, zip(*triples, strict=True))
        return sparse.csr_array((values, (i, j)), (height, self.rows * self.width))

    def minimise(self, columns: Any, matrix: Any = None, most: Any = None) -> tuple[Floats, Any]:
        """Minimises the sum of these columns of every state."""
        cost = np.zeros(self.width)
        cost[columns] = 1
        for easing_mw in _EASINGS_MW:
            high = self.high.copy()
            high[:, self.shed] += easing_mw * (high[:, self.shed] > 0)
            bounds: Any = np.column_stack([self.low.ravel(), high.ravel()])
            found = linprog(
                np.tile(cost, self.rows),
                A_ub=matrix,
                b_ub=None if most is None else most * (1 + easing_mw),
                A_eq=self._equations,
                b_eq=self._sides,
                bounds=bounds,
                method="highs-ds",
                options={"presolve": easing_mw != _EASINGS_MW[1]},
            )
            if found.status == 0 and found.x is not None:
                return found.x.reshape(self.rows, self.width), found.ineqlin.marginals
        raise ComputationError(f"HiGHS found no least curtailment: {found.message}")


def _calls(given: Conditions) -> list[Ints]:
    rows, buses = given.load_mw.shape
    size = max(1, _BUSES_A_CALL // buses)
    return [np.arange(k, min(k + size, rows)) for k in range(0, rows, size)]


def least_curtailment(lines: Lines, given: Conditions, most_shed_mw: Floats) -> Floats:
    """Minimises the total load shed, then the largest share shed at a bus, then the next, etc."""
    shed_mw = np.zeros_like(given.load_mw)
    for rows in _calls(given):
        programme = _Programme(lines, given.only(rows), most_shed_mw[rows])
        shed_mw[rows] = programme.minimise(programme.shed)[0][:, programme.shed]
    total_mw = shed_mw.sum(1)
    shed_mw[total_mw <= LOSS_MW] = 0
    most_mw, free = most_shed_mw.copy(), most_shed_mw > 0
    going = np.flatnonzero((total_mw > LOSS_MW) & (free.sum(1) > 1))
    while len(going):
        for rows in (going[call] for call in _calls(given.only(going))):
            programme = _Programme(lines, given.only(rows), most_mw[rows])
            shed_mw[rows], binding = _least_share(programme, free[rows], total_mw[rows])
            most_mw[rows] = np.where(binding, shed_mw[rows], most_mw[rows])
            free[rows] &= ~binding & binding.any(1)[:, None]
        going = going[(shed_mw * free)[going].sum(1) > LOSS_MW]
    return shed_mw


def _least_share(programme: _Programme, free: Any, total_mw: Floats) -> tuple[Floats, Any]:
    """Minimises the largest share shed. Also returns the buses that bear it in every optimum."""
    rows, buses, width = programme.rows, programme.buses, programme.width
    row, bus = np.divmod(np.arange(rows * buses), buses)
    entries = [(row, row * width + buses + bus, 1.0)]
    row, bus = np.nonzero(free)
    # The share is in MW of the largest load, so that HiGHS's tolerances mean MW throughout.
    size = programme.load_mw[row, bus] / programme.load_mw.max(1)[row]
    limit = rows + np.arange(len(row))
    entries += [(limit, row * width + buses + bus, 1.0), (limit, (row + 1) * width - 1, -size)]
    most = np.concatenate([total_mw, np.zeros(len(row))])
    found, prices = programme.minimise(width - 1, programme.matrix(entries, len(most)), most)
    binding = np.zeros_like(free)
    binding[row, bus] = -prices[rows:] * size > _BINDING
    return np.maximum(found[:, programme.shed], 0), binding


def most_export(lines: Lines, given: Conditions, shed_mw: Floats, at: Ints) -> Floats:
    """The most that can be exported from these buses together, shedding at most `shed_mw`."""
    export_mw = np.zeros(len(shed_mw))
    for rows in _calls(given):
        programme = _Programme(lines, given.only(rows), shed_mw[rows])
        drawn = programme.buses + at
        programme.low[:, drawn] = -np.inf  # an export is load shed below zero
        found = programme.minimise(drawn)[0]
        export_mw[rows] = shed_mw[rows][:, at].sum(1) - found[:, drawn].sum(1)
    return np.maximum(export_mw, 0)
