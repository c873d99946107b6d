"""Puts an event's questions to the rules again, and keeps each firing with its facts."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from cases.keys import key_text
from engine.advisor.why.result import FactData, RuleFiring
from engine.inference.reasoner import Inference, Reasoner
from engine.search.loop import Search
from engine.search.ranking import EventRisk
from engine.search.rules import RunsSoFar, SearchRules
from engine.search.screening import ScreeningState
from knowledge.facts.model import Base, Fact
from knowledge.rules.model import Rule

_Firings = list[RuleFiring]


class _Recorder(Reasoner):
    def __init__(self, rules: Sequence[Rule], base: Base, steps: _Firings) -> None:
        super().__init__(rules, base)
        self._steps = steps

    def infer(self, *facts: Fact) -> Inference:
        inference = super().infer(*facts)
        memory = [*facts, *(made.fact for made in inference.concluded)]
        for firing in inference.firings:
            rule = self.by_id[firing.rule]
            read = ([c.field for c in p.constraints] for p in rule.when if not p.negated)
            matched = list(map(_as_data, (memory[k] for k in firing.matched), read))
            made = [_as_data(m.fact) for m in inference.concluded if m.rules[-1] == rule.id]
            self._steps.append(RuleFiring(rule.id, rule.reason, str(rule.origin), matched, made))
        return inference


def _as_data(fact: Fact, fields: Sequence[str] | None = None) -> FactData:
    return {fact.kind: {k: v for k, v in fact.fields if fields is None or k in fields}}


class _Witness(SearchRules):
    """The search's rules, which here record each firing and remember no answer."""

    def __init__(self, search: Search) -> None:
        rules = search.standing_rules
        super().__init__(rules, search.simulator.criteria.angle_limit_deg, search.cut_off)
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


def chain_of(search: Search, event: EventRisk) -> list[RuleFiring]:
    if not (screening := event.screening):
        return []
    witness = _Witness(search)
    for so_far in (RunsSoFar(), screening.so_far):
        witness.rank(screening.group, event.row, so_far)
    steps = witness.take() + _covering(search, witness, screening, event.row)
    if not screening.group.layout.spans(screening.covered, event.row):
        witness.replay(screening.group, event.loss.verdicts)
        steps += witness.take()
    return [step for k, step in enumerate(steps) if step not in steps[:k]]


def _covering(search: Search, witness: _Witness, screening: ScreeningState, row: int) -> _Firings:
    """For each covered level, finds the first piece of evidence from which its rule covers it."""
    group, layout = screening.group, screening.group.layout
    evidence = [(witness.claims_of_place(group), witness.take())]
    runs = search.simulator.recall_event_runs(layout.loads)
    for run in sorted(filter(group.learns_from, runs), key=key_text):
        verdict = search.model.judge(run.disturbance, runs[run])
        evidence.append((witness.claims_of_run(group, run, verdict), witness.take()))
    for asked, cct in search.simulator.store.ccts().items():
        if search.learns_from_cct(group, asked):
            evidence.append((witness.claims_of_cct(group, asked, cct), witness.take()))
    steps = []
    for cover in screening.covers:
        unexplained = layout.levels_in(cover.cells, row)
        for claims, fired in evidence:
            for claim in claims:
                levels = layout.levels_in(claim.cells, row)
                if claim.rules == cover.rules and levels & unexplained:
                    unexplained &= ~levels
                    steps += [step for step in fired if step.rule in claim.rules]
    return steps
