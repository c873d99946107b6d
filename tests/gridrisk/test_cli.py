import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import (
    COMMAND,
    ROOT,
    WSCC9_DYR,
    WSCC9_RAW,
    posix_only,
    read_csv,
    run_command,
    stored_runs,
    write,
)

STUDIES = {
    "assess wscc9 --top 2": ("events", "id location element bus type path rate_per_year "
                             "probability clear_s risk_mwh_per_year status modes rules"),
    "cct wscc9 --fault-bus 7 --open 7-5 --load 0.8,1.0":
        ("results", "bus type load status stable_s unstable_s machines"),
    "powerflow wscc9 --flat": ("buses", "bus vm_pu va_deg"),
    "check wscc9": ("models", "name records treated_as"),
}  # fmt: skip


@pytest.mark.parametrize("line", STUDIES)
def test_json_and_csv_hold_the_main_table(command, line):
    status, out, _ = command(f"{line} --json --csv out.csv")
    result, (table, keys) = json.loads(out), STUDIES[line]
    assert status == 0
    assert result["assumptions"] and set(result["work"]) == {"simulations", "reused", "seconds"}
    assert set(keys.split()) <= set(result[table][0])
    first = keys.split()[0]
    assert [row[first] for row in read_csv("out.csv")] == [str(row[first]) for row in result[table]]


def test_simulate_gives_trajectories(command):
    _, out, _ = command(
        "simulate wscc9 --fault-bus 7 --clear 0.4 --at 1 --horizon 2 --json --csv o.csv"
    )
    result = json.loads(out)
    assert (result["status"], result["time_s"][-1]) == ("unstable", 3)
    assert "2:1" in result["out_of_step"] and result["lost_mw"] >= 163
    assert [float(row["vm_pu_7"]) for row in read_csv("o.csv")] == result["buses"]["7"]["vm_pu"]
    assert len(result["machines"]["2:1"]["angle_deg"]) == len(result["time_s"])


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "assess wscc9 --top 3",
            ["MWh/yr", "2:1", "500 ms", "ms at 0.7", "multi-phase", "Every event was assessed."],
        ),
        ("assess wscc9 --budget 60", ["ranking so far"]),
        ("cct smib --fault-bus 2 --open 2-3:2", ["86 ms", "87 ms", "1:1"]),
        (
            "simulate smib --fault-bus 2 --clear 0.3",
            ["Unstable: 1:1 out of step, 1,998.0 MW lost."],
        ),
        ("powerflow wscc9", ["LOAD A", "0.9956"]),
        ("check wscc9", ["9 buses", "GENROU", "No problems found."]),
    ],
)
def test_reports_fit_80_columns(command, monkeypatch, line, expected):
    monkeypatch.setenv("COLUMNS", "80")
    status, out, _ = command(line)
    assert status == 0
    assert [text for text in expected if text not in out] == []
    assert max(map(len, out.split("\n"))) <= 80


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("assess lost.raw", "there is no file lost.raw"),
        ("assess wscc", "is not a .raw, .rawx or .m file"),
        ("assess a.raw", "needs dynamic data"),
        ("assess wscc9 --dyr lost.dyr", "lost.dyr: cannot read the file"),
        ("assess wscc9 --budget -1", "--budget must be 0 or more"),
        ("assess wscc9 --min-kv 500", "no fault to assess"),
        ("assess wscc9 --csv no/such.csv", "its folder does not exist"),
        ("cct wscc9", "either --fault-bus or --all-buses"),
        ("cct wscc9 --fault-bus 99", "there is no bus 99"),
        ("cct wscc9 --fault-bus 7 --open 7-9", "there is no branch 7-9"),
        ("cct wscc9 --fault-bus 7 --load 1,x", "--load must be numbers"),
        ("cct wscc9 --fault-bus 7 --fault-type 2ph", "unknown type '2ph'"),
        ("simulate wscc9 --fault-bus 7 --clear nan", "--clear must be from"),
        ("simulate wscc9 --clear 0.1", "needs --fault-bus"),
        ("check wscc9 --dyr odd.dyr --strict", "odd.dyr:18: --strict: WOBBLE (1 record, at 2:1)"),
    ],
)
def test_bad_input_gets_status_2_and_its_cause(command, line, cause):
    write("a.raw", WSCC9_RAW)
    write("odd.dyr", WSCC9_DYR + "2 'WOBBLE' 1 0.5 /")
    status, out, errors = command(line)
    assert (status, out) == (2, "")
    assert cause in errors


def test_a_failed_computation_gets_status_1(command):
    status, out, _ = command("powerflow wscc9 --load 5 --json")
    assert (status, json.loads(out)["converged"]) == (1, False)
    assert command("simulate wscc9 --load 5")[0] == 1


def test_names_stay_text(command):
    write("a.raw", WSCC9_RAW.replace("LOAD A", "[bold]x").replace("LOAD B", "=1+1"))
    assert "[bold]x" in command("powerflow a.raw --csv out.csv")[1]
    assert read_csv("out.csv")[5]["name"] == "'=1+1"


def test_no_kb_keeps_nothing(command):
    command("cct smib --fault-bus 2 --no-kb")
    assert list(Path().iterdir()) == []


def test_the_first_use_says_that_it_compiles_and_the_second_does_not(monkeypatch):
    monkeypatch.setenv("GRIDRISK_CACHE", "cache")
    first, second = (run_command("simulate", "smib", "--json") for _ in range(2))
    assert ("Compiling" in first.stderr, second.stderr) == (True, "")
    assert json.loads(first.stdout)["status"] == "stable"


@posix_only
def test_ctrl_c_prints_the_ranking_so_far():
    study = write("study.yaml", "case: wscc9\ncriterion: {horizon_s: 200}")
    with subprocess.Popen(
        [*COMMAND, "assess", study],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not stored_runs(".gridrisk/knowledge.db"):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        out = process.communicate()[0]
    assert "Interrupted: this is the ranking so far." in out
    assert "Unassessed events could add at most" in out and "Traceback" not in out


def test_help_waits_for_no_large_library():
    script = "import sys, gridrisk._commands.root; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert not {"networkx", "numpy", "scipy", "numba", "experta", "pydantic", "matplotlib"} & set(
        loaded
    )
