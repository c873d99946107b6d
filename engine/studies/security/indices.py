"""Adds up the events: each weighs its yearly rate times its load level's probability."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import fsum
from typing import Any

from engine.consequences.lost_load import shed_mw
from engine.consequences.model import Consequence, Verdict
from engine.contingencies.catalogue import Contingency
from engine.operating.levels import SolvedLevel
from engine.results import Index
from engine.search.states import StateSearch
from engine.studies.security.result import BusSecurity, FaultRisk, SystemIndices, WeakLink

_Verdicts = Sequence[tuple[SolvedLevel, Verdict | None]]


@dataclass
class _Sums:
    """The sums for one event or one bus, over a year."""

    lots: float = 0.0
    blackouts: float = 0.0
    curtailments: float = 0.0
    mw: float = 0.0
    mwh: float = 0.0
    rules: dict[str, None] = field(default_factory=dict)

    def lose(self, per_year: float, mw: float, hours: float) -> None:
        self.curtailments += per_year
        self.mw += per_year * mw
        self.mwh += per_year * mw * hours


def described(event: Contingency) -> dict[str, Any]:
    """The fields of a `Fault`."""
    location, leaf = event.location, event.leaf
    fields: dict[str, Any] = {"id": event.id, "mode": leaf.mode, "type": event.fault.kind}
    fields |= {"location": location.kind, "element": location.element, "bus": location.bus}
    fields |= {"clear_s": leaf.clear_s, "far_s": leaf.far_s, "opens": list(leaf.removes)}
    return fields | {"per_year": event.per_year}


class IndexTotals:
    def __init__(self) -> None:
        self.events: dict[str, Contingency] = {}
        self.unassessed_per_year = 0.0
        self.failed: dict[str, None] = {}  # the ids of the events that lack a verdict, in order
        self._by_event: dict[str, _Sums] = defaultdict(_Sums)
        self._by_bus: dict[int, _Sums] = defaultdict(_Sums)

    def add(self, search: StateSearch, event: Contingency, verdicts: _Verdicts) -> None:
        self.events.setdefault(name := event.id, event)
        switching = search.model.of_switching(event.fault) or Consequence()
        rules = dict.fromkeys(rule for _, verdict in verdicts if verdict for rule in verdict.rules)
        for level, verdict in verdicts:
            per_year = event.per_year * level.probability
            if verdict is None or verdict.status == "failed":
                self.unassessed_per_year += per_year
                self.failed[name] = None
            elif any(found := verdict.consequence or switching):
                sums, hours = self._by_event[name], search.model.duration_h(event)
                sums.rules |= rules
                sums.lots += per_year * (found.verdict != "stable")
                sums.blackouts += per_year * bool(switching.de_energised)
                if by_bus := shed_mw(search.context.case, level.flow, found.shed):
                    sums.lose(per_year, fsum(by_bus.values()), hours)
                for bus, mw in by_bus.items():
                    self._by_bus[bus].lose(per_year, mw, hours)

    def indices(self) -> SystemIndices:
        names = ("lots", "blackouts", "curtailments", "mw", "mwh")
        totals = (fsum(getattr(sums, name) for sums in self._by_event.values()) for name in names)
        return SystemIndices(*map(Index, totals))

    def least_stable(self, count: int) -> list[str]:
        """The events that most often lose stability, other than by switching a station off."""
        per_year = {name: sums.lots - sums.blackouts for name, sums in self._by_event.items()}
        unstable = (name for name in per_year if per_year[name] > 0)
        return sorted(unstable, key=lambda name: -per_year[name])[:count]

    def buses(self) -> list[BusSecurity]:
        ranked = sorted(self._by_bus.items(), key=lambda pair: (-pair[1].mwh, pair[0]))
        return [BusSecurity(bus, *map(Index, (s.curtailments, s.mw, s.mwh))) for bus, s in ranked]

    def ranked(self) -> tuple[list[FaultRisk], list[WeakLink]]:
        """The events and the weak links, ranked by their share of LOTS plus that of EDENS."""
        whole = self.indices()

        def weight(part: FaultRisk | WeakLink) -> float:
            lots = part.lots_per_year / (whole.lots_per_year.value or 1)
            return -lots - part.edens_mwh_per_year / (whole.edens_mwh_per_year.value or 1)

        events = []
        for name, sums in sorted(self._by_event.items()):
            figures = sums.lots, sums.curtailments, sums.mwh
            events.append(FaultRisk(*figures, list(sums.rules), **described(self.events[name])))
        events.sort(key=weight)
        by_element = defaultdict(list)
        for event in events:
            by_element[event.location, event.element].append(event)
        return events, sorted(map(_weak_link, by_element.values()), key=weight)


def _weak_link(events: Sequence[FaultRisk]) -> WeakLink:
    """Adds up the events of one element, of which the first is the worst."""
    lots = sum(event.lots_per_year for event in events)
    pdlc = sum(event.pdlc_per_year for event in events)
    edens_mwh = sum(event.edens_mwh_per_year for event in events)
    return WeakLink(events[0].location, events[0].element, lots, pdlc, edens_mwh, events[0].id)
