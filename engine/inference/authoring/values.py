"""Works out which values pass a field's tests, from the rules alone."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from knowledge.facts import FACT_TYPES
from knowledge.facts.model import FieldType
from knowledge.rules.model import Conclusion, Premise, Test


def constant(tests: Iterable[Test]) -> list[Test]:
    return [test for test in tests if not test.variables]


def passes(value: Any, tests: Iterable[Test]) -> bool:
    """Whether the value passes the tests. A test against a variable is assumed to pass."""
    return all(test.holds(value, {}) for test in constant(tests))


def samples(field: FieldType, tests: Iterable[Test]) -> Sequence[Any]:
    """One value from each range over which none of these tests changes its answer."""
    if field.type is bool:
        return (False, True)
    if field.choices:
        return field.choices
    named: list[Any] = sorted({e.source for test in constant(tests) for e in test.against})
    if field.type is str:
        return [*named, "".join(named) + "?"]
    return [float("-inf"), *named, *(a / 2 + b / 2 for a, b in pairwise(named)), float("inf")]


def can_match(made: Conclusion, pattern: Premise) -> bool:
    """Whether the conclusion could ever be a fact that the pattern describes."""
    if made.kind != pattern.kind:
        return False
    for constraint in pattern.constraints:
        value = made.fields.get(constraint.field)
        if value is None or not (value.variables or constraint.admits(value.source)):
            return False
    return True


def is_concluded(pattern: Premise) -> bool:
    return pattern.kind in FACT_TYPES and FACT_TYPES[pattern.kind].role != "given"


def described(pattern: Premise) -> str:
    return pattern.kind + " or".join(f" '{word}'" for word in words_in(pattern))


def words_in(pattern: Premise) -> list[str]:
    """The texts that the pattern asks for."""
    tests = (test for c in pattern.constraints for test in constant(c.tests))
    values = (e.source for test in tests if test.comparison == "is" for e in test.against)
    return [value for value in values if isinstance(value, str)]
