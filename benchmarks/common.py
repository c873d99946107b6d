"""What the benchmarks share: where the public grids are, and timing a whole command."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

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
    result: Any


def grid(buses: int) -> tuple[Path, Path]:
    raw, dyr = GRIDS[buses]
    return SHARED / raw, SHARED / dyr


def timed_command(*arguments: object, **environment: str) -> Timed:
    """Runs `gridrisk ... --json` as a user would. Peak memory is as Linux reports it."""
    command = [sys.executable, str(ROOT / "main.py"), *map(str, arguments), "--json"]
    began_s = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | environment) as child:
        assert child.stdout
        output = child.stdout.read()
        _, _, usage = os.wait4(child.pid, 0)
    return Timed(time.perf_counter() - began_s, usage.ru_maxrss / 1024, json.loads(output))
