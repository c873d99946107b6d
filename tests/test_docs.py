"""The manual's examples work, and its generated pages are current."""

import re
import runpy
import shlex

import pytest
from typer.testing import CliRunner

import gridrisk
from gridrisk._commands.root import app
from tests.support import ROOT, write

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "line",
    [
        line
        for page in (
            "commands.md",
            "adequacy.md",
            "advice.md",
            "cascade.md",
            "security.md",
            "static.md",
        )
        for block in blocks(page, "sh")
        for line in block.splitlines()
    ],
)
def test_commands(line):
    assert CliRunner().invoke(app, shlex.split(line)[1:]).exit_code == 0


def test_python_example(capsys):
    runpy.run_path(write("example.py", blocks("commands.md", "python")[0]))
    assert capsys.readouterr().out.startswith("line/")


def test_study_file_and_rule_file():
    study = write("study.yaml", blocks("study-file.md", "yaml")[0])
    result = gridrisk.assess(study, rules=write("rules.yaml", blocks("rules.md", "yaml")[0]), top=0)
    assert any("north-station-first" in event.rules for event in result.events)


def test_every_kind_of_design_factor():
    study = write("study.yaml", blocks("factors.md", "yaml")[0])
    result = gridrisk.factors(study, propose=False, top=0)
    assert sorted(factor.category for factor in result.factors) == [1, 2, 2, 2, 3]


def test_layouts_and_planning_schemes():
    layouts = write("layouts.yaml", blocks("substations.md", "yaml")[0])
    faults = gridrisk.security(layouts, modes="bus", deterministic=True).faults
    assert {fault.id for fault in faults} >= {"bus/1/lg/bus+W2", "bus/3/lg/bus+load 3:1"}
    schemes = gridrisk.security(write("a.yaml", blocks("security.md", "yaml")[0]), compare=True)
    assert len({scheme.indices for scheme in schemes.schemes}) == 3


def test_model_pages_are_current():
    pages = runpy.run_path(str(DOCS / "make_models.py"))["pages"]()
    assert {
        path: path.read_text("utf-8") for path in [DOCS / "models.md", *DOCS.glob("models/*")]
    } == pages


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.rglob("*.md")]:
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page, link)
