import collections
from pathlib import Path

import pytest

from engine.inference.reasoner import Reasoner, failures
from knowledge.facts.model import fact
from knowledge.rules.reader import load_rules
from tests.support import problems_of, write


def failed_examples(rules):
    return [f"{test.origin}: rule {rule.id} {cause}" for rule, test, cause in failures(rules)]


def rules_from(*texts):
    entries = "".join(f"  - {{id: r{k}, reason: why, {text}}}\n" for k, text in enumerate(texts))
    return load_rules([Path(write("rules.yaml", f"rules:\n{entries}"))], builtin=False)


def points(reasoner, *facts):
    return [made.fact.number("points") for made in reasoner.infer(*facts).of_kind("priority")]


def test_each_built_in_rule_passes_a_test_where_it_fires_and_one_where_it_does_not():
    rules = load_rules()
    assert all({example.fires for example in rule.examples} == {True, False} for rule in rules)
    assert failed_examples(rules) == []


def test_a_wrong_example_fails():
    rule = "when: [{place: {kv: 1}}], then: [{priority: {points: 1}}]"
    rules = rules_from(rule + ", tests: [{given: [{place: {kv: 2}}], fires: true}]")
    assert failed_examples(rules) == ["rules.yaml:2: rule r0 stayed silent"]


def test_rules_chain_and_each_firing_names_its_facts():
    rules = rules_from(
        "when: [{place: {kv: {at_least: 300}}}], then: [{sign: {of: ehv}}]",
        "when: [{sign: {of: ehv}}, {event: {clear_s: $t}}], "
        "then: [{priority: {points: 10 * ($t + 1)}}]",
    )
    inference = Reasoner(rules, "faults").infer(fact("place", kv=345), fact("event", clear_s=0.5))
    assert inference.firings == (("r0", (0,)), ("r1", (2, 1)))
    assert inference.of_kind("priority") == [(fact("priority", points=15), ("r0", "r1"))]


@pytest.mark.parametrize(("salience", "expected"), [(1, []), (-1, [5])])
def test_salience_decides_whether_a_negation_sees_a_conclusion(salience, expected):
    rules = rules_from(
        "when: [{not: {sign: {of: a}}}], then: [{priority: {points: 5}}]",
        f"salience: {salience}, when: [{{place: {{}}}}], then: [{{sign: {{of: a}}}}]",
    )
    assert points(Reasoner(rules, "faults"), fact("place")) == expected


def test_variables_join_and_compare_across_facts():
    rules = rules_from(
        "when: [{place: {lines: $n}}, {event: {severity: $n}}], then: [{priority: {points: 1}}]",
        "when: [{place: {lines: $n}}, {event: {severity: {above: $n}}}], "
        "then: [{priority: {points: 2}}]",
    )
    reasoner = Reasoner(rules, "faults")
    found = [points(reasoner, fact("place", lines=n), fact("event", severity=3)) for n in (2, 3, 4)]
    assert found == [[2], [1], []]


def test_facts_are_alike_only_where_no_rule_can_tell_them_apart():
    rules = rules_from("when: [{place: {kv: {above: 200}}}], then: [{priority: {points: 1}}]")
    reasoner = Reasoner(rules, "faults")
    a, b, c = (reasoner.infer(fact("place", kv=kv, bus=kv)) for kv in (230, 345, 115))
    assert a is b
    assert (len(a.firings), len(c.firings)) == (1, 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("when: [{plaec: {}}]", "unknown fact 'plaec' (did you mean 'place'?)"),
        ("when: [{event: {clering_s: 1}}]", "no field 'clering_s' (did you mean 'clear_s'?)"),
        ("when: [{event: {clear_s: {above: 0,2}}}]", "write a decimal point"),
        ("when: [{event: {type: 3p}}]", "type is never '3p'"),
        ("when: [{event: {clear_s: soon}}]", "clear_s must be a number"),
        ("when: [{event: {type: {above: ll}}}]", "'above' needs a number"),
        ("when: [{event: {clear_s: {below: $t}}}]", "$t is used before"),
        ("when: [{event: {}}, {run: {}}]", "it can never fire"),
        ("when: [{event: {clear_s: $t.real}}]", "may hold only numbers"),
        ("when: [{event: {clear_s: '$t ** 9'}}]", "may hold only numbers"),
        ("when: [{event: {clear_s: '$t + open(1)'}}]", "may hold only numbers"),
    ],
)
def test_mistakes_are_refused_with_their_line(text, cause):
    (problem,) = problems_of(rules_from, text + ", then: [{sign: {of: a}}]")
    assert problem.startswith("rules.yaml:2: rule r0: ")
    assert cause in problem


def test_a_rule_of_the_same_id_replaces_or_switches_off_a_built_in_one():
    own = """
        rules:
          - {id: hub-bus, reason: mine, when: [{place: {}}], then: [{sign: {of: a}}]}
          - {id: trial-run, enabled: false}
        """
    rules = {rule.id: rule for rule in load_rules([Path(write("own.yaml", own))])}
    assert rules["hub-bus"].reason == "mine"
    assert rules.keys() == {rule.id for rule in load_rules()} - {"trial-run"}


def test_rules_that_never_settle_are_stopped_and_named():
    rules = rules_from(
        "when: [{place: {}}], then: [{priority: {points: 1}}]",
        "when: [{priority: {points: $p}}], then: [{priority: {points: $p + 1}}]",
    )
    assert "never settle: r1" in problems_of(Reasoner(rules, "faults").infer, fact("place"))[0]


def test_importing_experta_leaves_no_alias_behind():
    assert not hasattr(collections, "Mapping")


def test_a_loop_that_joins_its_own_conclusions_is_stopped_before_it_swamps_the_engine():
    rules = rules_from(
        "when: [{place: {}}], then: [{priority: {points: 1}}]",
        "when: [{priority: {points: $a}}, {priority: {points: $b}}, {priority: {points: $c}}], "
        "then: [{priority: {points: $a + $b + $c}}]",
    )
    assert "never settle: r1" in problems_of(Reasoner(rules, "faults").infer, fact("place"))[0]


def test_numbers_that_overflow_are_refused():
    rules = rules_from(
        "when: [{place: {}}], then: [{priority: {points: 2}}]",
        "when: [{priority: {points: $p}}], then: [{priority: {points: $p * $p}}]",
    )
    (problem,) = problems_of(Reasoner(rules, "faults").infer, fact("place"))
    assert problem == "rules.yaml:3: rule r1: its numbers grow without limit"


@pytest.mark.parametrize(
    "points",
    [
        "!!python/object/apply:os.mkdir [ran]",
        "!!python/name:os.mkdir ''",
        "\"$k + __import__('os').mkdir('ran')\"",
        "'$k.__class__'",
        "'$k($k)'",
        "'$k if $k else $k'",
        "'[$k for $k in $k]'",
        "'$k + ...'",
        "'$k + e'",
    ],
)
def test_a_rule_file_runs_no_code(points):
    text = f"when: [{{place: {{kv: $k}}}}], then: [{{priority: {{points: {points} }}}}]"
    (problem,) = problems_of(rules_from, text)
    assert problem.startswith("rules.yaml:2: ")
    assert "may hold only numbers" in problem or "constructor for the tag" in problem
    assert not Path("ran").exists()


def test_a_rule_that_only_concludes_a_sign_can_be_tested():
    rule = "when: [{place: {kv: 1}}], then: [{sign: {of: a}}], "
    tests = "tests: [{given: [{place: {kv: 1}}], fires: %s}]"
    assert failed_examples(rules_from(rule + tests % "true")) == []
    assert failed_examples(rules_from(rule + tests % "false")) == ["rules.yaml:2: rule r0 fired"]


def test_a_test_may_state_what_is_concluded():
    rule = (
        "when: [{place: {kv: $k}}], then: [{priority: {points: $k * 0.1}}], tests: "
        "[{given: [{place: {kv: 3}}], fires: true, concludes: [{priority: {points: %s}}]}]"
    )
    assert failed_examples(rules_from(rule % 0.3)) == []
    assert failed_examples(rules_from(rule % 4)) == [
        "rules.yaml:2: rule r0 concluded priority: {points: 0.3}, not priority: {points: 4}"
    ]
    assert "a test takes plain values" in problems_of(rules_from, rule % "$k")[0]
