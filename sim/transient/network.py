"""The admittance matrix at the start of a run, and each feeder's part in it."""

import numpy as np

from cases.network import Load, Machine, Shunt
from sim.admittance import Array, fixed_shunts
from sim.kernels.tables import Grid, Loads
from sim.powerflow.solve import load_demands_mva
from sim.transient.program import Memory
from sim.transient.start import Start
from sim.transient.wiring import Wiring


def build_grid(start: Start, wiring: Wiring) -> Grid:
    case, elimination = start.case, wiring.elimination
    shunts_pu = np.zeros(len(wiring.buses), dtype=complex)
    shunts_pu[: len(case.buses)] = start.shunts_pu + fixed_shunts(case)
    elements: list[Machine | Load | Shunt] = [*case.machines, *case.loads, *case.shunts]
    admittances_pu = np.r_[start.sources_pu, _load_admittances(start), shunt_admittances(start)]
    for element, y_pu in zip(elements, admittances_pu, strict=True):
        if (node := wiring.node(element.bus, element.feeder)) >= len(case.buses):
            shunts_pu[node] += y_pu
            shunts_pu[wiring.buses[node]] -= y_pu
    slots = elimination.branch_slots(wiring.ends)
    admittance = np.zeros(elimination.slot_count, dtype=complex)
    admittance[elimination.position] = shunts_pu
    np.add.at(admittance, slots, wiring.stamps)
    ends = np.ascontiguousarray(elimination.position[wiring.ends])
    return Grid(admittance, ends, slots, wiring.stamps)


def shunt_admittances(start: Start) -> list[complex]:
    left = 1 - start.flow.capacitors_out
    return [s.y_pu * (left if s.switched and s.y_pu.imag > 0 else 1) for s in start.case.shunts]


def build_loads(
    start: Start, wiring: Wiring, memory: Memory, rotor_units: Array
) -> tuple[Loads, list[str]]:
    """The kernels' table of loads, and the feeder name of each entry."""
    case, count = start.case, len(start.case.machines)
    rotorless = np.setdiff1d(np.arange(count), rotor_units)
    elements: list[Load | Machine] = [*case.loads, *(case.machines[unit] for unit in rotorless)]
    mw = load_demands_mva(case, start.flow).real
    sheddable = np.array([load.is_consumer for load in case.loads], dtype=bool)
    # A bus's voltage-dependent loads are one unit. Any other load points at the spare one.
    unit_at = {bus: unit for unit, bus in enumerate(start.unit_buses.tolist()) if unit > count}
    buses = np.array([case.bus_index[load.bus] for load in case.loads], dtype=np.int64)
    units = np.array([unit_at.get(bus, count) for bus in buses.tolist()], dtype=np.int64)
    weights = np.abs(load_demands_mva(case, start.flow)) * sheddable * (units > count)
    shares = weights / np.maximum(np.bincount(buses, weights, len(case.buses))[buses], 1e-300)
    nodes = np.array([wiring.node(e.bus, e.feeder) for e in elements], dtype=np.int64)
    table = Loads(
        bus=wiring.elimination.position[nodes],
        y_pu=np.r_[_load_admittances(start), start.sources_pu[rotorless]],
        mw=np.r_[mw, -start.flow.output_mva.real[rotorless]],
        sheddable=np.r_[sheddable, np.zeros(len(rotorless), dtype=bool)],
        on_row=memory.wire_rows("on")[np.r_[units, rotorless]],
        on_share=np.r_[shares, np.ones(len(rotorless))],
    )
    return table, [element.feeder for element in elements]


def _load_admittances(start: Start) -> Array:
    case = start.case
    vm_pu = np.abs(start.flow.voltage_pu)[[case.bus_index[load.bus] for load in case.loads]]
    return np.asarray(load_demands_mva(case, start.flow).conj() / case.base_mva / vm_pu**2)
