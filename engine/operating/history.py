"""The operating states that a load history shows."""

from dataclasses import replace

import numpy as np

from cases.network import Case
from cases.problems import bad_input, counted, listing
from cases.readers.history.samples import Floats, Samples, read_samples
from cases.readers.history.table import read_table
from cases.schema.study import History, Level
from engine.operating.columns import Column, load_columns
from engine.operating.patterns import LoadPattern, Parts, find_patterns, moving_together
from engine.operating.state import OperatingState, OperatingStates
from engine.setup.context import Context

_LOAD_PARTS = ("power_mva", "current_mva", "impedance_mva")


def read_history(context: Context, options: History) -> tuple[Parts, Samples]:
    if not options.file:
        raise bad_input("load.history: 'file' is missing", context.inputs.origin("load", "history"))
    table = read_table(context.path_of(options.file, "load", "history"), options)
    columns, notes = load_columns(context.case, table, options.columns)
    gap_steps = float(context.settings.load.history.gap_steps)
    samples = read_samples(table, [c.position for c in columns], options, gap_steps)
    context.note([*notes, *samples.notes])
    return _parts(context, options, columns, samples), samples


def history_states(context: Context, options: History) -> OperatingStates:
    parts, samples = read_history(context, options)
    settings = context.settings.load.history
    groups, pattern_step = [[0]], 1.0
    if len(parts.columns) > 1:
        groups = moving_together(parts.mw, samples.hours, settings.together_within)
        pattern_step = settings.pattern_step
        _note_groups(context, parts, groups)
    step = settings.step
    patterns = find_patterns(parts, samples.hours, groups, step, pattern_step)
    scales = [scale for pattern in patterns for scale in pattern.levels]
    context.assume(
        f"The load comes from {options.file}: {counted(len(samples.hours), 'sample')} over "
        f"{samples.hours.sum():,.6g} h, each weighted by its duration. Their totals are rounded "
        f"to levels from {min(scales):g} to {max(scales):g}, in steps of {step:g}."
    )
    if len(patterns) == 1:
        return OperatingStates([_state(context, parts, patterns[0], "")], notes=samples.notes)
    states = _likeliest(context, parts, patterns, settings.most_patterns)
    return states._replace(notes=samples.notes)


def _parts(context: Context, options: History, columns: list[Column], samples: Samples) -> Parts:
    loads = context.case.loads
    base_mw = np.array([sum(loads[k].nominal_mva.real for k in c.loads) for c in columns])
    if not base_mw.sum() > 0:
        cause = "the case has no load for the history to scale: give load.levels instead"
        if any(column.fixed_mw for column in columns):
            cause = "the history cannot scale the case's loads, which are all fixed (SCALE = 0)"
        raise bad_input(cause, context.inputs.origin("load", "history"))
    peak_mw = samples.mw.sum(1).max()
    fixed_mw = np.array([column.fixed_mw for column in columns])
    case_mw = base_mw.sum() + fixed_mw.sum()
    unity_mw = peak_mw if options.base_mw == "peak" else options.base_mw or case_mw
    _check_sizes(context, samples, float(unity_mw))
    source = "as load.history.base_mw says" if options.base_mw else "as in the case"
    context.assume(f"Scale 1 is {unity_mw:,.6g} MW in the load history, {source}.")
    mw = samples.mw * case_mw / unity_mw - fixed_mw
    if fixed_mw.any():
        _check_fixed(context, columns, samples, mw)
    listed = {k for column in columns for k in column.loads}
    if moved := sorted({loads[k].bus for k in listed if not loads[k].scales}):
        context.assume(f"The fixed loads at bus {listing(moved)} follow their own history.")
    return _with_other_loads(context, options, Parts(columns, base_mw, mw))


def _with_other_loads(context: Context, options: History, given: Parts) -> Parts:
    """Adds a part for the loads that the history does not give, if there are any."""
    (columns, base_mw, mw), loads = given, context.case.loads
    listed = {k for column in columns for k in column.loads}
    rest = tuple(k for k, load in enumerate(loads) if load.scales and k not in listed)
    if (rest_mw := sum(loads[k].nominal_mva.real for k in rest)) <= 0:
        return given
    fixed = options.other_loads == "fixed"
    how = "stay as the case gives them" if fixed else "follow the total of its columns"
    context.assume(f"The {rest_mw:,.6g} MW of loads that the history does not give {how}.")
    scales = np.ones(len(mw)) if fixed else mw.sum(1) / base_mw.sum()
    columns = [*columns, Column(-1, "other loads", rest)]
    return Parts(columns, np.append(base_mw, rest_mw), np.column_stack([mw, rest_mw * scales]))


def _check_fixed(context: Context, columns: list[Column], samples: Samples, mw: Floats) -> None:
    """`mw` is what each sample leaves for the loads that are not fixed."""
    for column, left_mw in zip(columns, mw.T, strict=True):
        if column.fixed_mw and left_mw.min() <= 0:
            cause = (
                f"the load of {column.name} is no more than its {column.fixed_mw:,.6g} MW of fixed "
                "loads (SCALE = 0), so nothing is left for the others"
            )
            raise bad_input(cause, samples.origins[left_mw.argmin()])
    context.assume(
        f"The history is taken to include {sum(c.fixed_mw for c in columns):,.6g} MW of fixed "
        "loads (SCALE = 0), so the other loads make all of its changes."
    )


def _check_sizes(context: Context, samples: Samples, unity_mw: float) -> None:
    """A wrong unit, a misread mark and a code for "no reading" all show as an absurd load."""
    least_mw, totals_mw = samples.mw.min(1), samples.mw.sum(1)
    if least_mw.min() < 0:
        cause = f"a load of {least_mw.min():g} MW is negative: leave a missing reading blank"
        raise bad_input(cause, samples.origins[least_mw.argmin()])
    low, high = context.settings.load.history.plausible_scales
    for k in (totals_mw.argmax(), totals_mw.argmin()):
        if not low <= (scale := totals_mw[k] / unity_mw) <= high:
            cause = (
                f"{totals_mw[k]:,.6g} MW is {scale:.3g} times the {unity_mw:,.6g} MW of scale 1: "
                "correct it, set load.history.base_mw to the MW of scale 1 or to `peak`, "
                "or widen load.history.plausible_scales"
            )
            raise bad_input(cause, samples.origins[k])


def _note_groups(context: Context, parts: Parts, groups: list[list[int]]) -> None:
    names = [listing((parts.columns[k].name for k in group), 4) for group in groups]
    if len(groups) == 1:
        context.assume(f"The loads move together, so they share one scale: {names[0]}.")
    else:
        listed = listing((f"({name})" for name in names), 8)
        context.assume(f"The loads do not move together, but in {len(groups)} groups: {listed}.")


def _likeliest(
    context: Context, parts: Parts, patterns: list[LoadPattern], most: int
) -> OperatingStates:
    kept, rest = patterns[:most], patterns[most:]
    states = [_state(context, parts, p, f"pattern {k}") for k, p in enumerate(kept, 1)]
    for state, pattern in zip(states, kept, strict=True):
        ratios = sorted(enumerate(pattern.ratios), key=lambda pair: -abs(pair[1] - 1))
        words = listing((f"{parts.columns[k].name} at {ratio:.3g}" for k, ratio in ratios), 4)
        subject = f"Load {state.name} (probability {pattern.probability:.3g})"
        context.assume(f"{subject} has {words} times the load level.")
    if rest:
        context.assume(
            f"{counted(len(rest), 'rarer load pattern')}, of probability "
            f"{sum(p.probability for p in rest):.3g} in all, not simulated but counted in the "
            "bound: raise load.history.most_patterns or pattern_step."
        )
    return OperatingStates(states, [level for pattern in rest for level in _levels(pattern)])


def _state(context: Context, parts: Parts, pattern: LoadPattern, name: str) -> OperatingState:
    case = _shaped(context.case, parts, pattern)
    if case is not context.case and not name:
        context.assume("The case's loads are set to their mean proportions in the history.")
    varied = context if case is context.case and not name else context.varied(case=case)
    return OperatingState(name, varied, _levels(pattern), must_solve=not name)


def _levels(pattern: LoadPattern) -> list[Level]:
    return [Level(scale=scale, probability=min(p, 1.0)) for scale, p in pattern.levels.items()]


def _shaped(case: Case, parts: Parts, pattern: LoadPattern) -> Case:
    """Keeps the case's total load, so that a load level dispatches generation to match."""
    given = (case.loads[k] for column in parts.columns for k in column.loads)
    if set(pattern.ratios) == {1.0} and all(load.scales for load in given):
        return case
    ratios = np.array(pattern.ratios) * parts.base_mw.sum() / (parts.base_mw @ pattern.ratios)
    loads = list(case.loads)
    for column, ratio in zip(parts.columns, ratios.round(9).tolist(), strict=True):
        for k in column.loads:
            parts_mva = {name: getattr(loads[k], name) * ratio for name in _LOAD_PARTS}
            loads[k] = replace(loads[k], **parts_mva, scales=True)
    return replace(case, loads=tuple(loads))
