"""Solves LANES outages together, moving plants on to and off their reactive limits."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sim.admittance import Array
from sim.contingency.intact import AT_LEAST, AT_MOST, REGULATING, Intact
from sim.kernels import LANES
from sim.kernels.outages import TERMS, Changes, Lanes, iterate, respond
from sim.kernels.tables import new_table
from sim.powerflow.solve import COLLAPSED_PU

_TOLERANCE_PU, _ROUGH_PU = 1e-8, 1e-5
_MOST_ITERATIONS = 60
_MOST_LIMIT_ROUNDS, _MOST_ROUNDS_WITH_DEVICES = 30, 60
_SLACK_PU = 1e-6


class RemovedElements(NamedTuple):
    """An outage, in terms of the indices of the power-flow equations."""

    legs: Sequence[int]
    machines: Array  # the machines that are out or cut off
    apart: Array  # the buses that are cut off from the swing bus
    pickup_mw: Array | None  # by machine
    shed: Array  # by bus: the share of its load that is shed


class _Change(NamedTuple):
    row: int
    columns: Sequence[int]
    weights: Sequence[float] | Array
    replaces: bool  # True if it replaces the equation, False if it only corrects it


class OutagePack:
    def __init__(self, intact: Intact, removals: Sequence[RemovedElements]) -> None:
        self._intact, self._count = intact, len(removals)
        self._lanes = _new_lanes(intact, max(1, *(len(removal.legs) for removal in removals)))
        self._state, self._q_min_pu, self._q_max_pu, self._fixed = (
            np.repeat(values[:, None], LANES, 1)
            for values in (intact.state, intact.q_min_pu, intact.q_max_pu, intact.fixed)
        )
        self._converters = [intact.converters] * self._count
        # By lane and plant: the Mvar range of the machines that share a plant with a device.
        ranges_pu = {k: intact.control.plants[k].machines_pu for k in intact.device_plants}
        self._machines_pu = [ranges_pu.copy() for _ in removals]
        self._outage_changes = [list(self._remove(*pair)) for pair in enumerate(removals)]

    def solve(self) -> list[Array | None]:
        """Each outage's voltages, or None where this quick method does not find them."""
        lanes, pending = self._lanes, np.arange(LANES) < self._count
        tol_pu = _ROUGH_PU if self._intact.has_limits else _TOLERANCE_PU
        found = pending.copy()
        rounds = _MOST_ROUNDS_WITH_DEVICES if self._intact.has_devices else _MOST_LIMIT_ROUNDS
        for _ in range(rounds):
            changes = self._changes()
            found &= self._converges(changes, pending, tol_pu) | ~pending
            moved = self._adjust(pending & found)
            if tol_pu > _TOLERANCE_PU and (resting := pending & found & ~moved).any():
                found &= self._converges(changes, resting, _TOLERANCE_PU) | ~resting
                moved |= self._adjust(resting & found)
            if not (pending := moved).any():
                break
        found &= ~pending & (lanes.voltage[2::3].min(0) > COLLAPSED_PU)
        return [self._voltage(lane) if found[lane] else None for lane in range(self._count)]

    def _voltage(self, lane: int) -> Array:
        return self._lanes.voltage[::3, lane] + 1j * self._lanes.voltage[1::3, lane]

    def _converges(self, changes: Changes, moving: Array, tol_pu: float) -> Array:
        lanes, intact = self._lanes, self._intact
        lanes.moving[0] = moving
        iterate(intact.network, intact.factors, lanes, changes, tol_pu, _MOST_ITERATIONS)
        return np.asarray(lanes.worst_pu[0] < tol_pu)

    def _remove(self, lane: int, removal: RemovedElements) -> Iterator[_Change]:
        intact, lanes, size = self._intact, self._lanes, self._intact.size
        self._remove_machines(lane, removal)
        if removal.shed.any():
            lanes.demand_pu[:, lane] -= (intact.consumed_pu * removal.shed[:, None]).ravel()
        for row in (*removal.apart, *(size + removal.apart)):
            lanes.live[row, lane] = 0.0
            yield _Change(row, [row], [1.0], True)
        for k, leg in enumerate(removal.legs):
            lanes.out_ends[lane, k] = intact.ends[leg]
            lanes.out_stamps[lane, k] = intact.stamps[leg]
            places = [*intact.ends[leg], *(size + intact.ends[leg])]
            for row, slopes in zip(places, intact.branch_slopes(leg), strict=True):
                if lanes.live[row, lane]:
                    yield _Change(row, places, -slopes, False)

    def _remove_machines(self, lane: int, removal: RemovedElements) -> None:
        intact, case = self._intact, self._intact.case
        if removal.pickup_mw is not None:
            more_mw = np.bincount(intact.machine_buses, removal.pickup_mw, intact.size)
            self._lanes.scheduled_pu[:, lane] += more_mw / case.base_mva
        for unit in removal.machines:
            machine, bus = case.machines[unit], intact.machine_buses[unit]
            self._lanes.scheduled_pu[bus, lane] -= machine.p_mw / case.base_mva
            for plant in np.flatnonzero(intact.plant_bus == bus).tolist():
                left = [k for k in intact.control.machines_at[bus] if k not in removal.machines]
                self._keep_machines(lane, plant, left)

    def _keep_machines(self, lane: int, plant: int, left: list[int]) -> None:
        intact, control = self._intact, self._intact.control
        bus, range_pu = intact.plant_bus[plant], control.machines_range_pu(left)
        if plant in self._machines_pu[lane]:
            self._machines_pu[lane][plant] = range_pu
        low_pu, high_pu = np.add(range_pu, control.devices_range_pu(bus, intact.voltage_pu))
        self._q_min_pu[plant, lane], self._q_max_pu[plant, lane] = low_pu, high_pu
        points, devices = control.set_points, control.devices_at.get(bus, ())
        if points.machines.isdisjoint(left) and points.loads.isdisjoint(devices):
            self._fixed[plant, lane], self._state[plant, lane] = True, AT_MOST

    def _changes(self) -> Changes:
        """Sets each plant's equation, and finds the solution's response to every change."""
        intact, lanes, free = self._intact, self._lanes, self._state == REGULATING
        limit_pu = np.where(self._state == AT_MOST, self._q_max_pu, self._q_min_pu)
        lanes.control[::3] = free
        lanes.control[1::3] = np.where(free, intact.droop[:, None], 1.0)
        lanes.control[2::3] = np.where(free, intact.reference_pu[:, None], limit_pu)
        by_lane = [[*made, *self._plant_changes(k)] for k, made in enumerate(self._outage_changes)]
        changes = _tabulated(by_lane, len(lanes.gap))
        respond(intact.factors, lanes, changes)
        count = len(changes.row)
        moved = changes.response[:, changes.column, np.arange(LANES)]
        system = np.einsum("ktl,jktl->lkj", changes.weight, moved)
        system[:, range(count), range(count)] += 1 - changes.replaces.T
        for lane, matrix in enumerate(system):
            with suppress(np.linalg.LinAlgError):  # its lane then fails to converge
                changes.inverse[:, :, lane] = np.linalg.inv(matrix)
        return changes

    def _plant_changes(self, lane: int) -> Iterator[_Change]:
        intact, control = self._intact, self._lanes.control[:, lane]
        switched = (self._state[:, lane] == REGULATING) != (intact.state == REGULATING)
        for plant in np.flatnonzero(switched).tolist():
            row = 2 * intact.size + plant
            columns = [intact.size + intact.target[plant], row]
            yield _Change(row, columns, control[3 * plant : 3 * plant + 2], True)

    def _adjust(self, looked_at: Array) -> Array:
        """Gives the lanes whose devices or plants have changed, and must be solved again."""
        unsettled = np.zeros(LANES, dtype=bool)
        for lane in np.flatnonzero(looked_at).tolist() if self._intact.has_devices else ():
            missed_pu = max(self._refit_converters(lane), self._follow_limits(lane))
            unsettled[lane] = missed_pu > _TOLERANCE_PU
        return np.asarray(unsettled | self._move_plants(looked_at))

    def _refit_converters(self, lane: int) -> float:
        before = self._converters[lane]
        self._converters[lane], missed_pu = before.refitted(self._voltage(lane))
        change_pu = np.subtract(self._converters[lane].by_bus(), before.by_bus())
        self._lanes.demand_pu[1::6, lane] += change_pu[0]
        self._lanes.demand_pu[3::6, lane] += change_pu[1]
        return missed_pu

    def _follow_limits(self, lane: int) -> float:
        """Updates the devices' limits for a lane's voltages. Returns the largest Mvar error."""
        intact, voltage, missed_pu = self._intact, self._voltage(lane), 0.0
        for plant, machines_pu in self._machines_pu[lane].items():
            devices_pu = intact.control.devices_range_pu(intact.plant_bus[plant], voltage)
            low_pu, high_pu = np.add(machines_pu, devices_pu)
            self._q_min_pu[plant, lane], self._q_max_pu[plant, lane] = low_pu, high_pu
            if (state := self._state[plant, lane]) != REGULATING:
                limit_pu = high_pu if state == AT_MOST else low_pu
                missed_pu = max(missed_pu, abs(limit_pu - self._lanes.q_pu[plant, lane]))
        return missed_pu

    def _move_plants(self, looked_at: Array) -> Array:
        """Moves plants on and off limits. None is released while another is beyond a limit."""
        intact, q_pu, state = self._intact, self._lanes.q_pu, self._state
        if not intact.has_limits:
            return np.zeros(LANES, dtype=bool)
        free = (state == REGULATING) & looked_at
        over, under = q_pu > self._q_max_pu + _SLACK_PU, q_pu < self._q_min_pu - _SLACK_PU
        beyond = (free & (over | under)).any(0)
        vm_pu = self._lanes.voltage[3 * intact.target + 2]
        wanted_pu = (intact.reference_pu[:, None] - vm_pu) / intact.droop[:, None]
        held = (state != REGULATING) & ~self._fixed & looked_at & ~beyond
        released = held & (state * (q_pu - wanted_pu) > _SLACK_PU)
        state[free & over], state[free & under], state[released] = AT_MOST, AT_LEAST, REGULATING
        return np.asarray(beyond | released.any(0))


def _new_lanes(intact: Intact, most_legs: int) -> Lanes:
    size, plants, voltage = intact.size, len(intact.plant_bus), intact.voltage_pu
    generation_mw = np.bincount(intact.machine_buses, intact.output_mva.real, size)
    return Lanes(
        voltage=_in_all(np.column_stack([voltage.real, voltage.imag, np.abs(voltage)]).ravel()),
        q_pu=_in_all(intact.q_pu),
        scheduled_pu=_in_all(generation_mw / intact.case.base_mva),
        demand_pu=_in_all(intact.demand_pu.ravel()),
        live=_in_all(np.r_[~intact.swing, ~intact.swing, np.ones(plants)]),
        control=new_table(3 * plants),
        out_ends=np.zeros((LANES, most_legs, 2), dtype=np.int64),
        out_stamps=np.zeros((LANES, most_legs, 4), dtype=complex),
        gap=new_table(2 * size + plants),
        step=new_table(2 * size + plants),
        work=new_table(2 * size + plants),
        moving=new_table(1),
        worst_pu=new_table(1),
    )


def _in_all(values: Array) -> Array:
    table = new_table(len(values))
    table[:] = values[:, None]
    return table


def _tabulated(by_lane: Sequence[Sequence[_Change]], unknowns: int) -> Changes:
    """Tabulates the changes. A lane with fewer than the others is padded with null changes."""
    count = max(map(len, by_lane))
    changes = Changes(
        row=np.zeros((count, LANES), dtype=np.int64),
        column=np.zeros((count, TERMS, LANES), dtype=np.int64),
        weight=np.zeros((count, TERMS, LANES)),
        replaces=np.zeros((count, LANES)),
        response=new_table(count * unknowns).reshape(count, unknowns, LANES),
        inverse=np.zeros((count, count, LANES)),
        sizes=np.zeros((count, LANES)),
    )
    for lane, lane_changes in enumerate(by_lane):
        for k, (row, columns, weights, replaces) in enumerate(lane_changes):
            changes.row[k, lane], changes.replaces[k, lane] = row, replaces
            changes.column[k, : len(columns), lane] = columns
            changes.weight[k, : len(columns), lane] = weights
    return changes
