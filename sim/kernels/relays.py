"""The voltage criterion, load shedding, and machines that trip on frequency, in one lane.

An island has one frequency: the mean of its rotors' speeds, weighted by their stored energy.
"""

import numpy as np

from sim.admittance import Array
from sim.kernels.lanes import kernel
from sim.kernels.switching import disconnect, find_islands, shed
from sim.kernels.tables import (
    BUS_ROWS,
    ROWS_PER_BUS,
    V_IM,
    V_RE,
    Grid,
    Loads,
    Pack,
    Relays,
    Results,
    Rotors,
)


@kernel
def reset_relays(pack: Pack, lane: int) -> None:
    pack.looked_s[lane] = 0.0
    for load in range(len(pack.served)):
        pack.served[load, lane] = 1.0
    for timers in (pack.low_since_s, pack.stage_since_s, pack.trip_since_s):
        for row in range(len(timers)):
            timers[row, lane] = np.nan


@kernel
def watch_voltages(relays: Relays, pack: Pack, results: Results, lane: int, settled: bool) -> None:
    """Records low voltages. `settled` is true once the scenario's last switching is made."""
    scenario, now_s = pack.scenario[lane], pack.time_s[lane]
    for bus in range(len(relays.tested)):
        live = relays.tested[bus] and not pack.dead[bus, lane]
        vm_pu, since_s = _vm_pu(pack, lane, bus), pack.low_since_s[bus, lane]
        if now_s - since_s > results.low_s[scenario]:
            results.low_s[scenario] = now_s - since_s
        _lasted_s(pack.low_since_s, bus, lane, live and vm_pu < relays.low_vm_pu, now_s)
        if live and settled and vm_pu < results.lowest_vm_pu[scenario]:
            results.lowest_vm_pu[scenario], results.lowest_bus[scenario] = vm_pu, bus


@kernel
def operate(
    relays: Relays, grid: Grid, rotors: Rotors, loads: Loads, pack: Pack, lane: int
) -> float:
    """Operates the shedding and tripping relays. Returns the lowest frequency at a live load."""
    frequency_pu, now_s = pack.scratch[0], pack.time_s[lane]
    _find_frequencies(rotors, pack, lane, frequency_pu)
    stages, lowest_pu = len(relays.share), 1.0
    for load in range(len(loads.bus)):
        bus = loads.bus[load]
        live = loads.sheddable[load] and not pack.dead[bus, lane]
        vm_pu, island_pu = _vm_pu(pack, lane, bus), frequency_pu[pack.island[bus, lane]]
        lowest_pu = min(lowest_pu, island_pu) if live else lowest_pu
        for stage in range(stages):
            row, seen_pu = load * stages + stage, vm_pu if relays.by_voltage[stage] else island_pu
            under = live and seen_pu < relays.below_pu[stage]
            if _lasted_s(pack.stage_since_s, row, lane, under, now_s) >= relays.after_s[stage]:
                pack.stage_since_s[row, lane] = np.inf
                shed(loads, pack, lane, load, relays.share[stage])
    tripped = False
    for rotor in range(len(rotors.bus)):
        island_pu = frequency_pu[pack.island[rotors.bus[rotor], lane]]
        on = pack.memory[rotors.on_row[rotor], lane] > 0
        beyond = on and not relays.trip_below_pu <= island_pu <= relays.trip_above_pu
        if _lasted_s(pack.trip_since_s, rotor, lane, beyond, now_s) >= relays.trip_after_s:
            disconnect(rotors, pack, lane, rotor)
            tripped = True
    if tripped:
        find_islands(grid, rotors, pack, lane)
    return lowest_pu


@kernel
def take_stock(rotors: Rotors, loads: Loads, pack: Pack, results: Results, lane: int) -> None:
    """Records the final state. An island with too little capacity sheds the excess evenly."""
    scenario, island = pack.scenario[lane], pack.island[:, lane]
    supply_mw, demand_mw = pack.scratch[0], pack.scratch[1]
    for bus in range(len(island)):
        supply_mw[bus] = demand_mw[bus] = 0.0
        results.dead[scenario, bus] = pack.dead[bus, lane]
    for rotor in range(len(rotors.bus)):
        results.off[scenario, rotor] = not pack.memory[rotors.on_row[rotor], lane]
        if not results.off[scenario, rotor]:
            supply_mw[island[rotors.bus[rotor]]] += rotors.most_mw[rotor]
    for load in range(len(loads.bus)):
        mw, at = loads.mw[load] * pack.served[load, lane], island[loads.bus[load]]
        if loads.sheddable[load]:
            demand_mw[at] += mw
        else:
            supply_mw[at] -= mw
    for load in range(len(loads.bus)):
        at, share = island[loads.bus[load]], pack.served[load, lane]
        if demand_mw[at] > max(supply_mw[at], 0.0):
            share *= max(supply_mw[at], 0.0) / demand_mw[at]
        results.served[scenario, load] = 0.0 if pack.dead[loads.bus[load], lane] else share


@kernel
def _lasted_s(since_s: Array, row: int, lane: int, holds: bool, now_s: float) -> float:
    """For how long a condition has held: NaN if it does not, and less than 0 once it has acted."""
    if not np.isinf(since_s[row, lane]):
        if not holds:
            since_s[row, lane] = np.nan
        elif np.isnan(since_s[row, lane]):
            since_s[row, lane] = now_s
    return now_s - since_s[row, lane]


@kernel
def _vm_pu(pack: Pack, lane: int, bus: int) -> float:
    row = BUS_ROWS + ROWS_PER_BUS * bus
    return np.sqrt(pack.memory[row + V_RE, lane] ** 2 + pack.memory[row + V_IM, lane] ** 2)


@kernel
def _find_frequencies(rotors: Rotors, pack: Pack, lane: int, frequency_pu: Array) -> None:
    """Fills in each island's frequency. The entry of an island with no rotor is meaningless."""
    energy_mj = pack.scratch[1]
    for bus in rotors.bus:
        frequency_pu[pack.island[bus, lane]], energy_mj[pack.island[bus, lane]] = 1.0, 0.0
    for rotor in range(len(rotors.bus)):
        if pack.memory[rotors.on_row[rotor], lane]:
            at = pack.island[rotors.bus[rotor], lane]
            energy_mj[at] += rotors.energy_mj[rotor]
            gap_pu = 1 + pack.memory[rotors.speed_row[rotor], lane] - frequency_pu[at]
            frequency_pu[at] += gap_pu * rotors.energy_mj[rotor] / energy_mj[at]
