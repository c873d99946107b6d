"""Puts the search's questions to the three rule bases, as facts, and reads off their answers."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from cases.faults import FAULT_TYPES, Outcome, Run
from engine.consequences.consequential_loss import ConsequentialLoss
from engine.inference import Reasoner
from engine.search.groups import ContingencyGroup
from knowledge.facts.model import Fact, Scalar, fact
from knowledge.rules.model import Rule
from knowledge.store.records import Cct, CctQuestion

RuleIds = tuple[str, ...]
_Answer = TypeVar("_Answer")


class ScreenedStable(NamedTuple):
    """Cells that a rule holds to be stable."""

    cells: int
    rules: RuleIds
    from_cct: bool


class Verdict(NamedTuple):
    """What is known of one cell. A run of its own has no rules."""

    outcome: Outcome
    rules: RuleIds = ()
    simulated: bool = True  # by the event's own runs or CCT function


class RunsSoFar(NamedTuple):
    """What the runs at a site have shown so far."""

    tried: bool = False
    losing: int = 0  # curves with an unstable run


class Priority(NamedTuple):
    points: float
    loads: tuple[float, ...]  # the levels that a fault rule asks for, if one does
    rules: RuleIds


class Refinement(NamedTuple):
    verdicts: tuple[Verdict | None, ...]  # by level, with those that load rules conclude
    wanted: tuple[int, ...]  # the levels to run next
    rules: RuleIds  # that ask for them


class _LoadAnswer(NamedTuple):
    asked: dict[float, RuleIds]  # the levels to run, and the rules that ask
    alike: RuleIds  # those that spare a gap, if any do


class SearchRules:
    """Each answer is kept under what the rules can see of its question, and so is found once."""

    def __init__(
        self, rules: Sequence[Rule], angle_limit_deg: float, cut_off: ConsequentialLoss
    ) -> None:
        self.order = {rule.id: index for index, rule in enumerate(rules)}
        self._limit_deg, self._cut_off = angle_limit_deg, cut_off
        self._faults = Reasoner(rules, "faults")
        self._verifying = Reasoner(rules, "faults", only="verify")
        self._covering = Reasoner(rules, "covering")
        self._load = Reasoner(rules, "load")
        self._answers: dict[Hashable, Any] = {}
        self._looks: dict[ContingencyGroup, int] = {}
        self._kinds: dict[Hashable, int] = {}
        self._margins_of = lru_cache(1)(self._run_margins)  # a run goes to several sites in turn

    def look(self, site: ContingencyGroup) -> int:
        """The same for all sites that no rule can tell apart."""
        if (number := self._looks.get(site)) is None:
            bases = (self._faults, self._covering, self._load)
            places = (base.signature.of_fact(site.place.fact) for base in bases)
            seen = (site.layout, bool(site.opens), *places)
            number = self._looks[site] = self._kinds.setdefault(seen, len(self._kinds))
        return number

    def once(self, key: Hashable, ask: Callable[[], _Answer]) -> _Answer:
        if (answer := self._answers.get(key)) is None:
            answer = self._answers[key] = ask()
        return answer

    def rank(self, site: ContingencyGroup, curve: int, findings: RunsSoFar) -> Priority:
        def ask() -> Priority:
            inference = self._faults.infer(*_situation(site, curve, findings))
            points, runs, checks = map(inference.of_kind, ("priority", "simulate", "verify"))
            return Priority(
                sum(made.fact.number("points") or 0.0 for made in points),
                tuple(made.fact.number("load") or 0.0 for made in runs),
                tuple(
                    dict.fromkeys(rule for made in points + runs + checks for rule in made.rules)
                ),
            )

        return self.once(("rank", self.look(site), curve, findings), ask)

    def verified(self, site: ContingencyGroup, findings: RunsSoFar) -> int:
        """The cells that must have a run of their own to count as stable."""

        def ask() -> int:
            layout, cells = site.layout, 0
            for curve in range(len(layout.curves)):
                made = self._verifying.infer(*_situation(site, curve, findings)).of_kind("verify")
                loads = [check.fact.number("load") or 0.0 for check in made]
                for level in nearest_levels(layout.loads, range(len(layout.loads)), loads):
                    cells |= 1 << layout.cell(curve, level)
            return cells

        return self.once(("verified", self.look(site), findings), ask)

    def claims_of_place(self, site: ContingencyGroup) -> list[ScreenedStable]:
        return self.once(("place", self.look(site)), lambda: self._claims(site))

    def claims_of_run(
        self, site: ContingencyGroup, run: Run, outcome: Outcome
    ) -> list[ScreenedStable]:
        fault, (margins, seen) = run.disturbance, self._margins_of(outcome)
        fields: dict[str, Scalar] = {
            "type": fault.type,
            "course": fault.course,
            "clear_s": run.clear_s,
            "load": run.load,
            "opens": "same" if fault.opens == site.opens else "more",
            "splits": self._cut_off.splits(fault.opens),
            "verdict": outcome.status,
        }
        key = ("run", self.look(site), *fields.values(), *seen)
        return self.once(key, lambda: self._claims(site, fact("run", **fields, **margins)))

    def _run_margins(self, outcome: Outcome) -> tuple[dict[str, float], list[int]]:
        """Also what the rules can see of them."""
        margins = self._margins(outcome.swing_deg, outcome.peak_deg)
        if after := outcome.aftermath:
            margins["lowest_vm_pu"] = math.floor(100 * after.lowest_vm_pu) / 100
            margins["lowest_frequency_pu"] = math.floor(1000 * after.lowest_frequency_pu) / 1000
        return margins, _seen(self._covering, "run", margins)

    def claims_of_cct(
        self, site: ContingencyGroup, question: CctQuestion, cct: Cct
    ) -> list[ScreenedStable]:
        if cct.stable_s is None:
            return []
        kind = question.disturbance.type
        return self._claims(site, fact("cct", type=kind, load=question.load, stable_s=cct.stable_s))

    def refine(self, site: ContingencyGroup, known: Sequence[Verdict | None]) -> Refinement:
        """With no load rule to say otherwise, every undecided level is wanted."""
        verdicts, asked = list(known), dict[float, RuleIds]()
        for end, level, other in (("lowest", 0, -1), ("highest", -1, 0)):
            if known[level] is None:
                asked |= self._ask_of_end(site, end, level, known[other]).asked
        decided = [(level, verdict) for level, verdict in enumerate(known) if verdict]
        for (low, below), (high, above) in pairwise(decided):
            if high - low > 1:
                answer = self._ask_of_gap(site, low, below.outcome, high, above.outcome)
                asked |= answer.asked
                ending = below.outcome[:2]
                if answer.alike and ending == above.outcome[:2] and ending[0] != "failed":
                    simulated = below.simulated or above.simulated
                    verdict = Verdict(Outcome(*ending), answer.alike, simulated)
                    verdicts[low + 1 : high] = [verdict] * (high - low - 1)
        undecided = [level for level, verdict in enumerate(verdicts) if verdict is None]
        wanted = nearest_levels(site.layout.loads, undecided, list(asked)) or tuple(undecided)
        rules = dict.fromkeys(rule for chain in asked.values() for rule in chain)
        return Refinement(tuple(verdicts), wanted, tuple(rules))

    def _ask_of_end(
        self, site: ContingencyGroup, end: str, level: int, other: Verdict | None
    ) -> _LoadAnswer:
        fields: dict[str, Scalar] = {
            "end": end,
            "other_end": other.outcome.status if other else "undecided",
        }
        return self.once(
            ("level", self.look(site), *fields.values()),
            lambda: self._ask_of_load(site, fact("level", load=site.layout.loads[level], **fields)),
        )

    def _ask_of_gap(
        self, site: ContingencyGroup, low: int, below: Outcome, high: int, above: Outcome
    ) -> _LoadAnswer:
        margins = self._margins(
            max(below.swing_deg, above.swing_deg), max(below.peak_deg, above.peak_deg)
        )
        fields: dict[str, Scalar] = {
            "middle": site.layout.loads[(low + high) // 2],
            "levels": high - low - 1,
            "below": below.status,
            "above": above.status,
            "same_loss": below.lost == above.lost,
        }
        key = ("gap", self.look(site), *fields.values(), *_seen(self._load, "gap", margins))
        return self.once(key, lambda: self._ask_of_load(site, fact("gap", **fields, **margins)))

    def _ask_of_load(self, site: ContingencyGroup, given: Fact) -> _LoadAnswer:
        inference = self._load.infer(site.place.fact, given)
        return _LoadAnswer(
            {made.fact.number("load") or 0.0: made.rules for made in inference.of_kind("simulate")},
            next((made.rules for made in inference.of_kind("alike")), ()),
        )

    def _margins(self, swing_deg: float, peak_deg: float) -> dict[str, float]:
        """In whole degrees, rounded against the margin."""
        headroom_deg = math.floor(self._limit_deg - peak_deg)
        return {"swing_deg": math.ceil(swing_deg), "headroom_deg": headroom_deg}

    def _claims(self, site: ContingencyGroup, *evidence: Fact) -> list[ScreenedStable]:
        from_cct = any(given.kind == "cct" for given in evidence)
        course = next((given.text("course") or "cleared" for given in evidence), None)
        return [
            ScreenedStable(site.layout.region(made.fact, course), made.rules, from_cct)
            for made in self._covering.infer(site.place.fact, *evidence).of_kind("stable")
        ]


def _situation(site: ContingencyGroup, curve: int, findings: RunsSoFar) -> tuple[Fact, ...]:
    """What the fault rules are given."""
    kind, clear_s, course = site.layout.curves[curve]
    event = fact(
        "event",
        type=kind,
        course=course,
        severity=FAULT_TYPES.index(kind) + 1,
        clear_s=clear_s,
        harshest=curve == len(site.layout.curves) - 1,
        mildest=curve == 0,
        opens=bool(site.opens),
        peak_load=site.layout.loads[-1],
    )
    so_far = fact("findings", unstable=findings.losing > 0, **findings._asdict())
    return site.place.fact, event, so_far


def _seen(reasoner: Reasoner, kind: str, fields: dict[str, float]) -> list[int]:
    return [reasoner.signature.of_value(kind, name, value) for name, value in fields.items()]


def nearest_levels(
    loads: Sequence[float], undecided: Sequence[int], asked: Sequence[float]
) -> tuple[int, ...]:
    if not undecided:
        return ()
    nearest = {min(undecided, key=lambda level: abs(loads[level] - load)) for load in asked}
    return tuple(sorted(nearest))
