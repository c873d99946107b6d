"""What the command writes, and how it ends, when things go wrong around it."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

from engine.setup.shell import command_line
from gridrisk._commands.root import app
from gridrisk._report import progress
from tests.support import (
    COMMAND,
    ONE_FAULT,
    ROOT,
    WSCC9_RAW,
    posix_only,
    read_csv,
    run_capped,
    write,
)

NUMBERS = [
    (name, option.opts[0])
    for name, its in typer.main.get_command(app).commands.items()
    for option in its.params
    if re.search(r"\b(int|float)\b", str(its.callback.__annotations__[option.name]))
    or option.opts[0] in ("--load", "--hidden-failure")
]


@pytest.mark.parametrize(("name", "option"), NUMBERS)
def test_a_number_that_makes_no_sense_is_refused_by_name(command, name, option):
    needed = {"cct": "--fault-bus 7", "why": "1"}.get(name, "")
    for value in ("nan", "inf", "-7"):
        status, _, errors = command(f"{name} wscc9 {needed} {option} {value}")
        assert status == 2
        assert option in errors or f"no {option.split('-')[-1]} -7" in errors


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+1", "@SUM(A1)"])
def test_a_name_is_no_formula_in_csv(command, name):
    write("a.raw", WSCC9_RAW.replace("LOAD B", name))
    command("powerflow a.raw --csv out.csv")
    assert read_csv("out.csv")[5]["name"] == f"'{name}"


def test_names_stay_text_in_sql_and_in_advised_commands(command):
    name = "it's; rm -r $x [bold]"
    factor = {"name": name, "changes": [{"clearing": {"times": 0.1}}]}
    write(f"{name}.yaml", f"{ONE_FAULT}factors: {json.dumps([factor])}")
    case = shlex.quote(f"{name}.yaml")
    command(f"assess {case}")
    assert name in command(f"factors {case} --no-propose")[1]
    advice = json.loads(command(f"next {case} --json")[1])["advice"]
    advised = next(piece["command"] for piece in advice if piece["subject"] == name)
    assert advised == command_line(["factors", f"{name}.yaml", "--only", name])
    write(raw := "a'); DROP TABLE run; --.raw", WSCC9_RAW)
    command(f"static {shlex.quote(raw)} --no-curve")
    assert json.loads(command("kb show --json")[1])["systems"][-1]["case_file"] == raw


@pytest.mark.parametrize(
    ("text", "posix", "windows"),
    [
        (r"c:\grids\a.raw", r"'c:\grids\a.raw'", r"c:\grids\a.raw"),
        ("a & b", "'a & b'", '"a & b"'),
        ("it's $x", "'it'\"'\"'s $x'", "'it''s $x'"),
    ],
)
def test_quoting_for_each_shell(text, posix, windows):
    assert command_line([text], windows=False) == f"gridrisk {posix}"
    assert command_line([text], windows=True) == f"gridrisk {windows}"


@pytest.mark.parametrize("option", ["--csv", "--html"])
@pytest.mark.parametrize("target", ["a.raw", "a.yaml", "kb"])
def test_no_output_replaces_an_input(command, option, target):
    write("a.raw", WSCC9_RAW)
    write("a.yaml", "case: a.raw")
    write("kb", "")
    before = Path(target).read_bytes()
    status, _, errors = command(f"powerflow a.yaml --kb kb {option} {target}")
    assert (status, Path(target).read_bytes()) == (2, before)
    assert "uses it for something else" in errors


@posix_only
@pytest.mark.parametrize("option", ["--csv", "--html"])
def test_a_full_disk_leaves_the_old_output(option):
    write("out", "old")
    done = run_capped("RLIMIT_FSIZE", 1000, "powerflow", "rts96", option, "out")
    assert done.returncode == 2 and "out: cannot write the file" in done.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"out": "old"}


@pytest.mark.parametrize("line", ["powerflow rts96", "check smib --json", "rules schema", "--help"])
def test_a_closed_pipe_prints_no_traceback(line):
    read, written = os.pipe()
    os.close(read)
    done = subprocess.run([*COMMAND, *line.split()], stdout=written, stderr=subprocess.PIPE)
    os.close(written)
    assert b"Traceback" not in done.stderr and b"Exception" not in done.stderr


@posix_only
@pytest.mark.parametrize("after_s", [0.3, 1, 3])
def test_ctrl_c_prints_no_traceback(after_s):
    with subprocess.Popen(
        [*COMMAND, "cascade", "rts96"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        time.sleep(after_s)
        while process.poll() is None:  # as a user would, if a library's import swallows one
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(20)
        errors = process.communicate()[1]
    assert process.returncode != 0 and b"Traceback" not in errors


def test_ctrl_c_within_a_callback_from_c_is_not_lost():
    script = """
import ctypes, signal, time
from gridrisk import _cli

def work():
    ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
    for _ in range(3000):
        time.sleep(0.01)

signal.signal(signal.SIGINT, signal.default_int_handler)
_cli._run = work
_cli.main()
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


@pytest.mark.parametrize(
    "line",
    ["static rts79", "adequacy two-area --level areas --peak", "why one.yaml 1", "next one.yaml",
     "factors one.yaml", "security smib --mode bus --deterministic", "rules list",
     "cascade wscc9 --model static --samples 50"],
)  # fmt: skip
def test_piped_reports_are_plain_and_fit(command, monkeypatch, line):
    monkeypatch.setenv("COLUMNS", "80")
    write("one.yaml", ONE_FAULT)
    status, out, _ = command(line)
    assert status == 0 and "\x1b" not in out and " \n" not in out and "…" not in out
    assert max(len(text) for text in out.split("\n") if "  gridrisk " not in text) <= 80


def test_no_color_leaves_a_terminal_without_colour(command, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    write("one.yaml", ONE_FAULT)
    cyan = "\x1b[36m"
    assert cyan in command("next one.yaml")[1]
    monkeypatch.setenv("NO_COLOR", "1")
    assert cyan not in command("next one.yaml")[1]


def test_a_log_tells_the_time_left(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=iter([0, 0, 20, 20]).__next__)
    monkeypatch.setattr(progress, "time", clock)
    with progress.progress_display(True) as shown:
        shown.show("Searching", 0)
        shown.show("Searching", 0.25, "9 runs")
    assert capsys.readouterr().err == "Searching: 25%, about 60 s left. 9 runs\n"
