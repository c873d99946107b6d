"""The knowledge base through kills, a full disk, rivals, damage and later versions."""

import json
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

import gridrisk
from knowledge.store.system import Store
from sim.transient.fingerprint import is_current
from tests.support import COMMAND, ONE_FAULT, ROOT, posix_only, run_capped, stored_runs, write

FORMAT_1 = Path(__file__).with_name("format-1.db")
# Commits batches of 500 runs for ever, and prints the number of each that is done.
WRITER = """
import itertools, pathlib, sys
from cases.faults import Disturbance, Outcome, Run
from knowledge.store.system import Store
store = Store(pathlib.Path(sys.argv[1]), "system", "a.raw")
for batch in itertools.count(int(sys.argv[2])):
    runs = (Run(Disturbance(bus, "3ph", ()), batch, 1.0) for bus in range(500))
    store.add_runs(dict.fromkeys(runs, Outcome("stable", (), 1.0, 1.0)), True)
    print(batch, flush=True)
"""


def rows_of(path):
    with closing(sqlite3.connect(path)) as kb:
        names = [
            name for (name,) in kb.execute("SELECT name FROM sqlite_master WHERE type='table'")
        ]
        return {name: kb.execute(f"SELECT * FROM {name}").fetchall() for name in names}


def test_a_kill_at_any_moment_keeps_whole_batches_and_all_that_was_committed():
    path, draw, committed = Path("kb").resolve(), random.Random(1), set()
    for attempt in range(8):
        command = [sys.executable, "-c", WRITER, path, str(1000 * attempt)]
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as writer:
            committed.add(float(writer.stdout.readline()))
            time.sleep(draw.uniform(0, 0.05))
            writer.kill()
            committed.update(map(float, writer.stdout.read().split()))
        with closing(Store(path, "system", "a.raw")) as store:
            batches = [run.clear_s for run, _, _ in store.runs()]
        assert committed <= set(batches) and len(batches) == 500 * len(set(batches))


@posix_only
def test_a_full_disk_is_named_and_the_search_resumes():
    whole = gridrisk.assess("wscc9", top=0, kb="whole")
    gridrisk.assess("wscc9", top=0, kb="kb", budget=60)
    done = run_capped("RLIMIT_FSIZE", Path("kb").stat().st_size, "assess", "wscc9", "--kb", "kb")
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "kb: cannot use the knowledge base" in done.stderr
    resumed = gridrisk.assess("wscc9", top=0, kb="kb")
    assert resumed.work.reused >= 60
    assert resumed.risk_mwh_per_year == pytest.approx(whole.risk_mwh_per_year, rel=0.01)


def test_commands_that_share_a_new_file_each_give_their_own_result():
    lines = ["assess wscc9 --top 0", "assess wscc9 --top 0", "static rts79"]
    started = [
        subprocess.Popen([*COMMAND, *line.split(), "--json"], stdout=subprocess.PIPE)
        for line in lines
    ]
    results = [json.loads(process.communicate()[0]) for process in started]
    alone = gridrisk.assess("wscc9", top=0, kb=None)
    assert [x["risk_mwh_per_year"] for x in results[:2]] == [alone.risk_mwh_per_year] * 2
    assert stored_runs(".gridrisk/knowledge.db") == alone.work.simulations
    assert gridrisk.assess("wscc9", top=0).work.simulations == 0
    assert gridrisk.static("rts79").work.simulations == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data[:4096] + bytes(4096) + data[8192:],
        lambda data: data.replace(b'unstable["1:1"]', b'unstable["2:1"]'),
    ],
    ids=["cut short", "a page lost", "a value changed"],
)
@pytest.mark.parametrize("line", ["assess one.yaml", "kb export"])
def test_damage_is_named_and_the_file_is_left(command, damage, line):
    gridrisk.assess(write("one.yaml", ONE_FAULT), kb="kb")
    Path("kb").write_bytes(damaged := damage(Path("kb").read_bytes()))
    status, out, errors = command(f"{line} --kb kb")
    assert (status, out, Path("kb").read_bytes()) == (2, "", damaged)
    assert errors.startswith("error: kb: ") and "damaged" in errors


def test_format_1_opens_whole(command):
    stored = rows_of(shutil.copy(FORMAT_1, "as-it-was"))
    systems = json.loads(command(f"kb export --kb {shutil.copy(FORMAT_1, 'kb')}")[1])["systems"]
    for table in stored.keys() - {"system", "sqlite_sequence"}:
        assert sum(len(system["rows"][table]) for system in systems) == len(stored[table]) > 0
        assert not [value for row in stored[table] for value in row if isinstance(value, bytes)]
    runs = []
    for system in systems:
        with closing(Store(Path("kb"), system["hash"], "")) as store:
            runs += [(r.clear_s, r.load, o.status, o.peak_deg) for r, o, _ in store.runs()]
            assert len(store.ccts()) == len(system["rows"]["cct"])
            assert len(store.spot_checks()) == len(system["rows"]["spot_check"])
    assert sorted(runs) == sorted((*row[2:5], row[6]) for row in stored["run"])


def test_format_1_is_reused_until_the_solver_changes():
    current = all(is_current(row[1]) for row in rows_of(shutil.copy(FORMAT_1, "kb"))["system"])
    results = [
        gridrisk.assess("smib", top=1, kb="kb"),
        gridrisk.static("smib", curve=False, kb="kb"),
        gridrisk.security("smib", modes=["stuck-breaker", "permanent", "cross-circuit"], kb="kb"),
    ]
    assert [result.work.simulations == 0 for result in results] == [current] * 3


def test_prune_removes_only_what_is_named(command):
    gridrisk.cct("smib", fault_bus=2)
    gridrisk.cct("wscc9", fault_bus=7)
    Store(Path(".gridrisk/knowledge.db"), "0-old", "old.raw").close()

    def cases_after(line):
        assert command(f"kb prune {line}")[0] == 0
        return [
            Path(x["case_file"]).stem for x in json.loads(command("kb show --json")[1])["systems"]
        ]

    assert cases_after("--case smib --dry-run") == ["smib", "wscc9", "old"]
    assert cases_after("") == cases_after("--unused-days 1") == ["smib", "wscc9"]
    assert cases_after("--case smib") == ["wscc9"]
    assert gridrisk.cct("wscc9", fault_bus=7).work.simulations == 0
    assert gridrisk.cct("smib", fault_bus=2).work.reused == 0
    assert command("kb prune --system 99")[0] == command("kb show --kb none")[0] == 2
