"""Each area at peak load, by the equivalent-unit methods, beside the joint answer."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.adequacy.indices import capacity_rows, index
from engine.adequacy.result import Assistance, Bound, CapacityRow, Comparison, Method, Risk
from engine.adequacy.solver import Solver
from engine.context import Context
from engine.results import Index
from sim.adequacy import assistance
from sim.adequacy.capacity import convolve, merged, shortage
from sim.adequacy.estimate import Estimate
from sim.adequacy.system import Component, Lines, System, constant


class _Help(NamedTuple):
    ties: Lines
    tie_capacity: Component
    reserve: Component
    eag: Component
    shown: Assistance


def compare_areas(
    context: Context, solver: Solver, system: System, joint: tuple[Estimate, Method]
) -> tuple[list[Assistance], list[Comparison]]:
    if len(mw := system.demand.mw) > 1:
        context.assume("The assistance tables and the comparison of methods are at peak load.")
        system = replace(system, demand=constant(mw[mw.sum(1).argmax()]))
        joint = solver.indices(system)
    shown, compared = [], []
    for place, taker in enumerate(system.areas, 1):
        offers = (_help(context, solver, system, giver, taker) for giver in system.areas)
        helps = [each for each in offers if each]
        shown += [each.shown for each in helps]
        compared.append(_comparison(context, solver, system, taker, helps, _risk(*joint, place)))
    if len(system.areas) > 2 or any(len(each.ties) > 1 for each in shown):
        context.assume(
            "An equivalent unit offers an area's whole surplus to each neighbour, over any of "
            "their ties, and passes nothing through a third area. The joint answer does not."
        )
    return shown, compared


def _help(context: Context, solver: Solver, system: System, giver: int, taker: int) -> _Help | None:
    ties = assistance.ties_between(system, giver, taker)
    if giver == taker or not len(ties.start):
        return None
    area, capacity = system.alone(giver), assistance.tie_capacity(system, ties)
    at = np.unique((np.cumsum(system.area == giver) - 1)[ties.start])
    (arrived_mw, spare_mw, chance), method = solver.arrivals(area, at)
    eag, reserve = merged(spare_mw, chance), assistance.reserve(area)
    names = list(context.case.legs)
    tables = (
        merged(arrived_mw, chance),
        eag,
        *(assistance.through(u, capacity) for u in (eag, reserve)),
    )
    tie_names = [names[k] for k in np.unique(ties.owner)]
    shown = Assistance(giver, taker, tie_names, method, *map(capacity_rows, tables))
    return _Help(ties, capacity, reserve, eag, shown)


def _risk(found: Estimate, method: Method, place: int = 0) -> Risk:
    return Risk(index(found, 0, place), index(found, 1, place), method.bound)


def _comparison(
    context: Context, solver: Solver, system: System, taker: int, helps: list[_Help], joint: Risk
) -> Comparison:
    area = system.alone(taker)
    table, load_mw = convolve(area.units), float(area.demand.mw.sum())
    units = [assistance.through(each.reserve, each.tie_capacity) for each in helps]
    by_unit = shortage(convolve([*units, *area.units]), np.array([load_mw]))[:2, 0].tolist()
    by_array = None if helps else by_unit
    if len(helps) == 1:
        spare, ties = helps[0].reserve, helps[0].tie_capacity
        by_array = list(assistance.probability_array(table, load_mw, spare, ties))
    elif helps:
        context.assume("The probability array is of two areas, so one with more helpers has none.")
    helped = assistance.assisted(system, taker, [(each.ties, each.eag) for each in helps])
    isolated = teag = Risk(Index(0.0), Index(0.0))
    sfeg: list[CapacityRow] = []
    if load_mw:
        isolated = teag = _risk(*solver.indices(area))
    if load_mw and helps:
        teag = _risk(*solver.indices(helped))
        sfeg = _at_load_bus(solver, helped) if teag.bound and not teag.bound.lolp else []
        teag = _with_table_errors(teag, isolated, [each.shown.method for each in helps], load_mw)
    array = _exact(by_array) if by_array else None
    return Comparison(taker, isolated, array, _exact(by_unit), teag, joint, sfeg)


def _exact(figures: list[float]) -> Risk:
    return Risk(Index(figures[0]), Index(figures[1]))


def _at_load_bus(solver: Solver, area: System) -> list[CapacityRow]:
    if len(at := np.flatnonzero(area.demand.mw[0])) > 1:
        return []
    (arrived_mw, _, chance), _ = solver.arrivals(area, at)
    return capacity_rows(merged(arrived_mw, chance))


def _with_table_errors(risk: Risk, isolated: Risk, tables: list[Method], load_mw: float) -> Risk:
    """The helpers' tables are inexact too.

    Given a helper's state, an index lies between 0 and the isolated one, which caps its variance.
    """
    per_sample = sum(1 / table.states for table in tables if table.bound is None)

    def widened(own: Index, most: Index) -> Index:
        variance = max(most.value - own.value, 0) * own.value * per_sample
        error = math.sqrt(own.std_error**2 + variance)
        return Index(own.value, error or most.value * per_sample)

    bounds = [bound for bound in (risk.bound, *(table.bound for table in tables)) if bound]
    left = sum(bound.lolp for bound in bounds)
    return Risk(
        widened(risk.lolp, isolated.lolp),
        widened(risk.edns_mw, isolated.edns_mw),
        Bound(left, left * load_mw) if bounds else None,
    )
