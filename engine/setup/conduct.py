"""Runs a study, checks its time step, and gathers the warnings that go beside its answer."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TypeVar

from cases.problems import counted
from engine.inference.firings import recorded_firings
from engine.results import Result, StepChecks, Work
from engine.setup.context import Context
from engine.setup.unread import unread_warnings

AnyResult = TypeVar("AnyResult", bound=Result)
# Opens a new context, with this step in place of the user's unless it is None.
Opener = Callable[[float | None], AbstractContextManager[Context]]

_MOST_REPEATS = 2


def conduct(
    open_context: Opener, study: Callable[[Context], AnyResult], reads_all: bool
) -> AnyResult:
    """Runs a study, and runs it again at a finer step if its unstable runs prove stable there.

    `reads_all` is for a command that only checks or copies its input, so that nothing is unread.
    """
    result, is_trusted = _attempt(open_context, None, study, reads_all)
    repeats: list[str] = []
    for _ in range(_MOST_REPEATS):
        if is_trusted or not (checks := result.step_checks):
            break
        spent = result.work
        result, is_trusted = _attempt(open_context, checks.finer_step_s, study, reads_all)
        repeats.append(
            f"{_disagreement(checks)} The whole study was therefore made again at that step."
        )
        result = replace(
            result,
            assumptions=[*repeats, *result.assumptions],
            warnings=[*repeats, *result.warnings],
            work=Work(
                spent.simulations + result.work.simulations,
                result.work.reused,
                round(spent.seconds + result.work.seconds, 3),
            ),
        )
    return result


def _attempt(
    open_context: Opener,
    step_s: float | None,
    study: Callable[[Context], AnyResult],
    reads_all: bool,
) -> tuple[AnyResult, bool]:
    """Runs the study once, and says whether its time step can be trusted."""
    with open_context(step_s) as context, recorded_firings() as fired:
        result, audit = study(context), context.audit
    checks = _step_checks(context)
    unread = unread_warnings(audit, context.study_before_factors, context.options, fired)
    doubts, notes = [*dict.fromkeys(audit.doubts), *([] if reads_all else unread)], []
    if checks and checks.wrong:
        doubts.append(f"{_disagreement(checks)} Some instability found here may not be physical.")
    elif checks:
        notes.append(
            f"A spot check made {counted(checks.checks, 'unstable run')} again at a step of "
            f"{1000 * checks.finer_step_s:.3g} ms, and found none to be stable."
        )
    # A note may have been given a prefix since, such as its load level or its design factor.
    warnings = [text for text in result.assumptions if text.endswith(tuple(audit.warnings))]
    most_wrong_share = context.settings.search.withdraw_share
    return replace(
        result,
        assumptions=[*doubts, *result.assumptions, *notes],
        warnings=[*warnings, *doubts],
        step_checks=checks,
        work=context.work(result.work.simulations, result.work.reused),
    ), not checks or checks.wrong <= most_wrong_share * checks.checks


def _step_checks(context: Context) -> StepChecks | None:
    if not (made := context.audit.step_checks.values()):
        return None
    finest_s = min(check.finer_step_s for check in made)
    return StepChecks(finest_s, len(made), sum(not check.held for check in made))


def _disagreement(checks: StepChecks) -> str:
    return (
        f"A spot check made {counted(checks.checks, 'unstable run')} again at a step of "
        f"{1000 * checks.finer_step_s:.3g} ms, and found {checks.wrong} to be stable."
    )
