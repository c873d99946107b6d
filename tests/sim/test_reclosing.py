"""Reclosing on `smib`, against the swing equation up to the last switching and equal areas after.

The fault is at the plant's end of circuit 2. Reactances are those of docs/simulator.md, Faults.
"""

import cmath
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import gridrisk
from tests.support import write, write_raw

H_S, V_INFINITE, X_MACHINE, X_STEP_UP, X_ONE, X_TWO = 3.5, 0.90081, 0.3, 0.15, 0.5, 0.93
X_PLANT, X_GROUNDING = X_MACHINE + X_STEP_UP, 0.1  # the second is of the infinite bus


def parallel(a, b):
    return a * b / (a + b)


X_LINES = parallel(X_ONE, X_TWO)
X_WHOLE, X_OPEN = X_PLANT + X_LINES, X_PLANT + X_ONE
# The lg fault is a shunt of X2 + X0, and star to delta gives the transfer reactance.
X_SHUNT = parallel(X_PLANT, X_LINES) + parallel(X_STEP_UP, 3 * X_LINES + X_GROUNDING)
X_FAULTED = {"3ph": X_WHOLE + X_PLANT * X_LINES / 1e-4, "lg": X_WHOLE + X_PLANT * X_LINES / X_SHUNT}
# An open phase adds the negative- and zero-sequence loops through the break, in parallel.
X_BREAK = parallel(
    X_TWO + parallel(X_ONE, X_PLANT), 3 * X_TWO + parallel(3 * X_ONE, X_STEP_UP + X_GROUNDING)
)
X_PHASE_OPEN = X_PLANT + parallel(X_ONE, X_TWO + X_BREAK)


def spare_area(p_pu, stages, x_last):
    """Negative if the rotor passes its unstable equilibrium. Each stage is a time and an X."""
    terminal = cmath.rect(1, math.asin(p_pu * (X_STEP_UP + X_LINES) / V_INFINITE))
    internal = terminal + X_MACHINE * (terminal - V_INFINITE) / (X_STEP_UP + X_LINES)
    ev, inertia = abs(internal) * V_INFINITE, 2 * H_S / (2 * math.pi * 60)

    def swing(_, state, x_pu):
        return state[1], (p_pu - ev / x_pu * math.sin(state[0])) / inertia

    state = cmath.phase(internal), 0.0
    for time_s, x_pu in stages:
        state = solve_ivp(swing, (0, time_s), state, "DOP853", args=(x_pu,), rtol=1e-7).y[:, -1]
    (angle, speed), last = state, math.pi - math.asin(p_pu * x_last / ev)
    braking = ev / x_last * (math.cos(angle) - math.cos(last)) - p_pu * (last - angle)
    return braking - inertia * speed**2 / 2 if angle < last else -1.0


def critical_s(kind, x_dead, dead_s, reclose):
    def spare(clear_s):
        stages = [(clear_s, X_FAULTED[kind]), (dead_s, x_dead)]
        if reclose == "succeeds":
            return spare_area(0.9, stages, X_WHOLE)
        return spare_area(0.9, [*stages, stages[0]], X_OPEN)

    unstable_s = next(t for t in np.arange(0.01, 1, 0.01) if spare(t) < 0)
    return brentq(spare, unstable_s - 0.01, unstable_s, xtol=1e-6)


@pytest.mark.parametrize(
    ("kind", "single_phase", "dead_s"), [("3ph", False, 0.3), ("lg", False, 0.3), ("lg", True, 0.5)]
)
def test_critical_clearing_times(kind, single_phase, dead_s):
    for reclose in ("succeeds", "fails"):  # in one knowledge base, which must tell them apart
        (found,) = gridrisk.cct(
            "smib", fault_line="2-3:2", fault_type=kind, reclose=reclose, dead_time_s=dead_s,
            single_phase=single_phase, tol_s=1e-4,
        ).results  # fmt: skip
        expected_s = critical_s(kind, X_PHASE_OPEN if single_phase else X_OPEN, dead_s, reclose)
        assert (found.stable_s + found.unstable_s) / 2 == pytest.approx(expected_s, abs=2e-4)


def radial_voltage(composition="impedance", p_mw=50, **fault):
    """At the end of one line from an infinite bus: at the start, at 0.4 s, and at the end."""
    write_raw(
        bus="1,'A',230,3; 2,'B',230,1",
        load=f"2,'1',1,1,1,{p_mw}",
        generator="1,'1',0,0,999,-999,1.0,0,100,0,1e-6",
        branch="1,2,'1',0,0.4",
    )
    write("case.dyr", "1 'GENCLS' 1 0 0 /")
    load = f"{{composition: {{{composition}: 1}}}}"
    study = write("study.yaml", f"case: case.raw\ndynamics: case.dyr\nload: {load}")
    result = gridrisk.simulate(study, fault_line="1-2", horizon_s=1, **fault)
    assert result.status == "stable"
    return np.interp([0, 0.4, 1.1], result.time_s, result.buses[2].vm_pu)


@pytest.mark.parametrize("composition", ["impedance", "power"])
@pytest.mark.parametrize(("reclose", "back"), [("succeeds", 1), ("fails", 0)])
def test_a_radial_load_is_dead_until_it_is_reclosed(composition, reclose, back):
    live_pu = math.sqrt(0.5 + math.sqrt(0.25 - (0.5 * 0.4) ** 2))
    found = radial_voltage(composition, along=0.5, reclose=reclose, dead_time_s=0.5)
    assert found == pytest.approx([live_pu, 0, back * live_pu], abs=2e-4)


@pytest.mark.parametrize(("count", "share"), [(1, 1 / 2), (2, 0), (3, 0)])
def test_open_conductors_to_an_ungrounded_load(count, share):
    """On two phases it has equal positive and negative sequences. On one it has no current."""
    start, during, _ = radial_voltage(fault_type=f"open{count}", clear_s=0.5)
    assert during == pytest.approx(share * start, abs=1e-5)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_open_conductors_of_a_line_that_feeds_nothing(count):
    assert np.isfinite(radial_voltage(p_mw=0, fault_type=f"open{count}", clear_s=0.5)).all()
