"""The `cct` study: critical clearing times of the faults that the user names."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cases.faults import Disturbance, Run
from cases.problems import ComputationError, Note, bad_input, counted, did_you_mean, listing
from engine.consequences.consequential_loss import Separation
from engine.evaluation import cct_estimates as estimates
from engine.evaluation.cct_search import find_ccts
from engine.evaluation.dynamics import FAILURE_CAUSES, cut_off_at, operating_point
from engine.evaluation.named_fault import NamedFault, named_disturbance
from engine.evaluation.simulator import CachedSimulator
from engine.setup.context import Context
from engine.studies.cct.result import CctResult, CriticalTime
from knowledge.store.records import Cct, CctQuestion

METHODS = ("simulation", "omib")
_MOST_CUT_OFF_NAMED = 5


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
    context.note_one_state()
    faults = _faults(context, given, scope)
    questions = [
        CctQuestion(fault, load, tol_s=scope.tol_s)
        for fault in faults
        for load in dict.fromkeys(scope.loads)
    ]
    with CachedSimulator(context) as lab:
        solved = _solvable(context, lab, scope.loads)
        asked = [question for question in questions if question.load in solved]
        if scope.method == "omib":
            estimates.check_estimable(lab.simulator, faults[0])
            context.note([Note(estimates.ASSUMED)], first=True)
            if context.options.step_s:
                context.warn("An estimate makes no run in time, so --step changes nothing.")
            found = estimates.estimate_ccts(lab.simulator, asked, estimates.shown_on(context))
        else:
            show = context.options.progress.show
            found = find_ccts(
                lab, asked, lambda done: show("Bisecting", done, f"{lab.simulations:,} runs")
            )
        _note_trips(context, lab, faults)
        separations = _separations(context, lab, asked)
        rows = [
            _row(its, found.get(its, Cct("failed")), separations.get(its, Separation()))
            for its in questions
        ]
        if failed := [its for its, cct in found.items() if cct.status == "failed"]:
            buses = listing(dict.fromkeys(str(its.disturbance.bus) for its in failed))
            context.warn(f"The numerics failed in the search at bus {buses}. {FAILURE_CAUSES}")
        bounded = (row for row in rows if row.status == "found")
        return CctResult(
            method=scope.method,
            results=rows,
            shortest=min(bounded, key=lambda row: row.stable_s or 0.0, default=None),
            **context.common(lab.simulations, lab.reused),
        )


def _faults(context: Context, given: NamedFault, scope: CctScope) -> list[Disturbance]:
    case, placed = context.case, given.bus is not None or bool(given.line or given.event)
    places = placed + scope.all_buses + scope.all_lines
    if places > 1 or (not places and scope.method != "omib"):
        raise bad_input("give either --fault-bus or --all-buses or --all-lines")
    if placed:
        return [named_disturbance(context, given, max(scope.loads))[0]]
    buses = [bus.number for bus in case.buses if not bus.internal]
    if scope.all_buses:
        first, _ = named_disturbance(context, replace(given, bus=buses[0]), max(scope.loads))
        return [first._replace(bus=number) for number in buses]
    lines = [branch for branch in case.branches if branch.kind == "line"]
    if not lines:
        raise bad_input(f"{case.file} has no lines in service: use --all-buses")
    ends = (replace(given, bus=bus, line=line.name) for line in lines for bus in line.ends)
    return list(dict.fromkeys(named_disturbance(context, end, max(scope.loads))[0] for end in ends))


def _solvable(context: Context, lab: CachedSimulator, loads: Sequence[float]) -> list[float]:
    solved, errors = [], []
    for load in loads:
        try:
            operating_point(context, lab.simulator, load)
            solved.append(load)
        except ComputationError as error:
            errors.append(error)
            context.warn(f"Load {load:g} is marked failed: {error}.")
    if not solved:
        raise errors[0]
    return solved


def _note_trips(context: Context, lab: CachedSimulator, faults: Sequence[Disturbance]) -> None:
    for trip in lab.simulator.settings.trips:
        if buses := {str(its.bus) for its in faults if trip.acts_in(Run(its, math.inf, 1.0))}:
            context.warn(
                f"A design factor trips machine {trip.machine} once a fault at bus "
                f"{listing(sorted(buses, key=int))} has lasted {1000 * trip.after_s:g} ms. "
                "That counts as losing the machine, so the CCT there is no longer than that."
            )


def _separations(
    context: Context, lab: CachedSimulator, questions: Sequence[CctQuestion]
) -> dict[CctQuestion, Separation]:
    """Warns of them too, because a CCT says only when the rest of the grid falls out of step."""
    by_load = {load: cut_off_at(lab.simulator, load) for load in {its.load for its in questions}}
    found = {its: by_load[its.load].by_clearing(its.disturbance) for its in questions}
    by_opening = {
        its.disturbance.opens: found[its]
        for its in sorted(questions, key=lambda its: its.load)
        if found[its].in_words()
    }
    worst = sorted(by_opening, key=lambda opens: -sum(by_opening[opens][1:3]))
    for opens in worst[:_MOST_CUT_OFF_NAMED]:
        context.warn(
            f"Clearing by opening {listing(opens, 5)} cuts off {by_opening[opens].in_words()} "
            "at any clearing time. The CCT does not count that loss."
        )
    if more := len(worst[_MOST_CUT_OFF_NAMED:]):
        context.warn(
            f"Clearing also cuts off machines or loads in {counted(more, 'other opening')}."
        )
    return found


def _row(question: CctQuestion, cct: Cct, separation: Separation) -> CriticalTime:
    fault = question.disturbance
    assert fault.bus is not None
    return CriticalTime(
        fault.bus, fault.kind, list(fault.opens), question.load,
        cct.status, cct.stable_s, cct.unstable_s, list(cct.machines), **separation.as_fields(),
    )  # fmt: skip
