"""The two models of how the grid settles after a stage. Each distinct state is solved once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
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
    line: str | None = None  # the faulted section, if its ends open at different times

    @property
    def key(self) -> tuple[Any, ...]:
        """The fields that tell it from other sequences with the same clearing times."""
        return (self.bus, self.trips, self.line) if self.line else (self.bus, self.trips)


class StaticModel(NamedTuple):
    """A power flow of what is left, in which islands share their load or shed it."""

    context: Context
    exposure: Exposure
    analysis: ContingencyAnalysis
    load: float
    load_mw: float
    trip_loading: float

    def settle(self, questions: Sequence[Question]) -> list[Settled]:
        return self.solve([OutageState(self.out(trips)) for _, trips in questions])

    def out(self, trips: Trips, more: Iterable[str] = ()) -> tuple[str, ...]:
        """The feeders that these trips take out of service, together with `more`."""
        feeders = map(self.exposure.feeders, chain(*trips))
        return tuple(sorted(set(more).union(*feeders)))

    def solve(self, outages: Sequence[OutageState]) -> list[Settled]:
        return list(map(self._settled, self.analysis.at(self.load, outages)))

    def _settled(self, effect: Effect) -> Settled:
        if not effect.stress:
            return Settled("collapsed", self.load_mw)
        name, loading = next(iter(effect.stress.most_loaded), ("", 0.0))
        overloaded = (self.exposure.element(name), loading) if loading > self.trip_loading else None
        return Settled("solved", effect.lost_load_mw, overloaded, effect.collapsed)


class DynamicModel:
    """A run with relays, and then the power flow of what that leaves.

    Each run goes again from the fault through all the stages so far. The simulator gives the same
    numbers each time, so a stage starts from the very state in which the last one ended.
    """

    def __init__(
        self, static: StaticModel, simulator: Simulator, cache: ResultCache, advance: Callable
    ) -> None:
        self._static, self._simulator, self._cache = static, simulator, cache
        self._case, self._advance = simulator.case, advance
        self._checker = StepChecker(static.context, simulator, cache)
        self._type, self._timings = static.context.settings.cascade.fault_type, set[Clearing]()
        self.runs = Answers[_Sequence, Outcome]((), self._keep)

    def settle(self, questions: Sequence[Question]) -> list[Settled]:
        sequences = [self._sequence(*question) for question in questions]
        outcomes = self.runs.get(sequences, lambda part: self._simulate(self._simulator, part))
        outages, machines = {}, dict[_Sequence, Any]()
        for sequence, outcome in zip(sequences, outcomes, strict=True):
            if after := outcome.post_fault:
                off = tuple(self._case.machine(name).feeder for name in after.off)
                out = self._static.out(sequence.trips, off)
                outages[sequence] = OutageState(out, shed=after.shed)
                machines[sequence] = {"out_of_step": outcome.lost, "off": off}
        answers = dict.fromkeys(sequences, Settled("failed", 0.0))
        for sequence, flow in zip(outages, self._static.solve(list(outages.values())), strict=True):
            answers[sequence] = flow._replace(**machines[sequence])
        return [answers[sequence] for sequence in sequences]

    def check_step(self) -> None:
        """Makes a step check of each unstable path, at the first stage that is unstable."""
        unstable = {run for run in self.runs.used if self.runs.known[run].status == "unstable"}
        first: dict[Suspect, _Sequence] = {}
        for run in unstable:
            if run._replace(trips=run.trips[:-1]) not in unstable:
                name = key_text((self._key(run.clearing), *run.key))
                first[Suspect(name, run.clearing.clear_s, self._static.load)] = run

        def rerun(finer: Simulator, asked: Sequence[tuple[Suspect, float]]) -> list[Outcome]:
            times = ((first[run], Clearing(s, first[run].clearing.far_s)) for run, s in asked)
            return self._simulate(finer, [run._replace(clearing=moved) for run, moved in times])

        self._checker.check_rest([self._static.load] if self.runs.used else [])
        self._checker.check(first, rerun)

    def _sequence(self, event: InitiatingEvent, trips: Trips) -> _Sequence:
        bus, clearing = event.bus, event.clearing
        assert bus and clearing
        if clearing not in self._timings:
            self._timings.add(clearing)
            self.runs.add_stored(self._stored(clearing))
        if clearing.far_s is None:
            return _Sequence(bus, trips, clearing)
        return _Sequence(bus, trips, clearing, self._static.exposure.section_at(event.line, bus))

    def _stored(self, clearing: Clearing) -> Iterable[tuple[_Sequence, Outcome]]:
        for (bus, trips, *line), outcome in self._cache.items(_KIND, self._key(clearing)):
            yield _Sequence(bus, tuple(map(tuple, trips)), clearing, *line), decode_outcome(outcome)

    def _key(self, clearing: Clearing) -> tuple[object, ...]:
        key = (self._static.load, self._type, clearing.clear_s, self._case.line_groups)
        return key if clearing.far_s is None else (*key, clearing.far_s)

    def _keep(self, made: dict[_Sequence, Outcome]) -> None:
        for clearing in {sequence.clearing for sequence in made}:
            items = [(run.key, made[run]) for run in made if run.clearing == clearing]
            self._cache.keep_items(_KIND, self._key(clearing), items)
        self._advance()

    def _simulate(self, simulator: Simulator, sequences: Sequence[_Sequence]) -> list[Outcome]:
        by_end = defaultdict(list)
        for sequence in sequences:
            by_end[self._start_s(sequence, len(sequence.trips))].append(sequence)
        found: dict[_Sequence, Outcome] = {}
        for end_s, alike in by_end.items():
            scenarios = list(map(self._scenario, alike))
            outcomes = simulator.run_scenarios(scenarios, self._static.load, end_s)
            found.update(zip(alike, outcomes, strict=True))
        return [found[sequence] for sequence in sequences]

    def _start_s(self, sequence: _Sequence, stage: int) -> float:
        clear_s, far_s = sequence.clearing
        cleared_s = max(clear_s, far_s or 0.0)
        return cleared_s + stage * self._simulator.settings.horizon_s if stage else clear_s

    def _scenario(self, sequence: _Sequence) -> Scenario:
        bus, trips, (clear_s, far_s), line = sequence
        opens = self._case.switched_together([line]) if line else ()
        fault = Disturbance(bus, self._type, opens, line=line, far_s=far_s)
        scenario = self._simulator.scenario(Run(fault, clear_s, self._static.load))
        for stage, elements in enumerate(trips):
            for name in (name for name in self._static.out((elements,)) if name not in opens):
                switching = OpenBranch if name in self._case.legs else Disconnect
                scenario.append(switching(self._start_s(sequence, stage), name))
        return scenario
