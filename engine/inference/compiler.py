"""Turns checked rules into experta rules."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from inspect import Parameter, Signature
from typing import Any

from cases.problems import bad_input
from engine.inference import experta_import as experta
from knowledge.facts import FACT_TYPES
from knowledge.facts.model import Fact, fact
from knowledge.rules.model import Constraint, Rule, Test

FACT_CLASSES = {kind: type(kind, (experta.Fact,), {}) for kind in FACT_TYPES}

# Called at each firing with the rule, the experta facts that it matched, and what it concludes.
OnFire = Callable[[Rule, list[Any], list[Fact]], None]


def build_engine(rules: Sequence[Rule], on_fire: OnFire) -> Any:
    members = {}
    for index, rule in enumerate(rules):
        # Rules of equal salience fire in the order written, not in the order of some hash.
        salience = rule.salience * len(rules) - index
        decorate = experta.Rule(*_conditions(rule), salience=salience)
        members[f"rule_{index}"] = decorate(_action(rule, on_fire))
    return type("RuleBase", (experta.KnowledgeEngine,), members)()


def _conditions(rule: Rule) -> Iterator[Any]:
    for index, pattern in enumerate(rule.when):
        fields = {c.field: experta.P(c.admits, _name(c, index)) for c in pattern.constraints}
        element = FACT_CLASSES[pattern.kind](**fields)
        element.__bind__ = f"fact_{index}"
        yield experta.NOT(element) if pattern.negated else element
        for constraint in pattern.constraints:
            joins = (test for test in constraint.tests if test.variables)
            yield from (_join(rule, test, _name(constraint, index)) for test in joins)


def _name(constraint: Constraint, index: int) -> str:
    """The name to which experta binds the field's value."""
    return f"var_{constraint.variable}" if constraint.variable else f"at_{index}_{constraint.field}"


def _join(rule: Rule, test: Test, name: str) -> Any:
    def holds(**context: Any) -> bool:
        return bool(_guarded(rule, lambda: test.holds(context[name], _variables(context))))

    # experta passes only the names that the signature lists.
    names = {name, *(f"var_{variable}" for variable in test.variables)}
    vars(holds)["__signature__"] = Signature([Parameter(n, Parameter.KEYWORD_ONLY) for n in names])
    return experta.TEST(holds)


def _action(rule: Rule, on_fire: OnFire) -> Callable[..., None]:
    def conclude(values: Mapping[str, Any]) -> Iterator[Fact]:
        for made in rule.then:
            yield fact(made.kind, **{name: e.evaluate(values) for name, e in made.fields.items()})

    def fire(*engine: Any, **context: Any) -> None:
        matched = [context[f"fact_{k}"] for k, p in enumerate(rule.when) if not p.negated]
        facts = _guarded(rule, lambda: list(conclude(_variables(context))))
        if any(isinstance(v, float) and not math.isfinite(v) for f in facts for _, v in f.fields):
            raise bad_input(f"rule {rule.id}: its numbers grow without limit", rule.origin)
        on_fire(rule, matched, facts)

    return fire


def _variables(context: Mapping[str, Any]) -> dict[str, Any]:
    return {name[4:]: value for name, value in context.items() if name.startswith("var_")}


def _guarded(rule: Rule, evaluate: Callable[[], Any]) -> Any:
    try:
        return evaluate()
    except ZeroDivisionError:
        raise bad_input(f"rule {rule.id}: it divides by zero", rule.origin) from None
