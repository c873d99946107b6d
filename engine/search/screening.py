"""What is known at one site, and what to run there next.

Everything here follows from the set of runs and CCTs taken in, and not from their order. That is
why a search that resumes from the knowledge base ends as an unbroken one does.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from cases.faults import Outcome, Run
from engine.operating.levels import Stakes
from engine.search.groups import ContingencyGroup
from engine.search.rules import (
    Refinement,
    RuleIds,
    RunsSoFar,
    ScreenedStable,
    SearchRules,
    Verdict,
    nearest_levels,
)
from knowledge.store.records import Cct, CctQuestion

_STABLE = Outcome("stable")


class Request(NamedTuple):
    points: float
    bound_mwh: float  # a year, on the curve's undecided cells
    cells: tuple[int, ...]


class RiskBounds(NamedTuple):
    risk_mwh: float  # a year
    open_mwh: float  # the part of the bound that more runs can remove
    open_cells: int
    unfinished: bool  # a curve that carries risk has undecided cells, or one is yet to be verified
    request: Request | None


class ScreeningState:
    def __init__(
        self, site: ContingencyGroup, expert: SearchRules, levels: Sequence[Stakes]
    ) -> None:
        self.site, self._expert, self._levels = site, expert, levels
        self.outcomes: dict[int, Outcome] = {}  # by cell
        self._ccts: dict[CctQuestion, Cct] = {}
        self._ran = self._unstable = self._past_cct = 0
        self._claims: dict[tuple[RuleIds, bool], int] = {}
        self.findings = RunsSoFar()
        self._look = expert.look(site)
        self._curves: dict[int, tuple[Hashable, Refinement]] = {}
        self._covers: list[ScreenedStable] | None = None
        self._standing: RiskBounds | None = None
        self._add(expert.claims_of_place(site))

    def take_run(self, run: Run, outcome: Outcome) -> None:
        """Any run that the site learns from."""
        if (cell := self.site.cell_of(run)) is not None:
            self.outcomes[cell] = outcome
            self._ran |= 1 << cell
            unstable, curve = outcome.status == "unstable", cell // len(self._levels)
            first_loss = unstable and not self.site.layout.levels_in(self._unstable, curve)
            self._unstable |= unstable << cell
            self.findings = RunsSoFar(True, self.findings.losing + first_loss)
            self._covers = self._standing = None
        self._add(self._expert.claims_of_run(self.site, run, outcome))

    def take_cct(self, question: CctQuestion, cct: Cct) -> bool:
        """Says whether it was news."""
        if self._ccts.get(question) == cct:
            return False
        self._ccts[question] = cct
        # Beyond a CCT, an event may be stable again, but only its own run can say so.
        for (kind, clear_s, _, load), cell in self.site.layout.cells.items():
            same = (kind, load) == (question.disturbance.type, question.load)
            if same and cct.unstable_s is not None and clear_s >= cct.unstable_s:
                self._past_cct |= 1 << cell
        self._covers = self._standing = None
        self._add(self._expert.claims_of_cct(self.site, question, cct))
        return True

    @property
    def refuted(self) -> set[str]:
        """The rules that a run has proved wrong here. None of their claims here stands."""
        return {rules[-1] for (rules, _), cells in self._claims.items() if cells & self._unstable}

    @property
    def covers(self) -> list[ScreenedStable]:
        """The claims that stand, cut down so that each covered cell has one."""
        if self._covers is None:
            taken, refuted, order = self._ran | self._doubted, self.refuted, self._expert.order
            self._covers = []
            for rules, from_cct in sorted(self._claims, key=lambda k: (order[k[0][-1]], k)):
                cells = self._claims[rules, from_cct] & ~taken
                if cells and rules[-1] not in refuted:
                    self._covers.append(ScreenedStable(cells, rules, from_cct))
                    taken |= cells
        return self._covers

    @property
    def covered(self) -> int:
        return sum(claim.cells for claim in self.covers)

    @property
    def _doubted(self) -> int:
        """The cells that only a run of their own can show to be stable."""
        return self._past_cct | self._expert.verified(self.site, self.findings)

    def curve(self, curve: int) -> Refinement:
        """Worked out again only when its own cells change, and once for all that have no run."""
        levels_in = self.site.layout.levels_in
        ran, doubted = levels_in(self._ran, curve), levels_in(self._doubted, curve)
        covers = [
            (levels, rules, from_cct)
            for cells, rules, from_cct in self.covers
            if (levels := levels_in(cells, curve))
        ]
        key = (self._look, ran, doubted & ~ran, *covers)
        if not ran:
            return self._expert.once(key, lambda: self._refine(curve, covers, doubted))
        if curve not in self._curves or self._curves[curve][0] != key:
            self._curves[curve] = key, self._refine(curve, covers, doubted & ~ran)
        return self._curves[curve][1]

    def _refine(
        self, curve: int, covers: Sequence[tuple[int, RuleIds, bool]], doubted: int
    ) -> Refinement:
        first = self.site.layout.cell(curve, 0)
        outcomes = map(self.outcomes.get, range(first, first + len(self._levels)))
        known = [outcome and Verdict(outcome) for outcome in outcomes]
        for levels, rules, from_cct in covers:
            verdict = Verdict(_STABLE, rules, from_cct)
            known = [verdict if levels >> k & 1 else old for k, old in enumerate(known)]
        refined = self._expert.refine(self.site, known)
        if not doubted:
            return refined
        again = [
            k
            for k, verdict in enumerate(refined.verdicts)
            if doubted >> k & 1 and verdict and not verdict.outcome.lost
        ]
        verdicts = tuple(None if k in again else v for k, v in enumerate(refined.verdicts))
        return Refinement(verdicts, tuple(sorted({*refined.wanted, *again})), refined.rules)

    def stake_mwh(self, cell: int) -> float:
        """What the cell adds to the yearly bound while it is undecided."""
        curve, level = divmod(cell, len(self._levels))
        return self.site.per_year[curve] * self._levels[level].all_mwh

    def picked_by(self, curve: int) -> RuleIds:
        """The fault rules that speak for this curve, before its site's first run and now."""
        before = self._expert.rank(self.site, curve, RunsSoFar())
        now = self._expert.rank(self.site, curve, self.findings)
        return tuple(sorted({*before.rules, *now.rules}, key=self._expert.order.__getitem__))

    @property
    def standing(self) -> RiskBounds:
        if self._standing is None:
            self._standing = self._take_stock()
        return self._standing

    def _take_stock(self) -> RiskBounds:
        risk_mwh = open_mwh = 0.0
        open_cells, unfinished, requests, covered = 0, False, [], self.covered
        pressing = self._unstable | (self._expert.verified(self.site, self.findings) & ~self._ran)
        for curve, per_year in enumerate(self.site.per_year):
            if self.site.layout.spans(covered, curve):
                continue
            refined = self.curve(curve)
            pairs = list(zip(self._levels, refined.verdicts, strict=True))
            risk_mwh += per_year * sum(level.lost_mwh(v.outcome.lost) for level, v in pairs if v)
            if undecided := [k for k, (_, verdict) in enumerate(pairs) if verdict is None]:
                bound_mwh = sum(self.stake_mwh(self.site.layout.cell(curve, k)) for k in undecided)
                open_mwh, open_cells = open_mwh + bound_mwh, open_cells + len(undecided)
                unfinished |= bool(self.site.layout.levels_in(pressing, curve))
                requests.append(self._request(curve, refined, undecided, bound_mwh))
        return RiskBounds(risk_mwh, open_mwh, open_cells, unfinished, max(requests, default=None))

    def _request(
        self, curve: int, refined: Refinement, undecided: list[int], bound_mwh: float
    ) -> Request:
        layout = self.site.layout
        ranking = self._expert.rank(self.site, curve, self.findings)
        levels = nearest_levels(layout.loads, undecided, ranking.loads) or refined.wanted
        return Request(ranking.points, bound_mwh, tuple(layout.cell(curve, k) for k in levels))

    def _add(self, claims: Sequence[ScreenedStable]) -> None:
        for cells, rules, from_cct in claims:
            before = self._claims.get((rules, from_cct), 0)
            if cells & ~before:
                self._claims[rules, from_cct] = before | cells
                self._covers = self._standing = None
