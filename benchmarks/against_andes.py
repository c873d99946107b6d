"""The same 3 s faulted runs of the 179-bus grid in ANDES and in gridrisk, on one core each."""

import os
import time
from statistics import median

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")

import andes
from common import batch_of_runs, grid, ms_per_run, simulator_of

from cases.faults import Run
from cases.network import Case

_PEER_RUNS, _FAULT_AT_S = 7, 0.01


def andes_seconds(case: Case, run: Run) -> float | None:
    """Of its time loop alone, at its default step. None if it does not reach the end."""
    raw, dyr = grid(179)
    system = andes.load(str(raw), addfile=str(dyr), setup=False, no_output=True)
    ends = case.branches[case.legs[run.disturbance.opens[0]][0]].ends
    lines = zip(system.Line.idx.v, system.Line.bus1.v, system.Line.bus2.v, strict=True)
    line = next(name for name, *its_ends in lines if tuple(its_ends) == ends)
    cleared_s = _FAULT_AT_S + run.clear_s
    system.add("Fault", bus=run.disturbance.bus, tf=_FAULT_AT_S, tc=cleared_s, xf=1e-4)
    system.add("Toggle", model="Line", dev=line, t=cleared_s)
    system.setup()
    system.PFlow.run()
    system.TDS.config.tf, system.TDS.config.no_tqdm = 3, 1
    system.TDS.init()
    began_s = time.perf_counter()
    return time.perf_counter() - began_s if system.TDS.run() else None


def main() -> None:
    andes.config_logger(stream_level=50)
    simulator = simulator_of(179, workers=1)
    runs = batch_of_runs(simulator)
    stable = [r for r, o in zip(runs, simulator.run(runs), strict=True) if o.status == "stable"]
    sample = stable[:: len(stable) // _PEER_RUNS][:_PEER_RUNS]
    times_s = [seconds for run in sample if (seconds := andes_seconds(simulator.case, run))]
    ours_ms, peer_ms = ms_per_run(simulator, runs), 1000 * median(times_s)
    print(f"ANDES {andes.__version__}: {peer_ms:.0f} ms, the median of {len(times_s)} runs")
    print(f"gridrisk: {ours_ms:.2f} ms in a batch, {peer_ms / ours_ms:.0f} times as fast")


if __name__ == "__main__":
    main()
