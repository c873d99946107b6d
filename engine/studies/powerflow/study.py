"""The `powerflow` study."""

import numpy as np

from cases.problems import ComputationError
from engine.operating.levels import note_flow
from engine.operating.states import note_one_state
from engine.setup.context import Context
from engine.studies.powerflow.result import BusVoltage, MachineOutput, PowerFlowResult
from sim.powerflow import solve_power_flow
from sim.powerflow.notes import device_draws


def power_flow(context: Context, load: float, flat: bool) -> PowerFlowResult:
    note_one_state(context)
    case = context.case
    try:
        flow = solve_power_flow(case, load, context.settings.q_limits, flat)
    except ComputationError as error:
        context.warn(f"No voltages are given, because {error}.")
        return PowerFlowResult(False, load, buses=[], machines=[], **context.result_fields())
    note_flow(context, flow)
    context.note(device_draws(case, flow))
    magnitudes, angles = np.abs(flow.voltage_pu), np.angle(flow.voltage_pu, deg=True)
    buses = [
        BusVoltage(bus.number, bus.name, bus.base_kv, float(vm_pu), float(va_deg))
        for bus, vm_pu, va_deg in zip(case.buses, magnitudes, angles, strict=True)
        if not bus.internal
    ]
    machines = [
        MachineOutput(machine.name, mva.real, mva.imag, machine.bus in flow.limited_buses)
        for machine, mva in zip(case.machines, flow.output_mva.tolist(), strict=True)
    ]
    return PowerFlowResult(True, load, buses, machines, **context.result_fields())
