"""Finds where instability first appears as the clearing time grows, for many faults at once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from cases.faults import Outcome, Run
from engine.evaluation.cct_estimates import Tell, first_guesses_s
from engine.evaluation.simulator import CachedSimulator
from knowledge.store.records import LONGEST_S, Cct, CctQuestion, Ccts

# Stable and unstable times can alternate, so a bracket is trusted only once these shares of its
# stable end are stable too, and "always stable" only once each tenth of the range is.
_LOOK_BELOW = (0.99, 0.98, 0.97, 0.96, 0.95, 0.94, 0.92, 0.90, 0.87, 0.84, 0.80, 0.70, 0.50)
_LOOK_ACROSS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0)
_USUAL_ROUNDS = 13
# A search from a guess steps away from it until it has a bracket. Its first step is a share of the
# guess, and is narrow once another load has shown how far an old CCT moves.
_ESTIMATE_STEP, _WIDE_STEP, _NARROW_STEP, _STEP_GROWTH = 0.12, 0.08, 0.015, 2
# A search from a similar system's CCT makes only these few of the looks above.
_GLANCE_BELOW, _GLANCE_ACROSS = (0.97, 0.9), (0.7, 0.4)


def disagreement(cct: Cct, clear_s: float, is_unstable: bool) -> str:
    """Says so if a fault's verdict at its own clearing time is not what its CCT suggests."""
    if is_unstable and cct.stable_s is not None and clear_s <= cct.stable_s:
        verdict = "unstable, although that is within its CCT"
    elif not is_unstable and cct.unstable_s is not None and clear_s >= cct.unstable_s:
        verdict = "stable, although that is beyond its CCT"
    else:
        return ""
    return (
        f"At its own clearing time of {1000 * clear_s:g} ms, this event is {verdict}. Its stable "
        "and unstable clearing times alternate, so the CCT alone does not describe it."
    )


class _Guess(NamedTuple):
    time_s: float
    step_s: float
    simulated: bool = True  # on a similar system, so the search looks below it less closely


_Guesses = Mapping[CctQuestion, _Guess | None]


def find_ccts(
    simulator: CachedSimulator,
    questions: Iterable[CctQuestion],
    show: Tell = lambda done: None,
    keep: bool = True,
) -> Ccts:
    """Each search starts from an estimate if it can. Without `keep`, only the runs are stored."""
    guesses = {
        question: _Guess(time_s, _ESTIMATE_STEP * time_s, simulated=False) if time_s else None
        for question, time_s in first_guesses_s(simulator, questions).items()
    }
    found = _bisect(simulator, guesses, show)
    if keep:
        simulator.store.add_ccts(found)
    return found


def find_moved_ccts(
    simulator: CachedSimulator, questions: Sequence[CctQuestion], old: Mapping[CctQuestion, Cct]
) -> Ccts:
    """Starts from the CCTs of a similar system, at the highest load and then at the lowest."""
    found: Ccts = {}
    loads = sorted({question.load for question in questions})
    for wave in (loads[-1:], loads[:-1][:1], loads[1:-1]):
        guesses = {q: _guess(q, old, found) for q in questions if q.load in wave}
        found |= _bisect(simulator, guesses, lambda done: None)
    return found


def _guess(question: CctQuestion, old: Mapping[CctQuestion, Cct], found: Ccts) -> _Guess | None:
    """The old CCT, moved in the ratio that this fault has shown at other loads."""
    if question not in old or not (old_s := old[question].stable_s):
        return None
    ratios = [
        cct.stable_s / before_s
        for other, cct in found.items()
        if other._replace(load=question.load) == question and other in old
        if cct.stable_s and cct.unstable_s and (before_s := old[other].stable_s)
    ]
    if not ratios:
        return _Guess(old_s, _WIDE_STEP * old_s)
    return _Guess(old_s * fmean(ratios), _NARROW_STEP * old_s)


def _bisect(simulator: CachedSimulator, guesses: _Guesses, show: Tell) -> Ccts:
    longest_s = min(LONGEST_S, simulator.criteria.horizon_s)
    searches = {asked: _Search(asked, longest_s, guess) for asked, guess in guesses.items()}
    going, rounds = list(searches.values()), 0
    while asked := {search: runs for search in going if (runs := search.next_runs())}:
        going = list(asked)
        wanted = [run for runs in asked.values() for run in runs]
        outcomes: dict[Run, Outcome] = {}
        while missing := [run for run in wanted if run not in outcomes]:
            outcomes |= simulator.outcomes(missing)
        for search, runs in asked.items():
            search.outcomes |= {run.clear_s: outcomes[run] for run in runs}
        rounds += 1
        show(min(rounds / _USUAL_ROUNDS, 0.99))
    return {question: search.answer() for question, search in searches.items()}


class _Search:
    """Clearing times are whole multiples of the tolerance, so that searches meet the same runs."""

    def __init__(self, question: CctQuestion, longest_s: float, guess: _Guess | None) -> None:
        self._question, self._longest_s, self._guess = question, longest_s, guess
        self.outcomes: dict[float, Outcome] = {}

    def next_runs(self) -> list[Run]:
        """The list is empty once the search is over."""
        return [Run(self._question.disturbance, t, self._question.load) for t in self._next_times()]

    def answer(self) -> Cct:
        stable_s, other_s = self._bracket()
        if other_s is None:
            return Cct("always_stable", stable_s)
        if self.outcomes[other_s].status == "failed":
            return Cct("failed")
        lost = self.outcomes[other_s].lost
        return Cct("always_unstable" if stable_s is None else "found", stable_s, other_s, lost)

    def _bracket(self) -> tuple[float | None, float | None]:
        """The first time that is not known to be stable, and the last one before it."""
        upper_s = min((t for t, o in self.outcomes.items() if not self._survives(o)), default=None)
        below = (t for t in self.outcomes if upper_s is None or t < upper_s)
        return max(below, default=None), upper_s

    def _survives(self, outcome: Outcome) -> bool:
        if outcome.status == "unstable":
            return not set(self._question.mode) <= set(outcome.lost)
        return outcome.status == "stable"

    def _next_times(self) -> list[float]:
        if not self.outcomes and self._guess:
            return self._untried([min(self._guess.time_s, self._longest_s)])
        if not self.outcomes:
            return [self._longest_s]
        lower_s, upper_s = self._bracket()
        if step := self._step_from_guess(lower_s, upper_s):
            return step
        glances = self._guess and self._guess.simulated
        below, across = (_GLANCE_BELOW, _GLANCE_ACROSS) if glances else (_LOOK_BELOW, _LOOK_ACROSS)
        if upper_s is None:
            return self._untried([self._longest_s * share for share in across])
        start_s, tol_s = lower_s or 0.0, self._question.tol_s
        if upper_s - start_s > tol_s * (1 + 1e-6):
            return self._untried([max((start_s + upper_s) / 2, start_s + tol_s)])
        apart = () if self._question.disturbance.far_s is None else _LOOK_ACROSS
        return self._untried([start_s * share for share in (*below, *apart)])

    def _step_from_guess(self, lower_s: float | None, upper_s: float | None) -> list[float]:
        if not self._guess or (lower_s is None) == (upper_s is None):
            return []
        step_s = self._guess.step_s * _STEP_GROWTH ** (len(self.outcomes) - 1)
        step_s = max(step_s, self._question.tol_s)
        if upper_s is None:
            return self._untried([min((lower_s or 0.0) + step_s, self._longest_s)])
        return self._untried([max(upper_s - step_s, 0.0)])

    def _untried(self, times_s: Sequence[float]) -> list[float]:
        tol_s = self._question.tol_s
        on_grid = {round(math.floor(t / tol_s + 1e-6) * tol_s, 9) for t in times_s}
        return sorted(on_grid - self.outcomes.keys())
