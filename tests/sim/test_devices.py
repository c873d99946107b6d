"""HVDC and FACTS devices follow their schedules and controls, in every kind of solution."""

import cmath
import math

import numpy as np
import pytest

import gridrisk
from cases.opening import open_case
from engine.setup.context import new_context
from engine.setup.options import Options
from sim.admittance import per_bus
from sim.powerflow import solve_power_flow
from sim.powerflow.cache import as_plain_data, from_plain_data
from sim.powerflow.solve import load_demands_mva
from tests.support import simulator_for, write, write_raw

SLACK = "{},'1',0,0,999,-999,1.0,0,100,0,0.2"
NO_LOAD_KV = 2 * 3 * math.sqrt(2) / math.pi * 207  # of two bridges, at 1 pu
BRIDGES = "2,90,5,0,0,207,1,1"


def drawn_mva(raw, **options):
    """By each terminal, and the voltages by bus."""
    case = new_context(Options(raw)).case
    flow = solve_power_flow(case, **options)
    demands = zip(case.loads, load_demands_mva(case, flow).tolist(), strict=True)
    voltages = dict(zip(case.bus_index, flow.voltage_pu.tolist(), strict=True))
    return [mva for load, mva in demands if load.device], voltages


def two_grids(x_pu=0.02, **sections):
    """Buses 3 and 4 each hang on a swing bus of their own."""
    given = {
        "bus": "1,'A',230,3; 2,'B',230,3; 3,'C',230; 4,'D',230",
        "generator": f"{SLACK.format(1)}; {SLACK.format(2)}",
        "branch": f"1,3,'1',0,{x_pu}; 2,4,'1',0,{x_pu}",
    }
    return write_raw(**given | sections)


def said(raw, words):
    return any(words in text for text in gridrisk.powerflow(raw).assumptions)


@pytest.mark.parametrize(
    ("line", "ka", "inverter_kv"),
    [
        ("1,10,202,500", (math.sqrt(500**2 + 40 * 202) - 500) / 20, 500),
        ("1,10,-200,500", 0.4, 500),
        ("2,10,400,500", 0.4, 500),
        ("1,10,200,500,0,10", 0.4, 496),
        ("1,10,-200,500,499,10", 0.4, 496),  # below VCMOD
    ],
)
@pytest.mark.parametrize("x_pu", [0.02, 0.09])
def test_a_dc_line_meets_its_order_and_draws_mvar_at_the_solved_voltage(
    line, ka, inverter_kv, x_pu
):
    raw = two_grids(x_pu, dc=f"'D',{line}; 3,{BRIDGES}; 4,{BRIDGES}")
    (sent, got), voltages = drawn_mva(raw)
    assert (sent.real, got.real) == pytest.approx(((inverter_kv + 10 * ka) * ka, -inverter_kv * ka))
    # With no overlap, a bridge's MVA are its no-load voltage times its current.
    expected = [NO_LOAD_KV * abs(voltages[bus]) * ka for bus in (3, 4)]
    assert [abs(sent), abs(got)] == pytest.approx(expected)


def test_a_weak_grid_carries_a_converter_at_a_lower_voltage():
    converter = "2,25,5,0,0,215,1,1"
    raw = two_grids(
        0.2, dc=f"'D',1,0,200,500; 3,{converter}; 4,{converter}", shunt="3,'1',1,0,70; 4,'1',1,0,70"
    )
    (sent, _), voltages = drawn_mva(raw)
    assert abs(sent) == pytest.approx(NO_LOAD_KV * 215 / 207 * abs(voltages[3]) * 0.4)


def test_overlap_gives_the_mvar_of_the_current_wave():
    converter = "2,90,5,0,20,207,1,1"
    (sent, _), voltages = drawn_mva(two_grids(dc=f"'D',2,0,1000,450; 3,{converter}; 4,{converter}"))
    no_load_kv, drop_kv = NO_LOAD_KV * abs(voltages[3]), 2 * 3 / math.pi * 20
    fires, ends = (math.acos((450 + way * drop_kv) / no_load_kv) for way in (1, -1))
    # Each slice of the commutating current starts a square wave that lags by its own angle.
    angles = np.linspace(fires, ends, 20001)
    lagging = np.average(np.exp(1j * angles), weights=np.sin(angles))
    assert sent == pytest.approx(no_load_kv * lagging, rel=1e-5)


@pytest.mark.parametrize(("tap", "angle_deg"), [(0.8, 20), (1.3, 15)])
def test_a_converter_tap_keeps_the_angle_within_its_range(tap, angle_deg):
    converter = f"2,20,15,0,0,207,1,{tap}"
    raw = two_grids(dc=f"'D',1,0,200,500; 3,{converter}; 4,{converter}")
    assert drawn_mva(raw)[0][0] == pytest.approx(200 + 200j * math.tan(math.radians(angle_deg)))
    assert not said(raw, "neither its tap")


def test_a_converter_that_cannot_reach_its_voltage_is_named():
    raw = two_grids(dc=f"'D',1,0,200,500; 3,{BRIDGES}; 4,2,20,15,0,0,150,1,1,1.1,0.9")
    assert said(raw, "at bus 4 neither its tap nor its angle")


@pytest.mark.parametrize(("line", "mw"), [("1,0,50,500", 50), ("0,0,200,500", 0)])
def test_an_edited_schedule_overrules_the_stored_solution(line, mw):
    """The stored voltages carry 200 MW."""
    solved = gridrisk.powerflow(two_grids(dc=f"'D',1,0,200,500; 3,{BRIDGES}; 4,{BRIDGES}"))
    raw = two_grids(
        bus=";".join(
            f"{b.bus},'B',230,{3 if b.bus < 3 else 1},1,1,1,{b.vm_pu},{b.va_deg}"
            for b in solved.buses
        ),
        generator=";".join(
            f"{m.machine[0]},'1',{m.p_mw},{m.q_mvar},999,-999,1.0" for m in solved.machines
        ),
        dc=f"'D',{line}; 3,{BRIDGES}; 4,{BRIDGES}",
    )
    assert [m.p_mw for m in gridrisk.powerflow(raw).machines] == pytest.approx([mw, -mw], abs=1e-6)
    assert not mw or said(raw, "+150 MW")


def multi_terminal(mode, orders, links="1,4,'1',1,10; 2,4,'1',1,20; 3,4,'1',1,5"):
    converters = (f"{bus},{BRIDGES},1.5,0.5,0.01,{x}" for bus, x in zip("134", orders, strict=True))
    buses = "1,1; 2,3; 3,4; 4,0"
    return two_grids(multi_dc=f"'M',3,4,3,{mode},4; {';'.join(converters)}; {buses}; {links}")


def test_a_multi_terminal_line_has_the_losses_of_its_network():
    hub_kv = 500 + 5 * 0.3
    mw = [(hub_kv + 10 * 0.4) * 0.4, -(hub_kv - 20 * 0.1) * 0.1, -500 * 0.3]
    for mode, orders in ((2, (400, -100, 500)), (1, (mw[0], mw[1], 500))):
        assert [s.real for s in drawn_mva(multi_terminal(mode, orders))[0]] == pytest.approx(mw)


def test_a_multi_terminal_line_with_a_broken_network_says_so():
    raw = multi_terminal(1, (200, -50, 500), links="1,4,'1',1,10; 2,4,'1',1,20; 1,2,'1',1,5")
    assert [s.real for s in drawn_mva(raw)[0]] == pytest.approx([200, -50, -150])
    assert said(raw, "its losses are left out")


@pytest.mark.parametrize("q_limits", [True, False])
@pytest.mark.parametrize(
    ("v_set", "most_mva", "vm_pu"), [(1.05, 99, 1.05), (1.05, 30, 1.03), (0.9, 30, 0.97)]
)
def test_a_statcom_holds_its_voltage_within_its_current(v_set, most_mva, vm_pu, q_limits):
    raw = two_grids(0.1, facts=f"'S',3,0,1,0,0,{v_set},{most_mva}")
    (drawn,), voltages = drawn_mva(raw, q_limits=q_limits)
    assert voltages[3] == pytest.approx(vm_pu)
    assert drawn == pytest.approx(-100j * vm_pu * (vm_pu - 1) / 0.1)


def test_a_statcom_makes_no_mw_for_a_load_added_after_the_solution():
    raw = write_raw(
        bus="1,'A',230,3; 2,'B',230,1,1,1,1,1.05,0",
        load="2,'1',1,1,1,40",
        generator="1,'1',0,-50,999,-999,1.0",
        branch="1,2,'1',0,0.1",
        facts="'F',2,0,1,0,0,1.05",
    )
    result = gridrisk.powerflow(raw)
    assert (result.machines[0].p_mw, result.buses[1].vm_pu) == pytest.approx((40, 1.05))


def test_a_statcom_holds_a_remote_bus():
    raw = two_grids(
        branch="1,4,'1',0,0.1; 4,3,'1',0,0.1",
        facts="'S',3,0,1,0,0,1.02,99,0,0.9,1.1,1,0,0.05,100,1,0,0,0,4",
    )
    assert [drawn_mva(raw)[1][bus] for bus in (4, 3)] == pytest.approx([1.02, 1.04])


def test_a_statcom_gives_way_to_a_remote_machine_with_another_set_point():
    raw = two_grids(
        bus="1,'A',230,3; 2,'B',230,3; 3,'C',230,2; 4,'D',230",
        generator=f"{SLACK.format(1)}; {SLACK.format(2)}; 3,'1',0,0,99,-99,1.01",
        facts="'S',4,0,1,0,0,1.05,9999,9999,0.9,1.1,1,0,0.05,100,1,0,0,0,3",
        branch="1,3,'1',0,0.02; 3,4,'1',0,0.02; 2,4,'1',0,1",
    )
    (drawn,), voltages = drawn_mva(raw)
    assert (drawn, voltages[3]) == pytest.approx((0, 1.01))
    assert said(raw, "FACTS S (1.05 pu at bus 3) keeps its Mvar")


@pytest.mark.parametrize(("limits", "mvar"), [("0,0,1,20,-20", 20), ("50,0,1,99,-99", 30)])
def test_a_vsc_holds_its_voltage_within_its_limits(limits, mvar):
    raw = two_grids(0.1, vsc=f"'V',1,0; 3,1,1,200,1.02; 4,2,1,40,1.1,0,0,0,{limits}")
    (got, sent), voltages = drawn_mva(raw)
    assert (got, sent.real, abs(voltages[3])) == pytest.approx((-40 - 1j * mvar, 40, 1.02))


def test_a_series_device_takes_its_current_from_the_sending_bus():
    raw = two_grids(branch="1,3,'1',0.02,0.1; 1,4,'1',0,0.1", facts="'U',3,4,1,60,30,1,0")
    (sent, got), voltages = drawn_mva(raw)
    current = ((60 + 30j) / voltages[4]).conjugate()
    assert (sent, got) == pytest.approx(
        (60 + 1j * (voltages[3] * current.conjugate()).imag, -60 - 30j)
    )
    assert said(raw, "passes its TRMX")  # with no shunt part, nothing can supply its MW


def test_a_series_mode_that_is_not_solved_is_named():
    assert said(two_grids(facts="'U',3,4,4"), "(MODE 4) is not solved")


def test_a_matpower_dc_line_holds_its_voltages():
    bus = "{} {} 0 0 0 0 1 1 0 230 1 1.1 0.9;"
    text = f"""
    mpc.baseMVA = 100;
    mpc.bus = [{bus.format(1, 3)} {bus.format(2, 1)} {bus.format(3, 1)}];
    mpc.gen = [1 0 0 999 -999 1 100 1 900 0];
    mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1; 1 3 0 0.1 0 0 0 0 0 0 1];
    mpc.dcline = [2 3 1 50 0 0 0 1.01 1.1 0 99 -99 99 -10 10 1 0.02];
    """
    (sent, got), voltages = drawn_mva(write("dc.m", text))
    assert (sent.real, got, abs(voltages[2])) == pytest.approx((50, -48 - 10j, 1.01))


MESH = ("1,2", "1,3", "2,3", "2,4", "3,4", "4,5", "1,5")
UNITS = (
    "2,'1',30,0,20,-20,1.0",
    "2,'2',20,5,5,5,0.97",
    "5,'1',10,0,30,-30,1.0",
    "5,'2',10,0,9,-9,1.02",
)


def mesh(without=""):
    """It has every kind of device, and a STATCOM that some outages take to its limit."""
    machines = [unit for unit in UNITS if without != f"machine {unit[0]}:{unit[3]}"]
    lines = [ends for ends in MESH if without != f"{ends.replace(',', '-')}:1"]
    converter = "2,25,12,0,10,207,1,1"
    return write_raw(
        bus="1,'A',230,3; 2,'B',230,2; 3,'C',230; 4,'D',230; 5,'E',230,2",
        load="3,'1',1,1,1,80,30; 4,'1',1,1,1,90,20,0,0,0,0,1,0",
        generator=";".join([SLACK.format(1), *machines]),
        branch=";".join(f"{ends},'1',0.01,0.1,0,150" for ends in lines),
        dc=f"'D',1,5,80,500; 5,{converter}; 3,{converter}",
        vsc="'V',1,1; 1,1,2,200,1; 2,2,1,20,1.0,0,0,0,0,60,1,15,-15",
        facts="'S',4,0,1,0,0,0.99,40; 'U',4,3,1,20,5,0.99,10",
    )


@pytest.mark.parametrize("q_limits", [True, False])
def test_the_outage_sweep_agrees_with_the_power_flow_of_an_edited_file(q_limits):
    result = gridrisk.static(mesh(), generators=True, q_limits=q_limits, curve=False)
    assert not any("slower method" in text for text in result.assumptions)
    for row in (row for row in result.contingencies if row.element != "machine 1:1"):
        buses = gridrisk.powerflow(mesh(row.element), q_limits=q_limits).buses
        severity = sum(20 * max(1 - bus.vm_pu, 0) for bus in buses)
        assert row.voltage_severity == pytest.approx(severity, abs=1e-5), row.element


def test_a_link_stops_when_an_outage_leaves_one_terminal_dead():
    raw = two_grids(
        branch="1,3,'1',0,0.02; 2,4,'1',0,0.02,0,100",
        load="4,'1',1,1,1,80",
        vsc="'V',1,0; 3,1,2,200,1; 4,2,2,50,1",
    )
    rows = {row.element: row for row in gridrisk.static(raw, curve=False).contingencies}
    assert rows["1-3:1"].highest_loading == pytest.approx(0.8, abs=1e-3)


def test_a_run_with_devices_starts_at_rest():
    dyr = write(
        "a.dyr", "".join(f"{unit} 3 0 /\n" for unit in ("1 GENCLS 1", "2 GENCLS 1", "5 GENCLS 1"))
    )
    simulator = simulator_for(mesh(), dyr)
    case, flow = simulator.case, simulator.point(0.8).flow
    kept = from_plain_data(as_plain_data(flow))
    demands = zip((load.bus for load in case.loads), load_demands_mva(case, kept), strict=True)
    assert per_bus(case, demands) == pytest.approx(flow.demand_mva, abs=1e-6)
    assert flow.consumer_mva.sum() == pytest.approx(0.8 * (80 + 30j) + 90 + 20j)
    assert np.abs(simulator.trace([], 0.8, 0.5).wires["speed"]).max() < 1e-8


@pytest.mark.parametrize("name", ["gridcal/ejemplo_facts.raw", "matpower/t_psse_case3.raw"])
def test_the_sample_case_of_psse_is_solved_from_its_schedules(shared, name):
    """It has two- and multi-terminal lines, VSC lines, a STATCOM and a UPFC."""
    path = shared / "public" / "grids" / name
    result, case = gridrisk.powerflow(path, flat=True), open_case(str(path)).case
    assert any("the stored solution agrees" in text for text in result.assumptions)
    for bus in result.buses:
        stored = case.bus(bus.bus)
        found = cmath.rect(bus.vm_pu, math.radians(bus.va_deg - stored.va_deg))
        assert found == pytest.approx(stored.vm_pu, abs=1e-3)


def test_a_statcom_helps_a_machine_on_its_bus_that_has_another_set_point():
    raw = write_raw(
        bus="1,'A',230,3; 2,'B',230,2",
        generator=f"{SLACK.format(1)}; 2,'1',0,0,5,-5,1.02",
        branch="1,2,'1',0,0.1",
        facts="'S',2,0,1,0,0,1.03,200",
    )
    (drawn,), voltages = drawn_mva(raw)
    assert abs(voltages[2]) == pytest.approx(1.02)
    assert -drawn.imag + 5 == pytest.approx(100 * 1.02 * 0.02 / 0.1)
