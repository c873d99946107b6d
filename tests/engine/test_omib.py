import math

import numpy as np
import pytest
from pytest import approx

import gridrisk
from sim.admittance import bus_admittance
from sim.omib.classical import ClassicalGrid
from sim.omib.equal_area import PowerCurve, critical_time_s
from tests.support import equal_area_cct_s, problems_of, read_csv, run_command, simulator_for


def estimate(case, **fault):
    (row,) = gridrisk.cct(case, method="omib", **fault).results
    return row


@pytest.mark.parametrize("load", [0.6, 0.8, 1.0])
@pytest.mark.parametrize(("opens", "x_lines_pu"), [((), 0.5 * 0.93 / 1.43), ("2-3:2", 0.5)])
def test_smib_is_exact(load, opens, x_lines_pu):
    row = estimate("smib", fault_bus=2, open=opens, load=load, fault_x_pu=1e-7)
    assert row.machines == ["1:1"]
    assert row.stable_s == approx(equal_area_cct_s(0.9 * load, 0.45 + x_lines_pu), abs=1e-4)


@pytest.mark.parametrize("kind", ["lg", "ll", "llg"])
def test_smib_with_power_during_the_fault_agrees_with_simulation(kind):
    fault = {"fault_bus": 2, "open": "2-3:2", "fault_type": kind}
    (simulated,) = gridrisk.cct("smib", **fault, tol_s=1e-4).results
    row = estimate("smib", **fault)
    assert (row.status, row.stable_s) == (simulated.status, approx(simulated.stable_s, abs=1e-3))


def test_no_equilibrium_after_clearing_and_a_mild_fault():
    assert estimate("smib", fault_bus=2, open="3-2").status == "always_unstable"
    assert estimate("smib", fault_bus=2, fault_x_pu=5).status == "always_stable"


def test_a_machine_that_is_cut_off_is_not_out_of_step():
    assert estimate("smib", fault_bus=2, open="1-2").status == "always_stable"


def test_the_textbook_time_with_no_power_during_the_fault():
    start = math.asin(0.8 / 2)
    critical = math.acos((math.pi - 2 * start) * math.sin(start) - math.cos(start))
    found_s = critical_time_s(0.03, PowerCurve(0.8, 0, 0), PowerCurve(0.8, 2, -start))
    assert found_s == approx(math.sqrt(2 * 0.03 * (critical - start) / 0.8), rel=1e-9)


def test_the_classical_grid_starts_at_rest_and_follows_a_dense_reduction():
    start = simulator_for("wscc9").point(1.0).start
    grid, case = ClassicalGrid(start), start.case
    intact_pu = grid.opened([])[0]
    assert (grid.emf_pu * (intact_pu @ grid.emf_pu).conj()).real == approx(grid.mechanical_pu)

    buses, y_pu = start.unit_buses[:3], -1j / np.array([0.0608, 0.1198, 0.1813])  # 1 / jX'd
    shunts_pu = start.flow.demand_mva.conj() / 100 / abs(start.flow.voltage_pu) ** 2
    shunts_pu[buses] += y_pu
    shunts_pu[case.bus_index[7]] += -20j
    z_pu = np.linalg.inv(bus_admittance(case).toarray() + np.diag(shunts_pu))[np.ix_(buses, buses)]
    reduced_pu = np.diag(y_pu) - np.outer(y_pu, y_pu) * z_pu
    assert grid.faulted(case.bus_index[7], -20j) == approx(reduced_pu, rel=1e-3)


def test_the_nine_bus_reference(shared):
    folder, errors = shared / "reference" / "risk", []
    for row in read_csv(folder / "wscc9_cct.csv"):
        if (row["fault_type"], row["load"]) == ("3ph", "1.0"):
            fault = {"fault_bus": int(row["fault_bus"]), "open": row["open"] or ()}
            found_s = estimate(folder / "wscc9_study.yaml", **fault).stable_s
            errors.append(abs(found_s / float(row["cct_s"]) - 1))
    assert len(errors) == 18
    assert np.median(errors) < 0.1


def test_all_lines_name_the_shortest_and_simulate_nothing():
    result = gridrisk.cct("wscc9", method="omib")
    assert {(row.bus, *row.opens) for row in result.results} == {
        (int(bus), f"{line}:1")
        for line in ("4-5", "4-6", "5-7", "6-9", "7-8", "8-9")
        for bus in line.split("-")
    }
    assert result.shortest.stable_s == min(row.stable_s for row in result.results)
    assert (result.method, result.work.simulations) == ("omib", 0)
    assert "not simulations" in result.assumptions[0]
    assert "Estimated CCT" in run_command("cct", "wscc9", "--method", "omib").stdout


def test_all_lines_by_simulation_are_the_single_faults():
    shortest = gridrisk.cct("wscc9", all_lines=True).shortest
    assert gridrisk.cct("wscc9", fault_bus=shortest.bus, open=shortest.opens).results == [shortest]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "omb"}, "did you mean 'omib'"),
        ({"method": "omib", "all_lines": True, "all_buses": True}, "give either"),
        ({"method": "omib", "fault_line": "5-7", "along": 0.5}, "--method simulation"),
        ({"method": "omib", "fault_line": "5-7", "reclose": "fails"}, "--method simulation"),
        ({"method": "omib", "fault_bus": 5, "open": "load 5"}, "--method simulation"),
    ],
)
def test_what_cannot_be_estimated_is_refused(options, cause):
    assert cause in problems_of(gridrisk.cct, "wscc9", **options)[0]
