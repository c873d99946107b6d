"""Real files, as their authors published them."""

import numpy as np
import pytest

import gridrisk
from cases.faults import Disturbance, Run
from cases.opening import open_case
from sim.admittance import bus_admittance, per_bus
from sim.powerflow.start import stored_start
from sim.transient.assignment import IDLE
from tests.support import problems_of, read_csv, simulator_for

DYNAMIC = {
    200: ("iti/illinois200.raw", "iti/illinois200_dynamics.dyr"),
    240: ("sienna/240busWECC_2018_PSS32_fixed_shunts.raw", "sienna/240busWECC_2018_PSS.dyr"),
    500: ("psmlei/ACTIVSg500.RAW", "psmlei/ACTIVSg500_dynamics.dyr"),
    2000: ("sienna/ACTIVSg2000.RAW", "sienna/ACTIVSg2000_dynamics.dyr"),
    6717: ("iti/Texas7k_20210309.raw", "iti/Texas7k_20210309_Dynamics.dyr"),
}
BEYOND_Q_LIMITS = DYNAMIC[240][0]
NOT_SOLUTIONS = (
    "powsybl/RawCaseWithSpecialCharacters.raw",
    "powsybl/TransformersWithZeroNomV.raw",
    "sienna/case25_v35_savnwb.raw",
)


@pytest.fixture(scope="module")
def grids(shared):
    return shared / "public" / "grids"


def networks(grids):
    rows = read_csv(grids.parent / "SOURCES.csv")
    return {
        row["file"].removeprefix("grids/"): row
        for row in rows
        if row["file"].startswith("grids/") and row["file"].lower().endswith((".raw", ".m"))
    }


def test_every_network_loads_with_all_its_buses(grids):
    assert len(networks(grids)) == 36
    for name, row in networks(grids).items():
        case = open_case(str(grids / name)).case
        found = sum(not bus.internal for bus in case.buses) + len(case.dead_buses)
        assert found == int(row["buses"]), name


def test_solved_voltages_come_back(grids):
    for name, row in networks(grids).items():
        if row["has_solved_voltages"] == "yes" and name not in NOT_SOLUTIONS:
            case = open_case(str(grids / name)).case
            result = gridrisk.powerflow(grids / name, q_limits=name != BEYOND_Q_LIMITS)
            assert result.converged, name
            for bus in result.buses:
                assert bus.vm_pu == pytest.approx(case.bus(bus.bus).vm_pu, abs=0.002), name
                assert bus.va_deg == pytest.approx(case.bus(bus.bus).va_deg, abs=0.2), name


def test_one_file_was_solved_without_reactive_limits(grids):
    machines = open_case(str(grids / BEYOND_Q_LIMITS)).case.machines
    assert max(max(m.q_mvar - m.q_max_mvar, m.q_min_mvar - m.q_mvar) for m in machines) > 10


@pytest.mark.parametrize("name", NOT_SOLUTIONS)
def test_some_stored_voltages_are_no_solution(grids, name):
    """They send over 100 MW out of a bus that has no machine or device to supply it."""
    case = open_case(str(grids / name)).case
    voltage = stored_start(case)
    sent_mw = (voltage * (bus_admittance(case) @ voltage).conj()).real * case.base_mva
    sent_mw += per_bus(case, ((load.bus, load.nominal_mva) for load in case.loads)).real
    sources = {m.bus for m in case.machines} | {d.bus for d in case.loads if d.device}
    assert max(abs(sent_mw[k]) for bus, k in case.bus_index.items() if bus not in sources) > 100


def test_an_unterminated_record(grids):
    dyr = grids / "gridpack/240busWECC_2018_PSS_mod.dyr"
    problem = problems_of(gridrisk.check, grids / DYNAMIC[240][0], dyr=dyr)[0]
    assert problem.startswith(f"{dyr}:")
    assert "no closing '/'" in problem


def test_sequence_data_cover_the_whole_of_savnw(grids):
    raw, dyr, seq = (grids / f"pypsse/savnw.{kind}" for kind in ("raw", "dyr", "seq"))
    result = gridrisk.simulate(raw, dyr=dyr, seq=seq, fault_bus=101, fault_type="lg", horizon_s=0.3)
    # Behind its delta winding, the only ground is the machine's resistor of 8,000 pu on 900 MVA.
    before_pu, *_ = vm_pu = result.buses[101].vm_pu
    assert 0 < before_pu - min(vm_pu) < 1e-4
    # Only single fields may go unused: no element lacks data, and no record lacks an element.
    said = [text for text in result.assumptions if "equence" in text]
    assert all(text.startswith("The sequence data in ") for text in said)


@pytest.fixture(scope="module", params=DYNAMIC)
def simulator(grids, request):
    return simulator_for(*(grids / name for name in DYNAMIC[request.param]))


def test_at_rest(simulator):
    run = simulator.trace([], 1.0, 5.0)
    assert run.time_s[-1] >= 5 - 1e-6
    assert np.abs(run.wires["speed"]).max() < 1e-4


def test_records_run_as_their_own_model(simulator):
    """Of machines, exciters, governors and stabilisers, so not of wind and solar plants."""
    of_plants = ("RE", "WT", "USRMDL REAX", "USRBUS PLNT")
    own = [
        name == treated_as
        for (name, treated_as), records in simulator.assignment.treatments.items()
        if treated_as != IDLE and not name.startswith(of_plants)
        for _ in records
    ]
    assert np.mean(own) >= 0.99


def test_fifty_bolted_faults(simulator):
    buses = [bus.number for bus in simulator.case.buses if not bus.internal]
    for k in np.linspace(0, len(buses) - 1, 50).astype(int):
        run = Run(Disturbance(buses[k], "3ph"), 4 / simulator.case.frequency_hz, 1.0)
        trace = simulator.trace(simulator.scenario(run, 0.0), 1.0, 2.0)
        vm_pu = np.abs(trace.voltage_pu[:, simulator.case.bus_index[buses[k]]])
        assert trace.outcome.status != "failed", buses[k]
        assert vm_pu.min() < 0.2, buses[k]
        assert vm_pu[-1] == pytest.approx(vm_pu[0], abs=0.1), buses[k]
