"""Gives the outcome of any run: from the knowledge base if it is there, or else by simulation."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Self

from cases.faults import Outcome, Run
from engine.consequences.criteria import RunCriteria
from engine.evaluation.cache import Answers, ResultCache
from engine.evaluation.dynamics import new_simulator
from engine.evaluation.step_checks import StepChecker
from engine.setup.context import Context
from knowledge.store.records import SpotCheck
from knowledge.store.system import Store
from sim.powerflow.cache import as_plain_data, flow_key, from_plain_data

_Judge = Callable[[Mapping[Run, Outcome]], Sequence[SpotCheck]]


class BudgetSpent(Exception):
    """The user's allowance of runs is used up."""


@dataclass
class Budget:
    """An allowance of runs, which several simulators can share."""

    runs: int | None = None
    spent: int = 0

    @property
    def is_spent(self) -> bool:
        return self.runs is not None and self.spent >= self.runs

    def cancel(self) -> None:
        self.runs = self.spent


class CachedSimulator:
    def __init__(self, context: Context, criteria: RunCriteria, budget: Budget | None = None):
        self._context, self.simulator = context, new_simulator(context, criteria)
        self.cache = ResultCache(context, self.simulator.fingerprint)
        self.store, self.budget = self.cache.store, budget or Budget()
        self.criteria, self.simulations = criteria, 0
        self.on_advance: Callable[[], None] = lambda: None
        stored = [*self._untripped_runs(context), *self.store.runs()]
        # `outcomes` stores each batch itself, in one transaction with its spot checks.
        self._runs = Answers((run, outcome) for run, outcome, _ in stored)
        self._of_events = {run: outcome for run, outcome, of_event in stored if of_event}
        self._stored_loads = self._recall_power_flows()

    def _recall_power_flows(self) -> set[float]:
        simulator, flows = self.simulator, list(map(from_plain_data, self.store.power_flows()))
        for flow in flows:
            key = flow_key(simulator.case, flow.load, simulator.settings.q_limits)
            simulator.flows.setdefault(key, flow)
        return {flow.load for flow in flows}

    def _untripped_runs(self, context: Context) -> list[tuple[Run, Outcome, bool]]:
        """A run in which no generation rejection acts is the same as on the grid without any."""
        if not (trips := self.simulator.settings.trips):
            return []
        system = self.simulator.fingerprint_with(())
        with closing(Store(context.options.kb, system, context.case.file)) as plain:
            return [row for row in plain.runs() if not any(t.acts_in(row[0]) for t in trips)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *details: object) -> None:
        """The step checks are not charged to the budget, but none is made once that is spent."""
        checker = StepChecker(self._context, self.simulator, self.cache, not self.budget.is_spent)
        with closing(self.store):
            if kind is None:
                checker.check_runs({run: self._runs.known[run] for run in self._runs.used})

    @property
    def reused(self) -> int:
        return self._runs.reused

    def recall_event_runs(self, loads: Sequence[float]) -> dict[Run, Outcome]:
        """The runs that were made for events, and not those that CCT searches tried."""
        return {run: outcome for run, outcome in self._of_events.items() if run.load in loads}

    def known(self, run: Run) -> Outcome | None:
        """The outcome of a run that has been made. This never simulates."""
        if run in self._runs.known:
            self._runs.used.add(run)
        return self._runs.known.get(run)

    def count_as_used(self, runs: Iterable[Run]) -> None:
        self._runs.used.update(runs)

    def outcomes(
        self, runs: Iterable[Run], of_event: bool = False, judge: _Judge = lambda outcomes: ()
    ) -> dict[Run, Outcome]:
        """Gives as many outcomes as the budget allows, and stores the spot checks of `judge`."""
        wanted, known = list(dict.fromkeys(runs)), self._runs.known
        new = self._runs.missing(wanted)
        if self.budget.runs is not None:
            left = max(self.budget.runs - self.budget.spent, 0)
            if new and len(new) == len(wanted) and not left:
                raise BudgetSpent
            new = new[:left]
        made = dict(zip(new, self.simulator.run(new, self._advance), strict=True))
        found = {run: known[run] for run in wanted if run in known} | made
        for load in {run.load for run in made} - self._stored_loads:
            self.store.add_power_flow(load, as_plain_data(self.simulator.point(load).flow))
            self._stored_loads.add(load)
        if made or of_event:
            self.store.add_runs(found if of_event else made, of_event, judge(found))
        known |= made
        self._runs.used.update(found)
        if of_event:
            self._of_events.update(found)
        return found

    def _advance(self, count: int) -> None:
        self.simulations += count
        self.budget.spent += count
        self.on_advance()
