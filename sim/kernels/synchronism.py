"""Watches the rotor angles, and isolates machines that fall out of step."""

import numpy as np

from sim.admittance import Array
from sim.kernels.lanes import kernel, larger, load, smaller, splat, store
from sim.kernels.switching import disconnect
from sim.kernels.tables import BUS_ROWS, ROWS_PER_BUS, V_IM, V_RE, Pack, Rotors

SPREAD, SWING, VOLTAGE_SQUARED = range(3)  # the rows of `Pack.extremes`


@kernel
def survey(rotors: Rotors, start: Array, pack: Pack) -> None:
    """Finds the main island's spread of angles and of angle changes, and the highest voltage."""
    ahead = furthest = splat(-np.inf)
    behind = least = splat(np.inf)
    highest = poison = splat(0.0)
    for rotor in range(len(rotors.bus)):
        angle = load(pack.memory, rotors.angle_row[rotor]) + load(pack.hidden, rotor)
        movement = angle - splat(start[rotors.angle_row[rotor]])
        ahead, behind = larger(ahead, angle), smaller(behind, angle)
        furthest, least = larger(furthest, movement), smaller(least, movement)
        row = BUS_ROWS + ROWS_PER_BUS * rotors.bus[rotor]
        re, im = load(pack.memory, row + V_RE), load(pack.memory, row + V_IM)
        squared = re * re + im * im
        highest = larger(highest, squared)
        # This stays 0 unless a voltage or an angle is not finite.
        poison = poison + splat(0.0) * (squared + load(pack.memory, rotors.angle_row[rotor]))
    store(pack.extremes, SPREAD, ahead - behind)
    store(pack.extremes, SWING, furthest - least)
    store(pack.extremes, VOLTAGE_SQUARED, highest + poison)


@kernel
def isolate_out_of_step(
    rotors: Rotors, pack: Pack, lane: int, limit_rad: float, lost_at_s: Array
) -> None:
    """Splits each island that has spread too far, and isolates the side with less stored energy."""
    while True:
        island = _island_past_limit(rotors, pack, lane, limit_rad)
        if island < 0:
            return
        cut_rad = _middle_of_widest_gap(rotors, pack, lane, island)
        lead_mj = 0.0
        for rotor in range(len(rotors.bus)):
            angle = _angle_in(rotors, pack, lane, island, rotor)
            if not np.isnan(angle):
                lead_mj += rotors.energy_mj[rotor] if angle > cut_rad else -rotors.energy_mj[rotor]
        for rotor in range(len(rotors.bus)):
            angle = _angle_in(rotors, pack, lane, island, rotor)
            if angle <= cut_rad if lead_mj > 0 else angle > cut_rad:
                disconnect(rotors, pack, lane, rotor)
                lost_at_s[rotor] = pack.time_s[lane]


@kernel
def _angle_in(rotors: Rotors, pack: Pack, lane: int, island: int, rotor: int) -> float:
    """The rotor's angle, or NaN if it is not connected to this island."""
    on = pack.memory[rotors.on_row[rotor], lane]
    member = on and pack.island[rotors.bus[rotor], lane] == island
    return pack.memory[rotors.angle_row[rotor], lane] if member else np.nan


@kernel
def _island_past_limit(rotors: Rotors, pack: Pack, lane: int, limit_rad: float) -> int:
    behind, ahead = pack.scratch[0], pack.scratch[1]
    for bus in rotors.bus:
        behind[pack.island[bus, lane]], ahead[pack.island[bus, lane]] = np.inf, -np.inf
    for rotor in range(len(rotors.bus)):
        if pack.memory[rotors.on_row[rotor], lane]:
            island = np.int64(pack.island[rotors.bus[rotor], lane])
            angle = pack.memory[rotors.angle_row[rotor], lane]
            behind[island], ahead[island] = min(behind[island], angle), max(ahead[island], angle)
            if ahead[island] - behind[island] > limit_rad:
                return int(island)
    return -1


@kernel
def _middle_of_widest_gap(rotors: Rotors, pack: Pack, lane: int, island: int) -> float:
    """The middle of the widest gap between angles. More bins than gaps make sorting needless."""
    count, behind, ahead = len(rotors.bus), np.inf, -np.inf
    lowest, highest = pack.scratch[0], pack.scratch[1]
    for rotor in range(count):
        angle = _angle_in(rotors, pack, lane, island, rotor)
        if not np.isnan(angle):
            behind, ahead = min(behind, angle), max(ahead, angle)
    for k in range(count + 1):
        lowest[k], highest[k] = np.inf, -np.inf
    for rotor in range(count):
        angle = _angle_in(rotors, pack, lane, island, rotor)
        if not np.isnan(angle):
            k = int((angle - behind) / (ahead - behind) * count)
            lowest[k], highest[k] = min(lowest[k], angle), max(highest[k], angle)
    widest, middle, reached = 0.0, behind, behind
    for k in range(count + 1):
        if lowest[k] <= highest[k]:
            if lowest[k] - reached > widest:
                widest, middle = lowest[k] - reached, (lowest[k] + reached) / 2
            reached = highest[k]
    return middle
