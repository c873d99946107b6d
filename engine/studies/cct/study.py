"""The `cct` study: critical clearing times of the faults that the user names."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from cases.faults import Disturbance, Run
from cases.problems import ComputationError, Note, bad_input, counted, did_you_mean, listing
from engine.consequences.consequential_loss import Separation
from engine.consequences.criteria import synchronism_criteria
from engine.evaluation import cct_estimates
from engine.evaluation.cct_search import disagreement, find_ccts
from engine.evaluation.dynamics import FAILURE_CAUSES, cut_off_at
from engine.evaluation.named_fault import NamedFault, named_disturbance, resolve_fault
from engine.evaluation.simulator import CachedSimulator
from engine.operating.levels import operating_point
from engine.operating.states import note_one_state
from engine.setup.context import Context
from engine.studies.cct.result import CctResult, CriticalTime
from knowledge.store.records import Cct, CctQuestion

METHODS = ("simulation", "omib")
_MOST_CUT_OFF_NAMED = 5
_Ccts = dict[CctQuestion, Cct]
_CutOff = dict[CctQuestion, Separation]
_Faults = list[Disturbance]


@dataclass(frozen=True)
class CctScope:
    all_buses: bool
    all_lines: bool
    loads: Sequence[float]
    tol_s: float
    method: str


def critical_times(context: Context, given: NamedFault, scope: CctScope) -> CctResult:
    if scope.method not in METHODS:
        hint = did_you_mean(scope.method, METHODS)
        raise bad_input(f"--method must be simulation or omib, not '{scope.method}'{hint}")
    note_one_state(context)
    event = resolve_fault(context, given) if _is_one_fault(given, scope) else None
    faults = [event.fault] if event else _all_faults(context, given, scope)
    criteria = event.criteria if event else synchronism_criteria(context)
    loads = dict.fromkeys(scope.loads)
    questions = [CctQuestion(fault, load, tol_s=scope.tol_s) for fault in faults for load in loads]
    with CachedSimulator(context, criteria) as runs:
        solved = _solvable(context, runs, scope.loads)
        asked = [question for question in questions if question.load in solved]
        found = (_estimated if scope.method == "omib" else _bisected)(context, runs, asked)
        if event and event.clear_s is not None and scope.method != "omib":
            _check_own_time(context, runs, found, event.clear_s)
        _note_trips(context, runs, faults)
        cut_off = _separations(context, runs, asked)
        rows = [_row(q, found.get(q, Cct("failed")), cut_off.get(q)) for q in questions]
        if failed := [q for q, cct in found.items() if cct.status == "failed"]:
            buses = listing(dict.fromkeys(str(q.disturbance.bus) for q in failed))
            context.warn(f"The numerics failed in the search at bus {buses}. {FAILURE_CAUSES}")
        bounded = (row for row in rows if row.status == "found")
        shortest = min(bounded, key=lambda row: row.stable_s or 0.0, default=None)
        common = context.result_fields(runs.simulations, runs.reused)
        return CctResult(scope.method, rows, shortest, **common)


def _estimated(context: Context, runs: CachedSimulator, asked: list[CctQuestion]) -> _Ccts:
    cct_estimates.check_estimable(runs.simulator, asked[0].disturbance)
    context.note([Note(cct_estimates.ASSUMED)], first=True)
    if context.options.step_s:
        context.warn("An estimate makes no run in time, so --step changes nothing.")
    return cct_estimates.estimate_ccts(runs.simulator, asked, cct_estimates.shown_on(context))


def _bisected(context: Context, runs: CachedSimulator, asked: list[CctQuestion]) -> _Ccts:
    def show(done: float) -> None:
        context.options.progress.show("Bisecting", done, f"{runs.simulations:,} runs")

    return find_ccts(runs, asked, show)


def _check_own_time(context: Context, runs: CachedSimulator, found: _Ccts, clear_s: float) -> None:
    """The search can miss a window of instability, but the event's own time must not be in one."""
    for question, cct in found.items():
        run = Run(question.disturbance, clear_s, question.load)
        status = (runs.known(run) or runs.simulator.run([run])[0]).status
        if status != "failed" and (text := disagreement(cct, clear_s, status == "unstable")):
            context.note([Note(text, warns=True)], question.load)


def _is_one_fault(given: NamedFault, scope: CctScope) -> bool:
    is_named = given.bus is not None or bool(given.line or given.event)
    choices = sum((is_named, scope.all_buses, scope.all_lines))
    if choices > 1 or (not choices and scope.method != "omib"):
        raise bad_input("give either --fault-bus or --all-buses or --all-lines")
    return is_named


def _all_faults(context: Context, given: NamedFault, scope: CctScope) -> _Faults:
    case = context.case
    buses = [bus.number for bus in case.buses if not bus.internal]
    if scope.all_buses:
        first = named_disturbance(context, replace(given, bus=buses[0]))
        return [first._replace(bus=number) for number in buses]
    lines = [branch for branch in case.branches if branch.kind == "line"]
    if not lines:
        raise bad_input(f"{case.file} has no lines in service: use --all-buses")
    ends = (replace(given, bus=bus, line=line.name) for line in lines for bus in line.ends)
    return list(dict.fromkeys(named_disturbance(context, end) for end in ends))


def _solvable(context: Context, runs: CachedSimulator, loads: Sequence[float]) -> list[float]:
    solved, errors = [], []
    for load in loads:
        try:
            operating_point(context, runs.simulator, load)
            solved.append(load)
        except ComputationError as error:
            errors.append(error)
            context.warn(f"Load {load:g} is marked failed: {error}.")
    if not solved:
        raise errors[0]
    return solved


def _note_trips(context: Context, runs: CachedSimulator, faults: _Faults) -> None:
    for trip in runs.simulator.settings.trips:
        if buses := {str(one.bus) for one in faults if trip.acts_in(Run(one, math.inf, 1.0))}:
            context.warn(
                f"A design factor trips machine {trip.machine} once a fault at bus "
                f"{listing(sorted(buses, key=int))} has lasted {1000 * trip.after_s:g} ms. "
                "That counts as losing the machine, so the CCT there is no longer than that."
            )


def _separations(context: Context, runs: CachedSimulator, questions: list[CctQuestion]) -> _CutOff:
    """Finds what clearing cuts off, and warns of it, because a CCT does not count that loss."""
    by_load = {load: cut_off_at(runs.simulator, load) for load in {q.load for q in questions}}
    found = {q: by_load[q.load].by_clearing(q.disturbance) for q in questions}
    cutting = sorted((q for q in questions if found[q].in_words()), key=lambda q: q.load)
    by_opening = {q.disturbance.opens: found[q] for q in cutting}
    worst = sorted(by_opening, key=lambda opens: -sum(by_opening[opens][1:3]))
    for opens in worst[:_MOST_CUT_OFF_NAMED]:
        context.warn(
            f"Clearing by opening {listing(opens, 5)} cuts off {by_opening[opens].in_words()} "
            "at any clearing time. The CCT does not count that loss."
        )
    if more := len(worst[_MOST_CUT_OFF_NAMED:]):
        others = counted(more, "other opening")
        context.warn(f"Clearing also cuts off machines or loads in {others}.")
    return found


def _row(question: CctQuestion, cct: Cct, cut_off: Separation | None) -> CriticalTime:
    fault = question.disturbance
    assert fault.bus is not None
    fields: dict[str, Any] = cct._asdict() | {"machines": list(cct.machines)}
    fields |= (cut_off or Separation()).as_fields()
    return CriticalTime(fault.bus, fault.kind, list(fault.opens), question.load, **fields)
