"""Iterates the network with the sources whose current depends on their voltage.

A lane that has converged keeps its guesses, so more sweeps for the sake of the other lanes give it
the very same voltages.
"""

import math

from sim.admittance import Array
from sim.kernels import LANES
from sim.kernels.lanes import kernel, larger, load, splat, store
from sim.kernels.tables import (
    BUS_ROWS,
    ROWS_PER_BUS,
    STEP_ROW,
    STRAINED_ROW,
    V_IM,
    V_RE,
    Followers,
    Pack,
)

TREND, _ERROR, _SECANT, _MOVING = range(4)  # the rows of `Pack.settling`

MOST_SWEEPS = 28
_SWEEPS_BEFORE_STRAIN = 8  # after this, converters follow their voltage's angle more loosely
SWEEPS_BEFORE_HOLDING = 4  # after this, each sweep refactorises the matrix
_TOLERANCE_PU = 2e-4
# Bounds on how far a guess moves back towards the last sweep. A negative value speeds up slow
# convergence in a weak grid, and a positive one damps an oscillation.
_LEAST_SECANT, _MOST_SECANT = -4.0, 0.9
# A fault can leave a current source with no solution for a few steps. Any longer is a failure.
LONGEST_UNSETTLED_S = 0.1


@kernel
def guess_voltages(followers: Followers, pack: Pack) -> None:
    """Guesses each voltage by extrapolating its last change, except across a switching."""
    trend = load(pack.settling, TREND)
    for follower in range(len(followers.voltage_row)):
        for part in range(2):
            voltage = load(pack.memory, followers.voltage_row[follower] + part)
            change = voltage - load(pack.previous, 2 * follower + part)
            store(pack.memory, followers.guess_rows[follower, part], voltage + trend * change)
            store(pack.previous, 2 * follower + part, voltage)


@kernel
def settle(followers: Followers, pack: Pack, sweep: int) -> bool:
    """Moves the guesses towards the solution, and says whether this sweep is the last."""
    if len(followers.voltage_row) == 0:
        return True
    _measure_gaps(followers, pack)
    last = True
    for lane in range(LANES):
        moving = pack.scenario[lane] >= 0 and pack.settling[_ERROR, lane] > _TOLERANCE_PU**2
        secant = pack.settling[_SECANT, lane]
        usable = moving and sweep > 0 and math.isfinite(secant)
        pack.settling[_SECANT, lane] = (
            min(max(secant, _LEAST_SECANT), _MOST_SECANT) if usable else 0
        )
        pack.settling[_MOVING, lane] = moving
        if not moving:
            pack.unsettled_s[lane] = 0.0
        elif sweep == MOST_SWEEPS - 1:
            pack.unsettled_s[lane] += pack.memory[STEP_ROW, lane]
        else:
            last = False
            pack.memory[STRAINED_ROW, lane] = sweep >= _SWEEPS_BEFORE_STRAIN
    if not last:
        _move_guesses(followers, pack)
    return last


@kernel
def hold_loads(followers: Followers, pack: Pack) -> None:
    """Moves the loads' present admittances into the matrix of each lane that has not converged.

    At low voltage a load draws several times its starting admittance. Injecting that much as a
    current makes the iteration diverge in a weak grid, while the matrix solves it exactly.
    """
    moving = load(pack.settling, _MOVING)
    for unit in range(len(followers.load_bus)):
        for part in range(2):
            row, slot = followers.held_rows[unit, part], 2 * followers.load_bus[unit] + part
            held = load(pack.memory, row)
            change = moving * (load(pack.memory, followers.added_rows[unit, part]) - held)
            store(pack.memory, row, held + change)
            store(pack.admittance, slot, load(pack.admittance, slot) + change)


@kernel
def restart_loads(followers: Followers, start: Array, pack: Pack, lane: int) -> None:
    """After a switching, shows each load its starting voltage, at its present angle.

    The network may then have a collapsed solution besides a healthy one. Coming from above finds
    the healthy one, so that a brief fault does not leave the voltage down for good.
    """
    for unit in range(len(followers.load_bus)):
        bus = followers.load_bus[unit]
        re, im = BUS_ROWS + ROWS_PER_BUS * bus + V_RE, BUS_ROWS + ROWS_PER_BUS * bus + V_IM
        vm_pu = math.hypot(pack.memory[re, lane], pack.memory[im, lane])
        scale = math.hypot(start[re], start[im]) / vm_pu if vm_pu > 0 else 1.0
        for part in range(2):
            pack.memory[re + part, lane] *= scale
            held_row = followers.held_rows[unit, part]
            pack.admittance[2 * bus + part, lane] -= pack.memory[held_row, lane]
            pack.memory[held_row, lane] = 0.0


@kernel
def _measure_gaps(followers: Followers, pack: Pack) -> None:
    """Finds the largest voltage error, and the mix of the last two sweeps that minimises errors."""
    error = along = squares = splat(0.0)
    for follower in range(len(followers.voltage_row)):
        for part in range(2):
            guess = load(pack.memory, followers.guess_rows[follower, part])
            gap = load(pack.memory, followers.voltage_row[follower] + part) - guess
            change = gap - load(pack.last_sweep, 4 * follower + 2 * part)
            error = larger(error, gap * gap)
            along, squares = along + gap * change, squares + change * change
    store(pack.settling, _ERROR, error)
    store(pack.settling, _SECANT, along / squares)


@kernel
def _move_guesses(followers: Followers, pack: Pack) -> None:
    """Updates the guesses by Anderson's acceleration, with a memory of one sweep."""
    secant, moving = load(pack.settling, _SECANT), load(pack.settling, _MOVING)
    for follower in range(len(followers.voltage_row)):
        for part in range(2):
            row, guess_row = 4 * follower + 2 * part, followers.guess_rows[follower, part]
            guess = load(pack.memory, guess_row)
            voltage = load(pack.memory, followers.voltage_row[follower] + part)
            target = voltage - secant * (voltage - load(pack.last_sweep, row + 1))
            store(pack.memory, guess_row, guess + moving * (target - guess))
            store(pack.last_sweep, row, voltage - guess)
            store(pack.last_sweep, row + 1, voltage)
