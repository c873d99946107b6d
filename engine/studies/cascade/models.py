"""The two models of how the grid settles after a stage. Each distinct state is solved once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from cases.faults import Disturbance, Outcome, Run
from cases.keys import key_text
from engine.contingencies.protection import Clearing
from engine.evaluation.cache import Answers, ResultCache
from engine.evaluation.contingency_analysis import ContingencyAnalysis
from engine.evaluation.step_checks import StepChecker, Suspect
from engine.setup.context import Context
from engine.studies.cascade.exposure import Exposure
from engine.studies.cascade.tree import InitiatingEvent, Question, Settled, Trips
from knowledge.store.codecs import decode_outcome
from sim.contingency.effect import Effect, OutageState
from sim.transient.scenario import Disconnect, OpenBranch, Scenario
from sim.transient.simulator import Simulator

_KIND = "cascade runs"


class _Sequence(NamedTuple):
    """A fault and the switching that follows it."""

    bus: int
    trips: Trips
    clearing: Clearing
    line: str | None  # the faulted section, if its ends open at different times

    @property
    def key(self) -> tuple[Any, ...]:
        """What tells it from the other sequences that have its clearing times."""
        return (self.bus, self.trips, self.line) if self.line else (self.bus, self.trips)


class StaticModel:
    """A power flow of what is left, in which islands share their load or shed it."""

    def __init__(
        self,
        context: Context,
        exposure: Exposure,
        analysis: ContingencyAnalysis,
        load: float,
        load_mw: float,
    ) -> None:
        self.exposure, self.load = exposure, load
        self._analysis, self._load_mw = analysis, load_mw
        self._trip_loading = context.settings.cascade.trip_loading

    def settle(self, questions: Sequence[Question]) -> list[Settled]:
        return self.solve([self.loss(trips) for _, trips in questions])

    def loss(self, trips: Trips, more: Iterable[str] = ()) -> OutageState:
        out = {name for stage in trips for x in stage for name in self.exposure.feeders(x)}
        return OutageState(tuple(sorted(out.union(more))))

    def solve(self, losses: Sequence[OutageState]) -> list[Settled]:
        return list(map(self._settled, self._analysis.at(self.load, losses)))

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
        cache: ResultCache,
        advance: Callable[[], None],
    ) -> None:
        self._static, self._simulator, self._cache = static, simulator, cache
        self._advance, self._checker = advance, StepChecker(context, simulator, cache)
        self._type, self._timings = context.settings.cascade.fault_type, set[Clearing]()
        self.runs = Answers[_Sequence, Outcome]((), self._keep)

    def settle(self, questions: Sequence[Question]) -> list[Settled]:
        sequences = [self._sequence(*question) for question in questions]
        self.runs.get(sequences, lambda part: self._simulate(self._simulator, part))
        case, outcomes = self._simulator.case, self.runs.known
        left: dict[_Sequence, tuple[OutageState, tuple[str, ...]]] = {}
        for sequence in sequences:
            if after := outcomes[sequence].post_fault:
                off = tuple(case.machine(name).feeder for name in after.off)
                left[sequence] = (
                    self._static.loss(sequence.trips, off)._replace(shed=after.shed),
                    off,
                )
        flows = self._static.solve([loss for loss, _ in left.values()])
        answers = {
            sequence: settled._replace(out_of_step=outcomes[sequence].lost, off=left[sequence][1])
            for sequence, settled in zip(left, flows, strict=True)
        }
        return [answers.get(sequence, Settled("failed", 0.0)) for sequence in sequences]

    def check_step(self) -> None:
        """Of the paths that lose stability, only the stage in which that begins is in doubt."""
        unstable = {x for x in self.runs.used if self.runs.known[x].status == "unstable"}
        first = {
            Suspect(
                key_text((self._key(x.clearing), *x.key)), x.clearing.clear_s, self._static.load
            ): x
            for x in unstable
            if x._replace(trips=x.trips[:-1]) not in unstable
        }

        def rerun(finer: Simulator, asked: Sequence[tuple[Suspect, float]]) -> list[Outcome]:
            moved = [
                first[x]._replace(clearing=Clearing(s, first[x].clearing.far_s)) for x, s in asked
            ]
            return self._simulate(finer, moved)

        self._checker.check_rest([self._static.load] if self.runs.used else [])
        self._checker.check(first, rerun)

    def _sequence(self, event: InitiatingEvent, trips: Trips) -> _Sequence:
        clearing = event.clearing
        assert event.bus and clearing
        if clearing not in self._timings:
            self._timings.add(clearing)
            self.runs.add_stored(
                (
                    _Sequence(bus, tuple(map(tuple, opened)), clearing, *line or [None]),
                    decode_outcome(outcome),
                )
                for (bus, opened, *line), outcome in self._cache.items(_KIND, self._key(clearing))
            )
        line = (
            None
            if clearing.far_s is None
            else self._static.exposure.section_at(event.line, event.bus)
        )
        return _Sequence(event.bus, trips, clearing, line)

    def _key(self, clearing: Clearing) -> tuple[object, ...]:
        key = (self._static.load, self._type, clearing.clear_s, self._simulator.case.line_groups)
        return key if clearing.far_s is None else (*key, clearing.far_s)

    def _keep(self, made: dict[_Sequence, Outcome]) -> None:
        for clearing in {sequence.clearing for sequence in made}:
            items = [(x.key, outcome) for x, outcome in made.items() if x.clearing == clearing]
            self._cache.keep_items(_KIND, self._key(clearing), items)
        self._advance()

    def _simulate(self, simulator: Simulator, sequences: Sequence[_Sequence]) -> list[Outcome]:
        by_end = defaultdict(list)
        for sequence in sequences:
            by_end[self._start_s(sequence, len(sequence.trips))].append(sequence)
        found: dict[_Sequence, Outcome] = {}
        for end_s, alike in by_end.items():
            outcomes = simulator.run_scenarios(
                list(map(self._scenario, alike)), self._static.load, end_s
            )
            found.update(zip(alike, outcomes, strict=True))
        return [found[sequence] for sequence in sequences]

    def _start_s(self, sequence: _Sequence, stage: int) -> float:
        clear_s, far_s = sequence.clearing
        return (
            max(clear_s, far_s or 0.0) + stage * self._simulator.settings.horizon_s
            if stage
            else clear_s
        )

    def _scenario(self, sequence: _Sequence) -> Scenario:
        (bus, trips, (clear_s, far_s), line), simulator = sequence, self._simulator
        opens = simulator.case.switched_together([line]) if line else ()
        fault = Disturbance(bus, self._type, opens, line=line, far_s=far_s)
        scenario = simulator.scenario(Run(fault, clear_s, self._static.load))
        for stage, elements in enumerate(trips):
            for name in (name for name in self._static.loss((elements,)).out if name not in opens):
                switching = OpenBranch if name in simulator.case.legs else Disconnect
                scenario.append(switching(self._start_s(sequence, stage), name))
        return scenario
