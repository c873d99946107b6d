"""Relays and disconnections, on networks small enough to solve by hand."""

import math

import numpy as np
import pytest

from cases.faults import Disturbance, Reclosing, Run
from sim.transient.assignment import LoadResponse
from sim.transient.relays import RelaySettings, SheddingStage
from tests.support import simulator_for, write, write_raw

LOOK_S = 1 / 60  # relays see a condition up to one look late, and act up to one more
CONSTANT_POWER = LoadResponse(0, 1, 0, 1, 0.5)


def opening(*names):
    return Run(Disturbance(None, "3ph", names), 0.0, 1.0)


def island(horizon_s=3.0, p_mw=60, p_max_mw=999, **relays):
    """Opening 1-2 leaves 100 MW of constant power to a machine of 500 MJ, with no governor."""
    raw = write_raw(
        bus="1,'GRID',230,3; 2,'PLANT',230,2; 3,'TOWN',230,1",
        load="2,'1',1,1,1,25; 3,'1',1,1,1,75",
        generator="1,'1',0,0,999,-999,1.0,0,100,0,1e-6;"
        f"2,'1',{p_mw},0,999,-999,1.0,0,100,0,0.1,0,0,1,1,100,{p_max_mw}",
        branch="1,2,'1',0,0.1; 2,3,'1',0,0.05",
    )
    dyr = write("case.dyr", "1 'GENCLS' 1 0 0 /\n2 'GENCLS' 1 5 0 /")
    settings = {"horizon_s": horizon_s, "loads": CONSTANT_POWER, "relays": RelaySettings(**relays)}
    return simulator_for(raw, dyr, 1, **settings)


def aftermath(simulator, run):
    return simulator.run([run])[0].post_fault


def switchings_s(simulator, run):
    time_s = simulator.trace(simulator.scenario(run), 1.0, simulator.settings.horizon_s).time_s
    return time_s[1:][np.diff(time_s) == 0].tolist()


# In the island, 40 MW short, the frequency falls by 40 / (2 * 500) = 0.04 pu a second.


def test_an_under_frequency_stage_acts_once_and_on_time():
    simulator = island(stages=(SheddingStage(False, 0.98, 0.2, 0.3),))
    _, shed_s = switchings_s(simulator, opening("1-2:1"))
    assert shed_s == pytest.approx(0.02 / 0.04 + 0.2 + LOOK_S, abs=LOOK_S * 1.001)
    after = aftermath(simulator, opening("1-2:1"))
    assert after.shed == ((2, 0.3), (3, 0.3))
    lowest_pu = 1 - 0.04 * shed_s - 0.01 * (3 - shed_s)
    assert after.lowest_frequency_pu == pytest.approx(lowest_pu, abs=5e-5)


@pytest.mark.parametrize(("below_pu", "share"), [(0.975, 0.6), (0.97, 0.5), (0.95, 0.5)])
def test_a_second_stage_acts_only_if_the_frequency_stays_under_it(below_pu, share):
    """The first acts at 0.972 or just under, and the frequency then rises by 0.01 pu a second."""
    simulator = island(
        stages=(SheddingStage(False, 0.98, 0.2, 0.5), SheddingStage(False, below_pu, 0.2, 0.1))
    )
    assert aftermath(simulator, opening("1-2:1")).shed == ((2, share), (3, share))


def test_stages_shed_no_more_than_there_is():
    simulator = island(stages=(SheddingStage(False, 0.98, 0.2, 0.7),) * 2)
    assert aftermath(simulator, opening("1-2:1")).shed == ((2, 1), (3, 1))


def test_a_grid_that_holds_its_frequency_sheds_nothing():
    simulator = island(stages=(SheddingStage(False, 0.999, 0.0, 0.3),))
    assert aftermath(simulator, opening("machine 2:1")).shed == ()


@pytest.mark.parametrize(("p_mw", "beyond_s"), [(60, 0.05 / 0.04), (120, 0.03 / 0.02)])
def test_machines_that_trip_on_frequency_black_out_their_island(p_mw, beyond_s):
    simulator = island(p_mw=p_mw, trip_below_pu=0.95, trip_above_pu=1.03, trip_after_s=0.3)
    _, trip_s = switchings_s(simulator, opening("1-2:1"))
    assert trip_s == pytest.approx(beyond_s + 0.3 + LOOK_S, abs=LOOK_S * 1.001)
    after = aftermath(simulator, opening("1-2:1"))
    assert (after.de_energised, after.shed) == ((2, 3), ((2, 1), (3, 1)))


@pytest.mark.parametrize(
    ("p_max_mw", "first", "share"), [(70, 0, 0.3), (70, 0.1, 0.3), (70, 0.45, 0.45), (100, 0, 0)]
)
def test_an_island_short_of_pmax_sheds_the_excess(p_max_mw, first, share):
    simulator = island(p_max_mw=p_max_mw, stages=(SheddingStage(False, 0.98, 0.2, first),))
    expected = {2: share, 3: share} if share else {}
    assert dict(aftermath(simulator, opening("1-2:1")).shed) == pytest.approx(expected)


def radial(**relays):
    """A resistance of 1 pu behind two lines of j0.8: 0.928 pu on both, and 0.781 pu on one."""
    raw = write_raw(
        bus="1,'GRID',230,3; 2,'TOWN',230,1",
        load="2,'1',1,1,1,0,0,0,0,100",
        generator="1,'1',0,0,999,-999,1.0,0,100,0,1e-6",
        branch="1,2,'1',0,0.8; 1,2,'2',0,0.8",
    )
    dyr = write("case.dyr", "1 'GENCLS' 1 0 0 /")
    return simulator_for(raw, dyr, 1, horizon_s=2.0, relays=RelaySettings(**relays))


def test_an_under_voltage_stage_restores_the_voltage():
    stages = (
        SheddingStage(True, 0.8, 0.49, 0.25),
        SheddingStage(True, 0.8, 0.6, 0.25),
        SheddingStage(True, 0.78, 0, 0.25),
    )
    simulator = radial(low_vm_pu=0.8, low_for_s=1.0, stages=stages)
    run = simulator.trace(simulator.scenario(opening("1-2:2")), 1.0, 2.0)
    after = run.outcome.post_fault
    assert abs(run.voltage_pu[-1, 1]) == pytest.approx(1 / math.hypot(1, 0.8 * 0.75), abs=1e-5)
    assert after.shed == ((2, 0.25),)
    assert 0.49 <= after.low_s <= 0.49 + LOOK_S
    assert (after.lowest_bus, after.lowest_vm_pu) == (2, round(1 / math.hypot(1, 0.8), 4))


@pytest.mark.parametrize(
    ("fault", "clear_s", "low_s", "status"),
    [
        (Disturbance(2, "3ph"), 0.499, 0.499, "stable"),
        (Disturbance(2, "3ph"), 0.501, 0.501, "unstable"),
        (Disturbance(2, "3ph", ("1-2:2",)), 0.1, 2.0, "unstable"),
        (Disturbance(2, "3ph", ("1-2:2",), reclosing=Reclosing(0.33, True)), 0.1, 0.43, "stable"),
    ],
)
def test_the_voltage_criterion(fault, clear_s, low_s, status):
    (outcome,) = radial(low_vm_pu=0.8, low_for_s=0.5).run([Run(fault, clear_s, 1.0)])
    assert (outcome.post_fault.low_s, outcome.status) == (low_s, status)


@pytest.mark.parametrize(("succeeds", "dark"), [(True, ()), (False, (2,))])
def test_a_dead_bus_is_exempt_from_the_criterion_and_from_stages(succeeds, dark):
    simulator = radial(low_vm_pu=0.8, low_for_s=0.15, stages=(SheddingStage(True, 0.8, 0.15, 0.5),))
    fault = Disturbance(2, "3ph", ("1-2:1", "1-2:2"), reclosing=Reclosing(0.8, succeeds))
    (outcome,) = simulator.run([Run(fault, 0.1, 1.0)])
    after = outcome.post_fault
    assert (outcome.status, after.low_s, after.de_energised) == ("stable", 0.1, dark)
    assert after.shed == tuple((bus, 1) for bus in dark)
    assert after.lowest_vm_pu == (round(1 / math.hypot(1, 0.4), 4) if succeeds else 1)


# What each feeder of bus 2 draws at the start. The machines' Mvar are held by their limits.
DRAWN_PU = {
    "load 2:1": 0.6 + 0.2j, "load 2:2": 0.3 + 0.1j, "shunt 2:1": -0.15j, "bank 2:1": -0.1j,
    "machine 2:1": -0.3 - 0.1j, "machine 2:2": -0.1 - 0.05j, "machine 2:3": -0.2 + 0j,
}  # fmt: skip
CONVERTER = "2 'REGCA1' 3 0 .02 10 .9 .5 1.2 1.3 .4 .1 -1.3 .02 .7 0 0 .7 /"


@pytest.mark.parametrize("loads", [LoadResponse(), CONSTANT_POWER])
@pytest.mark.parametrize("dropped", DRAWN_PU)
def test_dropping_a_feeder_leaves_the_network_without_it(dropped, loads):
    """Bus 2 starts at 1 pu. Its machines are classical, of no model, and a converter."""
    x_line, x_machine = 0.2, 0.3
    infinite = 1 + 1j * x_line * sum(DRAWN_PU.values()).conjugate()
    raw = write_raw(
        bus="1,'GRID',230,3; 2,'TOWN',230,2",
        load="2,'1',1,1,1,60,20; 2,'2',1,1,1,30,10",
        shunt="2,'1',1,0,15",
        switched="2,0,0,1,1.1,0.9,0,100,'',10",
        generator=f"1,'1',0,0,999,-999,{abs(infinite)},0,100,0,1e-6;"
        f"2,'1',30,10,10,10,1,0,100,0,{x_machine}; 2,'2',10,5,5,5,1; 2,'3',20,0,0,0,1",
        branch=f"1,2,'1',0,{x_line}",
    )
    dyr = write("case.dyr", f"1 'GENCLS' 1 0 0 /\n2 'GENCLS' 1 0 0 /\n{CONVERTER}")
    internal = 1 - 1j * x_machine * DRAWN_PU["machine 2:1"].conjugate()

    def current(feeder, v):
        if feeder == "machine 2:1":
            return (v - internal) / (1j * x_machine)
        power = {"load": 2 * loads.p_power, "machine": feeder == "machine 2:3"}
        return DRAWN_PU[feeder].conjugate() * v / abs(v) ** power.get(feeder.split()[0], 0)

    v = 1 + 0j
    for _ in range(100):
        drawn = sum(current(feeder, v) for feeder in DRAWN_PU if feeder != dropped)
        v = (v + infinite - 1j * x_line * drawn) / 2
    simulator = simulator_for(raw, dyr, 1, loads=loads)
    grid, town = simulator.trace(simulator.scenario(opening(dropped)), 1.0, 0.3).voltage_pu[-1]
    assert town / grid * infinite == pytest.approx(v, abs=2e-5)
