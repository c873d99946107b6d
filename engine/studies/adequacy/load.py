"""The load that an adequacy study meets: constant, in levels, or hour by hour."""

from typing import NamedTuple

import numpy as np

from cases.network import Case
from cases.problems import Note, bad_input, counted
from cases.schema.study import History
from engine.contingencies.rates import HOURS_A_YEAR
from engine.operating.history import read_history
from engine.operating.levels import study_levels
from engine.setup.context import Context
from engine.studies.adequacy.links import link_terminals
from knowledge.adequacy import hourly_shape
from sim.adequacy.system import Demand, Floats
from sim.admittance import per_bus


class AdequacyLoad(NamedTuple):
    name: str
    demand: Demand
    year_h: float
    in_order: bool  # the order in time of its levels is known
    together: bool  # every bus rises and falls with the total


class _Steps(NamedTuple):
    name: str
    scales: Floats  # [step, part]
    parts_mw: Floats  # [part, bus]
    hours: Floats
    year_h: float = HOURS_A_YEAR
    given: frozenset[int] = frozenset()  # the indices of the loads that a history gives


def load_model(context: Context, scale: float, peak: bool, daily_peak: bool) -> AdequacyLoad:
    case, steps = context.case, _steps(context, peak)
    if daily_peak:
        steps = _daily_peaks(context, steps)
    scales, level = np.unique(steps.scales.round(12), axis=0, return_inverse=True)
    apart = steps.given | link_terminals(case)
    fixed = [k for k, load in enumerate(case.loads) if not (load.scales or k in apart)]
    mw = scale * scales @ steps.parts_mw + _by_bus(case, fixed) + _pumping_mw(context)
    if not mw.any():
        raise bad_input(f"{case.file} has no load, so none can be lost")
    level = level.ravel()
    hours, total_mw = np.bincount(level, steps.hours), mw.sum(1)[level]
    rises = (total_mw > np.roll(total_mw, 1)) * 1.0
    net_per_year = np.bincount(level, rises - np.roll(rises, -1)) * HOURS_A_YEAR / hours
    together = bool((np.diff(mw[np.argsort(mw.sum(1))], axis=0) >= -1e-9).all())
    in_order = len(mw) == 1 or steps.name != "levels"
    demand = Demand(mw, hours / hours.sum(), net_per_year * in_order)
    return AdequacyLoad(steps.name, demand, steps.year_h, in_order, together)


def _pumping_mw(context: Context) -> Floats:
    pumps = [machine for machine in context.case.machines if machine.pumps]
    mw = per_bus(context.case, ((m.bus, -m.p_mw) for m in pumps)).real
    if mw.any():
        capacity_mw = sum(max(m.p_max_mw, 0) for m in pumps if m.has_p_max)
        context.warn(
            f"Pumping of {mw.sum():,g} MW counts as load in every hour, and those units' "
            f"{capacity_mw:,g} MW of capacity do not count. If they would stop "
            "or generate in a shortage, give them that output in the case."
        )
    return mw


def _by_bus(case: Case, loads: list[int] | tuple[int, ...]) -> Floats:
    """The MW of these loads at each bus. A negative load is a source, and is left out."""
    mw = np.zeros(len(case.buses))
    for load in (case.loads[k] for k in loads):
        mw[case.bus_index[load.bus]] += max(load.nominal_mva.real, 0)
    return mw


def _steps(context: Context, peak: bool) -> _Steps:
    case, given = context.case, context.given.load
    base_mw = _by_bus(case, [k for k, each in enumerate(case.loads) if each.scales])[None]
    if peak:
        context.assume(f"The load is the case's, constant for {HOURS_A_YEAR} h a year.")
        return _Steps("constant", np.ones((1, 1)), base_mw, np.ones(1))
    if given.levels:
        levels = [(level.scale, level.probability) for level in study_levels(context)]
        scales, probabilities = np.array(levels).T
        return _Steps("levels", scales[:, None], base_mw, probabilities)
    if given.history:
        return _history(context, given.history)
    if given.snapshots:
        context.note([Note("The study's load.snapshots are not used for adequacy.", True)])
    context.assume(
        "The case is taken as the peak, with the 8736 hours of the IEEE Reliability Test System's "
        "load shape as the year."
    )
    shape = np.array(hourly_shape())
    return _Steps("hourly", shape[:, None], base_mw, np.ones(len(shape)), len(shape))


def _history(context: Context, options: History) -> _Steps:
    parts, samples = read_history(context, options)
    context.assume(
        f"The load comes from {options.file}: {counted(len(samples.hours), 'sample')} over "
        f"{samples.hours.sum():,.6g} h, not rounded, and repeated to fill {HOURS_A_YEAR} h a year."
    )
    parts_mw = np.array([_by_bus(context.case, column.loads) for column in parts.columns])
    given = frozenset(k for column in parts.columns for k in column.loads)
    return _Steps("history", parts.mw / parts.base_mw, parts_mw, samples.hours, given=given)


def _daily_peaks(context: Context, steps: _Steps) -> _Steps:
    if steps.name == "levels":
        cause = "--daily-peak needs a load in order of time, which load.levels is not"
        raise bad_input(cause, context.inputs.origin("load", "levels"))
    if steps.name == "history":
        context.assume("A day is each 24 h of the history's samples, from the first.")
    day = ((steps.hours.cumsum() - steps.hours) / 24 + 1e-9).astype(int)
    order = np.lexsort((-steps.scales @ steps.parts_mw.sum(1), day))
    peaks = order[np.unique(day[order], return_index=True)[1]]
    days = np.diff(day[peaks], append=np.ceil(steps.hours.sum() / 24 - 1e-9))
    return steps._replace(name="daily_peak", scales=steps.scales[peaks], hours=24.0 * days)
