"""Proves that verdicts are physical.

A sample of the unstable runs is made again at a finer step, and each load is run with no fault.
"""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cases.faults import Disturbance, Outcome, Run
from cases.keys import key_text
from cases.problems import listing
from engine.evaluation.cache import ResultCache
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

    name: str  # which lasts, as the knowledge base keeps the check under it
    clear_s: float
    load: float


# Makes these runs on this simulator, each with the clearing time that comes with it.
Rerun = Callable[[Simulator, Sequence[tuple[Suspect, float]]], list[Outcome]]


@dataclass(frozen=True)
class StepChecker:
    context: Context
    simulator: Simulator
    findings: ResultCache | None = None  # None keeps nothing
    may_simulate: bool = True

    def check_runs(self, outcomes: Mapping[Run, Outcome]) -> None:
        """Of each fault at each load, only the shortest unstable clearing time is in doubt."""
        self.check_rest({run.load for run in outcomes})
        unstable = (run for run, outcome in outcomes.items() if outcome.status == "unstable")
        longest_first = sorted(unstable, key=lambda run: -run.clear_s)
        shortest = {(run.disturbance, run.load): run for run in longest_first}
        runs = {Suspect(key_text(run), run.clear_s, run.load): run for run in shortest.values()}
        self.check(
            runs,
            lambda finer, asked: finer.run([runs[its]._replace(clear_s=s) for its, s in asked]),
        )

    def check(self, suspects: Iterable[Suspect], rerun: Rerun) -> None:
        """Makes the checks that are due, and puts them in the audit with any that were stored."""
        settings, ranked = self.context.varied().settings, self._in_order(suspects)
        stored = self.findings.recall_items(_KIND, ()) if self.findings else []
        known = {name: StepCheck(*check) if check else None for name, check in stored}
        share = settings.get("search.spot_check_share")
        wanted = max(settings.get("search.spot_checks_at_least"), math.ceil(share * len(ranked)))
        for count in (wanted, _WIDER_LOOK * wanted):
            due = [suspect for suspect in ranked[:count] if suspect.name not in known]
            known |= self._make(due, rerun) if due and self.may_simulate else {}
            made = {its.name: check for its in ranked[:count] if (check := known.get(its.name))}
            if all(check.held for check in made.values()):
                break
        grid = self.simulator.fingerprint
        self.context.audit.step_checks |= {(grid, name): check for name, check in made.items()}

    def check_rest(self, loads: Iterable[float]) -> None:
        """A start can be in balance and yet unstable, and then no fault is to blame for a loss."""
        stored = dict(self.findings.recall_items("drifts", ())) if self.findings else {}
        due = [load for load in sorted(loads) if load not in stored and self.may_simulate]
        outcomes = self.simulator.run([Run(_NO_FAULT, 0.0, load) for load in due])
        made = {load: _drifts(outcome) for load, outcome in zip(due, outcomes, strict=True)}
        if self.findings and made:
            self.findings.keep_items("drifts", (), list(made.items()))
        if restless := [f"{load:g}" for load in sorted(loads) if (stored | made).get(load)]:
            factors = sorted(self.context.factors_in_force)
            changed = f" with the design factor {listing(factors)}" * bool(factors)
            self.context.audit.unrest.append(
                f"At load {listing(restless)}, {self.context.case.file}{changed} does not stay at "
                "rest even with no fault, so no verdict there says anything about its fault. The "
                "usual causes are too much constant-power load for a weak grid (load.composition), "
                "and a control whose data make it unstable."
            )

    def _in_order(self, suspects: Iterable[Suspect]) -> list[Suspect]:
        """By turns: the soonest cleared, where an invented instability shows, and any other."""
        seed = self.context.varied().settings.get("search.seed")
        shuffled = sorted(
            suspects, key=lambda its: hashlib.sha256(f"{seed} {its.name}".encode()).digest()
        )
        soonest = sorted(shuffled, key=lambda its: (its.clear_s, its.load))
        return list(
            dict.fromkeys(its for two in zip(soonest, shuffled, strict=True) for its in two)
        )

    def _make(self, due: Sequence[Suspect], rerun: Rerun) -> dict[str, StepCheck | None]:
        """A run that only fails at the finer step proves nothing, and its check is None."""
        self.context.options.progress.show("Checking unstable runs at a finer step", 0, "")
        step_s = min(self.simulator.point(its.load).step_s for its in due) / _TIMES_FINER
        finer = self.simulator.varied(
            replace(self.simulator.settings, step_s=step_s, ends_at_loss=True)
        )
        seen: dict[Suspect, set[str]] = {suspect: set() for suspect in due}
        for shifts in _SHIFTS:
            doubted = [suspect for suspect in due if "unstable" not in seen[suspect]]
            asked = [(its, _shifted_s(its.clear_s, by)) for its in doubted for by in shifts]
            for (suspect, _), outcome in zip(asked, rerun(finer, asked), strict=True):
                seen[suspect].add(outcome.status)
        made = {
            suspect.name: None if found == {"failed"} else StepCheck(step_s, "unstable" in found)
            for suspect, found in seen.items()
        }
        if self.findings:
            self.findings.keep_items(_KIND, (), list(made.items()))
        return made


def _drifts(undisturbed: Outcome) -> bool:
    return undisturbed.status != "stable" or undisturbed.swing_deg > _MOST_DRIFT_DEG


def _shifted_s(clear_s: float, margins: float) -> float:
    return max(clear_s + margins * max(_MARGIN_SHARE * clear_s, _LEAST_MARGIN_S), 0.0)
