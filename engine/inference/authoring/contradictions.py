"""Finds rules whose conditions cannot all hold together."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from cases.problems import Problem
from engine.inference.authoring.values import constant, passes, samples
from knowledge.facts import FACT_TYPES
from knowledge.rules.model import Constraint, Premise, Rule, Test

# A working memory holds at most one fact from each of these groups.
_ALONE = "place event findings hotspot factor change step progress pair depth operating_point"
_ONE_OF = (*({kind} for kind in _ALONE.split()), {"run", "cct"}, {"level", "gap"})
_SINGLE = frozenset().union(*_ONE_OF)


def contradictions(rule: Rule) -> Iterator[Problem]:
    found = [*_never_together(rule), *_impossible_values(rule)] or list(_self_negations(rule))
    for pattern, cause in found:
        yield Problem(f"rule {rule.id}: it can never fire, as {cause}", pattern.origin)


def _positive(rule: Rule) -> list[Premise]:
    return [pattern for pattern in rule.when if not pattern.negated]


def _never_together(rule: Rule) -> Iterator[tuple[Premise, str]]:
    for group in _ONE_OF:
        kinds = {pattern.kind: pattern for pattern in _positive(rule) if pattern.kind in group}
        if len(kinds) > 1:
            yield list(kinds.values())[-1], f"{' and '.join(kinds)} are never given together"


def _impossible_values(rule: Rule) -> Iterator[tuple[Premise, str]]:
    """Finds fields that no value can satisfy. Fields that share a variable share their tests."""
    so_far: dict[Hashable, tuple[Test, ...]] = defaultdict(tuple)
    for index, pattern in enumerate(_positive(rule)):
        for constraint in pattern.constraints:
            slot = (pattern.kind if pattern.kind in _SINGLE else index, constraint.field)
            keys = [slot, *filter(None, [constraint.variable])]
            tests = [*(test for key in keys for test in so_far[key]), *constraint.tests]
            so_far.update(dict.fromkeys(keys, tuple(dict.fromkeys(tests))))
            field = FACT_TYPES[pattern.kind].fields[constraint.field]
            if not any(passes(value, tests) for value in samples(field, tests)):
                yield pattern, f"no {constraint.field} is {_in_words(so_far[slot])}"
            elif _differs_from_itself(constraint):
                yield pattern, f"{constraint.field} cannot differ from itself"


def _differs_from_itself(constraint: Constraint) -> bool:
    strict = (test for test in constraint.tests if test.comparison in ("not", "above", "below"))
    others = {other.variable for test in strict for other in test.against}
    return constraint.variable is not None and constraint.variable in others


def _in_words(tests: tuple[Test, ...]) -> str:
    phrases = []
    for test in constant(tests):
        values = " or ".join(str(other.source) for other in test.against) or "in an empty list"
        word = "" if test.comparison == "is" else test.comparison.replace("_", " ") + " "
        phrases.append(word + values)
    return " and ".join(phrases)


def _self_negations(rule: Rule) -> Iterator[tuple[Premise, str]]:
    for negation in (pattern for pattern in rule.when if pattern.negated):
        for pattern in _positive(rule):
            implied = (_implies(pattern, constraint) for constraint in negation.constraints)
            if pattern.kind == negation.kind and all(implied):
                line = pattern.origin.line
                yield negation, f"'not' rules out the {pattern.kind} that line {line} asks for"
                break


def _implies(pattern: Premise, wanted: Constraint) -> bool:
    """Whether every fact that matches the pattern meets this constraint too."""
    present = next((c for c in pattern.constraints if c.field == wanted.field), None)
    if present is None or wanted.variable not in (None, present.variable):
        return False
    field = FACT_TYPES[pattern.kind].fields[wanted.field]
    values = samples(field, present.tests + wanted.tests)
    return all(passes(value, wanted.tests) for value in values if passes(value, present.tests))
