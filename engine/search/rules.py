"""Puts the search's questions to the three rule bases, as facts, and reads off their answers."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from cases.faults import FAULT_TYPES, Outcome, Run
from engine.consequences.consequential_loss import ConsequentialLoss
from engine.consequences.model import Verdict, Verdicts
from engine.inference.reasoner import Reasoner
from engine.search.groups import ContingencyGroup, FaultCase
from knowledge.facts.model import Fact, Scalar, fact
from knowledge.rules.model import Rule
from knowledge.store.records import Cct, CctQuestion

RuleIds = tuple[str, ...]
Levels = tuple[int, ...]  # indices in the load levels
_Answer = TypeVar("_Answer")


class ScreenedStable(NamedTuple):
    """Cells that a rule holds to be stable."""

    cells: int
    rules: RuleIds
    from_cct: bool


_Screened = list[ScreenedStable]


class RunsSoFar(NamedTuple):
    """What the runs of a group have shown so far."""

    tried: bool = False
    losing: int = 0  # rows with an unstable run


class Priority(NamedTuple):
    points: float
    loads: tuple[float, ...]  # the levels that a fault rule asks for, if one does
    rules: RuleIds


class Refinement(NamedTuple):
    verdicts: tuple[Verdict | None, ...]  # by level, with those that load rules conclude
    wanted: Levels  # the levels to run next
    rules: RuleIds  # the rules that ask for them


class _LoadAnswer(NamedTuple):
    asked: dict[float, RuleIds]  # the levels to run, and the rules that ask
    alike: RuleIds  # the rules that spare the runs in a gap, if any do


class SearchRules:
    """Answers are cached by what the rules can see of a question, so each is inferred once."""

    def __init__(self, rules: Sequence[Rule], angle_limit_deg: float, cut_off: ConsequentialLoss):
        self.order = {rule.id: index for index, rule in enumerate(rules)}
        self._limit_deg, self._cut_off = angle_limit_deg, cut_off
        self._faults = Reasoner(rules, "faults")
        self._verifying = Reasoner(rules, "faults", only="verify")
        self._covering = Reasoner(rules, "covering")
        self._load = Reasoner(rules, "load")
        self._answers: dict[Hashable, Any] = {}
        self.signature = cache(self._signature)
        self._kinds: dict[Hashable, int] = {}
        self._margins_of = lru_cache(1)(self._run_margins)  # a run goes to several groups in turn

    def _signature(self, group: ContingencyGroup) -> int:
        """A number that is the same for all groups that no rule can tell apart."""
        bases = (self._faults, self._covering, self._load)
        location = (base.signature.of_fact(group.fact) for base in bases)
        seen = (group.layout, bool(group.opens), *location)
        return self._kinds.setdefault(seen, len(self._kinds))

    def once(self, key: Hashable, ask: Callable[[], _Answer]) -> _Answer:
        if (answer := self._answers.get(key)) is None:
            answer = self._answers[key] = ask()
        return answer

    def rank(self, group: ContingencyGroup, row: int, so_far: RunsSoFar) -> Priority:
        def ask() -> Priority:
            inference = self._faults.infer(*_situation(group, row, so_far))
            points, runs, checks = map(inference.of_kind, ("priority", "simulate", "verify"))
            total = sum(made.fact.number("points") or 0.0 for made in points)
            rules = dict.fromkeys(rule for made in points + runs + checks for rule in made.rules)
            return Priority(total, tuple(_load_of(made.fact) for made in runs), tuple(rules))

        return self.once(("rank", self.signature(group), row, so_far), ask)

    def verified(self, group: ContingencyGroup, so_far: RunsSoFar) -> int:
        """The cells that must have a run of their own to count as stable."""

        def ask() -> int:
            layout, cells = group.layout, 0
            for row in range(len(layout.rows)):
                made = self._verifying.infer(*_situation(group, row, so_far)).of_kind("verify")
                loads = [_load_of(check.fact) for check in made]
                for level in nearest_levels(layout.loads, range(len(layout.loads)), loads):
                    cells |= 1 << layout.cell(row, level)
            return cells

        return self.once(("verified", self.signature(group), so_far), ask)

    def claims_of_place(self, group: ContingencyGroup) -> _Screened:
        return self.once(("place", self.signature(group)), lambda: self._cover(group, None))

    def claims_of_run(self, group: ContingencyGroup, run: Run, verdict: Verdict) -> _Screened:
        fault, (margins, seen) = run.disturbance, self._margins_of(verdict.measured)
        fields: dict[str, Scalar] = {
            "type": fault.type,
            "course": fault.switching_sequence,
            "clear_s": run.clear_s,
            "load": run.load,
            "opens": "same" if fault.opens == group.opens else "more",
            "splits": self._cut_off.splits(fault.opens),
            "verdict": verdict.status,
        }

        def ask() -> _Screened:
            evidence = FaultCase.of(fault, run.clear_s)
            return self._cover(group, evidence, fact("run", **fields, **margins))

        return self.once(("run", self.signature(group), fault.far_s, *fields.values(), *seen), ask)

    def _run_margins(self, outcome: Outcome) -> tuple[dict[str, float], list[int]]:
        """The margins of a run, and the signature of what the rules can see of them."""
        margins = self._margins(outcome.swing_deg, outcome.peak_deg)
        if after := outcome.post_fault:
            margins["lowest_vm_pu"] = math.floor(100 * after.lowest_vm_pu) / 100
            margins["lowest_frequency_pu"] = math.floor(1000 * after.lowest_frequency_pu) / 1000
        return margins, _seen(self._covering, "run", margins)

    def claims_of_cct(self, group: ContingencyGroup, question: CctQuestion, cct: Cct) -> _Screened:
        if cct.stable_s is None:
            return []
        fault = question.disturbance
        given = fact("cct", type=fault.type, load=question.load, stable_s=cct.stable_s)
        return self._cover(group, FaultCase.of(fault, cct.stable_s), given)

    def refine(self, group: ContingencyGroup, known: Verdicts) -> Refinement:
        """Asks the load rules about a row. If they want no level, all undecided ones are run."""
        verdicts, asked = list(known), dict[float, RuleIds]()
        for end, level, other in (("lowest", 0, -1), ("highest", -1, 0)):
            if known[level] is None:
                asked |= self._ask_of_end(group, end, known[other]).asked
        decided = [(level, verdict) for level, verdict in enumerate(known) if verdict]
        for (low, below), (high, above) in pairwise(decided):
            if high - low > 1:
                answer = self._ask_of_gap(group, low, below, high, above)
                asked |= answer.asked
                if answer.alike and below[:2] == above[:2] and below.status != "failed":
                    simulated = below.simulated or above.simulated
                    verdict = Verdict(*below[:2], rules=answer.alike, simulated=simulated)
                    verdicts[low + 1 : high] = [verdict] * (high - low - 1)
        undecided = [level for level, verdict in enumerate(verdicts) if verdict is None]
        wanted = nearest_levels(group.layout.loads, undecided, asked) or tuple(undecided)
        rules = dict.fromkeys(rule for chain in asked.values() for rule in chain)
        return Refinement(tuple(verdicts), wanted, tuple(rules))

    def replay(
        self, group: ContingencyGroup, verdicts: Verdicts
    ) -> tuple[list[Verdict | None], list[str]]:
        """Refines a row from nothing, and gives the verdicts asked for and the asking rules."""
        known: list[Verdict | None] = [None] * len(verdicts)
        rules: list[str] = []
        while True:
            refined = self.refine(group, known)
            if not any(verdicts[level] for level in refined.wanted):
                return known, rules
            rules += refined.rules
            known = [verdicts[k] if k in refined.wanted else old for k, old in enumerate(known)]

    def _ask_of_end(self, group: ContingencyGroup, end: str, other: Verdict | None) -> _LoadAnswer:
        load = group.layout.loads[0 if end == "lowest" else -1]
        status = other.status if other else "undecided"
        return self.once(
            ("level", self.signature(group), end, status),
            lambda: self._ask_of_load(group, fact("level", load=load, end=end, other_end=status)),
        )

    def _ask_of_gap(
        self, group: ContingencyGroup, low: int, below: Verdict, high: int, above: Verdict
    ) -> _LoadAnswer:
        ends = (below.measured, above.measured)
        margins = self._margins(max(x.swing_deg for x in ends), max(x.peak_deg for x in ends))
        fields: dict[str, Scalar] = {
            "middle": group.layout.loads[(low + high) // 2],
            "levels": high - low - 1,
            "below": below.status,
            "above": above.status,
            "same_loss": below.consequence == above.consequence,
        }
        key = ("gap", self.signature(group), *fields.values(), *_seen(self._load, "gap", margins))
        return self.once(key, lambda: self._ask_of_load(group, fact("gap", **fields, **margins)))

    def _ask_of_load(self, group: ContingencyGroup, given: Fact) -> _LoadAnswer:
        inference = self._load.infer(group.fact, given)
        asked = {_load_of(made.fact): made.rules for made in inference.of_kind("simulate")}
        return _LoadAnswer(asked, next((made.rules for made in inference.of_kind("alike")), ()))

    def _margins(self, swing_deg: float, peak_deg: float) -> dict[str, float]:
        """The margins are in whole degrees, rounded to the safe side."""
        headroom_deg = math.floor(self._limit_deg - peak_deg)
        return {"swing_deg": math.ceil(swing_deg), "headroom_deg": headroom_deg}

    def _cover(self, group: ContingencyGroup, source: FaultCase | None, *facts: Fact) -> _Screened:
        from_cct = any(given.kind == "cct" for given in facts)
        return [
            ScreenedStable(group.layout.region(made.fact, source), made.rules, from_cct)
            for made in self._covering.infer(group.fact, *facts).of_kind("stable")
        ]


def _situation(group: ContingencyGroup, row: int, so_far: RunsSoFar) -> tuple[Fact, ...]:
    """The facts that the fault rules are given about one row."""
    kind, clear_s, sequence, _ = group.layout.rows[row]
    event = fact(
        "event",
        type=kind,
        course=sequence,
        severity=FAULT_TYPES.index(kind) + 1,
        clear_s=clear_s,
        harshest=row == len(group.layout.rows) - 1,
        mildest=row == 0,
        opens=bool(group.opens),
        peak_load=group.layout.loads[-1],
    )
    findings = fact("findings", unstable=so_far.losing > 0, **so_far._asdict())
    return group.fact, event, findings


def _load_of(conclusion: Fact) -> float:
    return conclusion.number("load") or 0.0


def _seen(reasoner: Reasoner, kind: str, fields: dict[str, float]) -> list[int]:
    return [reasoner.signature.of_value(kind, name, value) for name, value in fields.items()]


def nearest_levels(loads: Sequence[float], among: Sequence[int], asked: Iterable[float]) -> Levels:
    """The level among these that is nearest to each load that is asked for."""
    nearest = {min(among, key=lambda level: abs(loads[level] - load)) for load in asked if among}
    return tuple(sorted(nearest))
