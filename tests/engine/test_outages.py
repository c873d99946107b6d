import re

import pytest

import gridrisk
from engine.contingencies.rates import Rates
from engine.setup.context import new_context
from engine.setup.options import Options
from tests.support import ROOT, problems_of, write


def read(text):
    return Rates(new_context(Options(write("study.yaml", text)))).outages()


def from_table(table):
    write("outages.csv", table)
    return read("case: wscc9\noutages: {file: outages.csv}")


def example(language):
    return re.search(f"```{language}\n(.*?)```", (ROOT / "docs/outages.md").read_text(), re.S)[1]


def test_two_figures_give_the_third():
    found = read(example("yaml"))
    assert found["5-7:1"][:2] == pytest.approx((1.2, 9.6 / 8769.6))
    assert found["machine 2:1"][:2] == pytest.approx((8760 / 40 * 0.06 / 0.94, 0.06))
    assert found["machine 1:1"].unavailability == pytest.approx(0.1)
    per_year, share, _ = found["machine 3:1"]
    assert per_year * (1 - share) == pytest.approx(share * 8760 / 50)  # repairs balance failures
    assert found["1-4:1"][:2] == pytest.approx((0.02, 15.36 / 8775.36))


@pytest.mark.parametrize(
    "saved",
    [
        str,
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: (
            "Outages of 2024\n\n" + text.replace(",", "\t").replace("per_year", "Per year")
        ),
    ],
)
def test_a_table_gives_what_the_study_does(saved):
    table, study = from_table(saved(example("csv"))), read(example("yaml"))
    for name in ("5-7:1", "machine 2:1", "machine 1:1"):
        assert table[name] == study[name]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("4-5,-1,", "greater than or equal to 0"),
        ("machine 1:1,,1.5", "less than or equal to 1"),
        ("4-9,1,", "there is no branch 4-9"),
        ("machine 4:1,1,", "there is no machine 4:1"),
        ("7-5:1,1,", "has outage data twice"),
        ("4-5,#DIV/0!,", "'#DIV/0!' is not a number"),
        ('4-5,"1,250",', "decimals or thousands"),
        ("4-5,often,", "'often' is not a number"),
    ],
)
def test_bad_data_are_refused_with_their_line(row, cause):
    (problem,) = problems_of(from_table, f"element,per_year,unavailability\n5-7,1,\n{row}")
    assert problem.startswith("outages.csv:3: ")
    assert cause in problem


@pytest.mark.parametrize(
    "entry", ["4-5, per_year: -1", "4-5, unavailability: 2", "4-9, per_year: 1"]
)
def test_so_they_are_in_a_study(entry):
    (problem,) = problems_of(read, f"case: wscc9\noutages:\n  elements:\n  - {{element: {entry}}}")
    assert problem.startswith("study.yaml:4: ")


def test_a_misspelt_heading_loses_no_data_quietly():
    assert (
        "did you mean 'repair_h'" in problems_of(from_table, "element,per_year,repair\n5-7,1,2")[0]
    )


def test_check_finds_them_too():
    study = write("study.yaml", "case: wscc9\noutages: {elements: [{element: 4-9, per_year: 1}]}")
    assert "no branch 4-9" in problems_of(gridrisk.check, study)[0]
