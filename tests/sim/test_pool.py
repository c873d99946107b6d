"""Local threads keep within the memory that is free."""

from threading import Lock
from types import SimpleNamespace

import psutil
import pytest

from cases.faults import Disturbance, Run
from sim.pool import Shared, Threads, memory
from sim.transient import batch
from sim.transient.simulator import Simulator
from tests.support import simulator_for


@pytest.mark.parametrize(("free_bytes", "most"), [(0, 1), (6000, 3), (10**12, 16)])
def test_jobs_in_hand_fit_in_half_of_the_free_memory(monkeypatch, free_bytes, most):
    monkeypatch.setattr(memory, "available_bytes", lambda: free_bytes)
    shared, drawn, ahead = Shared("ten", int, ("10",)), [], []
    jobs = (drawn.append(k) or (shared, k) for k in range(100))
    for k, answer in enumerate(Threads(4).map(int.__add__, jobs, lambda value, chunk: 1000)):
        assert answer == 10 + k
        ahead.append(len(drawn) - k)
    assert max(ahead) == most + 1  # the last is waiting for room


def test_with_little_memory_one_pack_runs_at_a_time_to_the_same_outcomes(monkeypatch):
    runs = [Run(Disturbance(7, "3ph"), k / 400, load) for k in range(200) for load in (0.8, 1.0)]
    roomy = simulator_for("wscc9", workers=4)
    expected, alone, loop, said = roomy.run(runs), Lock(), batch.run_scenarios, []

    def one_at_a_time(*tables):
        if not len(tables[-1].failed):  # only loading the loop
            return
        assert alone.acquire(blocking=False)
        loop(*tables)
        alone.release()

    monkeypatch.setattr(batch, "run_scenarios", one_at_a_time)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100_000))
    assert Simulator(roomy.case, roomy.settings, 4, said.append).run(runs) == expected
    assert said == ["Only 0 MB of memory is free: using 1 of 4 threads."]


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        (None, {}, 9000),
        ("0::/job", {"job/memory.max": "max", "job/memory.current": "5"}, 9000),
        (
            "0::/job/step",
            {"job/memory.max": "800", "job/memory.current": "500"}
            | {"job/memory.stat": "anon 400\ninactive_file 100"},
            400,
        ),
        (
            "4:memory:/not/mounted\n1:cpu:/",
            {"memory/memory.limit_in_bytes": "800", "memory/memory.usage_in_bytes": "500"},
            300,
        ),
    ],
)
def test_a_cgroups_limit_counts(monkeypatch, tmp_path, membership, files, expected):
    for name, text in (files | ({"cgroup": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=9000))
    assert memory.available_bytes() == expected
