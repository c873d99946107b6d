"""The `cct` study: critical clearing times of the faults that the user names."""

from collections.abc import Sequence
from dataclasses import replace

from cases.problems import ComputationError, bad_input
from engine.cct.bisection import find_ccts
from engine.cct.result import CctResult, CriticalTime
from engine.context import Context
from engine.dynamics import operating_point
from engine.fault_options import FaultOptions, named_disturbance
from engine.lab import Lab
from knowledge.records import Cct, CctQuestion


def critical_times(
    context: Context,
    given: FaultOptions,
    all_buses: bool,
    loads: Sequence[float],
    tol_s: float,
) -> CctResult:
    if (given.bus is None and not given.line and not given.event) != all_buses:
        raise bad_input("give either --fault-bus or --all-buses")
    buses = [bus.number for bus in context.case.buses if not bus.internal]
    first, _ = named_disturbance(
        context, replace(given, bus=buses[0]) if all_buses else given, max(loads)
    )
    questions = [
        CctQuestion(first._replace(bus=number), load, tol_s=tol_s)
        for number in (buses if all_buses else [first.bus])
        for load in dict.fromkeys(loads)
    ]
    with Lab(context) as lab:
        solved = _solvable(context, lab, loads)
        found = find_ccts(
            lab,
            (question for question in questions if question.load in solved),
            lambda done: context.options.progress.show(
                "Bisecting", done, f"{lab.simulations:,} runs"
            ),
        )
        rows = [_row(question, found.get(question, Cct("failed"))) for question in questions]
        return CctResult(results=rows, **context.common(lab.simulations, lab.reused))


def _solvable(context: Context, lab: Lab, loads: Sequence[float]) -> list[float]:
    solved, errors = [], []
    for load in loads:
        try:
            operating_point(context, lab.simulator, load)
            solved.append(load)
        except ComputationError as error:
            errors.append(error)
            context.assume(f"Load {load:g} is marked failed: {error}.")
    if not solved:
        raise errors[0]
    return solved


def _row(question: CctQuestion, cct: Cct) -> CriticalTime:
    fault = question.disturbance
    assert fault.bus is not None
    return CriticalTime(
        fault.bus, fault.kind, list(fault.opens), question.load,
        cct.status, cct.stable_s, cct.unstable_s, list(cct.machines),
    )  # fmt: skip
