"""Changes to one lane's network, and the islands that they leave."""

import numpy as np

from sim.admittance import Array
from sim.kernels import ADD_ADMITTANCE, CLOSE_BRANCH, DROP_LOAD, OPEN_BRANCH, SET_ROW, TRIP_MACHINE
from sim.kernels.lanes import kernel
from sim.kernels.tables import Grid, Loads, Pack, Rotors, Schedule

# This shunt holds an island with no machine at zero voltage, as its matrix might be singular.
_EARTHING_PU = 1e6 + 0j


@kernel
def _add(admittance: Array, lane: int, slot: int, y_pu: complex) -> None:
    admittance[2 * slot, lane] += y_pu.real
    admittance[2 * slot + 1, lane] += y_pu.imag


@kernel
def disconnect(rotors: Rotors, pack: Pack, lane: int, rotor: int) -> None:
    if pack.memory[rotors.on_row[rotor], lane]:
        pack.memory[rotors.on_row[rotor], lane] = 0.0
        _add(pack.admittance, lane, np.int64(rotors.bus[rotor]), -rotors.y_norton[rotor])
        pack.hidden[rotor, lane] = np.nan
        pack.switched[lane] = True


@kernel
def shed(loads: Loads, pack: Pack, lane: int, load: int, share: float) -> None:
    """Sheds a share of a load, measured against the load's starting value."""
    share = min(share, pack.served[load, lane])
    pack.served[load, lane] -= share
    pack.memory[loads.on_row[load], lane] -= share * loads.on_share[load]
    _add(pack.admittance, lane, loads.bus[load], -share * loads.y_pu[load])
    pack.switched[lane] = True


@kernel
def _set_branch(grid: Grid, pack: Pack, lane: int, branch: int, opened: bool) -> None:
    if pack.opened[branch, lane] != opened:
        pack.opened[branch, lane] = opened
        for k in range(4):
            y_pu = grid.branch_stamps[branch, k]
            _add(pack.admittance, lane, grid.branch_slots[branch, k], -y_pu if opened else y_pu)


@kernel
def switch_due(
    schedule: Schedule, grid: Grid, rotors: Rotors, loads: Loads, pack: Pack, lane: int
) -> None:
    """Makes every switching whose time has come."""
    reconnected = False
    due = pack.next_switching[lane]
    while due < schedule.first[pack.scenario[lane] + 1] and schedule.at_s[due] <= pack.time_s[lane]:
        action, target = schedule.action[due], schedule.target[due]
        if action == ADD_ADMITTANCE:
            _add(pack.admittance, lane, target, schedule.amount[due])
        elif action in (OPEN_BRANCH, CLOSE_BRANCH):
            _set_branch(grid, pack, lane, target, action == OPEN_BRANCH)
        elif action == TRIP_MACHINE:
            disconnect(rotors, pack, lane, target)
        elif action == DROP_LOAD:
            shed(loads, pack, lane, target, 1.0)
        elif action == SET_ROW:
            pack.memory[target, lane] = schedule.amount[due].real
        reconnected |= action in (OPEN_BRANCH, CLOSE_BRANCH, TRIP_MACHINE)
        pack.switched[lane] = True
        due += 1
    pack.next_switching[lane] = due
    if reconnected:
        find_islands(grid, rotors, pack, lane)


@kernel
def find_islands(grid: Grid, rotors: Rotors, pack: Pack, lane: int) -> None:
    """Labels the islands, and earths those with no machine. The main one has most machines."""
    island, machines = pack.island[:, lane], pack.scratch[0]
    _label(grid.branch_ends, pack.opened[:, lane], island)
    for bus in range(len(island)):
        machines[bus] = 0.0
    for rotor in range(len(rotors.bus)):
        machines[island[rotors.bus[rotor]]] += pack.memory[rotors.on_row[rotor], lane]
    main, crowded = 0, 0
    for bus in range(len(island)):
        main = bus if machines[bus] > machines[main] else main
        crowded += machines[bus] > 1
        dead = machines[island[bus]] == 0
        if dead != pack.dead[bus, lane]:
            pack.dead[bus, lane] = dead
            _add(pack.admittance, lane, bus, _EARTHING_PU if dead else -_EARTHING_PU)
    pack.divided[lane] = crowded > (machines[main] > 1)
    for rotor in range(len(rotors.bus)):
        watched = pack.memory[rotors.on_row[rotor], lane] and island[rotors.bus[rotor]] == main
        pack.hidden[rotor, lane] = 0.0 if watched else np.nan


@kernel
def _label(branch_ends: Array, opened: Array, island: Array) -> None:
    """Labels each bus with the lowest-numbered bus of its island, by union-find."""
    for bus in range(len(island)):
        island[bus] = bus
    for branch in range(len(opened)):
        if not opened[branch]:
            a, b = _root(island, branch_ends[branch, 0]), _root(island, branch_ends[branch, 1])
            island[max(a, b)] = min(a, b)
    for bus in range(len(island)):
        island[bus] = island[island[bus]]


@kernel
def _root(island: Array, bus: int) -> int:
    while island[bus] != bus:
        island[bus] = island[island[bus]]
        bus = island[bus]
    return bus
