"""Finds loops, in which rules fire on their own conclusions.

A rule never concludes the same fact twice, so a loop ends unless it keeps making new values. For
that to happen, a number must pass through arithmetic on its way round the loop.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import networkx as nx

from cases.problems import Problem, listing
from engine.inference.authoring.values import can_match, constant, is_concluded
from knowledge.rules.expression import Expression
from knowledge.rules.model import Constraint, Premise, Rule


class _Link(NamedTuple):
    """A conclusion of one rule that a pattern of another can match."""

    maker: Rule
    conclusion: int
    taker: Rule
    pattern: Premise


def loops(rules: Sequence[Rule]) -> Iterator[tuple[Problem, bool]]:
    """Describes each loop, and says whether it may be endless."""
    links = list(_links(rules))
    for ids in _cycles([(link.maker.id, link.taker.id) for link in links]):
        members = [rule for rule in rules if rule.id in ids]
        names = listing(rule.id for rule in members)
        where = f"a loop through {names}" if len(members) > 1 else "a loop on its own conclusion"
        inside = [link for link in links if {link.maker.id, link.taker.id} <= ids]
        if growth := _growth(inside):
            rule, value = growth
            cause = f"{where} may never settle: '{value.source}' can make new values for ever"
        else:
            rule, cause = members[-1], f"{where} is harmless, as it runs out of new values"
        yield Problem(f"rule {rule.id}: {cause}", rule.origin), growth is not None


def _links(rules: Sequence[Rule]) -> Iterator[_Link]:
    for taker in rules:
        for pattern in (p for p in taker.when if is_concluded(p) and not p.negated):
            for maker in (rule for rule in rules if set(rule.bases) & set(taker.bases)):
                for index, made in enumerate(maker.then):
                    if can_match(made, pattern):
                        yield _Link(maker, index, taker, pattern)


def _cycles(edges: list[tuple[Any, Any]]) -> list[set[Any]]:
    graph: nx.DiGraph[Any] = nx.DiGraph(edges)
    groups = nx.strongly_connected_components(graph)
    return [group for group in groups if graph.subgraph(group).number_of_edges()]


def _growth(links: list[_Link]) -> tuple[Rule, Expression] | None:
    """Finds arithmetic in the loop whose result is fed back into it, following each field."""
    edges, sums = [], {}
    for maker, conclusion, taker, pattern in links:
        for constraint in pattern.constraints:
            for node, value in _uses(taker, constraint):
                edges.append(((maker.id, conclusion, constraint.field), node))
                if not value.variable:
                    sums[edges[-1]] = (taker, value, _bounded_step(value, constraint))
    for cycle in _cycles(edges):
        inside = [found for edge, found in sums.items() if set(edge) <= cycle]
        directions = {step for _, _, step in inside}
        if inside and directions not in ({1}, {-1}):
            return min(inside, key=lambda found: abs(found[2]))[:2]
    return None


def _uses(rule: Rule, constraint: Constraint) -> Iterator[tuple[tuple[str, int, str], Expression]]:
    """The concluded fields that use this constraint's value, unless that has only a few choices."""
    given_patterns = (p for p in rule.when if not (is_concluded(p) or p.negated))
    given = {c.variable for pattern in given_patterns for c in pattern.constraints}
    is_listed = any(test.comparison == "is" for test in constant(constraint.tests))
    if constraint.variable in given or is_listed:
        return
    for index, made in enumerate(rule.then):
        for name, value in made.fields.items():
            if constraint.variable in value.variables:
                yield (rule.id, index, name), value


def _bounded_step(value: Expression, constraint: Constraint) -> int:
    """1 or -1 if the value counts up or down in even steps to a limit in the pattern, else 0."""
    if len(value.variables) > 1 or constraint.variable is None:
        return 0
    try:
        steps = {round(value.evaluate({constraint.variable: x}) - x, 9) for x in (-7, 3, 101)}
    except ZeroDivisionError:
        return 0
    step = steps.pop()
    limits = {"below", "at_most"} if step > 0 else {"above", "at_least"}
    if steps or not limits & {test.comparison for test in constant(constraint.tests)}:
        return 0
    return 1 if step > 0 else -1
