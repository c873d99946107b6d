"""Chooses the time step of a run, and how each unit integrates its fast modes within that step.

Each limit below is an eigenvalue times a step. The eigenvalues are found with the terminal voltage
held, as a fault or a large unit on the same bus would hold it.
"""

import math

import numpy as np

from cases.problems import ComputationError, Note, listing
from sim.admittance import Array
from sim.models.machine import MOTION_STATES
from sim.transient.fast_fluxes import FastFluxes
from sim.transient.start import Group, Start

_STEPS_PER_CYCLE = 4
# The explicit predictor of the fluxes and the speed is stable up to 0.5.
_EXPLICIT_REACH = 0.45
# The Verlet method of the rotor's swing is stable up to 2, but has lost its accuracy long before.
_SWING_REACH = 0.8
# One fast flux is stable at any step. Two can excite each other through a resistive load above 8.
_BOTH_AXES_REACH = 4.0
# Heun's method is stable up to 2. This limit is lower to leave room for saturation.
_SUBSTEP_REACH = 1.0
_MOST_SUBSTEPS = 1000
_MOST_STEP_DIVISIONS = 64


def step_for(start: Start, largest_s: float | None) -> tuple[float, list[Note]]:
    """The step is the largest allowed, or a whole fraction of it if some machine needs that."""
    step_s = largest_s or 1 / (_STEPS_PER_CYCLE * start.case.frequency_hz)
    needs = {
        record.machine: steps_per_s * step_s
        for group in start.machines
        for record, steps_per_s in zip(group.fleet.records, _steps_per_s(group), strict=True)
    }
    divisions = max(1, math.ceil(max(needs.values())))
    fast = listing(name for name, need in needs.items() if need > 1)
    if divisions > _MOST_STEP_DIVISIONS:
        raise ComputationError(f"machine {fast} is too fast for a step of {step_s:.3g} s")
    note = Note(f"The step is cut to {1000 * step_s / divisions:.3g} ms to follow machine {fast}.")
    return step_s / divisions, [note] if divisions > 1 else []


def first_step_s(start: Start, step_s: float) -> float:
    """The step just after a switching, which is short enough to follow the fastest flux."""
    fastest_per_s = max(group.fastest_per_s(_flux_names(group)).max() for group in start.machines)
    return step_s / max(1.0, float(fastest_per_s) * step_s / _EXPLICIT_REACH)


def fast_fluxes(machines: Group, step_s: float) -> tuple[Array, FastFluxes]:
    """A mask of the machines whose fluxes are too fast for an explicit step, and those fluxes."""
    names = _flux_names(machines)
    is_fast = machines.fastest_per_s(names) * step_s > _EXPLICIT_REACH
    return is_fast, FastFluxes(names, machines.jacobian(names).mean(axis=0))


def substeps(controls: Group, step_s: float) -> Array:
    """How many sub-steps each unit takes in a step."""
    hidden_per_s = getattr(controls.p, "hidden_per_s", 0)
    fastest_per_s = np.maximum(controls.fastest_per_s(list(controls.states)), hidden_per_s)
    counts = np.maximum(np.ceil(fastest_per_s * step_s / _SUBSTEP_REACH), 1).astype(int)
    if counts.max() > _MOST_SUBSTEPS:
        record = controls.fleet.records[counts.argmax()]
        raise ComputationError(
            f"{record.origin}: {record.model} of {record.machine} responds in "
            f"{1 / fastest_per_s.max():.1g} s, too fast to follow: check its gains"
        )
    return np.asarray(counts)


def _flux_names(machines: Group) -> tuple[str, ...]:
    return tuple(name for name in machines.states if name not in MOTION_STATES)


def _steps_per_s(machines: Group) -> Array:
    """The least number of steps per second that integrates each machine accurately."""
    for_swing = machines.fastest_per_s(MOTION_STATES) / _SWING_REACH
    for_speed = machines.fastest_per_s(["speed"]) / _EXPLICIT_REACH
    for_fluxes = machines.fastest_per_s(_flux_names(machines), rank=1) / _BOTH_AXES_REACH
    return np.asarray(np.max([for_swing, for_speed, for_fluxes], axis=0))
