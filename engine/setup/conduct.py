"""Runs a study, checks its time step, and gathers the warnings that go beside its answer."""

from collections.abc import Callable, Iterable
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

    def attempt(step_s: float | None) -> tuple[AnyResult, bool]:
        """Runs the study once, and says whether its time step can be trusted."""
        with open_context(step_s) as context, recorded_firings() as fired:
            result = study(context)
        unused = () if reads_all else unread_warnings(context, fired)
        result = _with_warnings(context, result, unused)
        checks, most_wrong_share = result.step_checks, context.settings.search.withdraw_share
        return result, not checks or checks.wrong <= most_wrong_share * checks.checks

    result, is_trusted = attempt(None)
    repeats: list[str] = []
    while not is_trusted and len(repeats) < _MOST_REPEATS and (checks := result.step_checks):
        spent = result.work
        result, is_trusted = attempt(checks.finer_step_s)
        repeats.append(f"{_summary(checks)} The whole study was therefore made again at that step.")
        runs = spent.simulations + result.work.simulations
        work = Work(runs, result.work.reused, round(spent.seconds + result.work.seconds, 3))
        assumptions, warnings = repeats + result.assumptions, repeats + result.warnings
        result = replace(result, assumptions=assumptions, warnings=warnings, work=work)
    return result


def _with_warnings(context: Context, result: AnyResult, unused: Iterable[str]) -> AnyResult:
    audit, checks = context.audit, _step_checks(context)
    doubts, notes = list(dict.fromkeys([*audit.doubts, *unused])), []
    if checks and checks.wrong:
        doubts.append(f"{_summary(checks)} Some instability found here may not be physical.")
    elif checks:
        notes.append(_summary(checks))
    # A note may have been given a prefix since, such as its load level or its design factor.
    warnings = [text for text in result.assumptions if text.endswith(tuple(audit.warnings))]
    return replace(
        result,
        assumptions=[*doubts, *result.assumptions, *notes],
        warnings=[*warnings, *doubts],
        step_checks=checks,
        work=context.work(result.work.simulations, result.work.reused),
    )


def _step_checks(context: Context) -> StepChecks | None:
    if not (made := context.audit.step_checks.values()):
        return None
    finest_s = min(check.finer_step_s for check in made)
    return StepChecks(finest_s, len(made), sum(not check.held for check in made))


def _summary(checks: StepChecks) -> str:
    return (
        f"A step check made {counted(checks.checks, 'unstable run')} again at a step of "
        f"{1000 * checks.finer_step_s:.3g} ms, and found {checks.wrong or 'none'} to be stable."
    )
