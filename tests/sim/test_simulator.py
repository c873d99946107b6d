import math
import random

import numpy as np
import pytest
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve

import gridrisk
from cases.faults import FAULT_TYPES, Disturbance, Run
from cases.problems import ComputationError
from sim.admittance import bus_admittance
from sim.models.library import sexs
from sim.transient.scenario import AddShunt, TripMachine
from tests.support import WSCC9_DYR, problems_of, simulator_for, two_bus_raw, write, write_raw

CLASSICAL = "1 'GENCLS' 1 4 0 /\n2 'GENCLS' 1 0 0 /"


def test_an_undisturbed_run_stays_at_rest():
    run = gridrisk.simulate("wscc9", load=0.8)
    assert (run.status, run.time_s[-1]) == ("stable", 5)
    assert max(np.ptp(machine.speed_pu) for machine in run.machines.values()) < 1e-8


def test_a_solid_fault_accelerates_the_rotor_for_exactly_its_duration():
    run = gridrisk.simulate(
        two_bus_raw(), dyr=write("a.dyr", CLASSICAL), fault_bus=1, fault_x_pu=1e-9, clear_s=0.0777
    )
    cleared, machine = run.time_s.index(0.1777), run.machines["1:1"]
    acceleration = 0.8 / (2 * 4)
    assert machine.speed_pu[cleared] - 1 == pytest.approx(acceleration * 0.0777, rel=1e-5)
    gained_deg = math.degrees(120 * math.pi * acceleration * 0.0777**2 / 2)
    assert machine.angle_deg[cleared] - machine.angle_deg[0] == pytest.approx(gained_deg, rel=1e-5)
    assert set(run.machines["2:1"].speed_pu) == {1.0}


@pytest.mark.parametrize("hertz", [50, 60])
def test_small_swings_have_the_natural_frequency_and_keep_their_size(hertz):
    raw = two_bus_raw(p_mw=0, header=f"0,100,33,0,1,{hertz}", load="1,'1',1,1,1,0")
    simulator = simulator_for(raw, write("a.dyr", CLASSICAL))
    run = simulator.trace([AddShunt(0, 1, 0.1), AddShunt(0.05, 1, -0.1)], 1.0, 20)
    angle = run.angle_deg["1:1"]
    crossings = run.time_s[1:][(angle[:-1] < 0) & (angle[1:] >= 0)]
    omega = math.sqrt(2 * math.pi * hertz / (2 * 4) / 0.5)
    assert np.diff(crossings).mean() == pytest.approx(2 * math.pi / omega, rel=1e-3)
    assert angle[-300:].max() == pytest.approx(angle[:300].max(), rel=1e-3)


@pytest.mark.parametrize("shift_deg", [0, 10])
def test_the_lanes_solve_the_network_as_scipy_does(shift_deg):
    chance = random.Random(1)
    pairs = {(chance.randrange(1, k), k) for k in range(2, 41) for _ in range(2)}
    raw = write_raw(
        bus="1,'G',230,3;" + ";".join(f"{k},'B',230,1" for k in range(2, 41)),
        load=";".join(f"{k},'1',1,1,1,3,1" for k in range(2, 41)),
        generator="1,'1',0,0,999,-999,1.0,0,500,0,0.3",
        branch=";".join(f"{a},{b},'1',0.01,{chance.uniform(0.05, 0.2)},0.01" for a, b in pairs),
        transformer=f"5,30,0,'T'; 0,0.1; 1.02,0,{shift_deg}; 1",
    )
    simulator = simulator_for(raw, write("a.dyr", "1 'GENCLS' 1 0 0 /"))
    start = simulator.point(1.0).start
    intact = bus_admittance(simulator.case) + diags_array(start.shunts_pu)
    faulted = intact + diags_array(np.eye(40)[16] * -20j)
    expected = spsolve(faulted.tocsc(), intact @ start.flow.voltage_pu)
    found = simulator.trace([AddShunt(0, 17, -20j)], 1.0, 0.01).voltage_pu[-1]
    assert found == pytest.approx(expected, abs=1e-8)


def test_an_outcome_depends_on_neither_its_batch_nor_the_workers():
    chance = random.Random(2)
    openings = [(), ("5-7:1",), ("2-7:1",), ("7-8:1", "8-9:1")]
    runs = [
        Run(
            Disturbance(
                chance.randrange(1, 10), chance.choice(FAULT_TYPES), chance.choice(openings)
            ),
            chance.uniform(0, 0.6),
            chance.choice([0.8, 1.0]),
        )
        for _ in range(150)
    ]
    alone = simulator_for("wscc9", workers=1)
    expected = [alone.run([run])[0] for run in runs]
    assert {outcome.status for outcome in expected} == {"stable", "unstable"}
    assert alone.run(runs) == expected
    assert simulator_for("wscc9", workers=4).run(runs[::-1]) == expected[::-1]


@pytest.mark.parametrize(("h_s", "lost"), [(0, "1:1"), (9, "1:1"), (2, "2:1")])
def test_the_side_with_less_stored_energy_is_isolated(h_s, lost):
    dyr = write("a.dyr", f"1 'GENCLS' 1 4 0 /\n2 'GENCLS' 1 {h_s} 0 /")
    run = gridrisk.simulate(two_bus_raw(), dyr=dyr, fault_bus=1, clear_s=0.6)
    assert (run.status, run.out_of_step, run.time_s[-1]) == ("unstable", [lost], 5.1)
    assert run.lost_mw == pytest.approx(80 if lost == "1:1" else 0)


def test_a_machine_that_is_cut_off_is_not_out_of_step():
    run = gridrisk.simulate("wscc9", open="3-9")
    assert run.status == "stable"
    assert run.machines["3:1"].angle_deg[-1] - run.machines["1:1"].angle_deg[-1] > 360


def test_an_island_with_no_machine_goes_dead():
    run = gridrisk.simulate("wscc9", open=["7-8", "8-9"], horizon_s=1)
    assert (run.status, run.buses[8].vm_pu[-1]) == ("stable", 0)
    assert run.buses[7].vm_pu[-1] > 0.9


def test_machines_can_part_inside_an_island_that_is_not_the_main_one():
    raw = write_raw(
        bus="1,'A',230,2; 2,'B',230,2; 3,'C',230,3",
        load="2,'1',1,1,1,80",
        generator="; ".join(
            f"{k},'1',{p},0,999,-999,1,0,100,0,0.3" for k, p in ((1, 80), (2, 0), (3, 0))
        ),
        branch="1,2,'1',0,0.2; 1,2,'2',0,5; 2,3,'1',0,0.2",
    )
    dyr = write("a.dyr", "1 'GENCLS' 1 3 0 /\n2 'GENCLS' 1 5 0 /\n3 'GENCLS' 1 0 0 /")
    assert gridrisk.simulate(raw, dyr=dyr, open="2-3").status == "stable"
    assert gridrisk.simulate(raw, dyr=dyr, open=["2-3", "1-2:1"]).out_of_step == ["1:1"]


def test_after_a_unit_trips_the_others_settle_on_their_droop():
    run = simulator_for("wscc9").trace([TripMachine(0, "3:1")], 0.7, 120, ["speed", "pm"])
    speed, gained = run.wires["speed"][-1, :2], (run.wires["pm"][-1] - run.wires["pm"][0])[:2]
    assert speed[0] < -0.003
    assert gained == pytest.approx(-speed / 0.05, rel=1e-3)


def test_numerics_that_break_down_are_neither_stable_nor_unstable():
    simulator = simulator_for(two_bus_raw(), write("a.dyr", CLASSICAL))
    resonant = 1j * (1 / 0.3 + 1 / 0.2)
    assert simulator.trace([AddShunt(0.1, 1, resonant)], 1.0, 1).outcome.status == "failed"


def test_a_generator_with_no_machine_record_becomes_a_negative_load():
    dyr = write(
        "a.dyr", "\n".join(line for line in WSCC9_DYR.split("\n") if "3 'GENROU'" not in line)
    )
    run = gridrisk.simulate("wscc9", dyr=dyr)
    assert list(run.machines) == ["1:1", "2:1"]
    assert np.ptp(run.buses[3].vm_pu) < 1e-6
    assert (
        "With no machine model, 1 generator (85 MW) became negative load: 3:1." in run.assumptions
    )
    assert "negative load" in problems_of(gridrisk.simulate, "wscc9", dyr=dyr, strict=True)[0]


def test_a_start_that_is_not_at_rest_is_named(monkeypatch):
    dyr = write("a.dyr", WSCC9_DYR.replace("2 'IEEET1' 1 0 ", "2 'SEXS' 1 1 1 50 0.1 -5 5 / "))
    monkeypatch.setattr(sexs, "lead_lag", lambda x, signal, *times: x.rest_at(signal) + 0.001)
    with pytest.raises(ComputationError, match=r"not at rest: SEXS of 2:1 \(a.dyr:12\) has efd"):
        gridrisk.simulate("wscc9", dyr=dyr)


def test_bad_parameters_are_all_told_with_their_lines():
    dyr = WSCC9_DYR.replace("9.5515", "-9").replace("3.3333", "x").replace("2   8   0 /", "2 /", 1)
    problems = problems_of(gridrisk.check, "wscc9", dyr=write("a.dyr", dyr))
    assert problems == [
        "a.dyr:6: GENROU of machine 1:1: H must be above 0, not '-9'",
        "a.dyr:7: GENROU of machine 2:1: H must be a number, not 'x'",
        "a.dyr:15: TGOV1 of machine 1:1: expected 7 values (R T1 VMAX VMIN T2 T3 Dt), found 5",
    ]
