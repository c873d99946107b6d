"""Tells which facts a set of rules cannot tell apart, so that they are reasoned about once."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from knowledge.facts.model import Fact, Scalar
from knowledge.rules.model import Constraint, Pattern, Rule


class FactSignature:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._patterns: dict[str, list[Pattern]] = defaultdict(list)
        for pattern in (pattern for rule in rules for pattern in rule.when):
            self._patterns[pattern.kind].append(pattern)
        self._read = {
            (kind, constraint.field)
            for kind, patterns in self._patterns.items()
            for pattern in patterns
            for constraint in pattern.constraints
        }
        self._numbers: dict[Hashable, int] = {}
        self._facts: dict[Fact, int] = {}
        self._values: dict[tuple[str, str, Scalar], int] = {}

    def of_fact(self, fact: Fact) -> int:
        """The same for two facts that match the same patterns, and give them the same values."""
        if (number := self._facts.get(fact)) is None:
            read = tuple(pair for pair in fact.fields if (fact.kind, pair[0]) in self._read)
            if (number := self._facts.get(brief := Fact(fact.kind, read))) is None:
                fields = dict(read)
                matches = tuple(_match(its, fields) for its in self._patterns[fact.kind])
                number = self._facts[brief] = self._number((fact.kind, matches))
            self._facts[fact] = number
        return number

    def of_value(self, kind: str, field: str, value: Scalar) -> int:
        """The same for two values of this field that no rule can tell apart."""
        if (number := self._values.get(key := (kind, field, value))) is None:
            seen = tuple(
                _seen(constraint, value)
                for pattern in self._patterns[kind]
                for constraint in pattern.constraints
                if constraint.field == field
            )
            number = self._values[key] = self._number(seen)
        return number

    def _number(self, seen: Hashable) -> int:
        return self._numbers.setdefault(seen, len(self._numbers))


def _match(pattern: Pattern, fields: dict[str, Scalar]) -> Hashable:
    taken = []
    for constraint in pattern.constraints:
        value = fields.get(constraint.field)
        if value is None or (seen := _seen(constraint, value)) is None:
            return None
        taken.append(seen)
    return tuple(taken)


def _seen(constraint: Constraint, value: Scalar) -> tuple[Scalar, ...] | None:
    """None if it fails a constant test. The value itself counts only where a rule takes it."""
    if not all(test.holds(value, {}) for test in constraint.tests if not test.variables):
        return None
    is_taken = constraint.variable or any(test.variables for test in constraint.tests)
    return (value,) if is_taken else ()
