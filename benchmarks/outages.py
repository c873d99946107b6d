"""All single branch outages of ACTIVSg2000: the whole command, and beside lightsim2grid."""

import os
import time
import warnings
from statistics import median

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")

import numpy as np
from common import SHARED, grid, timed_command
from lightsim2grid.lightsim2grid_cpp import AlgorithmType, ContingencyAnalysisCPP
from lightsim2grid.network import init_from_matpower

from cases.opening import open_case
from sim.contingency.effect import Limits, OutageSettings, OutageState
from sim.contingency.solved import as_solved
from sim.contingency.sweep import Sweeper
from sim.powerflow import solve_power_flow

_CASE = SHARED / "public/grids/exago/case_ACTIVSg2000.m"


def median_s(work) -> float:
    times_s = []
    for _ in range(3):
        began_s = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - began_s)
    return median(times_s)


def matrix(text: str, name: str) -> np.ndarray:
    rows = text.split(f"mpc.{name} = [")[1].split("];")[0].replace(";", "").strip().splitlines()
    return np.array([row.split() for row in rows], dtype=float)


def peer_ms() -> tuple[float, int]:
    """For each outage that it solves: it passes over those that part the grid."""
    text = _CASE.read_text()
    tables = {name: matrix(text, name) for name in ("bus", "gen", "branch")}
    model = init_from_matpower({"baseMVA": 100.0, **tables})
    model.change_algorithm(AlgorithmType.NRSing_KLU)
    intact = model.ac_pf(np.ones(model.total_bus(), dtype=complex), 20, 1e-8)
    analysis = ContingencyAnalysisCPP(model)
    analysis.change_algorithm(AlgorithmType.NRSing_KLU)
    analysis.add_all_n1()
    seconds = median_s(lambda: (analysis.compute(intact, 10, 1e-8), analysis.compute_flows()))
    solved = np.count_nonzero(np.abs(analysis.get_voltages()).max(1) > 0)
    return 1000 * seconds / solved, solved


def main() -> None:
    warnings.simplefilter("ignore")
    case = open_case(str(_CASE)).case
    case = as_solved(case, solve_power_flow(case, q_limits=False))
    sweeper = Sweeper(case, OutageSettings(False, False, Limits(0.95, 1, 0.9)))
    outages = [OutageState((name,)) for name in case.legs]
    ours_ms = 1000 * median_s(lambda: sweeper.solve(outages)) / len(outages)
    theirs_ms, solved = peer_ms()
    print(f"lightsim2grid (KLU): {theirs_ms:.2f} ms for each of {solved:,} outages")
    print(f"gridrisk: {ours_ms:.2f} ms for each of {len(outages):,}")
    print(f"ratio: {theirs_ms / ours_ms:.1f}")
    whole = timed_command("static", grid(2000)[0], "--no-kb", "--json")
    print(f"the whole command, with reactive limits: {whole.seconds:.1f} s")


if __name__ == "__main__":
    main()
