"""Checks what HVDC and FACTS devices are scheduled to draw against a case's stored solution."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from cases.network import TIE_X_PU, Case, Load
from cases.problems import Note, listing
from sim.admittance import Array, branch_ends, bus_admittance, island_labels, per_bus
from sim.powerflow.converters import drawn_mvar, regulator_range_mvar
from sim.powerflow.start import stored_start

_BALANCED_MVA = 2.0
# Rounding leaves some buses of a solved case out of balance, beside very short lines.
_BALANCED_SHARE = 0.8


def with_solved_devices(case: Case) -> Case:
    """Fits the devices' uncertain data to the case's stored solution, where the two agree."""
    if not any(load.device for load in case.loads):
        return case
    node, voltage = _nodes(case), stored_start(case)
    terminals = defaultdict(list)
    for index, load in enumerate(case.loads):
        if load.device:
            terminals[node[case.bus_index[load.bus]]].append(index)
    surplus_mva = _surplus_mva(case, voltage, node)
    balanced = np.abs(np.delete(surplus_mva, list(terminals))) < _BALANCED_MVA
    if not len(balanced) or balanced.mean() < _BALANCED_SHARE:
        text = "The stored voltages are not a solution, so devices follow their schedules alone."
        return replace(case, notes=(*case.notes, Note(text)))
    loads, differences = dict(enumerate(case.loads)), {}
    for at, indices in terminals.items():
        settled, left_mva = _settled(case, indices, complex(surplus_mva[at]), voltage)
        if max(abs(left_mva.real), abs(left_mva.imag)) < _BALANCED_MVA:
            loads |= settled
        else:
            differences[case.loads[indices[0]].bus] = left_mva
    return replace(case, loads=tuple(loads.values()), notes=(*case.notes, _note(differences)))


def _nodes(case: Case) -> Array:
    """Labels buses that are joined by ties as one node, as a solution hides the flow in a tie."""
    ties = branch_ends(case, [branch for branch in case.branches if abs(branch.z_pu) <= TIE_X_PU])
    return island_labels(ties, len(case.buses))


def _surplus_mva(case: Case, voltage: Array, node: Array) -> Array:
    """The power mismatch at each node, at the stored voltages and with devices on schedule."""
    vm_pu = dict(zip(case.bus_index, np.abs(voltage), strict=True))
    drawn = [
        (d.bus, d.power_mva + d.current_mva * vm_pu[d.bus] + d.impedance_mva * vm_pu[d.bus] ** 2)
        for d in case.loads
    ]
    drawn += [(d.bus, 1j * drawn_mvar(case, d, voltage)) for d in case.loads if d.device]
    made = ((machine.bus, complex(machine.p_mw, machine.q_mvar)) for machine in case.machines)
    outflow_mva = voltage * (bus_admittance(case) @ voltage).conj() * case.base_mva
    surplus_mva = per_bus(case, made) - per_bus(case, drawn) - outflow_mva
    return np.bincount(node, surplus_mva.real) + 1j * np.bincount(node, surplus_mva.imag)


def _settled(
    case: Case, indices: list[int], surplus_mva: complex, voltage: Array
) -> tuple[dict[int, Load], complex]:
    """Lets the terminals of one node absorb its mismatch. Returns them, and the remainder."""
    settled = {}
    for index in sorted(indices, key=lambda index: index not in case.regulators):
        load, device = case.loads[index], case.loads[index].device
        assert device
        if device.regulator:
            low, high = regulator_range_mvar(case, index, voltage)
            q_mvar = min(max(-surplus_mva.imag, low), high)
            device = replace(device, regulator=replace(device.regulator, q_mvar=q_mvar))
            surplus_mva += 1j * q_mvar
        taken_mw = _within(surplus_mva.real, device.leeway_mva.real)
        taken_mva = complex(taken_mw, _within(surplus_mva.imag, device.leeway_mva.imag))
        settled[index] = replace(load, power_mva=load.power_mva + taken_mva, device=device)
        surplus_mva -= taken_mva
    return settled, surplus_mva


def _within(amount: float, most: float) -> float:
    return min(max(amount, -most), most)


def _note(differences: dict[int, complex]) -> Note:
    text = "Devices follow their schedules and controls"
    if not differences:
        return Note(f"{text}, and the stored solution agrees with those.")
    amounts = listing(
        f"{mva.real:+z,.0f} MW and {mva.imag:+z,.0f} Mvar at bus {bus}"
        for bus, mva in differences.items()
    )
    text += ", and the stored solution does not. In that solution, they draw this much more"
    return Note(f"{text} than their schedules: {amounts}.", warns=True)
