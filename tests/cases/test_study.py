from pathlib import Path

import pytest

from cases.opening import open_case
from tests.support import WSCC9_DYR, WSCC9_RAW, problems_of, write


def test_paths_are_relative_to_the_study_file():
    Path("data").mkdir()
    write("data/a.raw", WSCC9_RAW)
    write("data/a.dyr", WSCC9_DYR)
    case = open_case(write("data/study.yaml", "case: a.raw\ndynamics: a.dyr\n")).case
    assert (len(case.buses), len(case.dynamics)) == (9, 9)


def test_every_problem_is_told_at_once_with_its_line():
    study = """
        case: wscc9
        criterion:
          horizon: 3
        outage_h: -1
        load:
          levels:
            - {scale: 1, probability: 0.6}
        faults:
          shares: {lg: 0.5, 3p: 0.5}
        """
    problems = problems_of(open_case, write("study.yaml", study))
    assert [problem.split(": ")[0] for problem in problems] == [
        f"study.yaml:{n}" for n in (3, 4, 5, 9)
    ]
    assert "did you mean 'horizon_s'" in problems[0]
    assert "must sum to 1, not 0.6" in problems[2]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("case: wscc9\ncase: smib", "study.yaml:2: 'case' is given twice"),
        ("case: wscc9\nload: [", "study.yaml:2: not valid YAML"),
        ("outage_h: 1", "study.yaml:1: 'case' is missing"),
        ("case: wscc9\noutage_h: .nan", "study.yaml:2: outage_h: input should be a finite number"),
        ("\n\ncase: lost.raw", "study.yaml:1: there is no file lost.raw"),
        ("case: !!python/name:os.system", "study.yaml:1: not valid YAML"),
        ("case: wscc9\nload: &a [*a]", "study.yaml:2: the YAML nests more than 64 deep"),
    ],
)
def test_bad_files_are_refused(text, expected):
    assert problems_of(open_case, write("study.yaml", text))[0].startswith(expected)


def test_numbers_and_words_mean_what_an_engineer_expects():
    text = "case: wscc9\noutage_h: 1e-2\nprotection:\n\tr: [{from: on, to: off, per_year: 010}]"
    study = open_case(write("study.yaml", text)).study
    (step,) = study.protection["r"]
    assert (study.outage_h, step.source, step.to, step.per_year) == (0.01, "on", "off", 10)


@pytest.mark.parametrize("value", ["!!int x", "!!float x", "!!bool x", "!!timestamp x"])
def test_a_value_that_belies_its_tag(value):
    (problem,) = problems_of(open_case, write("a.yaml", f"case: wscc9\noutage_h: {value}"))
    assert "!! tag" in problem
