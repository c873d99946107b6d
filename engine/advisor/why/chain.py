"""Puts an event's questions to the rules again, and keeps each firing with its facts."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from engine.advisor.why.result import FactData, RuleFiring
from engine.inference import Inference, Reasoner
from engine.search.groups import ContingencyGroup
from engine.search.ranking import Finding
from engine.search.rules import RunsSoFar, SearchRules, Verdict
from engine.search.screening import ScreeningState
from engine.studies.assess.study import StateSearch
from knowledge.facts.model import Base, Fact
from knowledge.rules.model import Rule


class _Recorder(Reasoner):
    def __init__(self, rules: Sequence[Rule], base: Base, steps: list[RuleFiring]) -> None:
        super().__init__(rules, base)
        self._by_id, self._steps = {rule.id: rule for rule in rules}, steps

    def infer(self, *facts: Fact) -> Inference:
        inference = super().infer(*facts)
        memory = [*facts, *(made.fact for made in inference.concluded)]
        for firing in inference.firings:
            rule = self._by_id[firing.rule]
            patterns = [pattern for pattern in rule.when if not pattern.negated]
            matched = [
                _as_data(memory[k], [constraint.field for constraint in pattern.constraints])
                for k, pattern in zip(firing.matched, patterns, strict=True)
            ]
            made = [_as_data(m.fact) for m in inference.concluded if m.rules[-1] == rule.id]
            self._steps.append(RuleFiring(rule.id, rule.reason, str(rule.origin), matched, made))
        return inference


def _as_data(fact: Fact, fields: Sequence[str] | None = None) -> FactData:
    return {fact.kind: {k: v for k, v in fact.fields if fields is None or k in fields}}


class _Witness(SearchRules):
    def __init__(self, study: StateSearch) -> None:
        checker = study.search.checker
        rules = [rule for rule in checker.rules if not checker.withdrawn(rule)]
        super().__init__(rules, study.lab.simulator.settings.angle_limit_deg, study.search.cut_off)
        self._seen: list[RuleFiring] = []
        self._faults = _Recorder(rules, "faults", self._seen)
        self._covering = _Recorder(rules, "covering", self._seen)
        self._load = _Recorder(rules, "load", self._seen)

    def once(self, key: Hashable, ask: Callable[[], Any]) -> Any:
        return ask()

    def take(self) -> list[RuleFiring]:
        """The firings since the last call."""
        steps = self._seen[:]
        self._seen.clear()
        return steps


def chain_of(study: StateSearch, finding: Finding) -> list[RuleFiring]:
    if not finding.source:
        return []
    (ledger, curve), witness = finding.source, _Witness(study)
    witness.rank(ledger.site, curve, RunsSoFar())
    witness.rank(ledger.site, curve, ledger.findings)
    steps = witness.take() + _covering(study, witness, ledger, curve)
    if not ledger.site.layout.spans(ledger.covered, curve):
        steps += _refining(witness, ledger.site, finding.verdicts)
    return [step for k, step in enumerate(steps) if step not in steps[:k]]


def _covering(
    study: StateSearch, witness: _Witness, ledger: ScreeningState, curve: int
) -> list[RuleFiring]:
    """For each covered level, the first piece of evidence from which its rule covers it."""
    site, layout = ledger.site, ledger.site.layout
    evidence = [(witness.claims_of_place(site), witness.take())]
    for run, outcome in sorted(study.lab.recall_event_runs(layout.loads).items(), key=repr):
        if site.learns_from(run):
            evidence.append((witness.claims_of_run(site, run, outcome), witness.take()))
    for asked, cct in study.lab.store.ccts().items():
        if not asked.mode and asked.disturbance == site.disturbance(asked.disturbance.type):
            evidence.append((witness.claims_of_cct(site, asked, cct), witness.take()))
    steps = []
    for cover in ledger.covers:
        unexplained = layout.levels_in(cover.cells, curve)
        for claims, fired in evidence:
            for claim in claims:
                levels = layout.levels_in(claim.cells, curve)
                if claim.rules == cover.rules and levels & unexplained:
                    unexplained &= ~levels
                    steps += [step for step in fired if step.rule in claim.rules]
    return steps


def _refining(
    witness: _Witness, site: ContingencyGroup, verdicts: Sequence[Verdict | None]
) -> list[RuleFiring]:
    known: list[Verdict | None] = [None] * len(verdicts)
    while answered := [k for k in witness.refine(site, known).wanted if verdicts[k]]:
        for level in answered:
            known[level] = verdicts[level]
    return witness.take()
