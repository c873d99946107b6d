"""Each area at peak load, by the equivalent-unit methods, beside the joint answer."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.results import Index
from engine.setup.context import Context
from engine.studies.adequacy import result
from engine.studies.adequacy.indices import EDNS, LOLP, capacity_rows, index
from engine.studies.adequacy.result import Assistance, Bound, Method, ProbabilityArray, Risk
from engine.studies.adequacy.solver import Solver
from sim.adequacy import assistance
from sim.adequacy.capacity import coarsened, convolve, merged, shortage
from sim.adequacy.enumeration import enumerated
from sim.adequacy.estimate import Estimate
from sim.adequacy.system import Component, Floats, Lines, System, constant

_MOST_STATES_SHOWN, _MOST_CELLS_SHOWN = 64, 2500
_MOST_UNIT_STATES = 1200  # in a helping area's table, which is convolved with others


class _Help(NamedTuple):
    """What one area can give to a neighbour."""

    ties: Lines
    tie_capacity: Component
    reserve: Component  # from its generation alone
    eag: Component  # the equivalent assisting generator, which counts its network too
    shown: Assistance


def compare_areas(
    context: Context, solver: Solver, system: System, joint: tuple[Estimate, Method]
) -> tuple[list[Assistance], list[result.AreaComparison]]:
    if not system.own_first:  # the level is not `areas`
        return [], []
    if len(mw := system.demand.mw) > 1:
        context.assume("The assistance tables and the comparison of methods are at peak load.")
        system = replace(system, demand=constant(mw[mw.sum(1).argmax()]))
        joint = solver.indices(system)
    shown, compared = [], []
    for column, taker in enumerate(system.areas, 1):
        helps = list(filter(None, (_help(solver, system, giver, taker) for giver in system.areas)))
        shown += [each.shown for each in helps]
        compared.append(_comparison(context, solver, system, taker, helps, _risk(*joint, column)))
    if len(system.areas) > 2 or any(len(each.ties) > 1 for each in shown):
        context.assume(
            "An equivalent unit offers an area's whole surplus to each neighbour, over any of "
            "their ties, and passes nothing through a third area. The joint answer does not."
        )
    return shown, compared


def _help(solver: Solver, system: System, giver: int, taker: int) -> _Help | None:
    ties = assistance.ties_between(system, giver, taker)
    if giver == taker or not len(ties.start):
        return None
    area, capacity = system.alone(giver), assistance.tie_capacity(system, ties)
    at = np.unique((np.cumsum(system.area == giver) - 1)[ties.start])
    (arrived_mw, spare_mw, probability), method = solver.arrivals(area, at)
    eag, reserve = merged(spare_mw, probability), assistance.reserve(area)
    tables = merged(arrived_mw, probability), eag, assistance.through(eag, capacity)
    tie_names = [system.branches[k].name for k in np.unique(ties.owner)]
    samples = 0 if method.bound else method.states
    sfeg, equivalent, teag = (capacity_rows(table, samples) for table in tables)
    unit = capacity_rows(assistance.through(reserve, capacity))
    states = _states(area, method, arrived_mw)
    shown = Assistance(giver, taker, tie_names, method, sfeg, equivalent, teag, unit, states)
    return _Help(ties, capacity, reserve, eag, shown)


def _states(area: System, method: Method, arrived_mw: Floats) -> list[result.ArrivalState]:
    if method.depth is None or method.bound != Bound(0, 0) or method.states > _MOST_STATES_SHOWN:
        return []
    (states,) = enumerated(area, method.depth, method.states)
    out = ([area.components[k].name for k in np.flatnonzero(state)] for state in states.of)
    return list(map(result.ArrivalState, out, states.weight.tolist(), arrived_mw.tolist()))


def _risk(found: Estimate, method: Method, column: int = 0) -> Risk:
    return Risk(index(found, LOLP, column), index(found, EDNS, column), method.bound)


def _comparison(
    context: Context, solver: Solver, system: System, taker: int, helps: list[_Help], joint: Risk
) -> result.AreaComparison:
    area = system.alone(taker)
    load_mw = float(area.demand.mw.sum())
    units = [_as_unit(context, h, assistance.through(h.reserve, h.tie_capacity)) for h in helps]
    by_unit = _exact(*shortage(convolve([*units, *area.units]), np.array([load_mw]))[:2, 0])
    by_array, array = None if helps else by_unit, None
    if len(helps) == 1:
        by_array, array = _by_array(system, area, helps[0])
    elif helps:
        context.assume("The probability array is of two areas, so one with more helpers has none.")
    isolated = teag = _risk(*solver.indices(area)) if load_mw else _exact(0, 0)
    sfeg: list[result.CapacityRow] = []
    if load_mw and helps:
        offers = [(each.ties, _as_unit(context, each, each.eag)) for each in helps]
        helped = assistance.assisted(system, taker, offers)
        tables = [each.shown.method for each in helps]
        # More samples than a helper's table had would be wasted: its error is then the larger.
        most = min((table.states for table in tables if not table.bound), default=None)
        teag = _with_table_errors(_risk(*solver.indices(helped, most)), isolated, tables, load_mw)
        if teag.bound == Bound(0, 0) and not teag.lolp.std_error:
            sfeg = _at_load_bus(solver, helped)
    return result.AreaComparison(taker, isolated, by_array, by_unit, teag, joint, array, sfeg)


def _as_unit(context: Context, given: _Help, table: Component) -> Component:
    within = merged(np.minimum(table.mw, given.tie_capacity.mw[0]), table.probability)
    unit, step_mw = coarsened(within, _MOST_UNIT_STATES)
    if step_mw:
        giver = given.shown.from_area
        context.assume(f"An equivalent unit of area {giver} is rounded down to {step_mw:g} MW.")
    return unit


def _by_array(system: System, area: System, given: _Help) -> tuple[Risk, ProbabilityArray | None]:
    taker, other = convolve(area.units), convolve(system.alone(given.shown.from_area).units)
    load_mw = float(area.demand.mw.sum())
    risk = _exact(*assistance.probability_array(taker, load_mw, given.reserve, given.tie_capacity))
    if len(taker.mw) * len(other.mw) > _MOST_CELLS_SHOWN:
        return risk, None
    cells = np.outer(taker.probability, other.probability)
    return risk, ProbabilityArray(taker.mw.tolist(), other.mw.tolist(), cells.tolist())


def _exact(lolp: float, edns_mw: float) -> Risk:
    return Risk(Index(float(lolp)), Index(float(edns_mw)))


def _at_load_bus(solver: Solver, area: System) -> list[result.CapacityRow]:
    if len(at := np.flatnonzero(area.demand.mw[0])) > 1:
        return []
    (arrived_mw, _, probability), _ = solver.arrivals(area, at)
    return capacity_rows(merged(arrived_mw, probability))


def _with_table_errors(risk: Risk, isolated: Risk, tables: list[Method], load_mw: float) -> Risk:
    """Widens the errors and the bound of a risk by those of the helping areas' tables.

    Given a helper's state, an index lies between 0 and the isolated one, which caps its variance.
    """
    per_sample = sum(1 / table.states for table in tables if table.bound is None)

    def widened(found: Index, most: Index) -> Index:
        variance = max(most.value - found.value, 0) * found.value * per_sample
        error = math.sqrt(found.std_error**2 + variance)
        return Index(found.value, error or most.value * per_sample)

    bounds = [bound for bound in (risk.bound, *(table.bound for table in tables)) if bound]
    left = sum(bound.lolp for bound in bounds)
    lolp, edns_mw = widened(risk.lolp, isolated.lolp), widened(risk.edns_mw, isolated.edns_mw)
    return Risk(lolp, edns_mw, Bound(left, left * load_mw) if bounds else None)
