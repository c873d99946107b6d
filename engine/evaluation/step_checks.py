"""Proves that verdicts are physical.

A sample of the unstable runs is made again at a finer step, and each load is run with no fault.
"""

import hashlib
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from cases.faults import Disturbance, Outcome, Run
from cases.keys import key_text
from cases.problems import listing
from engine.evaluation.cache import Answers, ResultCache
from engine.setup.audit import StepCheck
from engine.setup.context import Context
from sim.transient.simulator import Simulator

_TIMES_FINER = 4
# A CCT may be out by the larger of these. Within that, a run is on the edge, and not wrong.
_MARGIN_SHARE, _LEAST_MARGIN_S = 0.02, 0.003
# The clearing times to try, in margins from the run's own. The first nearly always settles it.
_SHIFTS = ((1.0,), (0.0, 0.25, 0.5, 0.75, -0.25, -0.5, -0.75, -1.0))
_WIDER_LOOK = 4  # times as many checks, once one has gone wrong
_KIND = "step checks"
_NO_FAULT = Disturbance(None, "3ph")
_MOST_DRIFT_DEG = 1.0


class Suspect(NamedTuple):
    """An unstable run."""

    name: str  # under which the knowledge base keeps its check
    clear_s: float
    load: float


# Makes these runs on this simulator, each with the clearing time that comes with it.
Rerun = Callable[[Simulator, Sequence[tuple[Suspect, float]]], list[Outcome]]


@dataclass(frozen=True)
class StepChecker:
    context: Context
    simulator: Simulator
    cache: ResultCache | None = None  # None keeps nothing
    may_simulate: bool = True

    def check_runs(self, outcomes: Mapping[Run, Outcome]) -> None:
        """Of each fault at each load, only the shortest unstable clearing time is in doubt."""
        self.check_rest({run.load for run in outcomes})
        unstable = (run for run, outcome in outcomes.items() if outcome.status == "unstable")
        longest_first = sorted(unstable, key=lambda run: -run.clear_s)
        shortest = {(run.disturbance, run.load): run for run in longest_first}
        runs = {Suspect(key_text(run), run.clear_s, run.load): run for run in shortest.values()}

        def rerun(finer: Simulator, asked: Sequence[tuple[Suspect, float]]) -> list[Outcome]:
            return finer.run([runs[suspect]._replace(clear_s=time_s) for suspect, time_s in asked])

        self.check(runs, rerun)

    def check(self, suspects: Iterable[Suspect], rerun: Rerun) -> None:
        """Makes the checks that are due, and puts them in the audit with any that were stored."""
        settings = self.context.varied().settings.search
        ranked = {suspect.name: suspect for suspect in _in_order(suspects, settings.seed)}
        checks = self._answers(_KIND, lambda item: (item[0], item[1] and StepCheck(*item[1])))
        by_share = math.ceil(settings.spot_check_share * len(ranked))
        wanted = max(settings.spot_checks_at_least, by_share)
        for count in (wanted, _WIDER_LOOK * wanted):
            names = list(ranked)[:count]
            if self.may_simulate:
                checks.get(names, lambda due: self._make([ranked[name] for name in due], rerun))
            made = {name: check for name in names if (check := checks.known.get(name))}
            if all(check.held for check in made.values()):
                break
        grid = self.simulator.fingerprint
        self.context.audit.step_checks |= {(grid, name): check for name, check in made.items()}

    def check_rest(self, loads: Collection[float]) -> None:
        """Warns of any load at which the grid is unstable even with no fault."""
        drifts = self._answers("drifts", tuple)
        if self.may_simulate:
            drifts.get(sorted(loads), self._drift)
        if restless := [f"{load:g}" for load in sorted(loads) if drifts.known.get(load)]:
            factors = sorted(factor.name for factor in self.context.factors)
            changed = f" with the design factor {listing(factors)}" if factors else ""
            self.context.audit.doubts.append(
                f"At load {listing(restless)}, {self.context.case.file}{changed} does not stay at "
                "rest even with no fault, so no verdict there says anything about its fault. The "
                "usual causes are too much constant-power load for a weak grid (load.composition), "
                "and a control whose data make it unstable."
            )

    def _answers(self, kind: str, decode: Callable[[Any], Any]) -> Answers[Any, Any]:
        return self.cache.answers(kind, (), decode) if self.cache else Answers(())

    def _drift(self, loads: Sequence[float]) -> list[bool]:
        outcomes = self.simulator.run([Run(_NO_FAULT, 0.0, load) for load in loads])
        return [run.status != "stable" or run.swing_deg > _MOST_DRIFT_DEG for run in outcomes]

    def _make(self, due: Sequence[Suspect], rerun: Rerun) -> list[StepCheck | None]:
        """A run that only fails at the finer step proves nothing, and its check is None."""
        self.context.options.progress.show("Checking unstable runs at a finer step", 0, "")
        step_s = min(self.simulator.point(suspect.load).step_s for suspect in due) / _TIMES_FINER
        settings = replace(self.simulator.settings, step_s=step_s, ends_at_loss=True)
        finer = self.simulator.varied(settings)
        seen: dict[Suspect, set[str]] = {suspect: set() for suspect in due}
        for shifts in _SHIFTS:
            doubted = [suspect for suspect in due if "unstable" not in seen[suspect]]
            asked = [(run, _shifted_s(run.clear_s, by)) for run in doubted for by in shifts]
            for (suspect, _), outcome in zip(asked, rerun(finer, asked), strict=True):
                seen[suspect].add(outcome.status)
        ends = seen.values()
        return [None if end == {"failed"} else StepCheck(step_s, "unstable" in end) for end in ends]


def _in_order(suspects: Iterable[Suspect], seed: int) -> list[Suspect]:
    """Alternates the soonest cleared runs, where false instability shows, with random ones."""
    shuffled = sorted(suspects, key=lambda x: hashlib.sha256(f"{seed} {x.name}".encode()).digest())
    soonest = sorted(shuffled, key=lambda suspect: (suspect.clear_s, suspect.load))
    return list(dict.fromkeys(x for pair in zip(soonest, shuffled, strict=True) for x in pair))


def _shifted_s(clear_s: float, margins: float) -> float:
    return max(clear_s + margins * max(_MARGIN_SHARE * clear_s, _LEAST_MARGIN_S), 0.0)
