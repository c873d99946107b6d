"""Turns what the search knows into ranked events."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import fsum
from typing import NamedTuple

from cases.faults import Disturbance, FaultType, Outcome, Run
from engine.contingencies.locations import FaultLocation
from engine.search.clearing_intervals import Stretch, stretches
from engine.search.groups import FaultCase
from engine.search.loop import Search
from engine.search.rules import Verdict
from engine.search.screening import ScreeningState
from engine.studies.assess.result import CctPoint, Mode, RankedEvent
from knowledge.distributions import ClearingDistribution
from knowledge.event_trees import TreeLeaf
from knowledge.store.records import Cct, CctQuestion

STATUSES = ("simulated", "covered", "unassessed", "failed")


class Finding(NamedTuple):
    """What is known of a curve. Its energies are per event."""

    status: str
    modes: dict[tuple[str, ...], dict[float, float]]  # MWh by machines lost, then by load
    lost_mwh: float
    bound_mwh: float
    verdicts: Sequence[Verdict | None] = ()
    source: tuple[ScreeningState, int] | None = None  # the ledger and its curve


class Entry(NamedTuple):
    """An event, in brief."""

    place: FaultLocation
    disturbance: Disturbance
    leaf: TreeLeaf
    rate_per_year: float
    finding: Finding

    @property
    def per_year(self) -> float:
        return self.rate_per_year * self.leaf.probability

    @property
    def risk_mwh(self) -> float:
        return self.per_year * self.finding.lost_mwh

    @property
    def simulated(self) -> Disturbance:
        """The disturbance whose runs stand for it."""
        source = self.finding.source
        return source[0].site.disturbance(self.disturbance.type) if source else self.disturbance

    @property
    def id(self) -> str:
        states = [state for _, state in self.leaf.states] or ["always"]
        path = "+".join(filter(None, (*states, self.leaf.at)))
        return f"{self.place.name}/{self.disturbance.type}/{path}"


@dataclass
class Ranking:
    search: Search
    shares: Mapping[FaultType, float]
    cut: Sequence[tuple[FaultLocation, TreeLeaf]]  # branches too small to matter
    known: Callable[[Run], Outcome | None] = lambda run: None

    def __post_init__(self) -> None:
        self.wanted_runs: list[Run] = []  # to find a CCT within a distribution of clearing times
        self._findings: dict[int, Finding] = {}
        self.entries = [*self._searched(), *self._cut()]
        self.risky = [entry for entry in self.entries if entry.risk_mwh > 0]
        self.risky.sort(key=lambda entry: (-entry.risk_mwh, entry.id))

    @property
    def bound_mwh(self) -> float:
        return fsum(entry.per_year * entry.finding.bound_mwh for entry in self.entries)

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(entry.finding.status for entry in self.entries)
        return {status: counts[status] for status in STATUSES}

    def cct_questions(self, entry: Entry) -> list[CctQuestion]:
        """For any loss and for each mode, at the levels that the load rules single out."""
        return [
            CctQuestion(entry.simulated, load, mode)
            for mode in ((), *entry.finding.modes)
            for load in self._refine_again(entry.finding)[0]
        ]

    def event(self, entry: Entry, ccts: Mapping[CctQuestion, Cct]) -> RankedEvent:
        answered = [q for q in self.cct_questions(entry) if q in ccts] if ccts else []

        def points(mode: tuple[str, ...]) -> list[CctPoint]:
            return [CctPoint(q.load, *ccts[q][:3]) for q in answered if q.mode == mode]

        place, leaf, finding = entry.place, entry.leaf, entry.finding
        modes = [
            Mode(list(lost), list(by_load), entry.per_year * sum(by_load.values()), points(lost))
            for lost, by_load in finding.modes.items()
        ]
        generation_mw, load_mw = self.search.cut_off.mw(entry.disturbance.opens)
        return RankedEvent(
            id=entry.id,
            location=place.location,
            element=place.element,
            bus=place.bus,
            type=entry.disturbance.type,
            path=leaf.path,
            rate_per_year=entry.rate_per_year,
            probability=leaf.probability,
            clear_s=leaf.clear_s,
            opens=list(entry.disturbance.opens),
            risk_mwh_per_year=entry.risk_mwh,
            unassessed_bound_mwh_per_year=entry.per_year * finding.bound_mwh,
            status=finding.status,
            modes=sorted(modes, key=lambda mode: -mode.risk_mwh_per_year),
            rules=self._rules(finding),
            cct=points(()),
            cut_off_generation_mw=generation_mw,
            cut_off_load_mw=load_mw,
        )

    def _searched(self) -> Iterator[Entry]:
        for ledger in self.search.ledgers:
            site, place = ledger.site, ledger.site.place
            opens = site.leaves[0].removes
            faults = {kind: Disturbance(place.bus, kind, opens) for kind in self.shares}
            last_s = [max(leaf.times_s) for leaf in site.leaves]
            for curve, (kind, clear_s, _) in enumerate(site.layout.curves):
                finding = self._finding(ledger, curve)
                rate = place.rate_per_year * self.shares[kind]
                for leaf, longest_s in zip(site.leaves, last_s, strict=True):
                    if longest_s == clear_s:
                        own = self._spread(finding, leaf.clearing) if leaf.clearing else finding
                        yield Entry(place, faults[kind], leaf, rate, own)

    def _spread(self, longest: Finding, clearing: ClearingDistribution) -> Finding:
        """Over a distribution of clearing times. Its verdicts stay those of the longest."""
        assert longest.source
        (ledger, last), levels = longest.source, self.search.levels
        curves = ledger.site.layout.curves
        fault = ledger.site.disturbance(curves[last].type)
        framed = {
            time_s: ledger.curve(curves.index(FaultCase(fault.type, time_s))).verdicts
            for time_s in clearing.frame
        }
        modes: dict[tuple[str, ...], dict[float, float]] = defaultdict(lambda: defaultdict(float))
        bound_mwh = levels.unsolved_mwh
        verdicts = [verdict for by_level in framed.values() for verdict in by_level]
        for k, level in enumerate(levels.solved):
            at_level = {time_s: by_level[k] for time_s, by_level in framed.items()}
            for chance, outcome, _ in self._stretches(fault, level.load, clearing, at_level):
                if outcome is None or outcome.status == "failed":
                    bound_mwh += chance * level.all_mwh
                    verdicts.append(outcome and Verdict(outcome))
                elif outcome.lost:
                    modes[outcome.lost][level.load] += chance * level.lost_mwh(outcome.lost)
        lost_mwh = fsum(mwh for by_load in modes.values() for mwh in by_load.values())
        status = _status([*verdicts, None] if levels.unsolved_mwh else verdicts)
        return Finding(status, modes, lost_mwh, bound_mwh, longest.verdicts, longest.source)

    def _stretches(
        self,
        fault: Disturbance,
        load: float,
        clearing: ClearingDistribution,
        framed: Mapping[float, Verdict | None],
    ) -> list[Stretch]:
        outcomes = {time_s: v.outcome if v else None for time_s, v in framed.items()}
        found = list(stretches(clearing, outcomes, lambda t: self.known(Run(fault, t, load))))
        self.wanted_runs += [Run(fault, s.wanted_s, load) for s in found if s.wanted_s is not None]
        return found

    def _cut(self) -> Iterator[Entry]:
        finding = Finding("unassessed", {}, 0.0, self.search.levels.all_mwh)
        for place, leaf in self.cut:
            for kind, share in self.shares.items():
                fault = Disturbance(place.bus, kind, leaf.removes)
                yield Entry(place, fault, leaf, place.rate_per_year * share, finding)

    def _finding(self, ledger: ScreeningState, curve: int) -> Finding:
        verdicts = ledger.curve(curve).verdicts
        # Most curves are wholly covered, and share their verdicts with thousands of others.
        if not (like := self._findings.get(id(verdicts))):
            like = self._findings[id(verdicts)] = self._weigh(verdicts)
        return Finding(*like[:5], (ledger, curve))

    def _weigh(self, verdicts: Sequence[Verdict | None]) -> Finding:
        levels = self.search.levels
        modes: dict[tuple[str, ...], dict[float, float]] = defaultdict(dict)
        bound_mwh = levels.unsolved_mwh
        for level, verdict in zip(levels.solved, verdicts, strict=True):
            if verdict is None or verdict.outcome.status == "failed":
                bound_mwh += level.all_mwh
            elif verdict.outcome.lost:
                modes[verdict.outcome.lost][level.load] = level.lost_mwh(verdict.outcome.lost)
        lost_mwh = fsum(mwh for by_load in modes.values() for mwh in by_load.values())
        status = _status([*verdicts, None] if levels.unsolved_mwh else verdicts)
        return Finding(status, modes, lost_mwh, bound_mwh, verdicts)

    def _rules(self, finding: Finding) -> list[str]:
        """Those that picked the event's runs, and those that spared it others."""
        rules: list[str] = []
        if finding.source and any(verdict and not verdict.rules for verdict in finding.verdicts):
            ledger, curve = finding.source
            rules += [*ledger.picked_by(curve), *self._refine_again(finding)[1]]
        rules += [rule for verdict in finding.verdicts if verdict for rule in verdict.rules]
        return list(dict.fromkeys(rules))

    def _refine_again(self, finding: Finding) -> tuple[list[float], list[str]]:
        """The levels that the load rules ask for, from nothing, and the rules that ask."""
        assert finding.source
        site, rules = finding.source[0].site, list[str]()
        known: list[Verdict | None] = [None] * len(finding.verdicts)
        while True:
            refined = self.search.expert.refine(site, known)
            answered = [level for level in refined.wanted if finding.verdicts[level]]
            if not answered:
                return [load for load, v in zip(site.layout.loads, known, strict=True) if v], rules
            rules += refined.rules
            for level in answered:
                known[level] = finding.verdicts[level]


def _status(verdicts: Sequence[Verdict | None]) -> str:
    if any(verdict and verdict.outcome.status == "failed" for verdict in verdicts):
        return "failed"
    if None in verdicts:
        return "unassessed"
    return "simulated" if any(verdict and verdict.simulated for verdict in verdicts) else "covered"
