"""A study's command and report follow from its one module."""

import inspect
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Unpack

import pytest
import typer
from typer.testing import CliRunner

import gridrisk
from engine.studies.check.study import check
from gridrisk._commands.study import add_study
from gridrisk._options import CaseName, CommonOptions, Flag, study
from gridrisk._report import Document, csv_table
from gridrisk._report.words import heading_of
from gridrisk._running import run_study
from gridrisk._studies import why
from tests.support import ROOT, read_csv

PUBLIC = [name for name in gridrisk.__all__ if name.islower()]


def test_a_new_study_gets_its_command_and_every_view():
    hours = []

    @study
    def toy(
        case: CaseName,
        *,
        lost_h: Annotated[float | None, Flag("Hours lost.", least=1, keys="outage_h")] = None,
        **common: Unpack[CommonOptions],
    ):
        """Count the models."""

        def run(context):
            hours.append(context.settings.outage_h)
            return check(context)

        return run_study(case, common, run)

    def report(result, _):
        document = Document(result, "Toy", csv_table(result.models, "name records"))
        document.say("The models were counted.")
        document.table("Models", result.models, "name records:.1f treated_as@page", cut=True)
        return document

    app = typer.Typer(add_completion=False)
    add_study(app, "toy", SimpleNamespace(toy=toy, report=report, TOP=2))
    done = CliRunner().invoke(app, "wscc9 --lost 3 --csv toy.csv --html toy.html")
    assert (done.exit_code, hours) == (0, [3])
    assert "Models: 2 of 3 (--top)" in done.stdout and "Treated as" not in done.stdout
    assert done.stdout.index("3.0") < done.stdout.index("were counted")
    assert read_csv("toy.csv")[0] == {"name": "GENROU", "records": "3"}
    page = Path("toy.html").read_text("utf-8")
    assert page.index("were counted") < page.index("Treated as") < page.index("TGOV1")
    with pytest.raises(gridrisk.InputError, match="--lost must be 1 or more, not 0"):
        toy("wscc9", lost_h=0)


@pytest.mark.parametrize("name", PUBLIC)
def test_every_function_checks_the_common_options(name):
    function = getattr(gridrisk, name)
    parameters = inspect.signature(function).parameters.values()
    needed = {x.name: "1" for x in parameters if x.default is x.empty and x.name != "common"}
    with pytest.raises(gridrisk.InputError) as refused:
        function(**needed, workers=0, step_s=1)
    assert sorted(x.cause.split()[0] for x in refused.value.problems) == ["--step", "--workers"]
    with pytest.raises(TypeError, match="wrokers"):
        function(**needed, wrokers=1)


@pytest.mark.parametrize(
    ("field", "heading"),
    [
        ("lowest_vm_pu", "Lowest voltage, pu"),
        ("indices.edens_mwh_per_year", "EDENS, MWh/yr"),
        ("faults_per_year", "Faults/yr"),
        ("least_cct_s", "Least CCT"),
    ],
)
def test_a_heading_follows_from_its_field(field, heading):
    assert heading_of(field) == heading


@pytest.mark.parametrize("event", ["2", "line/5-7:1@7/lg/permanent", "generator/2:1/lg/generator"])
def test_why_takes_its_event_before_the_case_too(monkeypatch, event):
    monkeypatch.setattr(why, "why", lambda *given: given)
    assert why.command(event, "wscc9") == why.command("wscc9", event) == ("wscc9", event)


def test_the_console_does_not_import_matplotlib():
    script = """
import sys
from gridrisk._commands.root import app

app(["powerflow", "smib", "--no-kb"], standalone_mode=False)
sys.exit("matplotlib" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, capture_output=True)
