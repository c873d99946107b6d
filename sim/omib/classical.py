"""The grid as constant voltages behind transient reactances, reduced to those internal nodes."""

from collections.abc import Sequence

import numpy as np

from sim.admittance import Array, assemble, branch_ends, branch_stamps, factorise, island_labels
from sim.transient.start import Group, Start

_LEAK_PU = 1e-7  # to ground, for buses that an opening leaves isolated


class ClassicalGrid:
    """The reduced grid, by machine and on the system base. Loads and converters are shunts."""

    def __init__(self, start: Start) -> None:
        case, flow = start.case, start.flow
        self._case, self._ends = case, branch_ends(case, case.branches)
        units = np.concatenate([group.fleet.units for group in start.machines])
        order = np.argsort(units)
        self.units, self._buses = units[order], start.unit_buses[units[order]]
        self._y_pu = np.concatenate(list(map(_transient_admittance, start.machines)))[order]
        energy_mj = start.assignment.stored_energy_mj(case)[self.units]
        self.inertia = 2 * energy_mj / case.base_mva / (2 * np.pi * case.frequency_hz)

        voltage_pu = flow.voltage_pu[start.unit_buses[: len(case.machines)]]
        current_pu = (flow.output_mva / case.base_mva / voltage_pu).conj()
        self.emf_pu = voltage_pu[self.units] + current_pu[self.units] / self._y_pu
        self.mechanical_pu = (self.emf_pu * current_pu[self.units].conj()).real

        sources_pu = -current_pu / voltage_pu
        sources_pu[self.units] = self._y_pu
        shunts_pu = start.shunts_pu.copy()
        np.add.at(shunts_pu, start.unit_buses[: len(sources_pu)], sources_pu - start.sources_pu)
        self._factors = factorise(case, shunts_pu)
        z_pu = self._columns(self._buses)[self._buses]
        self._intact_pu = np.diag(self._y_pu) - self._y_pu[:, None] * z_pu * self._y_pu

    def faulted(self, bus: int, y_pu: complex) -> Array:
        """The reduced admittance matrix with a shunt at the bus of this index."""
        return self._changed(np.array([bus]), np.array([[y_pu]]))

    def opened(self, names: Sequence[str]) -> tuple[Array, Array]:
        """The reduced admittance matrix with these branches open, and each machine's island."""
        legs = [leg for name in names for leg in self._case.legs[name]]
        kept = np.delete(self._ends, legs, axis=0)
        islands = island_labels(kept, len(self._case.buses))[self._buses]
        if not legs:
            return self._intact_pu, islands
        buses, ends = np.unique(self._ends[legs], return_inverse=True)
        stamps = branch_stamps([self._case.branches[leg] for leg in legs])
        change_pu = assemble(ends.reshape(-1, 2), -stamps, np.full(len(buses), _LEAK_PU))
        return self._changed(buses, change_pu.toarray()), islands

    def _changed(self, buses: Array, change_pu: Array) -> Array:
        """The reduced matrix after a change at these buses, by the Woodbury identity."""
        columns, rows = self._columns(buses), self._columns(buses, "T").T
        core = np.linalg.solve(np.eye(len(buses)) + change_pu @ columns[buses], change_pu)
        left, right = self._y_pu[:, None] * columns[self._buses], rows[:, self._buses] * self._y_pu
        return np.asarray(self._intact_pu + left @ core @ right)

    def _columns(self, buses: Array, transpose: str = "N") -> Array:
        """The columns of the bus impedance matrix for these buses."""
        currents = np.zeros((len(self._case.buses), len(buses)), dtype=complex)
        currents[buses, range(len(buses))] = 1
        return np.asarray(self._factors.solve(currents, transpose))


def _transient_admittance(group: Group) -> Array:
    """The admittance behind X'd. A model with no X'd uses its source reactance."""
    p = group.p
    z_pu = p.z_source.real + 1j * group.fleet.parameters.get("xd1", p.z.imag) + p.z_step_up
    return np.asarray(p.mva_pu / z_pu / p.step_up_ratio**2)
