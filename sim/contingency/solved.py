"""Writes a power flow back into its case, and builds the cases that an outage leaves."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cases.network import Case, Load, Machine
from cases.topology import regulating_within
from sim.admittance import Array
from sim.powerflow import PowerFlow


def as_solved(case: Case, flow: PowerFlow) -> Case:
    """The case at the flow's load level, as it would be saved after solving."""
    vm_pu, va_deg = np.abs(flow.voltage_pu).tolist(), np.angle(flow.voltage_pu, deg=True).tolist()
    solved = zip(case.buses, vm_pu, va_deg, strict=True)
    left = 1 - flow.capacitors_out
    return replace(
        case,
        buses=tuple(replace(bus, vm_pu=vm, va_deg=va) for bus, vm, va in solved),
        loads=tuple(_drawing(load, index, flow) for index, load in enumerate(case.loads)),
        shunts=tuple(
            replace(s, y_pu=s.y_pu * left) if s.switched and s.y_pu.imag > 0 else s
            for s in case.shunts
        ),
        machines=tuple(_running(machine, unit, flow) for unit, machine in enumerate(case.machines)),
        dynamics=(),
        sequence=None,
        stations=(),
        notes=(),
    )


def _drawing(load: Load, index: int, flow: PowerFlow) -> Load:
    if load.device and load.device.regulator and index in flow.regulator_mvar:
        regulator = replace(load.device.regulator, q_mvar=flow.regulator_mvar[index])
        return replace(load, device=replace(load.device, regulator=regulator))
    return scaled(load, flow.load) if load.scales else load


def scaled(load: Load, scale: float) -> Load:
    parts = ("power_mva", "current_mva", "impedance_mva")
    return replace(load, **{part: scale * getattr(load, part) for part in parts})


def with_less_load(case: Case, shed: Array) -> Case:
    """The case with less load. `shed` has the share of its load that each bus loses."""
    if not shed.any():
        return case
    kept = dict(zip(case.bus_index, (1 - shed).tolist(), strict=True))
    loads = (scaled(load, kept[load.bus]) if load.is_consumer else load for load in case.loads)
    return replace(case, loads=tuple(loads))


def without_devices(case: Case, names: Collection[str]) -> Case:
    if not names:
        return case
    kept = (load for load in case.loads if not (load.device and load.device.name in names))
    return replace(case, loads=tuple(kept))


def _running(machine: Machine, unit: int, flow: PowerFlow) -> Machine:
    output_mva, overdrawn = complex(flow.output_mva[unit]), machine.bus in flow.overdrawn_mvar
    least_mvar = min(machine.q_min_mvar, output_mva.imag) if overdrawn else machine.q_min_mvar
    return replace(machine, p_mw=output_mva.real, q_mvar=output_mva.imag, q_min_mvar=least_mvar)


def island_case(case: Case, buses: Collection[int], out: Collection[str]) -> Case:
    """The case of these buses, without `out`. If it has no swing bus, its largest plant is one."""
    machines = [m for m in case.machines if m.bus in buses and m.feeder not in out]
    swings = {m.bus for m in machines if case.bus(m.bus).swing and not m.pumps}
    swings = swings or {max(machines, key=lambda m: (not m.pumps, m.p_mw, m.base_mva)).bus}
    machines = [m if m.regulated_bus in buses else _holding_own_bus(case, m) for m in machines]
    return replace(
        case,
        buses=tuple(replace(b, swing=b.number in swings) for b in case.buses if b.number in buses),
        loads=tuple(regulating_within(load, buses) for load in case.loads if load.bus in buses),
        shunts=tuple(shunt for shunt in case.shunts if shunt.bus in buses),
        machines=tuple(machines),
        branches=tuple(b for b in case.branches if b.from_bus in buses and b.name not in out),
        line_groups=(),
    )


def _holding_own_bus(case: Case, machine: Machine) -> Machine:
    return replace(machine, regulated_bus=machine.bus, v_set_pu=case.bus(machine.bus).vm_pu)
