"""Turns what the search knows into the risk of each contingency, and ranks them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from math import fsum
from typing import NamedTuple

from cases.faults import Disturbance, Run
from engine.consequences.model import Consequence, Verdict, Verdicts
from engine.contingencies.catalogue import Contingency
from engine.search.clearing_intervals import intervals
from engine.search.groups import FaultCase
from engine.search.loop import Search
from engine.search.screening import ScreeningState
from knowledge.store.records import CctQuestion

STATUSES = ("simulated", "covered", "unassessed", "failed")
_WEAKEST_FIRST = ("failed", "unassessed", "simulated", "covered")
# Each part is a load level, the probability of a clearing time, and the verdict there.
_Parts = Iterable[tuple[int, float, Verdict | None]]


class ExpectedLoss(NamedTuple):
    """What one occurrence of a contingency loses, weighted over the load levels."""

    status: str
    modes: dict[Consequence, dict[float, float]]  # the MWh of each consequence, by load
    lost_mwh: float
    bound_mwh: float  # the most that its undecided levels could add
    verdicts: Verdicts = ()  # by level


class EventRisk(NamedTuple):
    """A contingency in one operating state."""

    contingency: Contingency
    loss: ExpectedLoss
    screening: ScreeningState | None = None  # None if it is too unlikely to be searched
    row: int = 0

    @property
    def risk_mwh(self) -> float:
        return self.contingency.per_year * self.loss.lost_mwh

    @property
    def bound_mwh(self) -> float:
        return self.contingency.per_year * self.loss.bound_mwh

    def risk_at(self, load: float) -> float:
        return self.contingency.per_year * fsum(x.get(load, 0.0) for x in self.loss.modes.values())


class Ranking:
    def __init__(
        self, search: Search, screenings: Iterable[ScreeningState], cut: Iterable[Contingency] = ()
    ) -> None:
        """`cut` holds the contingencies that are too unlikely to be searched."""
        self.search, self._model, self._loads = search, search.model, search.model.levels.loads
        self.wanted_runs: list[Run] = []  # to find a CCT within a distribution of clearing times
        self._losses: dict[Hashable, ExpectedLoss] = {}
        self.events = [event for screening in screenings for event in self._searched(screening)]
        undecided = [None] * len(self._loads)
        self.events += [EventRisk(unlikely, self._loss(unlikely, undecided)) for unlikely in cut]
        self.risky = [event for event in self.events if event.loss.lost_mwh and event.risk_mwh > 0]
        self.risky.sort(key=lambda event: (-event.risk_mwh, event.contingency.id))

    @property
    def bound_mwh(self) -> float:
        return fsum(event.bound_mwh for event in self.events)

    def count(self, status: str) -> int:
        return sum(event.loss.status == status for event in self.events)

    def cct_questions(self, event: EventRisk) -> list[CctQuestion]:
        """The CCTs of any loss and of each mode, at the levels that the load rules single out."""
        modes = [(), *(consequence.out_of_step for consequence in event.loss.modes)]
        fault, loads = event.contingency.simulated, self._refine_again(event)[0]
        return [CctQuestion(fault, load, mode) for mode in modes for load in loads]

    def rules_of(self, event: EventRisk) -> list[str]:
        """The rules that picked the event's runs, and those that spared it others."""
        verdicts, rules = [verdict for verdict in event.loss.verdicts if verdict], list[str]()
        if event.screening and not all(verdict.rules for verdict in verdicts):
            rules += [*event.screening.picked_by(event.row), *self._refine_again(event)[1]]
        return list(dict.fromkeys([*rules, *(rule for found in verdicts for rule in found.rules)]))

    def _searched(self, screening: ScreeningState) -> Iterator[EventRisk]:
        for contingency, row in sorted(screening.group.members, key=lambda member: member[1]):
            verdicts = screening.row(row).verdicts
            if contingency.leaf.spread:
                loss = self._over_times(contingency, screening)._replace(verdicts=verdicts)
            else:
                loss = self._loss(contingency, verdicts)
            yield EventRisk(contingency, loss, screening, row)

    def _loss(self, contingency: Contingency, verdicts: Verdicts) -> ExpectedLoss:
        # Most rows are wholly covered, and share their verdicts with thousands of others.
        switching = self._model.of_switching(contingency.fault)
        key = (id(verdicts), switching, self._model.duration_h(contingency))
        if key not in self._losses:
            parts = [(level, 1.0, verdict) for level, verdict in enumerate(verdicts)]
            self._losses[key] = self._weigh(contingency, parts, verdicts)
        return self._losses[key]

    def _over_times(self, contingency: Contingency, screening: ScreeningState) -> ExpectedLoss:
        """The loss of a contingency whose clearing time is a distribution."""
        fault, distribution = contingency.simulated, contingency.leaf.distribution
        assert distribution
        row_of = screening.group.layout.rows.index
        rows = {time_s: row_of(FaultCase.of(fault, time_s)) for time_s in distribution.frame}
        framed = {time_s: screening.row(row).verdicts for time_s, row in rows.items()}
        parts, seen = [], [verdict for by_level in framed.values() for verdict in by_level]
        for level, load in enumerate(self._loads):
            known = partial(self._known, fault, load)
            at_level = {time_s: by_level[level] for time_s, by_level in framed.items()}
            for probability, verdict, wanted_s in intervals(distribution, at_level, known):
                parts.append((level, probability, verdict))
                if verdict is None or verdict.status == "failed":
                    seen.append(verdict)
                if wanted_s is not None:
                    self.wanted_runs.append(Run(fault, wanted_s, load))
        return self._weigh(contingency, parts, seen)

    def _known(self, fault: Disturbance, load: float, clear_s: float) -> Verdict | None:
        outcome = self.search.simulator.known(Run(fault, clear_s, load))
        return outcome and self._model.judge(fault, outcome)

    def _weigh(self, contingency: Contingency, parts: _Parts, verdicts: Verdicts) -> ExpectedLoss:
        model, hours = self._model, self._model.duration_h(contingency)
        modes: dict[Consequence, dict[float, float]] = defaultdict(lambda: defaultdict(float))
        bound_mwh = hours * model.levels.unsolved_mw
        for level, share, verdict in parts:
            if verdict is None or verdict.status == "failed":
                bound_mwh += share * hours * model.expected_mw(level, None)
            elif found := verdict.consequence or model.of_switching(contingency.fault):
                modes[found][self._loads[level]] += share * hours * model.expected_mw(level, found)
        lost_mwh = fsum(mwh for by_load in modes.values() for mwh in by_load.values())
        status = _status([*verdicts, None] if model.levels.unsolved_mw else verdicts)
        return ExpectedLoss(status, dict(modes), lost_mwh, bound_mwh, verdicts)

    def _refine_again(self, event: EventRisk) -> tuple[list[float], list[str]]:
        """The levels that the load rules ask for when nothing is known, and the rules that ask."""
        assert event.screening
        known, rules = self.search.rules.replay(event.screening.group, event.loss.verdicts)
        return [load for load, verdict in zip(self._loads, known, strict=True) if verdict], rules


def _status(verdicts: Verdicts) -> str:
    if any(verdict and verdict.status == "failed" for verdict in verdicts):
        return "failed"
    if None in verdicts:
        return "unassessed"
    return "simulated" if any(verdict and verdict.simulated for verdict in verdicts) else "covered"


# One event in each operating state that has it, by the state's index, from where it risks most.
StateShares = list[tuple[int, EventRisk]]


def ranked_together(rankings: Sequence[Ranking], only_risky: bool = False) -> list[StateShares]:
    """The events of all the operating states by their total risk, and then those with none."""
    by_id: dict[str, StateShares] = defaultdict(list)
    for state, ranking in enumerate(rankings):
        for event in ranking.risky if only_risky else ranking.events:
            by_id[event.contingency.id].append((state, event))
    # Most events of a large grid carry no risk, and those need no sorting.
    names = {event.contingency.id for ranking in rankings for event in ranking.risky}
    order = sorted(names, key=lambda name: (-total_risk_mwh(by_id[name]), name))
    risky = [sorted(by_id.pop(name), key=lambda share: -share[1].risk_mwh) for name in order]
    return [*risky, *by_id.values()]


def total_risk_mwh(shares: StateShares) -> float:
    return fsum(event.risk_mwh for _, event in shares)


def joint_status(events: Iterable[EventRisk]) -> str:
    return min((event.loss.status for event in events), key=_WEAKEST_FIRST.index)
