"""Voltage control by plants: all the machines on one bus act together, within their Mvar limits."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse

from cases.network import Case, Machine
from sim.admittance import Array

_SLACK_PU = 1e-7
_TIED_PU = 2e-4  # PSS/E joins buses at 1e-4, and PowerWorld at 2e-4
_ROUNDING_PU = 1e-4  # of values in a file


@dataclass
class Plant:
    bus: int  # indices into the case's buses
    target: int
    v_set_pu: float
    share: float
    q_min_pu: float
    q_max_pu: float
    q_fixed_pu: float | None = None  # set while the plant is at a limit


class Move(NamedTuple):
    plant: Plant
    q_fixed_pu: float | None


class VoltageControl:
    """The plants away from the swing buses, and which of them are at a limit."""

    def __init__(self, case: Case, q_limits: bool, extra_absorption: float) -> None:
        """`extra_absorption` moves each lower limit down by that share of the plant's MVA."""
        self._size, self._q_limits = len(case.buses), q_limits
        self.plants = [
            _plant(case, [case.machines[k] for k in members], q_limits)
            for bus, members in machines_by_bus(case).items()
            if not case.buses[bus].swing
        ]
        self._lifted_pu: dict[int, float] = {}
        members = machines_by_bus(case)
        for plant in self.plants:
            if extra_absorption and plant.q_fixed_pu is None:
                mva = sum(case.machines[k].base_mva for k in members[plant.bus])
                self._lifted_pu[plant.bus] = plant.q_min_pu
                plant.q_min_pu -= extra_absorption * mva / case.base_mva
        _merge_tied_targets(case, self.plants)
        regulating = {plant.bus: plant for plant in self.plants}
        for plant in self.plants:
            # Two controls cannot hold one voltage to two values: the first plant's value stands.
            first = regulating.get(plant.target)
            if first is None or first.target != plant.target:
                first = next(other for other in self.plants if other.target == plant.target)
            plant.v_set_pu = first.v_set_pu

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
        for plant in self.plants if self._q_limits else ():
            if plant.q_fixed_pu is None:
                limited = float(np.clip(q_pu[plant.bus], plant.q_min_pu, plant.q_max_pu))
                urgent.append((abs(limited - q_pu[plant.bus]), Move(plant, limited)))
            else:
                urgent.append(
                    (
                        _pull_off_limit(plant, groups.get(plant.target), vm_pu, q_pu),
                        Move(plant, None),
                    )
                )
        urgent.sort(key=lambda pair: -pair[0])
        return [move for by, move in urgent if by > _SLACK_PU]

    def overdrawn_pu(self, q_pu: Array) -> dict[int, float]:
        beyond = {bus: float(limit - q_pu[bus]) for bus, limit in self._lifted_pu.items()}
        return {bus: amount for bus, amount in beyond.items() if amount > _SLACK_PU}

    def hold_as_stored(self, case: Case) -> None:
        """Puts at its limit each plant that the file has there, off its voltage set point."""
        members = machines_by_bus(case)
        for plant in self.plants if self._q_limits else ():
            q_pu = sum(case.machines[k].q_mvar for k in members[plant.bus]) / case.base_mva
            short_pu = plant.v_set_pu - case.buses[plant.target].vm_pu
            limit_pu = plant.q_max_pu if short_pu > 0 else plant.q_min_pu
            if abs(q_pu - limit_pu) < _ROUNDING_PU < abs(short_pu):
                plant.q_fixed_pu = limit_pu


def _merge_tied_targets(case: Case, plants: list[Plant]) -> None:
    """Buses joined by next to no impedance have one voltage, so their plants share its control."""
    ties = nx.Graph(
        branch.ends for branch in case.branches if abs(branch.z_pu) < _TIED_PU and branch.tap == 1
    )
    for buses in nx.connected_components(ties):
        indices = {case.bus_index[bus] for bus in buses}
        sharing = [plant for plant in plants if plant.target in indices]
        if not any(case.buses[bus].swing for bus in indices):
            for plant in sharing:
                plant.target = sharing[0].target


def _pull_off_limit(plant: Plant, partners: list[Plant] | None, vm_pu: Array, q_pu: Array) -> float:
    """Above 0 where the plant would leave its limit if it regulated again."""
    if plant.q_min_pu == plant.q_max_pu:
        return 0.0
    if partners:  # others hold the voltage, so compare with the share that it would be given
        wanted_more = q_pu[partners[0].bus] * plant.share / partners[0].share - q_pu[plant.bus]
    else:
        wanted_more = plant.v_set_pu - vm_pu[plant.target]
    return float(-wanted_more if plant.q_fixed_pu == plant.q_max_pu else wanted_more)


def machines_by_bus(case: Case) -> dict[int, list[int]]:
    members = defaultdict(list)
    for index, machine in enumerate(case.machines):
        members[case.bus_index[machine.bus]].append(index)
    return members


def _plant(case: Case, machines: list[Machine], q_limits: bool) -> Plant:
    first = machines[0]
    target = first.bus if case.bus(first.regulated_bus).swing else first.regulated_bus
    q_min_pu = sum(machine.q_min_mvar for machine in machines) / case.base_mva
    q_max_pu = sum(machine.q_max_mvar for machine in machines) / case.base_mva
    fixed = q_min_pu == q_max_pu and (q_limits or not any(m.regulates for m in machines))
    return Plant(
        case.bus_index[first.bus],
        case.bus_index[target],
        first.v_set_pu,
        first.q_share,
        q_min_pu,
        q_max_pu,
        q_fixed_pu=q_max_pu if fixed else None,
    )


def share_reactive(machines: list[Machine], total_mvar: float) -> Array:
    """Each machine keeps the Mvar that the case gives it, and takes the change by its MVA base."""
    low = np.array([machine.q_min_mvar for machine in machines])
    high = np.array([machine.q_max_mvar for machine in machines])
    weights = np.array([machine.base_mva for machine in machines])
    q_mvar = np.clip([machine.q_mvar for machine in machines], low, high)
    for _ in machines:
        missing_mvar = total_mvar - q_mvar.sum()
        room = weights * (q_mvar < high if missing_mvar > 0 else q_mvar > low)
        if room.any():
            q_mvar = np.clip(q_mvar + missing_mvar * room / room.sum(), low, high)
    # Something is left only where limits are not enforced.
    return q_mvar + (total_mvar - q_mvar.sum()) * weights / weights.sum()
