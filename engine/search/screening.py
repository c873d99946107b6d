"""What is known about one group of contingencies, and what to run there next.

Everything here follows from the set of runs and CCTs taken in, and not from their order. That is
why a search that resumes from the knowledge base ends as an unbroken one does.
"""

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import starmap
from typing import NamedTuple

from cases.faults import Run
from engine.consequences.model import ConsequenceModel, Verdict
from engine.search.groups import ContingencyGroup
from engine.search.rules import (
    Refinement,
    RuleIds,
    RunsSoFar,
    ScreenedStable,
    SearchRules,
    nearest_levels,
)
from knowledge.store.records import Cct, CctQuestion

_RowCover = tuple[int, RuleIds, bool]  # as ScreenedStable, but with a bit for each level of one row


class Request(NamedTuple):
    """The cells of one row that should be run next."""

    points: float
    bound: float  # the most that the row's undecided cells could add
    cells: tuple[int, ...]


class RiskBounds(NamedTuple):
    """Its figures are for a year, in the weights of the consequence model."""

    risk: float
    undecided: float  # the part of the bound that more runs can remove
    open_cells: int
    unfinished: bool  # a row that carries risk has undecided cells, or one is yet to be verified
    request: Request | None


class ScreeningState:
    def __init__(self, group: ContingencyGroup, rules: SearchRules, model: ConsequenceModel):
        self.group, self._rules, self._model = group, rules, model
        self._layout, self._levels = group.layout, len(group.layout.loads)
        self.simulated: dict[int, Verdict] = {}  # by cell
        self._ccts: dict[CctQuestion, Cct] = {}
        self._ran = self._unstable = self._past_cct = 0
        self._claims: dict[tuple[RuleIds, bool], int] = {}
        self.so_far = RunsSoFar()
        self._signature = rules.signature(group)
        self._rows: dict[int, tuple[Hashable, Refinement]] = {}
        self._add(rules.claims_of_place(group))

    def take_run(self, run: Run, verdict: Verdict) -> None:
        """Takes in any run that the group learns from."""
        if (cell := self.group.cell_of(run)) is not None:
            self.simulated[cell] = verdict
            self._ran |= 1 << cell
            unstable, row = verdict.status == "unstable", cell // self._levels
            first_loss = unstable and not self._layout.levels_in(self._unstable, row)
            self._unstable |= unstable << cell
            self.so_far = RunsSoFar(True, self.so_far.losing + first_loss)
            self._forget()
        self._add(self._rules.claims_of_run(self.group, run, verdict))

    def take_cct(self, question: CctQuestion, cct: Cct) -> bool:
        """Takes in the CCT of one of the group's faults, and says whether it was new."""
        if self._ccts.get(question) == cct:
            return False
        self._ccts[question] = cct
        # Beyond a CCT, an event may be stable again, but only its own run can say so.
        for cell in range(len(self._layout.cells)):
            fault, clear_s, load = self.group.run(cell)
            same = (fault, load) == (question.disturbance, question.load)
            if same and cct.unstable_s is not None and clear_s >= cct.unstable_s:
                self._past_cct |= 1 << cell
        self._forget()
        self._add(self._rules.claims_of_cct(self.group, question, cct))
        return True

    @property
    def refuted(self) -> set[str]:
        """The rules that a run has proved wrong here. None of their claims here stands."""
        return {rules[-1] for (rules, _), cells in self._claims.items() if cells & self._unstable}

    @cached_property
    def covers(self) -> list[ScreenedStable]:
        """The claims that no run has refuted, cut down so that each covered cell has one."""
        taken, refuted, order = self._ran | self._doubted, self.refuted, self._rules.order
        covers = []
        for rules, from_cct in sorted(self._claims, key=lambda k: (order[k[0][-1]], k)):
            cells = self._claims[rules, from_cct] & ~taken
            if cells and rules[-1] not in refuted:
                covers.append(ScreenedStable(cells, rules, from_cct))
                taken |= cells
        return covers

    @property
    def covered(self) -> int:
        return sum(claim.cells for claim in self.covers)

    @property
    def _doubted(self) -> int:
        """The cells that only a run of their own can show to be stable."""
        return self._past_cct | self._rules.verified(self.group, self.so_far)

    def row(self, row: int) -> Refinement:
        """The verdicts of one row. Rows that have no run share their answer between groups."""
        levels_in = self._layout.levels_in
        ran, doubted = levels_in(self._ran, row), levels_in(self._doubted, row)
        covers = [
            (levels, rules, from_cct)
            for cells, rules, from_cct in self.covers
            if (levels := levels_in(cells, row))
        ]
        key = (self._signature, ran, doubted & ~ran, *covers)
        if not ran:
            return self._rules.once(key, lambda: self._refine(row, covers, doubted))
        if row not in self._rows or self._rows[row][0] != key:
            self._rows[row] = key, self._refine(row, covers, doubted & ~ran)
        return self._rows[row][1]

    def _refine(self, row: int, covers: list[_RowCover], doubted: int) -> Refinement:
        first = self._layout.cell(row, 0)
        known = list(map(self.simulated.get, range(first, first + self._levels)))
        for levels, rules, from_cct in covers:
            verdict = Verdict("stable", rules=rules, simulated=from_cct)
            known = [verdict if levels >> k & 1 else old for k, old in enumerate(known)]
        refined = self._rules.refine(self.group, known)
        if not doubted:
            return refined
        stable = (k for k, found in enumerate(refined.verdicts) if found and not found.consequence)
        again = [level for level in stable if doubted >> level & 1]
        verdicts = tuple(None if k in again else v for k, v in enumerate(refined.verdicts))
        return Refinement(verdicts, tuple(sorted({*refined.wanted, *again})), refined.rules)

    def stake(self, cell: int) -> float:
        """What the cell adds to the yearly bound while it is undecided."""
        row, level = divmod(cell, self._levels)
        return self.group.per_year[row] * self._model.weight(level, None)

    def picked_by(self, row: int) -> RuleIds:
        """The fault rules that fire for this row, before the group's first run and now."""
        ranks = (self._rules.rank(self.group, row, so_far) for so_far in (RunsSoFar(), self.so_far))
        rules = {rule for rank in ranks for rule in rank.rules}
        return tuple(sorted(rules, key=self._rules.order.__getitem__))

    @cached_property
    def bounds(self) -> RiskBounds:
        risk = bound = 0.0
        open_cells, unfinished, requests, covered = 0, False, [], self.covered
        pressing = self._unstable | (self._rules.verified(self.group, self.so_far) & ~self._ran)
        for row, per_year in enumerate(self.group.per_year):
            if self._layout.spans(covered, row):
                continue
            refined = self.row(row)
            verdicts = list(enumerate(refined.verdicts))
            losses = ((level, v.consequence) for level, v in verdicts if v and v.consequence)
            risk += per_year * sum(starmap(self._model.weight, losses))
            if undecided := [level for level, verdict in verdicts if verdict is None]:
                requests.append(request := self._request(row, refined, undecided))
                bound, open_cells = bound + request.bound, open_cells + len(undecided)
                unfinished |= bool(self._layout.levels_in(pressing, row))
        return RiskBounds(risk, bound, open_cells, unfinished, max(requests, default=None))

    def _request(self, row: int, refined: Refinement, undecided: list[int]) -> Request:
        bound = sum(self.stake(self._layout.cell(row, level)) for level in undecided)
        priority = self._rules.rank(self.group, row, self.so_far)
        levels = nearest_levels(self._layout.loads, undecided, priority.loads) or refined.wanted
        return Request(priority.points, bound, tuple(self._layout.cell(row, k) for k in levels))

    def _forget(self) -> None:
        """Drops the cached properties, once something new is known."""
        vars(self).pop("covers", None)
        vars(self).pop("bounds", None)

    def _add(self, claims: Sequence[ScreenedStable]) -> None:
        for cells, rules, from_cct in claims:
            before = self._claims.get((rules, from_cct), 0)
            if cells & ~before:
                self._claims[rules, from_cct] = before | cells
                self._forget()
