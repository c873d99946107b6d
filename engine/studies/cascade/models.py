"""The two models of how the grid settles after a stage. Each distinct state is solved once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from cases.faults import Disturbance, Outcome, Run, post_fault_from_plain
from cases.keys import key_text
from engine.evaluation.cache import ResultCache
from engine.evaluation.contingency_analysis import ContingencyAnalysis
from engine.evaluation.step_checks import StepChecker, Suspect
from engine.setup.context import Context
from engine.studies.cascade.exposure import Exposure
from engine.studies.cascade.tree import Question, Settled, Trips
from sim.contingency.effect import Effect, OutageState
from sim.transient.scenario import Disconnect, OpenBranch, Scenario
from sim.transient.simulator import Simulator

_Course = tuple[int, Trips]  # the faulted bus, and what opens
_RUNS_KEPT_TOGETHER = 2048


class StaticModel:
    """A power flow of what is left, in which islands share their load or shed it."""

    def __init__(
        self,
        context: Context,
        exposure: Exposure,
        effects: ContingencyAnalysis,
        load: float,
        load_mw: float,
    ) -> None:
        self.exposure, self.load = exposure, load
        self._effects, self._load_mw = effects, load_mw
        self._trip_loading = context.settings.get("cascade.trip_loading")

    def settle(self, questions: Sequence[Question]) -> list[Settled]:
        return self.solve([self.loss(trips) for _, trips in questions])

    def loss(self, trips: Trips, more: Iterable[str] = ()) -> OutageState:
        out = {name for stage in trips for its in stage for name in self.exposure.feeders(its)}
        return OutageState(tuple(sorted(out.union(more))))

    def solve(self, losses: Sequence[OutageState]) -> list[Settled]:
        return list(map(self._settled, self._effects.at(self.load, losses)))

    def _settled(self, effect: Effect) -> Settled:
        if not effect.stress:
            return Settled("collapsed", self._load_mw)
        name, loading = next(iter(effect.stress.most_loaded), ("", 0.0))
        overloaded = (
            (self.exposure.element(name), loading) if loading > self._trip_loading else None
        )
        return Settled("solved", effect.lost_load_mw, overloaded, effect.collapsed)


class DynamicModel:
    """A run with relays, and then the power flow of what that leaves.

    Each run goes again from the fault through all the stages so far. The simulator gives the same
    numbers each time, so a stage starts from the very state in which the last one ended.
    """

    def __init__(
        self,
        context: Context,
        static: StaticModel,
        simulator: Simulator,
        findings: ResultCache,
        advance: Callable[[], None],
    ) -> None:
        self._static, self._simulator, self._findings = static, simulator, findings
        self._advance, self._checker = advance, StepChecker(context, simulator, findings)
        self._type = context.settings.get("cascade.fault_type")
        self._clear_s = float(context.settings.get("cascade.clear_s"))
        self._question = (static.load, self._type, self._clear_s, context.case.line_groups)
        self._known = dict(map(_from_plain, findings.recall_items("cascade runs", self._question)))
        self._used: set[_Course] = set()
        self.simulations = 0

    @property
    def reused(self) -> int:
        return len(self._used) - self.simulations

    def settle(self, questions: Sequence[Question]) -> list[Settled]:
        courses = [(root.bus or 0, trips) for root, trips in questions]
        self._run(course for course in dict.fromkeys(courses) if course not in self._known)
        self._used.update(courses)
        left: dict[_Course, tuple[OutageState, tuple[str, ...]]] = {}
        for course in courses:
            if after := self._known[course].aftermath:
                off = tuple(f"machine {name}" for name in after.off)
                left[course] = self._static.loss(course[1], off)._replace(shed=after.shed), off
        flows = self._static.solve([loss for loss, _ in left.values()])
        answers = {
            course: settled._replace(out_of_step=self._known[course].lost, off=left[course][1])
            for course, settled in zip(left, flows, strict=True)
        }
        return [answers.get(course, Settled("failed", 0.0)) for course in courses]

    def _run(self, courses: Iterable[_Course]) -> None:
        by_stages = defaultdict(list)
        for course in courses:
            by_stages[len(course[1])].append(course)
        for alike in by_stages.values():
            for first in range(0, len(alike), _RUNS_KEPT_TOGETHER):
                part = alike[first : first + _RUNS_KEPT_TOGETHER]
                outcomes = self._simulate(self._simulator, part, self._clear_s)
                made = list(zip(part, outcomes, strict=True))
                self._findings.keep_items("cascade runs", self._question, made)
                self._known.update(made)
                self.simulations += len(made)
                self._advance()

    def check_step(self) -> None:
        """Of the paths that lose stability, only the stage in which that begins is in doubt."""
        unstable = {its for its in self._used if self._known[its].status == "unstable"}
        courses = {
            Suspect(key_text((self._question, bus, trips)), self._clear_s, self._static.load): (
                bus,
                trips,
            )
            for bus, trips in unstable
            if (bus, trips[:-1]) not in unstable
        }

        def rerun(finer: Simulator, asked: Sequence[tuple[Suspect, float]]) -> list[Outcome]:
            return [self._simulate(finer, [courses[its]], clear_s)[0] for its, clear_s in asked]

        self._checker.check_rest([self._static.load] if self._used else [])
        self._checker.check(courses, rerun)

    def _simulate(
        self, simulator: Simulator, courses: Sequence[_Course], clear_s: float
    ) -> list[Outcome]:
        """The courses must have the same number of stages."""
        end_s = self._start_s(len(courses[0][1]), clear_s)
        scenarios = [self._scenario(course, clear_s) for course in courses]
        return simulator.run_scenarios(scenarios, self._static.load, end_s)

    def _start_s(self, stage: int, clear_s: float) -> float:
        return clear_s + stage * self._simulator.settings.horizon_s

    def _scenario(self, course: _Course, clear_s: float) -> Scenario:
        (bus, trips), simulator = course, self._simulator
        scenario = simulator.scenario(Run(Disturbance(bus, self._type), clear_s, self._static.load))
        for stage, elements in enumerate(trips):
            for name in self._static.loss((elements,)).out:
                switching = OpenBranch if name in simulator.case.legs else Disconnect
                scenario.append(switching(self._start_s(stage, clear_s), name))
        return scenario


def _from_plain(item: list[Any]) -> tuple[_Course, Outcome]:
    (bus, trips), (status, lost, peak_deg, swing_deg, after) = item
    after = after and post_fault_from_plain(after)
    return (bus, tuple(map(tuple, trips))), Outcome(status, tuple(lost), peak_deg, swing_deg, after)
