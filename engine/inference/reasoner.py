"""Applies one rule base to one small working memory at a time."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cases.problems import InputError, bad_input, listing
from engine.inference.compiler import FACT_CLASSES, build_engine
from engine.inference.firings import record_firing
from engine.inference.signature import FactSignature
from knowledge.facts import FACT_TYPES
from knowledge.facts.model import BASES, Base, Fact
from knowledge.rules.model import Example, Rule

_DECISIONS = {kind for kind, fact_type in FACT_TYPES.items() if fact_type.role == "decision"}
_MOST_FIRINGS = 500
_MOST_WAITING = 2000  # a loop that joins its own conclusions swamps experta in a few firings


class Firing(NamedTuple):
    rule: str
    matched: tuple[int, ...]  # indices in the working memory: the given facts, then the concluded


class Concluded(NamedTuple):
    fact: Fact
    rules: tuple[str, ...]  # the chain that led to it, with the rule that concluded it last


@dataclass(frozen=True, eq=False)
class Inference:
    firings: tuple[Firing, ...]
    concluded: tuple[Concluded, ...]

    def of_kind(self, kind: str) -> list[Concluded]:
        return [concluded for concluded in self.concluded if concluded.fact.kind == kind]

    def rules_for(self, kind: str) -> list[str]:
        """The ids of the rules that led to conclusions of this kind."""
        return rule_ids(self.of_kind(kind))

    def points(self, kind: str) -> float:
        return sum(made.fact.number("points") or 0.0 for made in self.of_kind(kind))


def rule_ids(concluded: Iterable[Concluded]) -> list[str]:
    return list(dict.fromkeys(rule for made in concluded for rule in made.rules))


def reasons_of(rules: Iterable[Rule], ids: Collection[str]) -> dict[str, str]:
    """The reason of each rule that has one of these ids, in the order of `rules`."""
    return {rule.id: rule.reason for rule in rules if rule.id in ids}


class Reasoner:
    """Runs the rules once for each distinct signature of facts, which thousands of faults share."""

    def __init__(self, rules: Sequence[Rule], base: Base, only: str = "", prune: bool = True):
        """With `prune`, only rules that lead to a decision (of kind `only`, if given) are kept."""
        in_base = [rule for rule in rules if base in rule.bases]
        self._rules = _useful(in_base, {only} if only else _DECISIONS) if prune else in_base
        self.by_id = {rule.id: rule for rule in self._rules}
        self._engine = build_engine(self._rules, self._on_fire) if self._rules else None
        self.signature = FactSignature(self._rules)
        self._known: dict[tuple[int, ...], Inference] = {}
        self._given = 0
        self._firings: list[Firing] = []
        self._concluded: list[Concluded] = []

    def infer(self, *facts: Fact) -> Inference:
        key = tuple(map(self.signature.of_fact, facts))
        if key not in self._known:
            self._known[key] = self._run(facts)
        return self._known[key]

    def _run(self, facts: Sequence[Fact]) -> Inference:
        self._given, self._firings, self._concluded = len(facts), [], []
        if self._engine:
            self._engine.reset()
            self._engine.declare(*(_declared(fact, k) for k, fact in enumerate(facts)))
            self._engine.run()
        return Inference(tuple(self._firings), tuple(self._concluded))

    def _on_fire(self, rule: Rule, matched: list[Any], facts: list[Fact]) -> None:
        indices = tuple(fact["index_in_memory"] for fact in matched)
        self._firings.append(Firing(rule.id, indices))
        record_firing(rule.id)
        assert self._engine
        waiting = len(self._engine.agenda.activations)
        if len(self._firings) > _MOST_FIRINGS or waiting > _MOST_WAITING:
            latest = self._firings[len(self._firings) // 2 :]
            culprits = listing(sorted({firing.rule for firing in latest}))
            raise bad_input(f"the rules never settle: {culprits} keep firing", rule.origin)
        premises = [self._concluded[k - self._given] for k in indices if k >= self._given]
        earlier = (name for premise in premises for name in premise.rules if name != rule.id)
        chain = (*dict.fromkeys(earlier), rule.id)
        for fact in facts:
            if not any(old.fact == fact and old.rules[-1] == rule.id for old in self._concluded):
                self._engine.declare(_declared(fact, self._given + len(self._concluded)))
                self._concluded.append(Concluded(fact, chain))


def _declared(fact: Fact, index: int) -> Any:
    return FACT_CLASSES[fact.kind](index_in_memory=index, **dict(fact.fields))


def _useful(rules: list[Rule], kinds: set[str]) -> list[Rule]:
    """The rules whose conclusions lead, directly or through other rules, to these kinds."""
    useful = [rule for rule in rules if any(made.kind in kinds for made in rule.then)]
    premises = {pattern.kind for rule in useful for pattern in rule.when}
    return useful if premises <= kinds else _useful(rules, kinds | premises)


def failures(
    rules: Sequence[Rule], tested: Sequence[Rule] | None = None
) -> Iterator[tuple[Rule, Example, str]]:
    """Runs the tests written beside each tested rule, among all the rules of its base."""
    examiners = {base: Reasoner(rules, base, prune=False) for base in BASES}
    for rule in rules if tested is None else tested:
        for example in rule.examples:
            try:
                inferences = [examiners[base].infer(*example.given) for base in rule.bases]
            except InputError as error:
                yield rule, example, f"could not be tested: {error}"
                continue
            if cause := _disagreement(rule, example, inferences):
                yield rule, example, cause


def _disagreement(rule: Rule, example: Example, inferences: list[Inference]) -> str | None:
    if any(firing.rule == rule.id for i in inferences for firing in i.firings) != example.fires:
        return "stayed silent" if example.fires else "fired"
    made = dict.fromkeys(c.fact for i in inferences for c in i.concluded if c.rules[-1] == rule.id)
    for expected in example.concludes:
        if not any(_agrees(fact, expected) for fact in made):
            return f"concluded {listing(map(_written, made))}, not {_written(expected)}"
    return None


def _agrees(fact: Fact, expected: Fact) -> bool:
    fields: dict[str, Any] = dict(fact.fields)
    return fact.kind == expected.kind and all(
        k in fields
        and (fields[k] == v if isinstance(v, str) else math.isclose(fields[k], v, rel_tol=1e-6))
        for k, v in expected.fields
    )


def _written(fact: Fact) -> str:
    pairs = (f"{k}: {v:.7g}" if isinstance(v, float) else f"{k}: {v}" for k, v in fact.fields)
    return f"{fact.kind}: {{{', '.join(pairs)}}}"
