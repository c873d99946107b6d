"""Adds up the events: each weighs its yearly rate times its load level's probability."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import fsum
from typing import Any

from cases.network import Case
from engine.consequences.lost_load import Consequence
from engine.contingencies.catalogue import Event
from engine.evaluation.dynamics import shed_mw
from engine.operating.levels import Stakes
from engine.results import Index
from engine.studies.security.result import BusSecurity, FaultRisk, SystemIndices, WeakLink
from engine.studies.security.search import Finding


@dataclass
class _Sums:
    """All a year."""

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


def described(event: Event) -> dict[str, Any]:
    place = event.place
    return {
        "id": event.id, "mode": event.mode, "location": place.location, "element": place.element,
        "bus": place.bus, "type": event.fault.kind, "clear_s": event.clear_s,
        "opens": list(event.opens), "per_year": event.per_year,
    }  # fmt: skip


class IndexTotals:
    def __init__(self) -> None:
        self.events: dict[str, Event] = {}
        self.unassessed_per_year = 0.0
        self.failed: dict[str, None] = {}  # the ids of the events that lack a verdict, in order
        self._by_event: dict[str, _Sums] = defaultdict(_Sums)
        self._by_bus: dict[int, _Sums] = defaultdict(_Sums)

    def add(
        self, case: Case, levels: Sequence[Stakes], finding: Finding, least: Consequence
    ) -> None:
        """`least` is the harm of the event's switching."""
        event = self.events.setdefault(finding.event.id, finding.event)
        for level, harm in zip(levels, finding.harms, strict=True):
            per_year = finding.event.per_year * level.probability
            if harm is None:
                self.unassessed_per_year += per_year
                self.failed[event.id] = None
            elif harm != Consequence():
                sums, by_bus = self._by_event[event.id], shed_mw(case, level.flow, harm.shed)
                sums.rules |= dict.fromkeys(finding.rules)
                sums.lots += per_year * (harm.verdict != "stable")
                sums.blackouts += per_year * bool(least.dark)
                if by_bus:
                    sums.lose(per_year, fsum(by_bus.values()), event.lasts_h)
                for bus, mw in by_bus.items():
                    self._by_bus[bus].lose(per_year, mw, event.lasts_h)

    def indices(self) -> SystemIndices:
        names = ("lots", "blackouts", "curtailments", "mw", "mwh")
        totals = (fsum(getattr(sums, name) for sums in self._by_event.values()) for name in names)
        return SystemIndices(*map(Index, totals))

    def least_stable(self, count: int) -> list[str]:
        """The events that most often lose stability, other than by switching a station off."""
        per_year = {name: sums.lots - sums.blackouts for name, sums in self._by_event.items()}
        return sorted((x for x in per_year if per_year[x] > 0), key=lambda x: -per_year[x])[:count]

    def buses(self) -> list[BusSecurity]:
        return [
            BusSecurity(bus, Index(sums.curtailments), Index(sums.mw), Index(sums.mwh))
            for bus, sums in sorted(self._by_bus.items(), key=lambda pair: (-pair[1].mwh, pair[0]))
        ]

    def ranked(self) -> tuple[list[FaultRisk], list[WeakLink]]:
        """Both by their share of LOTS plus their share of EDENS."""
        whole = self.indices()

        def weight(part: FaultRisk | WeakLink) -> float:
            lots = part.lots_per_year / (whole.lots_per_year.value or 1)
            return -lots - part.edens_mwh_per_year / (whole.edens_mwh_per_year.value or 1)

        events = [
            FaultRisk(
                **described(self.events[name]), lots_per_year=sums.lots,
                pdlc_per_year=sums.curtailments, edens_mwh_per_year=sums.mwh,
                rules=list(sums.rules),
            )
            for name, sums in sorted(self._by_event.items())
        ]  # fmt: skip
        events.sort(key=weight)
        links: dict[tuple[str, str], WeakLink] = {}
        for event in events:
            link = links.get(key := (event.location, event.element))
            link = link or WeakLink(*key, 0.0, 0.0, 0.0, event.id)
            links[key] = replace(
                link,
                lots_per_year=link.lots_per_year + event.lots_per_year,
                pdlc_per_year=link.pdlc_per_year + event.pdlc_per_year,
                edens_mwh_per_year=link.edens_mwh_per_year + event.edens_mwh_per_year,
            )
        return events, sorted(links.values(), key=weight)
