"""First guesses for the bus voltages."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.linalg import splu

from cases.network import Branch, Case
from sim.admittance import Array, assemble, branch_ends, per_bus
from sim.powerflow.dispatch import dispatch_mw, generation_scales

# Below this impedance, a few percent of tap drives currents that stop Newton's method converging.
_STIFF_PU = 5e-3
_IMPLAUSIBLE_CURRENT_PU = 20.0


def stored_start(case: Case) -> Array:
    """The voltages in the file."""
    return np.array([bus.vm_pu * np.exp(1j * np.radians(bus.va_deg)) for bus in case.buses])


def strains_ties(case: Case) -> bool:
    """Whether the stored voltages ignore the tap of some branch of very low impedance."""
    voltage, index = stored_start(case), case.bus_index
    ends = ((b, voltage[index[b.from_bus]], voltage[index[b.to_bus]]) for b in _stiff(case))
    return any(
        abs(near / b.tap - far) > max(abs(near - far), _IMPLAUSIBLE_CURRENT_PU * abs(b.z_pu))
        for b, near, far in ends
    )


def _stiff(case: Case) -> list[Branch]:
    return [branch for branch in case.branches if abs(branch.z_pu) < _STIFF_PU]


def flat_start(case: Case, load: float, held_pu: dict[int, float]) -> Array:
    """Voltages near 1 pu, with DC power flow angles. `held_pu` has set points by bus index."""
    swings = {k: np.radians(bus.va_deg) for k, bus in enumerate(case.buses) if bus.swing}
    shifts = np.angle([branch.tap for branch in case.branches])
    angles = _spread(case, case.branches, shifts, _balanced_injection_pu(case, load), swings)
    # The ends of a stiff branch differ by its ratio, and so move together with a set point.
    stiff, held = _stiff(case), {bus: np.log(vm_pu) for bus, vm_pu in held_pu.items()}
    ratios = np.log(np.abs([branch.tap for branch in stiff]))
    log_vm = _spread(case, stiff, ratios, np.zeros(len(case.buses)), held, leak_pu=1.0)
    return np.asarray(np.exp(log_vm + 1j * angles))


def _spread(
    case: Case,
    branches: Sequence[Branch],
    steps: Array,
    injection_pu: Array,
    known: dict[int, float],
    leak_pu: float = 0.0,
) -> Array:
    """Solves a linear network for its bus values. Each branch adds its entry of `steps`."""
    ends, size = branch_ends(case, branches), len(case.buses)
    b_pu = np.array([1 / abs(branch.z_pu) for branch in branches])
    matrix = assemble(ends, np.outer(b_pu, [1, -1, -1, 1]), np.full(size, leak_pu))
    stepped_pu = np.bincount(ends.ravel(), np.outer(b_pu * steps, [1, -1]).ravel(), size)
    values, free = np.zeros(size), np.ones(size, dtype=bool)
    values[list(known)], free[list(known)] = list(known.values()), False
    if free.any():
        given = (injection_pu + stepped_pu - matrix @ values)[free]
        values[free] = splu(matrix[free][:, free].tocsc()).solve(given)
    return values


def _balanced_injection_pu(case: Case, load: float) -> Array:
    """Generation less load by bus. A surplus is spread over the loads as losses."""
    slack = [case.bus(machine.bus).swing and not machine.pumps for machine in case.machines]
    output_mw = dispatch_mw(case, load) * np.where(slack, generation_scales(case, load), 1)
    supply = per_bus(case, zip((machine.bus for machine in case.machines), output_mw, strict=True))
    drawn = ((d.bus, d.nominal_mva * (load if d.scales else 1)) for d in case.loads)
    demand = per_bus(case, drawn).real
    surplus = supply.real.sum() - demand.sum()
    if 0 < surplus < 0.1 * demand.sum():
        demand *= 1 + surplus / demand.sum()
    return (supply.real - demand) / case.base_mva
