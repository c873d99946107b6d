"""Voltage control by plants: a bus's machines and devices act together, within their limits."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cases.network import Case
from sim.admittance import Array
from sim.powerflow.converters import regulator_range_mvar
from sim.powerflow.set_points import SetPoint, SetPoints
from sim.powerflow.start import stored_start

_SLACK_PU = 1e-7
_ROUNDING_PU = 1e-4  # the rounding of values in a file


@dataclass
class Plant:
    bus: int  # indices into the case's buses
    target: int
    v_set_pu: float
    share: float
    regulates: bool  # False if its Mvar are fixed
    machines_pu: tuple[float, float]  # the Mvar range of its machines, without its devices
    q_min_pu: float
    q_max_pu: float
    q_fixed_pu: float | None = None  # set while the plant is at a limit


class Member(NamedTuple):
    """One machine or device of a plant, with what decides its share of the plant's Mvar."""

    q_mvar: float  # as stored in the case
    low_mvar: float
    high_mvar: float
    weight: float  # 0 if it does not regulate


class Move(NamedTuple):
    plant: Plant
    q_fixed_pu: float | None


class VoltageControl:
    """The plants away from the swing buses, and which of them are at a limit."""

    def __init__(self, case: Case, q_limits: bool, extra_absorption: float) -> None:
        """`extra_absorption` moves each lower limit down by that share of the plant's MVA."""
        self._case, self._size, self._q_limits = case, len(case.buses), q_limits
        self.set_points = SetPoints(case, q_limits)
        self.machines_at = _by_bus(case, enumerate(machine.bus for machine in case.machines))
        self.devices_at = _by_bus(case, ((k, case.loads[k].bus) for k in case.regulators))
        self._lifted_pu: dict[int, float] = {}
        self.buses = list(self.machines_at | self.devices_at)  # including the swing buses
        self.plants = [
            self._plant(bus, extra_absorption) for bus in self.buses if not case.buses[bus].swing
        ]
        self.follow(stored_start(case))

    def _plant(self, bus: int, extra_absorption: float) -> Plant:
        case, units = self._case, self.machines_at.get(bus, [])
        low_pu, high_pu = self.machines_range_pu(units)
        if extra_absorption and low_pu < high_pu:
            plant_mva = sum(case.machines[k].base_mva for k in units)
            lift_pu = extra_absorption * plant_mva / case.base_mva
            self._lifted_pu[bus], low_pu = lift_pu, low_pu - lift_pu
        held = self.set_points.of_plant(bus)
        point = held or SetPoint("", bus, bus, case.buses[bus].vm_pu, 100.0)
        return Plant(
            bus,
            point.target,
            point.v_set_pu,
            point.share,
            regulates=held is not None,
            machines_pu=(low_pu, high_pu),
            q_min_pu=low_pu,
            q_max_pu=high_pu,
            q_fixed_pu=None if held else high_pu,
        )

    def machines_range_pu(self, units: Iterable[int]) -> tuple[float, float]:
        """The total Mvar range of the machines with these indices."""
        members = [self._machine(unit) for unit in units]
        if not self._q_limits and any(member.weight for member in members):
            return -math.inf, math.inf
        return self._range_pu(members)

    def devices_range_pu(self, bus: int, voltage: Array) -> tuple[float, float]:
        """The Mvar range of a bus's devices, which holds even if machines' limits are off."""
        return self._range_pu([self._device(k, voltage) for k in self.devices_at.get(bus, ())])

    def _range_pu(self, members: list[Member]) -> tuple[float, float]:
        low, high = sum(m.low_mvar for m in members), sum(m.high_mvar for m in members)
        return low / self._case.base_mva, high / self._case.base_mva

    def _machine(self, unit: int) -> Member:
        machine = self._case.machines[unit]
        weight = machine.base_mva if unit in self.set_points.machines else 0.0
        return Member(machine.q_mvar, machine.q_min_mvar, machine.q_max_mvar, weight)

    def _device(self, index: int, voltage: Array) -> Member:
        regulator = self._case.regulators[index]
        low, high = regulator_range_mvar(self._case, index, voltage)
        if index in self.set_points.loads:
            return Member(regulator.q_mvar, low, high, regulator.q_share)
        q_mvar = min(max(regulator.q_mvar, low), high)
        return Member(q_mvar, q_mvar, q_mvar, 0.0)

    def follow(self, voltage: Array) -> float:
        """Updates the devices' limits for these voltages. Returns the largest Mvar change."""
        moved_pu = 0.0
        for plant in (plant for plant in self.plants if plant.bus in self.devices_at):
            at_most = plant.q_fixed_pu == plant.q_max_pu
            low_pu, high_pu = self.devices_range_pu(plant.bus, voltage)
            plant.q_min_pu = plant.machines_pu[0] + low_pu
            plant.q_max_pu = plant.machines_pu[1] + high_pu
            if plant.q_fixed_pu is not None:
                limit_pu = plant.q_max_pu if at_most else plant.q_min_pu
                moved_pu = max(moved_pu, abs(limit_pu - plant.q_fixed_pu))
                plant.q_fixed_pu = limit_pu
        return moved_pu

    def held_voltages(self) -> dict[int, float]:
        """The set point of each bus that is regulated now, by its index."""
        held = {target: plants[0].v_set_pu for target, plants in self.groups().items()}
        swings = (bus for bus in self.machines_at if self._case.buses[bus].swing)
        return held | {p.bus: p.v_set_pu for p in map(self.set_points.of_plant, swings) if p}

    def stored_q_pu(self, bus: int) -> float:
        """The Mvar output of the plant at this bus, as stored in the case."""
        case = self._case
        q_mvar = sum(case.machines[k].q_mvar for k in self.machines_at.get(bus, ()))
        q_mvar += sum(case.regulators[k].q_mvar for k in self.devices_at.get(bus, ()))
        return q_mvar / case.base_mva

    def shared_mvar(self, total_mvar: Array, voltage: Array) -> tuple[Array, dict[int, float]]:
        """Divides each bus's Mvar among its machines and its devices, the latter by load index."""
        machines_mvar, devices_mvar = np.zeros(len(self._case.machines)), dict[int, float]()
        for bus in self.buses:
            units, loads = self.machines_at.get(bus, []), self.devices_at.get(bus, [])
            members = [*map(self._machine, units), *(self._device(k, voltage) for k in loads)]
            q_mvar = _share_reactive(members, total_mvar[bus], len(units))
            machines_mvar[units] = q_mvar[: len(units)]
            devices_mvar.update(zip(loads, q_mvar[len(units) :].tolist(), strict=True))
        return machines_mvar, devices_mvar

    def groups(self) -> dict[int, list[Plant]]:
        """The plants that still regulate, by the bus that they hold."""
        groups = defaultdict(list)
        for plant in self.plants:
            if plant.q_fixed_pu is None:
                groups[plant.target].append(plant)
        return groups

    def sharing(self) -> Any:
        groups = self.groups()
        entries = [
            (plant.bus, column, plant.share / sum(other.share for other in plants))
            for column, plants in enumerate(groups.values())
            for plant in plants
        ]
        buses, columns, shares = np.reshape(entries, (-1, 3)).T
        places = (buses.astype(int), columns.astype(int))
        return sparse.csr_array((shares, places), shape=(self._size, len(groups)))

    def fixed_q_pu(self) -> Array:
        q_pu = np.zeros(self._size)
        for plant in self.plants:
            q_pu[plant.bus] = plant.q_fixed_pu or 0.0
        return q_pu

    def moves(self, vm_pu: Array, q_pu: Array) -> list[Move]:
        """The plants that should go on to or off a limit, with the most pressing first."""
        groups, urgent = self.groups(), []
        for plant in self.plants:
            if plant.q_fixed_pu is None:
                limited = min(max(float(q_pu[plant.bus]), plant.q_min_pu), plant.q_max_pu)
                urgent.append((abs(limited - q_pu[plant.bus]), Move(plant, limited)))
            else:
                pull = _pull_off_limit(plant, groups.get(plant.target), vm_pu, q_pu)
                urgent.append((pull, Move(plant, None)))
        urgent.sort(key=lambda pair: -pair[0])
        return [move for by, move in urgent if by > _SLACK_PU]

    def overdrawn_pu(self, q_pu: Array) -> dict[int, float]:
        lifted = (plant for plant in self.plants if plant.bus in self._lifted_pu)
        beyond = {p.bus: float(p.q_min_pu + self._lifted_pu[p.bus] - q_pu[p.bus]) for p in lifted}
        return {bus: amount for bus, amount in beyond.items() if amount > _SLACK_PU}

    def hold_as_stored(self, case: Case) -> None:
        """Starts a plant at its limit if the file has it there and off its voltage set point."""
        for plant in self.plants:
            q_pu = self.stored_q_pu(plant.bus)
            short_pu = plant.v_set_pu - case.buses[plant.target].vm_pu
            limit_pu = plant.q_max_pu if short_pu > 0 else plant.q_min_pu
            if abs(q_pu - limit_pu) < _ROUNDING_PU < abs(short_pu):
                plant.q_fixed_pu = limit_pu


def _pull_off_limit(plant: Plant, partners: list[Plant] | None, vm_pu: Array, q_pu: Array) -> float:
    """A value that is positive if the plant would leave its limit on regulating again."""
    if not plant.regulates or plant.q_min_pu == plant.q_max_pu:
        return 0.0
    if partners:  # others hold the voltage, so compare with the share that it would be given
        wanted_more = q_pu[partners[0].bus] * plant.share / partners[0].share - q_pu[plant.bus]
    else:
        wanted_more = plant.v_set_pu - vm_pu[plant.target]
    return float(-wanted_more if plant.q_fixed_pu == plant.q_max_pu else wanted_more)


def _by_bus(case: Case, buses: Iterable[tuple[int, int]]) -> dict[int, list[int]]:
    """Groups (index, bus number) pairs by the index of their bus."""
    members = defaultdict(list)
    for index, bus in buses:
        members[case.bus_index[bus]].append(index)
    return dict(members)


def _share_reactive(members: list[Member], total_mvar: float, machines: int) -> Array:
    """Shares out a plant's change in Mvar by weight. `members` lists the machines first."""
    if len(members) == 1 and machines and members[0].weight:
        return np.array([total_mvar])
    given, low, high, weights = np.array(members, dtype=float).T
    q_mvar = np.clip(given, low, high)
    for _ in members:
        missing_mvar = total_mvar - q_mvar.sum()
        room = weights * (q_mvar < high if missing_mvar > 0 else q_mvar > low)
        if room.any():
            q_mvar = np.clip(q_mvar + missing_mvar * room / room.sum(), low, high)
    # Mvar remain only where the machines' limits are not enforced, so the machines take them.
    weights[machines:] = 0
    return np.asarray(q_mvar + (total_mvar - q_mvar.sum()) * weights / (weights.sum() or 1))
