"""Gives one signature to all facts that the rules treat alike, so that the rules run only once."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from knowledge.facts.model import Fact, Scalar
from knowledge.rules.model import Constraint, Premise, Rule


class FactSignature:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._patterns: dict[str, list[Premise]] = defaultdict(list)
        for pattern in (pattern for rule in rules for pattern in rule.when):
            self._patterns[pattern.kind].append(pattern)
        self._read = {(p.kind, c.field) for rule in rules for p in rule.when for c in p.constraints}
        self._numbers: dict[Hashable, int] = {}
        self._facts: dict[Fact, int] = {}
        self._values: dict[tuple[str, str, Scalar], int] = {}

    def of_fact(self, fact: Fact) -> int:
        """Two facts have one signature if they match the same patterns and bind the same values."""
        if (number := self._facts.get(fact)) is None:
            read = tuple(pair for pair in fact.fields if (fact.kind, pair[0]) in self._read)
            if (number := self._facts.get(brief := Fact(fact.kind, read))) is None:
                fields = dict(read)
                matches = tuple(_match(p, fields) for p in self._patterns[fact.kind])
                number = self._facts[brief] = self._number((fact.kind, matches))
            self._facts[fact] = number
        return number

    def of_value(self, kind: str, field: str, value: Scalar) -> int:
        """Two values of this field have one signature if no rule can tell them apart."""
        if (number := self._values.get(key := (kind, field, value))) is None:
            constraints = (c for pattern in self._patterns[kind] for c in pattern.constraints)
            seen = tuple(_seen(c, value) for c in constraints if c.field == field)
            number = self._values[key] = self._number(seen)
        return number

    def _number(self, seen: Hashable) -> int:
        return self._numbers.setdefault(seen, len(self._numbers))


def _match(pattern: Premise, fields: dict[str, Scalar]) -> Hashable:
    taken = []
    for constraint in pattern.constraints:
        value = fields.get(constraint.field)
        if value is None or (seen := _seen(constraint, value)) is None:
            return None
        taken.append(seen)
    return tuple(taken)


def _seen(constraint: Constraint, value: Scalar) -> tuple[Scalar, ...] | None:
    """What a constraint sees of a value: None if it fails, and the value only if a rule uses it."""
    if not constraint.admits(value):
        return None
    is_taken = constraint.variable or any(test.variables for test in constraint.tests)
    return (value,) if is_taken else ()
