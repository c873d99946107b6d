"""Small cases and helpers that tests share."""

import cmath
import csv
import math
import os
import sqlite3
import subprocess
import sys
import textwrap
from contextlib import closing, suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from cases.opening import BUNDLED, open_case
from cases.problems import InputError
from sim.transient.simulator import Simulator, SolverSettings

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, str(ROOT / "main.py")]
WSCC9_RAW = (BUNDLED / "wscc9.raw").read_text()
WSCC9_DYR = (BUNDLED / "wscc9.dyr").read_text()
ONE_FAULT = """
case: smib
load: {levels: [{scale: 1, probability: 1}]}
faults:
  shares: {3ph: 1}
  bus: {per_year: 0.1, at: [2]}
  line: {per_year: 0}
  transformer: {per_year: 0}
protection:
  relay: [{from: ok, to: dead, per_year: 1}, {from: dead, to: ok, per_year: 9}]
event_trees:
  bus: {relay: {ok: {clear_s: 0.02, opens: nothing}, dead: {clear_s: 0.5, opens: nothing}}}
"""
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs signals or limits")

SECTIONS = (
    "bus", "load", "shunt", "generator", "branch", "transformer", "area", "dc", "vsc",
    "correction", "multi_dc", "multi_section", "zone", "transfer", "owner", "facts", "switched",
)  # fmt: skip


def seeded(examples):
    """For a property test that draws the same examples every time."""
    checks = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None,
        suppress_health_check=checks, phases=[Phase.generate],
    )  # fmt: skip


def write(name, text):
    Path(name).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return name


def write_raw(name="case.raw", header="0, 100.0, 33, 0, 1, 60.0", **sections):
    """A version 33 file. Each section is its lines, with `;` between them."""
    lines = [header, "title", ""]
    for section in SECTIONS:
        lines += [line.strip() for line in sections.pop(section, "").split(";") if line.strip()]
        lines.append(f"0 / END OF {section}")
    assert not sections
    return write(name, "\n".join([*lines, "Q\n"]))


def two_bus_raw(x_pu=0.2, p_mw=80, **changes):
    """A 100 MVA machine with ZX = 0.3 at bus 1, and an infinite bus at 2."""
    sections = {
        "bus": "1,'A',230,2; 2,'B',230,3",
        "generator": f"1,'1',{p_mw},0,999,-999,1.0,0,100,0,0.3;2,'1',0,0,999,-999,1.0,0,100,0,1e-6",
        "branch": f"1,2,'1',0,{2 * x_pu}; 1,2,'2',0,{2 * x_pu}",
    }
    return write_raw(**sections | changes)


def simulator_for(raw, dyr=None, workers=None, **settings):
    case = open_case(str(raw), Path(dyr) if dyr else None).case
    return Simulator(case, SolverSettings(**settings), workers)


def problems_of(function, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return [str(problem) for problem in caught.value.problems]


def read_csv(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def run_command(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True)


def run_capped(resource, most, *arguments):
    """With one of the system's limits, such as RLIMIT_AS."""
    script = (
        f"import resource, sys; sys.path.insert(0, {str(ROOT)!r}); sys.dont_write_bytecode = True;"
        f"resource.setrlimit(resource.{resource}, ({most}, {most}));"
        "from gridrisk._cli import main; main()"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread would reserve memory
    return subprocess.run(command, capture_output=True, text=True, env=alone)


def equal_area_cct_s(p_pu, x_after_pu):
    """`smib` with a solid fault at the plant's bus, so that no power leaves while it lasts."""
    h_s, x_machine, v_infinite = 3.5, 0.3, 0.90081
    x_network = 0.15 + 0.5 * 0.93 / (0.5 + 0.93)
    terminal = cmath.rect(1.0, math.asin(p_pu * x_network / v_infinite))
    internal = terminal + x_machine * (terminal - v_infinite) / x_network
    start, p_max = cmath.phase(internal), abs(internal) * v_infinite / x_after_pu
    last = math.pi - math.asin(p_pu / p_max)
    critical = math.acos(p_pu / p_max * (last - start) + math.cos(last))
    return math.sqrt(4 * h_s * (critical - start) / (2 * math.pi * 60 * p_pu))


def stored_runs(path):
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as kb,
    ):
        return kb.execute("SELECT count(*) FROM run").fetchone()[0]
    return 0
