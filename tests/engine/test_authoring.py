import jsonschema
import pytest

from cases.yaml_file import read_yaml
from engine.inference.authoring.schema import rule_file_schema
from engine.inference.authoring.workbench import Workbench
from knowledge.rules.reader import BUILTIN
from tests.support import write

SEED = ("place: {}", "priority: {points: 1}")


def checked(*rules):
    """Each rule is its conditions and its conclusion. The first is on line 2."""
    lines = [
        f"  - {{id: r{k}, reason: why, when: [{when}], then: [{then}]}}"
        for k, (when, then) in enumerate(rules)
    ]
    return Workbench([write("own.yaml", "\n".join(["rules:", *lines]))]).checked()


def test_the_built_in_rules_are_clean():
    result = Workbench().checked()
    assert (result.problems, result.warnings) == ([], [])


@pytest.mark.parametrize(
    ("when", "cause"),
    [
        ("place: {kv: {above: 5, below: 3}}", "no kv is above 5 and below 3"),
        ("place: {kv: {above: 5, at_most: 5}}", "no kv is above 5 and at most 5"),
        ("place: {kv: {is: [1, 2], above: 2}}", "no kv is 1 or 2 and above 2"),
        ("place: {bus: 7}, place: {bus: 8}", "no bus is 7 and 8"),
        ("place: {bus: []}", "in an empty list"),
        ("place: {kv: {is: $k, above: $k}}", "kv cannot differ from itself"),
        ("event: {type: {not: [lg, ll, llg, 3ph]}}", "no type is not lg or"),
        (
            "place: {lines: {is: $n, above: 4}}, event: {severity: {is: $n, below: 2}}",
            "no severity",
        ),
        ("place: {kv: {above: 5}}, not: {place: {kv: {above: 3}}}", "'not' rules out the place"),
        ("sign: {of: weak place}, not: {sign: {of: weak place}}", "'not' rules out the sign"),
        ("place: {kv: $k}, not: {place: {kv: $k}}", "'not' rules out"),
        ("sign: {of: week place}", "(did you mean 'weak place'?)"),
        ("run: {}, cct: {}", "run and cct are never given together"),
        ("run: {}, sign: {of: harsh fault}", "no rule of the covering base concludes"),
    ],
)
def test_rules_that_can_never_fire(when, cause):
    (problem,) = checked((when, "sign: {of: mine}")).problems
    assert (problem.file, problem.line) == ("own.yaml", 2)
    assert "can never fire" in problem.cause and cause in problem.cause


@pytest.mark.parametrize(
    "when",
    [
        "place: {kv: {at_least: 5, at_most: 5}}",
        "place: {kv: {above: 5, below: 5.01}}",
        "place: {bus_name: {not: [A, B]}}",
        "place: {kv: {above: 3}}, not: {place: {kv: {above: 5}}}",
        "place: {kv: 1}, not: {place: {kv: 1, bus: 2}}",
        "place: {kv: $k, bus: $b}, not: {place: {kv: $b}}",
        "sign: {of: weak place}, sign: {of: harsh fault}",
    ],
)
def test_narrow_rules_are_let_through(when):
    result = checked((when, "priority: {points: 1}"))
    assert (result.problems, result.warnings) == ([], [])


@pytest.mark.parametrize(
    ("points", "makes", "endless"),
    [
        ("$p", "$p + 1", True),
        ("{is: $p, above: 0}", "$p + 1", True),
        ("{is: $p, below: 5}", "$p / 2", True),
        ("{is: $p, below: 5}", "$p + 1", False),
        ("$p", "$p", False),
        ("$p", "7", False),
    ],
)
def test_endless_loops_are_told_from_harmless_ones(points, makes, endless):
    result = checked(SEED, (f"priority: {{points: {points}}}", f"priority: {{points: {makes}}}"))
    (loop,) = result.problems if endless else result.warnings
    assert loop.line == 3 and ("for ever" if endless else "harmless") in loop.cause
    assert not (result.warnings if endless else result.problems)


def test_a_loop_through_several_rules_names_them():
    (loop,) = checked(
        ("priority: {points: $p}", "simulate: {load: $p * 2}"),
        ("simulate: {load: $x}", "priority: {points: $x}"),
    ).problems
    assert "through r0, r1 may never settle: '$p * 2'" in loop.cause


def test_a_loop_with_no_way_in_can_never_fire():
    result = checked(("sign: {of: a}", "sign: {of: b}"), ("sign: {of: b}", "sign: {of: a}"))
    assert ["cannot fire first" in problem.cause for problem in result.problems] == [True, True]


def test_misspelt_signs_that_stop_nothing_are_warned_of():
    result = checked(
        ("place: {}", "sign: {of: week place}"),
        ("not: {sign: {of: harsh falt}}", "priority: {points: 1}"),
    )
    assert not result.problems
    assert [w.cause.split("did you mean ")[1] for w in result.warnings] == [
        "'weak place'?)",
        "'harsh fault'?)",
    ]


def test_every_kind_of_problem_is_found_at_once_and_only_once():
    text = """
        rules:
          - {id: a, reason: x, when: [place: {kvv: 1}], then: [sign: {of: one}]}
          - {id: b, reason: x, wen: [place: {}], then: [sign: {of: two}]}
          - {id: c, reason: x, when: [sign: {of: one}, sign: {of: two}], then: [alike: {}]}
          - {id: c, reason: x, when: [place: {}], then: [alike: {}]}
          - id: d
            reason: x
            when:
              - place: {kv: {above: 5, below: 3}}
              - priority: {points: $p}
            then: [priority: {points: $p + 1}]
        """
    problems = Workbench([write("own.yaml", text)]).checked().problems
    assert [problem.line for problem in problems] == [2, 3, 5, 6, 9]


def test_switching_off_a_built_in_rule_fails_neither_the_check_nor_the_tests():
    bench = Workbench([write("own.yaml", "rules: [{id: multi-phase, enabled: false}]")])
    assert (bench.checked().problems, bench.tested().failed) == ([], 0)
    assert any("rule trial-run: it can never" in w.cause for w in bench.checked().warnings)


@pytest.mark.parametrize("path", sorted(BUILTIN.glob("*.yaml")), ids=lambda path: path.name)
def test_the_schema_accepts_the_built_in_rules(path):
    jsonschema.validate(read_yaml(path).data, rule_file_schema())


@pytest.mark.parametrize(
    "change",
    [
        {"when": [{"place": {"kvv": 1}}]},
        {"when": [{"not": {"place": {"kvv": 1}}}]},
        {"when": [{"place": {"kv": {"abov": 1}}}]},
        {"when": [{"place": {"kv": "high"}}]},
        {"when": [{"event": {"type": "3p"}}]},
        {"then": [{"place": {}}]},
        {"then": [{"priority": {}}]},
    ],
)
def test_the_schema_refuses_mistakes(change):
    rule = {"id": "a", "reason": "b", "when": [{"place": {"kv": 1}}], "then": [{"alike": {}}]}
    validator = jsonschema.Draft7Validator(rule_file_schema())
    assert validator.is_valid({"rules": [rule]})
    assert not validator.is_valid({"rules": [rule | change]})
