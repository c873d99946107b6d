"""What the benchmarks share: the public grids, a batch of runs, and timing a whole command."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from cases.faults import Disturbance, Run
from cases.opening import open_case
from sim.powerflow.devices import with_solved_devices
from sim.transient.simulator import Simulator, SolverSettings

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
GRIDS = {
    179: ("reference/transient/wecc.raw", "reference/transient/wecc_full.dyr"),
    200: ("public/grids/iti/illinois200.raw", "public/grids/iti/illinois200_dynamics.dyr"),
    500: ("public/grids/psmlei/ACTIVSg500.RAW", "public/grids/psmlei/ACTIVSg500_dynamics.dyr"),
    2000: ("public/grids/sienna/ACTIVSg2000.RAW", "public/grids/sienna/ACTIVSg2000_dynamics.dyr"),
    6717: (
        "public/grids/iti/Texas7k_20210309.raw",
        "public/grids/iti/Texas7k_20210309_Dynamics.dyr",
    ),
}


class Timed(NamedTuple):
    seconds: float
    peak_mb: float
    output: bytes
    messages: list[tuple[float, str]]  # each line of standard error, after so many seconds


def grid(buses: int) -> tuple[Path, Path]:
    raw, dyr = GRIDS[buses]
    return SHARED / raw, SHARED / dyr


def simulator_of(buses: int, workers: int) -> Simulator:
    raw, dyr = grid(buses)
    case = with_solved_devices(open_case(str(raw), dyr).case)
    return Simulator(case, SolverSettings(horizon_s=3), workers)


def batch_of_runs(simulator: Simulator, count: int = 128) -> list[Run]:
    """Bolted faults of 0.1 s on lines from all over the grid, each cleared by opening its line."""
    lines = [branch for branch in simulator.case.branches if branch.kind == "line"]
    return [
        Run(Disturbance(line.from_bus, "3ph", (line.name,)), 0.1, 1.0)
        for line in lines[:: len(lines) // count][:count]
    ]


def ms_per_run(simulator: Simulator, runs: Sequence[Run]) -> float:
    """The median of seven batches, once everything is compiled."""
    simulator.run(runs[:1])
    times_s = []
    for _ in range(7):
        began_s = time.perf_counter()
        simulator.run(runs)
        times_s.append(time.perf_counter() - began_s)
    return 1000 * median(times_s) / len(runs)


def timed_command(
    *arguments: object, program: Sequence[str] = (str(ROOT / "main.py"),), **environment: str
) -> Timed:
    """Runs gridrisk as a user would. Peak memory is as Linux reports it."""
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # an install has its bytecode
    command, began_s = [sys.executable, *program, *map(str, arguments)], time.perf_counter()
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen(
            command, stdout=output, stderr=subprocess.PIPE, text=True, env=os.environ | environment
        )
        messages = [(time.perf_counter() - began_s, line) for line in child.stderr]
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began_s
        if status:
            sys.exit("".join(line for _, line in messages))
        output.seek(0)
        return Timed(seconds, usage.ru_maxrss / 1024, output.read(), messages)
