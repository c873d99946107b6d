"""The power flow of one island after an outage, by slower but more robust methods."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cases.network import Case, Load
from cases.problems import ComputationError
from sim.admittance import Array
from sim.contingency.solved import as_solved, island_case, scaled
from sim.powerflow import solve_power_flow

# The shares of their admittance or output that the outaged elements keep in a gradual outage.
_FADING = (0.6, 0.3, 0.1, 0.03)


def solve_island(
    case: Case, buses: Collection[int], out: Collection[str], q_limits: bool, gradual: bool = True
) -> Array | None:
    """The voltages of these buses, in the case's order, by Newton's method.

    It starts from the intact solution, then from a flat start, and finally from the solution
    that is reached by taking the elements out gradually.
    """
    with suppress(ComputationError):
        return _solved(island_case(case, buses, out), q_limits)
    if not gradual:
        return None
    with suppress(ComputationError):
        start = case
        for share in _FADING:
            faded = _faded(case, start, out, share)
            start = as_solved(faded, solve_power_flow(faded, 1.0, q_limits, remedied=False))
        return _solved(island_case(_faded(case, start, (), 1.0), buses, out), q_limits)
    return None


def sagging_buses(
    case: Case, buses: Collection[int], out: Collection[str], q_limits: bool, share: float
) -> list[int]:
    """The load buses whose voltage sags most, in an island that has no power-flow solution.

    The loads are made constant impedances, which gives a solution that shows the sags.
    """
    island = island_case(case, buses, out)
    loads = tuple(_as_impedance(load) if load.is_consumer else load for load in island.loads)
    try:
        vm_pu = np.abs(_solved(replace(island, loads=loads), q_limits))
    except ComputationError:
        return []
    loaded = {d.bus for d in island.loads if d.is_consumer and abs(d.nominal_mva) > 0}
    sags = {bus: 1 - vm_pu[island.bus_index[bus]] / island.bus(bus).vm_pu for bus in sorted(loaded)}
    deepest = max(sags.values(), default=0.0)
    return [bus for bus, sag in sags.items() if sag >= share * deepest > 0]


def _as_impedance(load: Load) -> Load:
    return replace(load, power_mva=0j, current_mva=0j, impedance_mva=load.nominal_mva)


def balanced(case: Case, buses: Collection[int], out: Collection[str]) -> tuple[Case, float]:
    """Redispatches an island with no swing bus: its machines share its load, up to their Pmax.

    Also returns the MW of load that is shed, evenly. Pumps are cut only after all load is shed.
    """
    running = [m.bus in buses and m.feeder not in out for m in case.machines]
    pumps = np.array([machine.pumps for machine in case.machines]) & running
    given_mw = np.array([machine.p_mw for machine in case.machines]) * running
    capacity_mw = np.array([max(machine.most_mw, 0) for machine in case.machines]) * running
    most_mw = np.where(pumps, given_mw, capacity_mw)
    island_loads = [load for load in case.loads if load.bus in buses]
    net_mw = sum(load.nominal_mva.real for load in island_loads)
    consumed_mw = sum(load.nominal_mva.real for load in island_loads if load.is_consumer)
    shed_mw = float(np.clip(net_mw - most_mw.sum(), 0, consumed_mw))
    kept = 1 - shed_mw / (consumed_mw or 1)
    output_mw = given_mw + pickup_mw(given_mw, most_mw, net_mw - shed_mw - given_mw.sum())
    short_mw = net_mw - shed_mw - output_mw.sum()
    output_mw[pumps] *= np.clip(1 + short_mw / (given_mw[pumps].sum() or 1), 0, 1)
    loads = (scaled(d, kept) if d.bus in buses and d.is_consumer else d for d in case.loads)
    machines = (
        replace(machine, p_mw=p_mw) if runs else machine
        for machine, p_mw, runs in zip(case.machines, output_mw.tolist(), running, strict=True)
    )
    return replace(case, loads=tuple(loads), machines=tuple(machines)), shed_mw


def pickup_mw(output_mw: Array, most_mw: Array, wanted_mw: float) -> Array:
    """Machines rise in proportion to their reserve, and fall in proportion to their output."""
    room_mw = (most_mw - output_mw if wanted_mw > 0 else output_mw).clip(0)
    return np.asarray(room_mw * np.clip(wanted_mw / (room_mw.sum() or 1), -1, 1))


def _solved(case: Case, q_limits: bool) -> Array:
    return solve_power_flow(case, 1.0, q_limits, remedied=False).voltage_pu


def _faded(case: Case, start: Case, out: Collection[str], share: float) -> Case:
    """The case with the `out` elements scaled by `share`, and the voltages and Mvar of `start`."""
    machines = (
        replace(old, q_mvar=now.q_mvar, p_mw=old.p_mw * (share if old.feeder in out else 1))
        for old, now in zip(case.machines, start.machines, strict=True)
    )
    branches = (
        replace(b, z_pu=b.z_pu / share, charging_pu=b.charging_pu * share) if b.name in out else b
        for b in case.branches
    )
    return replace(case, buses=start.buses, machines=tuple(machines), branches=tuple(branches))
