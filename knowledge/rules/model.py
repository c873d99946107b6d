"""A rule, once it has been read and checked."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cases.problems import Origin
from knowledge.facts.model import Base, Fact
from knowledge.rules.expression import Expression

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "is": operator.eq,
    "not": operator.ne,
    "above": operator.gt,
    "below": operator.lt,
    "at_least": operator.ge,
    "at_most": operator.le,
}


@dataclass(frozen=True)
class Test:
    comparison: str
    against: tuple[Expression, ...]  # `is` must hold for one of these, other tests for all

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset().union(*(expression.variables for expression in self.against))

    def holds(self, value: Any, variables: Mapping[str, Any]) -> bool:
        compare = COMPARISONS[self.comparison]
        results = (compare(value, other.evaluate(variables)) for other in self.against)
        return any(results) if self.comparison == "is" else all(results)


@dataclass(frozen=True)
class Constraint:
    field: str
    variable: str | None  # takes the field's value, or must equal it if it already has one
    tests: tuple[Test, ...]

    def admits(self, value: Any) -> bool:
        """Whether the value passes all the tests that involve no variable."""
        return all(test.holds(value, {}) for test in self.tests if not test.variables)


@dataclass(frozen=True)
class Premise:  # one pattern under a rule's `when`
    kind: str
    constraints: tuple[Constraint, ...]
    negated: bool
    origin: Origin


@dataclass(frozen=True)
class Conclusion:
    kind: str
    fields: dict[str, Expression]


@dataclass(frozen=True)
class Example:
    given: tuple[Fact, ...]
    fires: bool
    concludes: tuple[Fact, ...]  # each with only the fields that are to be compared
    origin: Origin


@dataclass(frozen=True)
class Rule:
    id: str
    reason: str
    source: str
    salience: int
    when: tuple[Premise, ...]
    then: tuple[Conclusion, ...]
    examples: tuple[Example, ...]
    bases: tuple[Base, ...]
    digest: str  # of what the rule does, so that checks of an edited rule start afresh
    origin: Origin
