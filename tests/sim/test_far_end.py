"""A faulted line whose two ends open at different times.

Voltages are checked against a nodal solution in phases a, b and c, in which an open breaker
leaves its feeder on a node of its own. Swings are checked against the swing equation.
"""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from cases.faults import Disturbance, FaultPoint, Reclosing, Run
from cases.network import Shunt
from cases.sequence import Coupling, LineSequence, MachineSequence, SequenceData
from sim.transient.relays import RelaySettings
from sim.transient.scenario import GenerationRejection, OpenBranch
from sim.transient.simulator import Simulator, SolverSettings
from sim.transient.switching_sequences import wiring_plan
from sim.transient.wiring import PLAIN
from tests.sim import test_reclosing as smib
from tests.sim.test_unbalanced import ABC, SOLID_PU, TYPES, transposed
from tests.support import simulator_for, two_bus_raw, write, write_raw

# Z1, Z2 and Z0 by bus. The machine at bus 7 is ungrounded, and its line has no charging.
MACHINES = {
    1: (0.25j, 0.2j, 0.08j),
    3: (0.4j, 0.3j, 0.15j),
    4: (0.15j, 0.18j, 0.12j),
    7: (0.5j, 0.45j, None),
}
# Z1, B1, Z0 and B0. Bus 5 is the joint of a multi-section line, and bus 6 is a radial load.
LINES = {
    "1-2:1": (0.01 + 0.08j, 0.04, 0.04 + 0.2j, 0.03),
    "2-3:1": (0.03 + 0.3j, 0.12, 0.1 + 0.8j, 0.07),
    "3-2:2": (0.02 + 0.25j, 0.1, 0.09 + 0.7j, 0.05),
    "3-4:1": (0.01 + 0.1j, 0.06, 0.05 + 0.35j, 0.04),
    "2-5:1": (0.02 + 0.2j, 0.1, 0.06 + 0.5j, 0.06),
    "4-5:1": (0.01 + 0.15j, 0.08, 0.05 + 0.4j, 0.05),
    "3-6:1": (0.01 + 0.1j, 0.02, 0.03 + 0.3j, 0.01),
    "4-7:1": (0.01 + 0.1j, 0.0, 0.03 + 0.3j, 0.0),
}
DOUBLE, MUTUAL_PU, SECTIONS = ("2-3:1", "3-2:2"), 0.06 + 0.45j, ("2-5:1", "4-5:1")
REACTORS_PU, CAPACITOR_PU = {"2-3:1": (-0.05j, -0.08j)}, 0.2j  # the capacitor is at bus 3


def ends(line):
    return tuple(map(int, line.split(":")[0].split("-")))


def grid(data="coupled"):
    """Its rotors are too heavy to move, so the internal voltages stay as they start."""
    branches = [
        f"{ends(name)[0]},{ends(name)[1]},'{name[-1]}',{z.real},{z.imag},{b},0,0,0,"
        + ",".join(f"0,{y.imag}" for y in REACTORS_PU.get(name, (0, 0)))
        for name, (z, b, *_) in LINES.items()
    ]
    kinds = dict.fromkeys(MACHINES, 2) | {4: 3}
    raw = write_raw(
        bus=";".join(f"{bus},'B',230,{kinds.get(bus, 1)}" for bus in range(1, 8)),
        load="3,'1',1,1,1,90,30; 6,'1',1,1,1,40,10; 5,'1',1,1,1,5,2",
        generator=";".join(
            f"{bus},'1',40,0,999,-999,1.02,0,100,0,{z1.imag}" for bus, (z1, *_) in MACHINES.items()
        ),
        branch=";".join(branches),
        multi_section="2,4,'&1',1,5",
    )
    dyr = write("case.dyr", "\n".join(f"{bus} 'GENCLS' 1 1e7 0 /" for bus in MACHINES))
    given = SequenceData(
        machines={f"{bus}:1": MachineSequence(*z[1:]) for bus, z in MACHINES.items()},
        lines={n: LineSequence(*z[2:], *REACTORS_PU.get(n, (0j, 0j))) for n, z in LINES.items()},
        couplings=[Coupling(*DOUBLE, -MUTUAL_PU)],  # the second circuit is drawn backwards
    )
    case = replace(
        simulator_for(raw, dyr).case,
        shunts=(Shunt(3, CAPACITOR_PU),),
        sequence=given if data == "coupled" else None,
    )
    return Simulator(case, SolverSettings())


def nodal_voltages(simulator, fault, nodes):
    """The positive-sequence voltage of each bus. `nodes` moves (feeder, bus) pairs off the bus."""
    case, flow = simulator.case, simulator.point(1.0).flow
    names = [*range(1, 8), *set(nodes.values())]
    size, assumed = 3 * len(names), not case.sequence
    y, injected = 1e-10 * np.eye(size, dtype=complex), np.zeros(size, complex)

    def at(feeder, bus):
        return np.eye(3, size, 3 * names.index(nodes.get((feeder, bus), bus)))

    def connect(drops, y_pu):
        y[:] += np.atleast_2d(drops).T @ np.atleast_2d(y_pu) @ np.atleast_2d(drops)

    for machine, mva in zip(case.machines, flow.output_mva, strict=True):
        (z1, z2, z0), v = MACHINES[machine.bus], flow.voltage_pu[machine.bus - 1]
        z2, z0 = (z1, 0.1j) if assumed else (z2, z0)
        y_pu = transposed(1 / z1, 1 / z0 if z0 else 0)
        y_pu += (1 / z2 - 1 / z1) * np.outer(ABC.conj(), ABC) / 3
        connect(phases := at(machine.feeder, machine.bus), y_pu)
        injected += (v / z1 + np.conj(mva / 100 / v)) * ABC @ phases
    for load in case.loads:
        y_pu = np.conj(load.power_mva) / 100 / abs(flow.voltage_pu[load.bus - 1]) ** 2
        connect(at(load.feeder, load.bus), transposed(y_pu, 0))
    connect(at("shunt 3:1", 3), transposed(CAPACITOR_PU, CAPACITOR_PU * assumed))
    z = np.zeros((len(LINES), 3, len(LINES), 3), complex)
    for k, (line, (z1, b1, z0, b0)) in enumerate(LINES.items()):
        z0, b0 = (3 * z1, 0.6 * b1) if assumed else (z0, b0)
        z[k, :, k] = transposed(z1, z0)
        for bus, y_pu in zip(ends(line), REACTORS_PU.get(line, (0, 0)), strict=True):
            connect(at(line, bus), 0.5j * transposed(b1, b0) + y_pu * np.eye(3))
    z[1, :, 2] = z[2, :, 1] = 0 if assumed else -MUTUAL_PU / 3
    drops = np.vstack([at(line, ends(line)[0]) - at(line, ends(line)[1]) for line in LINES])
    connect(drops, np.linalg.inv(z.reshape(len(drops), -1)))

    (a, b, c), z_pu = at(fault.line, fault.bus), 1j * fault.x_pu if fault.x_pu else SOLID_PU
    paths = {
        "lg": [(a, z_pu)],
        "ll": [(b - c, z_pu)],
        "llg": [(b - c, SOLID_PU), (b, z_pu)],
        "3ph": [(phase, 1j * (fault.x_pu or 1e-4)) for phase in (a, b, c)],
    }
    for drop, z_path in paths[fault.type]:
        connect(drop, 1 / z_path)
    return np.linalg.solve(y, injected).reshape(-1, 3)[:7] @ ABC.conj() / 3


def voltages_at(simulator, fault, clear_s, *times_s):
    scenario, plan = (
        simulator.scenario(Run(fault, clear_s, 1.0)),
        wiring_plan(simulator.case, fault),
    )
    run = simulator.trace(scenario, 1.0, max(times_s) + 0.01, plan=plan)
    return run.voltage_pu[np.searchsorted(run.time_s, times_s)]


def apart(*terminals):
    return {terminal: terminal for terminal in terminals}


def both_ends(line):
    return apart(*((line, bus) for bus in ends(line)))


# The faulted line, its near bus, and its far terminal.
ENDS = [
    ("2-3:1", 2, ("2-3:1", 3)),
    ("2-3:1", 3, ("2-3:1", 2)),
    ("2-5:1", 2, ("4-5:1", 4)),
    ("4-5:1", 4, ("2-5:1", 2)),
    ("1-2:1", 2, ("1-2:1", 1)),
    ("3-6:1", 3, ("3-6:1", 6)),
    ("3-6:1", 6, ("3-6:1", 3)),
    ("4-7:1", 4, ("4-7:1", 7)),
    ("4-7:1", 7, ("4-7:1", 4)),
]


@pytest.mark.parametrize("data", ["assumed", "coupled"])
@pytest.mark.parametrize("x_pu", [None, 0.07])
@pytest.mark.parametrize("kind", TYPES)
def test_voltages_while_one_end_is_open(data, kind, x_pu):
    simulator = grid(data)
    for line, bus, far in ENDS:
        opens = simulator.case.switched_together([line])
        fault = Disturbance(bus, kind, opens, x_pu, line, far_s=0.04)
        (cleared,) = voltages_at(simulator, fault._replace(far_s=None), 0.02, 0.07)
        for clear_s, opened in ((0.02, (line, bus)), (0.06, far)):
            found = voltages_at(simulator, fault, clear_s, 0.01, (clear_s + 0.04) / 2, 0.07)
            expected = [nodal_voltages(simulator, fault, nodes) for nodes in ({}, apart(opened))]
            assert found == pytest.approx(np.array([*expected, cleared]), abs=5e-6)


def split(bus, *feeders):
    return f"split {bus}: {' & '.join(feeders)}", {(name, bus): "split" for name in feeders}


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize(
    "others",
    [
        [("3-2:2", both_ends("3-2:2"))],
        [(line, both_ends(line)) for line in ("3-2:2", "3-4:1")],  # the far bus is an island
        [(name, apart((name, 3))) for name in ("load 3:1", "machine 3:1", "shunt 3:1")],
        [split(3, "2-3:1", "machine 3:1")],
        [split(3, "2-3:1", "3-6:1")],  # which leaves the line with no source
        [split(3, "3-2:2", "load 3:1", "shunt 3:1")],
        [split(2, "1-2:1", "2-3:1")],
    ],
)
def test_all_else_opens_with_the_near_end(kind, others):
    nodes = {key: node for _, moved in others for key, node in moved.items()} | apart(("2-3:1", 2))
    fault = Disturbance(2, kind, ("2-3:1", *dict(others)), line="2-3:1", far_s=0.04)
    for simulator in (grid("assumed"), grid("coupled")):
        (during,) = voltages_at(simulator, fault, 0.02, 0.03)
        expected = nodal_voltages(simulator, fault, nodes)
        # A split bus is traced at the node of its first feeder, so those buses are left out.
        kept = [k for k in range(7) if k + 1 not in wiring_plan(simulator.case, fault).split]
        assert during[kept] == pytest.approx(expected[kept], abs=5e-5)


def test_all_else_waits_for_a_stuck_near_breaker():
    simulator = grid()
    fault = Disturbance(2, "lg", ("1-2:1", "2-3:1", "3-2:2"), line="2-3:1", far_s=0.02)
    during, after = voltages_at(simulator, fault, 0.04, 0.03, 0.05)
    assert during == pytest.approx(nodal_voltages(simulator, fault, apart(("2-3:1", 3))), abs=5e-6)
    (plain,) = voltages_at(simulator, fault._replace(far_s=None), 0.04, 0.05)
    assert after == pytest.approx(plain, abs=5e-6)


@pytest.mark.parametrize(("clear_s", "far_s"), [(0.02, 0.04), (0.04, 0.02)])
def test_a_fault_at_a_joint_lasts_until_the_later_time(clear_s, far_s):
    simulator, plain = grid(), Disturbance(5, "lg", SECTIONS)
    found = simulator.scenario(Run(plain._replace(line="2-5:1", far_s=far_s), clear_s, 1.0))
    assert found == simulator.scenario(Run(plain, 0.04, 1.0))


def smib_reactances(kind):
    """The transfer reactances with both ends closed, the near end open, and the far end open."""
    plant, one, parallel = smib.X_PLANT, smib.X_ONE, smib.parallel
    if kind == "3ph":  # a fault that is fed from the infinite bus does not disturb the plant
        return smib.X_FAULTED[kind], smib.X_OPEN, smib.X_OPEN + plant * one / 1e-4
    x_shunt = parallel(plant, one) + parallel(smib.X_STEP_UP, 3 * one + smib.X_GROUNDING)
    return smib.X_FAULTED[kind], smib.X_OPEN, smib.X_OPEN + plant * one / x_shunt


@pytest.mark.parametrize(
    ("kind", "far_s", "reclosing"),
    [
        ("3ph", 0.3, None),
        ("lg", 0.1, None),
        ("lg", 0.0, None),
        ("3ph", 0.2, Reclosing(0.3, True)),
        ("3ph", 0.2, Reclosing(0.3, False)),
        ("lg", 0.05, Reclosing(0.3, False)),
    ],
)
def test_critical_clearing_times(kind, far_s, reclosing):
    x_both, x_near_open, x_far_open = smib_reactances(kind)

    def spare(clear_s):
        between = x_near_open if clear_s < far_s else x_far_open
        stages = [(min(clear_s, far_s), x_both), (abs(far_s - clear_s), between)]
        if reclosing:
            stages += [(reclosing.dead_s, smib.X_OPEN)]
            stages += [] if reclosing.succeeds else [(clear_s, x_both)]
        x_last = smib.X_WHOLE if reclosing and reclosing.succeeds else smib.X_OPEN
        return smib.spare_area(0.9, stages, x_last)

    unstable_s = next(t for t in np.arange(0.01, 1, 0.01) if spare(t) < 0)
    cct_s = brentq(spare, unstable_s - 0.01, unstable_s, xtol=1e-6)
    fault = Disturbance(2, kind, ("2-3:2",), line="2-3:2", reclosing=reclosing, far_s=far_s)
    outcomes = simulator_for("smib").run([Run(fault, cct_s + d, 1.0) for d in (-2e-4, 2e-4)])
    assert [outcome.status for outcome in outcomes] == ["stable", "unstable"]


def test_a_swing_through_three_networks():
    """The far bus is 0.1 pu from the infinite bus, so the far end's infeed weakens the transfer."""
    machines = "1,'1',80,0,999,-999,1.0,0,100,0,0.3; 2,'1',0,0,999,-999,1.0,0,100,0,0.1"
    dyr = write("case.dyr", "1 'GENCLS' 1 4 0 /\n2 'GENCLS' 1 0 0 /")
    simulator = simulator_for(two_bus_raw(generator=machines), dyr)
    fault = Disturbance(1, "3ph", ("1-2:2",), line="1-2:2", far_s=0.35)
    run = simulator.trace(simulator.scenario(Run(fault, 0.08, 1.0)), 1.0, 1.0)

    terminal = np.exp(1j * np.arcsin(0.8 * 0.2))
    plant, source = terminal + 0.3 * (terminal - 1) / 0.2, 1 - 0.1 * (terminal - 1) / 0.2

    def swing(_, state, x_pu):
        return state[1], (0.8 - abs(plant * source) / x_pu * np.sin(state[0])) * 2 * np.pi * 60 / 8

    state = np.angle(plant / source), 0.0
    stages = (
        (0, 0.08, 0.6 + 0.3 * 0.3 / 1e-4),
        (0.08, 0.35, 0.8 + 0.7 * 0.1 / 0.4001),
        (0.35, 1, 0.8),
    )
    for *span_s, x_pu in stages:
        state = solve_ivp(swing, span_s, state, args=(x_pu,), rtol=1e-9, atol=1e-9).y[:, -1]
        found_deg = np.interp(span_s[1], run.time_s, run.angle_deg["1:1"] - run.angle_deg["2:1"])
        assert found_deg == pytest.approx(np.degrees(state[0]), abs=0.02)


def line_5_7(kind="3ph", **fields):
    return Disturbance(7, kind, ("5-7:1",), line="5-7:1")._replace(**fields)


@pytest.mark.parametrize("kind", TYPES)
def test_equal_times_are_the_plain_run(kind):
    simulator = simulator_for("wscc9", relays=RelaySettings(0.7, 0.5))
    times_s = (None, 0.08, 0.08 - 1e-12, 0.08 - 1e-5, 0.08 + 1e-5)
    plain, *others = simulator.run([Run(line_5_7(kind, far_s=t), 0.08, 1.0) for t in times_s])
    assert others[0] == others[1] == plain
    for outcome in others[2:]:
        assert outcome.peak_deg == pytest.approx(plain.peak_deg, abs=0.11)
        assert outcome.post_fault.low_s == pytest.approx(plain.post_fault.low_s, abs=2e-4)


def test_an_outcome_is_the_same_however_it_is_run():
    simulator = simulator_for("wscc9", relays=RelaySettings(0.7, 0.5))
    runs = [Run(line_5_7(kind, far_s=0.15), k / 20, 1.0) for kind in TYPES for k in range(6)]
    assert {wiring_plan(simulator.case, run.disturbance) for run in runs} == {PLAIN}
    outcomes = simulator.run(runs)
    assert {outcome.status for outcome in outcomes} == {"stable", "unstable"}
    scenarios = pickle.loads(pickle.dumps([simulator.scenario(run) for run in runs]))
    assert simulator.run_scenarios(scenarios, 1.0, 5.0) == outcomes
    assert [simulator.trace(scenario, 1.0, 5.0).outcome for scenario in scenarios] == outcomes


def test_a_cascade_may_open_more_branches_before_the_far_end_opens():
    simulator, fault = grid(), Disturbance(2, "3ph", ("2-3:1",), line="2-3:1", far_s=0.04)
    scenario = [*simulator.scenario(Run(fault, 0.02, 1.0)), OpenBranch(0.02, "3-4:1")]
    expected = nodal_voltages(simulator, fault, apart(("2-3:1", 2)) | both_ends("3-4:1"))
    assert simulator.trace(scenario, 1.0, 0.03).voltage_pu[-1] == pytest.approx(expected, abs=5e-6)


def test_generation_rejection_acts_while_the_far_end_feeds_the_fault():
    rejection = GenerationRejection("2:1", (7,), ("3ph",), 0.1)
    assert rejection.acts_in(Run(line_5_7(far_s=0.2), 0.05, 1.0))
    assert not rejection.acts_in(Run(line_5_7(far_s=0.08), 0.05, 1.0))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"along": 0.5}, "one short circuit at the end of a line"),
        ({"second": FaultPoint(8, "lg")}, "one short circuit"),
        ({"conductors": 1}, "one short circuit"),
        ({"reclosing": Reclosing(0.5, True, True)}, "one short circuit"),
        ({"line": None}, "needs a line at bus 7"),
        ({"bus": 8}, "needs a line at bus 8"),
        ({"opens": ()}, "the whole of line 5-7:1"),
    ],
)
def test_a_far_end_time_is_refused_for_other_faults(fields, message):
    with pytest.raises(ValueError, match=message):
        simulator_for("wscc9").run([Run(line_5_7(far_s=0.2, **fields), 0.1, 1.0)])
