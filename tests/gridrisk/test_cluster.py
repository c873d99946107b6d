"""`--scheduler`, on a cluster on loopback whose workers are processes of their own."""

import os
import shutil
import socket
import subprocess
import sys
from collections import OrderedDict
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict

import pytest

import gridrisk
from cases.faults import Disturbance, Run
from sim.pool import Shared, cluster, worker
from sim.pool.cluster import Cluster
from sim.transient.simulator import Simulator
from tests.support import COMMAND, ROOT, problems_of, run_command, simulator_for, write

distributed = pytest.importorskip("distributed")

RUNS = [Run(Disturbance(7, "3ph"), k / 8000, load) for k in range(4000) for load in (0.8, 1.0)]
FAST_VALVING = (ROOT / "docs/examples/fast_valving.py").read_text()
ONLY_3PH = {"faults.shares": {"3ph": 1}}


@contextmanager
def new_scheduler():
    """The client of a scheduler that has no workers yet."""
    options = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", **options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def new_worker(client, folder, sources=ROOT):
    """In a folder of its own, where it finds none of the client's files."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
    command += ["--host", "127.0.0.1", "--nthreads", "2", "--no-nanny", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0", "--local-directory", str(folder)]
    environment = os.environ | {"PYTHONPATH": str(sources)}
    with subprocess.Popen(command, cwd=folder, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with new_scheduler() as client, ExitStack() as workers:
        for _ in range(2):
            workers.enter_context(new_worker(client, tmp_path_factory.mktemp("worker")))
        client.wait_for_workers(2, timeout=120)
        yield client


@pytest.fixture
def address(client):
    return client.scheduler.address


def simulator_on(pool):
    local = simulator_for("wscc9")
    return Simulator(local.case, local.settings, pool=pool)


def same_on_both(address, study, *arguments, **options):
    results = [study(*arguments, kb=None, scheduler=where, **options) for where in (None, address)]
    local, remote = (asdict(result) | {"work": result.work.simulations} for result in results)
    assert remote == local
    assert remote["work"] > 0
    return results[1]


def test_assess_is_the_same_and_sends_the_case_once_for_each_step(client, address, monkeypatch):
    sent, packed = [], cluster._packed
    monkeypatch.setattr(cluster, "_packed", lambda shared: sent.append(shared) or packed(shared))
    same_on_both(address, gridrisk.assess, "wscc9", top=1)
    assert [shared.base for shared in sent].count(None) == 2
    keys = {(shared.base and shared.base.key, shared.key) for shared in sent}
    assert len(keys) == len(sent) > 2
    assert not client.list_datasets()


def test_line_ends_that_open_at_different_times_are_the_same(address):
    fault = Disturbance(7, "llg", ("5-7:1",), line="5-7:1", far_s=0.2)
    runs = [Run(fault, k / 20, 1.0) for k in range(8)]
    with closing(Cluster(address)) as pool:
        assert simulator_on(pool).run(runs) == simulator_for("wscc9").run(runs)


def test_cct_is_the_same_and_what_is_stored_needs_no_cluster(address, monkeypatch):
    same_on_both(address, gridrisk.cct, "wscc9", all_buses=True, fault_type="llg", load=[0.8, 1])
    made = gridrisk.cct("smib", fault_bus=1, scheduler=address)
    monkeypatch.delattr(distributed, "Client")
    assert gridrisk.cct("smib", fault_bus=1, scheduler=address).results == made.results


def test_a_users_model_goes_along_with_the_data_that_it_read(address):
    write("gain.txt", "0.5")
    text = FAST_VALVING.replace("p.ka *", "GAIN * p.ka *") + "GAIN = float(open('gain.txt').read())"
    options = {"only": "user-defined turbine", "models": write("m.py", text), "top": 0}
    study = same_on_both(
        address, gridrisk.factors, "wscc9-prime-movers", settings=ONLY_3PH, **options
    )
    assert study.factors[0].simulations > 0


def test_security_with_its_split_buses_and_static_are_the_same(address):
    rings = {"substations": [{"from_kv": 0, "arrangement": "ring"}]}
    options = {"settings": rings, "modes": "simultaneous", "deterministic": True}
    faults = same_on_both(address, gridrisk.security, "rts79", **options).faults
    assert any("split" in name for fault in faults for name in fault.opens)
    same_on_both(address, gridrisk.static, "rbts", generators=True)


def test_cascade_and_adequacy_are_the_same(address):
    same_on_both(address, gridrisk.cascade, "wscc9", load=1, samples=50)
    same_on_both(address, gridrisk.adequacy, "rbts", level="composite", peak=True, sample=True)


def test_an_emergency_control_acts_on_workers(address):
    trip = "{trip: {machine: '3:1', at: [9], after_s: 0.05}}"
    study = write("study.yaml", f"case: wscc9\nfactors: [{{name: trip, changes: [{trip}]}}]")
    result = same_on_both(address, gridrisk.cct, study, fault_bus=9, with_factors="trip")
    assert result.results[0].stable_s <= 0.05


def test_a_mistake_that_only_a_worker_meets_is_bad_input_with_its_line(address):
    model = write("m.py", FAST_VALVING.replace("p.ka * acceleration", "float(u.speed.sum())"))
    dyr = "1 'GENCLS' 1 3 0 /\n3 'GENCLS' 1 0 0 /\n1 'FASTVALVE' 1 0.05 5 0.05 0.1 0.3 /"
    options = {"fault_bus": 1, "dyr": write("a.dyr", dyr), "models": model}
    (problem,) = problems_of(gridrisk.cct, "smib", scheduler=address, **options)
    assert problem.startswith("m.py:12: ")


def test_next_passes_the_scheduler_on(address):
    advice = gridrisk.next("wscc9", scheduler=address).advice
    assert advice and all(f"--scheduler {address}" in piece.command for piece in advice)


def test_ctrl_c_cancels_what_is_queued(client, address):
    def interrupt(count):
        raise KeyboardInterrupt

    with closing(Cluster(address)) as pool:
        simulator = simulator_on(pool)
        with pytest.raises(KeyboardInterrupt) as caught:
            simulator.run(RUNS, interrupt)
        assert caught.traceback  # it holds the frames, so garbage collection cancels nothing
        assert simulator.run(RUNS[:1])  # behind the cancellations, on the same connection
        assert not any(client.processing().values())


def test_a_late_worker_finishes_the_work_of_the_only_one_which_was_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_LONGEST_CHUNK_S", 0.002)
    started = []
    with new_scheduler() as client, ExitStack() as stack:

        def start_one(message):
            if "has no workers" in message:
                started.append(stack.enter_context(new_worker(client, tmp_path)))

        pool = stack.enter_context(closing(Cluster(client.scheduler.address, start_one)))
        outcomes = simulator_on(pool).run(RUNS, lambda count: started[0].kill())
    assert len(started) == 2
    assert outcomes == simulator_for("wscc9").run(RUNS)


@pytest.mark.parametrize(
    "fault", ["lacks gridrisk", "has another version of gridrisk", "has another kind of install"]
)
def test_an_unfit_worker_is_refused(tmp_path, fault):
    sources = tmp_path / "sources"
    if fault == "lacks gridrisk":  # an empty package hides the one that is installed
        (sources / "sim").mkdir(parents=True)
        (sources / "sim/__init__.py").touch()
    elif fault == "has another kind of install":  # It has a wheel's layout, and a user's sim.py.
        (sources / "gridrisk/_sim").mkdir(parents=True)
        (sources / "gridrisk/__init__.py").touch()
        (sources / "gridrisk/_sim/__init__.py").touch()
        (sources / "sim.py").write_text("raise RuntimeError")
    else:
        for package in ("sim", "cases"):
            shutil.copytree(ROOT / package, sources / package)
        with (sources / "sim/transient/fingerprint.py").open("a") as file:
            file.write("SOLVER_VERSION += 1\n")
    with new_scheduler() as client, new_worker(client, tmp_path, sources):
        done = run_command("cct", "smib", "--fault-bus", 1, "--scheduler", client.scheduler.address)
        (name,) = client.nthreads()
    assert done.returncode == 1
    assert f"failed: worker {name} {fault}" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_scheduler_that_goes_away_ends_the_study(monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s")
    with new_scheduler() as client:
        command = [*COMMAND, "assess", "smib", "--scheduler", client.scheduler.address]
        study = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        assert any("has no workers" in line for line in study.stderr)
    said = study.communicate(timeout=120)[1]
    assert study.returncode == 1
    assert said.startswith("failed: the connection to the scheduler at")


def test_a_scheduler_that_cannot_be_reached(monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "0.5s")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{held.getsockname()[1]}"
        done = run_command("cct", "smib", "--fault-bus", 1, "--scheduler", address)
    assert done.returncode == 1
    assert f"failed: cannot reach a scheduler at {address}" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "given", ["", "head", "head:port", "head:99999", "http://head:1", "tcp://:1", "head:1/x", "[:1"]
)
def test_a_malformed_address(given):
    (problem,) = problems_of(gridrisk.check, "smib", scheduler=given)
    assert problem.startswith("--scheduler must be tcp://HOST:PORT")


def test_without_dask(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    (problem,) = problems_of(gridrisk.check, "smib", scheduler=address)
    assert 'pip install ".[dask]"' in problem


def test_dask_is_not_imported_without_a_scheduler():
    script = "import gridrisk, sys; gridrisk.cct('smib', fault_bus=1); print('dask' in sys.modules)"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert output.strip() == "False"


def test_a_worker_fetches_a_system_once_and_keeps_only_the_latest(monkeypatch):
    fetched, data = [], cluster._packed(Shared("", list, ()))
    monkeypatch.setattr(worker, "_systems", OrderedDict())
    monkeypatch.setattr(worker, "_fetch", lambda name: fetched.append(name[-1]) or data)
    for key in "aabcdaeab":
        worker._value("client", (key,))
    assert "".join(fetched) == "abcdeb"
