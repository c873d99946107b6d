"""The power flow of one island after an outage, by slower and surer means."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cases.network import Case
from cases.problems import ComputationError
from sim.admittance import Array
from sim.contingency.solved import as_solved, island_case, scaled
from sim.powerflow import solve_power_flow

# The shares of their admittance, or output, that the outaged elements keep on the way out.
_FADING = (0.6, 0.3, 0.1, 0.03)


def solve_island(
    case: Case, buses: Collection[int], out: Collection[str], q_limits: bool, gradual: bool = True
) -> Array | None:
    """The voltages of these buses, in the case's order, by Newton's method.

    It starts from the intact solution, then from a flat start, and last from where the outage
    leads if it is made gradually.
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
    """Where an island with no solution collapses: the loads whose voltage sags most.

    Loads that give way as impedances leave a solution, in which the sags show.
    """
    island = island_case(case, buses, out)
    loads = tuple(
        replace(d, power_mva=0j, current_mva=0j, impedance_mva=d.nominal_mva)
        if d.is_consumer
        else d
        for d in island.loads
    )
    try:
        vm_pu = np.abs(_solved(replace(island, loads=loads), q_limits))
    except ComputationError:
        return []
    loaded = {d.bus for d in island.loads if d.is_consumer and abs(d.nominal_mva) > 0}
    sags = {bus: 1 - vm_pu[island.bus_index[bus]] / island.bus(bus).vm_pu for bus in sorted(loaded)}
    deepest = max(sags.values(), default=0.0)
    return [bus for bus, sag in sags.items() if sag >= share * deepest > 0]


def balanced(case: Case, buses: Collection[int], out: Collection[str]) -> tuple[Case, float]:
    """For an island that has lost the swing bus: its machines share its load, up to their Pmax.

    Also gives the MW of load that must then be shed, evenly. Pumps give way only after all of it.
    """
    running = [m.bus in buses and m.feeder not in out for m in case.machines]
    pumps = np.array([machine.pumps for machine in case.machines]) & running
    given_mw = np.array([machine.p_mw for machine in case.machines]) * running
    most_mw = np.where(
        pumps, given_mw, np.array([max(m.most_mw, 0) for m in case.machines]) * running
    )
    own = [load for load in case.loads if load.bus in buses]
    net_mw = sum(load.nominal_mva.real for load in own)
    consumed_mw = sum(load.nominal_mva.real for load in own if load.is_consumer)
    shed_mw = float(np.clip(net_mw - most_mw.sum(), 0, consumed_mw))
    kept = 1 - shed_mw / (consumed_mw or 1)
    output_mw = _dispatch(given_mw, most_mw, net_mw - shed_mw)
    short_mw = net_mw - shed_mw - output_mw.sum()
    output_mw[pumps] *= np.clip(1 + short_mw / (given_mw[pumps].sum() or 1), 0, 1)
    loads = (
        scaled(load, kept) if load.bus in buses and load.is_consumer else load
        for load in case.loads
    )
    machines = (
        replace(machine, p_mw=p_mw) if runs else machine
        for machine, p_mw, runs in zip(case.machines, output_mw.tolist(), running, strict=True)
    )
    return replace(case, loads=tuple(loads), machines=tuple(machines)), shed_mw


def pickup_mw(output_mw: Array, most_mw: Array, wanted_mw: float) -> Array:
    """Machines rise in proportion to their reserve, and fall in proportion to their output."""
    room_mw = (most_mw - output_mw if wanted_mw > 0 else output_mw).clip(0)
    return np.asarray(room_mw * np.clip(wanted_mw / (room_mw.sum() or 1), -1, 1))


def _dispatch(output_mw: Array, most_mw: Array, total_mw: float) -> Array:
    return np.asarray(output_mw + pickup_mw(output_mw, most_mw, total_mw - output_mw.sum()))


def _solved(case: Case, q_limits: bool) -> Array:
    return solve_power_flow(case, 1.0, q_limits, remedied=False).voltage_pu


def _faded(case: Case, start: Case, out: Collection[str], share: float) -> Case:
    """`start` gives the voltages and Mvar to start from."""
    machines = (
        replace(old, q_mvar=now.q_mvar, p_mw=old.p_mw * (share if old.feeder in out else 1))
        for old, now in zip(case.machines, start.machines, strict=True)
    )
    branches = (
        replace(b, z_pu=b.z_pu / share, charging_pu=b.charging_pu * share) if b.name in out else b
        for b in case.branches
    )
    return replace(case, buses=start.buses, machines=tuple(machines), branches=tuple(branches))
