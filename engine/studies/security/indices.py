"""Adds up the events: each weighs its yearly rate times its load level's probability."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import fsum
from typing import Any

from engine.consequences.lost_load import shed_mw
from engine.consequences.model import Consequence, Verdict
from engine.contingencies.catalogue import Contingency
from engine.operating.levels import SolvedLevel
from engine.results import Index
from engine.search.states import StateSearch
from engine.studies.security.result import BusSecurity, FaultRisk, SystemIndices, WeakLink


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
    fields = {
        "id": event.id,
        "mode": leaf.mode,
        "type": event.fault.kind,
        "per_year": event.per_year,
    }
    fields |= {"location": location.kind, "element": location.element, "bus": location.bus}
    return fields | {"clear_s": leaf.clear_s, "far_s": leaf.far_s, "opens": list(leaf.removes)}


class IndexTotals:
    def __init__(self) -> None:
        self.events: dict[str, Contingency] = {}
        self.unassessed_per_year = 0.0
        self.failed: dict[str, None] = {}  # the ids of the events that lack a verdict, in order
        self._by_event: dict[str, _Sums] = defaultdict(_Sums)
        self._by_bus: dict[int, _Sums] = defaultdict(_Sums)

    def add(
        self,
        search: StateSearch,
        event: Contingency,
        levels: Sequence[SolvedLevel],
        verdicts: Sequence[Verdict | None],
    ) -> None:
        self.events.setdefault(name := event.id, event)
        switching = search.model.of_switching(event.fault) or Consequence()
        rules = dict.fromkeys(rule for verdict in verdicts if verdict for rule in verdict.rules)
        for level, verdict in zip(levels, verdicts, strict=True):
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
        return sorted((x for x in per_year if per_year[x] > 0), key=lambda x: -per_year[x])[:count]

    def buses(self) -> list[BusSecurity]:
        return [
            BusSecurity(bus, Index(sums.curtailments), Index(sums.mw), Index(sums.mwh))
            for bus, sums in sorted(self._by_bus.items(), key=lambda pair: (-pair[1].mwh, pair[0]))
        ]

    def ranked(self) -> tuple[list[FaultRisk], list[WeakLink]]:
        """The events and the weak links, ranked by their share of LOTS plus that of EDENS."""
        whole = self.indices()

        def weight(part: FaultRisk | WeakLink) -> float:
            lots = part.lots_per_year / (whole.lots_per_year.value or 1)
            return -lots - part.edens_mwh_per_year / (whole.edens_mwh_per_year.value or 1)

        events = [
            FaultRisk(
                **described(self.events[name]),
                lots_per_year=sums.lots,
                pdlc_per_year=sums.curtailments,
                edens_mwh_per_year=sums.mwh,
                rules=list(sums.rules),
            )
            for name, sums in sorted(self._by_event.items())
        ]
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
