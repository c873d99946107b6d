"""The tests beside each built-in rule notice any small change to its conclusions or thresholds.

A mutant is a copy of a rule with one such change. It survives if the rule's tests still pass.
"""

import re
from dataclasses import replace

import pytest

from engine.inference.reasoner import failures
from knowledge.facts import FACT_TYPES
from knowledge.rules.expression import parse_expression
from knowledge.rules.reader import load_rules

RULES = load_rules()
each_rule = pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.id)

# The rules see these fields only as whole numbers, so a threshold moves by 1 and not by 1%.
WHOLE_NUMBERS = {
    "all_states",
    "generator_hops",
    "headroom_deg",
    "lines",
    "losing",
    "machines",
    "rank",
    "runs",
    "states",
    "swing_deg",
}
OTHER_SIDE_OF_THE_LIMIT = {
    "above": "at_least",
    "at_least": "above",
    "below": "at_most",
    "at_most": "below",
}
OPERATORS = ("+", "-", "*", "/")
TOKEN = re.compile(r"\$\w+|[\d.]+|(?<= )[-+*/](?= )")


def nearby(number):
    return [0.99 * number, 1.01 * number] if number else [-0.001, 0.001]


def with_item(items, index, *new):
    return (*items[:index], *new, *items[index + 1 :])


def substitutes(rule, variable):
    """The rule's other variables of the same type, and each value that its tests give this one."""
    bound = {
        constraint.variable: (pattern.kind, constraint.field)
        for pattern in rule.when
        for constraint in pattern.constraints
        if constraint.variable
    }
    types = {name: FACT_TYPES[kind].fields[field].type for name, (kind, field) in bound.items()}
    others = [f"${name}" for name in bound if name != variable and types[name] is types[variable]]
    kind, field = bound[variable]
    given = (fact for example in rule.examples if example.fires for fact in example.given)
    values = (dict(fact.fields)[field] for fact in given if fact.kind == kind)
    return [*others, *dict.fromkeys(values)]


def changed_values(rule, expression, field_type):
    source = expression.source
    if expression.variable:
        yield from substitutes(rule, expression.variable)
        if field_type.type is float:
            yield from (f"{factor} * {source}" for factor in nearby(1))
    elif expression.variables:
        yield from changed_formulas(rule, source)
    elif field_type.type is float:
        yield from nearby(source)
    else:
        yield from (word for word in field_type.choices or ["another word"] if word != source)


def changed_formulas(rule, formula):
    """The formula with each of its numbers, variables and operators changed in turn."""
    for match in TOKEN.finditer(formula):
        token = match.group()
        if token in OPERATORS:
            others = [operator for operator in OPERATORS if operator != token]
        elif token.startswith("$"):
            others = substitutes(rule, token[1:])
        else:
            others = nearby(float(token))
        for other in others:
            # Text with no variable in it is not read as arithmetic, so this keeps one.
            kept = f"({other} + 0 * {token})" if token.startswith("$") else other
            yield f"{formula[: match.start()]}{kept}{formula[match.end() :]}"


def conclusion_mutants(rule):
    for index, conclusion in enumerate(rule.then):
        yield f"no {conclusion.kind}", replace(rule, then=with_item(rule.then, index))
        for name, expression in conclusion.fields.items():
            field_type = FACT_TYPES[conclusion.kind].fields[name]
            rest = {key: value for key, value in conclusion.fields.items() if key != name}
            changes = {f"no {name}": rest} | {
                f"{name}: {value}": rest | {name: parse_expression(value)}
                for value in changed_values(rule, expression, field_type)
            }
            for change, fields in changes.items():
                then = with_item(rule.then, index, replace(conclusion, fields=fields))
                yield f"{conclusion.kind} with {change}", replace(rule, then=then)


def changed_comparisons(field, test):
    if test.comparison in OTHER_SIDE_OF_THE_LIMIT:
        yield replace(test, comparison=OTHER_SIDE_OF_THE_LIMIT[test.comparison])
    for index, limit in enumerate(test.against):
        if limit.variables:
            moved = [f"{factor} * ({limit.source})" for factor in nearby(1)]
        elif field in WHOLE_NUMBERS:
            moved = [limit.source - 1, limit.source + 1]
        else:
            moved = nearby(limit.source)
        for value in moved:
            yield replace(test, against=with_item(test.against, index, parse_expression(value)))


def changed_constraints(constraint):
    for index, test in enumerate(constraint.tests):
        for changed in changed_comparisons(constraint.field, test):
            limits = [limit.source for limit in changed.against]
            tests = with_item(constraint.tests, index, changed)
            yield f"{changed.comparison} {limits}", replace(constraint, tests=tests)


def threshold_mutants(rule):
    for row, pattern in enumerate(rule.when):
        for column, constraint in enumerate(pattern.constraints):
            if FACT_TYPES[pattern.kind].fields[constraint.field].type is not float:
                continue
            for change, changed in changed_constraints(constraint):
                constraints = with_item(pattern.constraints, column, changed)
                when = with_item(rule.when, row, replace(pattern, constraints=constraints))
                yield f"{constraint.field} {change}", replace(rule, when=when)


def passes_its_tests(rule):
    """For speed, the rule is tested beside only the rules that conclude a fact that it reads."""
    read = {pattern.kind for pattern in rule.when}
    feeding = [
        other
        for other in RULES
        if other.id != rule.id and any(conclusion.kind in read for conclusion in other.then)
    ]
    return next(failures([*feeding, rule], [rule]), None) is None


def survivors(rule):
    assert passes_its_tests(rule)  # or every mutant would fail for that reason alone
    mutants = [*conclusion_mutants(rule), *threshold_mutants(rule)]
    return [change for change, mutant in mutants if passes_its_tests(mutant)]


@each_rule
def test_a_built_in_rule_s_tests_state_every_field_of_every_conclusion(rule):
    """`concludes` compares only what it lists, so a built-in rule's tests must list everything."""
    whole = [(conclusion.kind, set(conclusion.fields)) for conclusion in rule.then]
    firing = [example for example in rule.examples if example.fires]
    assert firing
    for example in firing:
        assert [(fact.kind, set(dict(fact.fields))) for fact in example.concludes] == whole


@each_rule
def test_a_built_in_rule_s_tests_fail_if_a_conclusion_or_threshold_changes(rule):
    assert survivors(rule) == []


def test_mutants_survive_tests_that_only_ask_whether_the_rule_fires():
    (rule,) = (rule for rule in RULES if rule.id == "faster-clearing")
    weak = tuple(replace(example, concludes=()) for example in rule.examples if example.fires)
    found = survivors(replace(rule, examples=weak))
    assert {"stable with up_to_s: 0.8 / $clear_s", "swing_deg at_most [151]"} <= set(found)
