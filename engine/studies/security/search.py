"""The search of `assess`, put to the faults of `security`.

To the ledgers and rules, a run is stable only if it does no harm beyond that of its switching. Any
other "loses" a token that stands for its harm, so runs end alike only if their harm is the same.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from cases.faults import FAULT_TYPES, Disturbance, Outcome, Run
from engine.consequences.lost_load import Assessor, Consequence
from engine.contingencies.catalogue import Event
from engine.contingencies.locations import FaultLocation
from engine.evaluation.simulator import CachedSimulator
from engine.operating.levels import Levels, Stakes
from engine.search.groups import CellLayout, ContingencyGroup, FaultCase
from engine.search.loop import Search
from engine.search.spot_checks import SpotChecker
from knowledge.store.records import Cct, CctQuestion

_MILDEST_FIRST = ("open", "transient", "cleared", "permanent")


class Finding(NamedTuple):
    event: Event
    harms: Sequence[Consequence | None]  # by load level; None where the run failed
    rules: tuple[str, ...] = ()


class SecuritySearch(Search):
    def __init__(
        self,
        lab: CachedSimulator,
        events: Sequence[Event],
        levels: Levels,
        checker: SpotChecker,
        assessor: Assessor,
    ) -> None:
        self._assessor, self._tokens = assessor, dict[Consequence, str]()
        self._events = _by_site(events, [level.load for level in levels.solved])
        # Every harm weighs the same in the order of work, and no event is left undecided.
        counted = [
            Stakes(x.flow, x.probability, defaultdict(partial(float, x.probability)), x.probability)
            for x in levels.solved
        ]
        super().__init__(lab, list(self._events), replace(levels, solved=counted), checker, 0.0)

    def findings(self) -> Iterator[Finding]:
        harms = {token: harm for harm, token in self._tokens.items()}
        for ledger in self.ledgers:
            for event, curve in self._events[ledger.site]:
                verdicts = [verdict for verdict in ledger.curve(curve).verdicts if verdict]
                assert len(verdicts) == len(self.levels.solved)
                least = {"stable": self._assessor.of_switching(event.fault), "failed": None}
                found = [
                    harms[v.outcome.lost[0]] if v.outcome.lost else least[v.outcome.status]
                    for v in verdicts
                ]
                rules = dict.fromkeys(rule for verdict in verdicts for rule in verdict.rules)
                yield Finding(event, found, tuple(rules))

    def take_ccts(self, ccts: Mapping[CctQuestion, Cct]) -> None:
        """A fault that is cleared before its CCT may still shed load, so none is of use."""

    def _judged(self, outcomes: Mapping[Run, Outcome]) -> Mapping[Run, Outcome]:
        return {run: self._seen(run.disturbance, outcome) for run, outcome in outcomes.items()}

    def _seen(self, fault: Disturbance, outcome: Outcome) -> Outcome:
        if outcome.status == "failed":
            return outcome
        if self._assessor.is_only_switching(fault, harm := self._assessor.of_run(outcome)):
            return outcome
        token = self._tokens.setdefault(harm, str(len(self._tokens)))
        return outcome._replace(status="unstable", lost=(token,))


def _by_site(
    events: Sequence[Event], loads: Sequence[float]
) -> dict[ContingencyGroup, list[tuple[Event, int]]]:
    """Each event with its curve."""
    layout_for = cache(lambda curves: CellLayout(curves, loads))
    grouped: dict[tuple[FaultLocation, tuple[str, ...]], list[Event]] = defaultdict(list)
    for event in events:
        grouped[event.place, event.fault.opens].append(event)
    sites = {}
    for (place, opens), its in grouped.items():
        faults = {_curve(event): event.fault for event in its}
        curves = tuple(sorted(faults, key=_harshness))
        placed = [(event, curves.index(_curve(event))) for event in its]
        per_year = [sum(e.per_year for e, at in placed if at == k) for k in range(len(curves))]
        site = ContingencyGroup(
            place, opens, layout_for(curves), per_year, faults=[faults[c] for c in curves]
        )
        sites[site] = placed
    return sites


def _curve(event: Event) -> FaultCase:
    return FaultCase(event.fault.type, event.clear_s, event.fault.course)


def _harshness(curve: FaultCase) -> tuple[float, ...]:
    course = _MILDEST_FIRST.index(curve.course)
    return course > 0, FAULT_TYPES.index(curve.type), curve.clear_s, course
