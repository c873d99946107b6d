"""Newton's method in polar form, with voltage control as unknown reactive injections."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sim.admittance import Array

TOLERANCE_PU = 1e-9
_MOST_ITERATIONS = 20
# Steps are scaled down to these, so that a poor start does not jump to a low-voltage solution.
_LARGEST_ANGLE_STEP_RAD = 1.0
_LARGEST_VOLTAGE_STEP_PU = 0.25
# Near the solution, the Jacobian's factors are reused while each step cuts the mismatch tenfold.
_NEAR_PU, _BRISK = 0.1, 0.1


@dataclass(frozen=True)
class ZipDemand:
    """The per-unit ZIP load of each bus at 1 pu: constant power, current and impedance."""

    power: Array
    current: Array
    impedance: Array

    def at(self, vm_pu: Array) -> Array:
        return self.power + self.current * vm_pu + self.impedance * vm_pu**2

    def slope(self, vm_pu: Array) -> Array:
        return self.current + 2 * self.impedance * vm_pu


@dataclass(frozen=True)
class Equations:
    admittance: Any
    demand: ZipDemand
    scheduled: Array  # complex generation that is not solved for
    swing: Array  # mask of the buses with no equations of their own
    held: Array  # mask of the buses whose voltage magnitude stays as it starts
    sharing: Any  # [bus, control]: the share of each voltage control's Mvar that enters at a bus

    def generation(self, voltage: Array) -> Array:
        """What must be injected at each bus for this voltage to be a solution."""
        return voltage * (self.admittance @ voltage).conj() + self.demand.at(np.abs(voltage))


def newton(equations: Equations, voltage: Array) -> Array | None:
    """The solved voltages, or None if Newton's method does not converge."""
    free, varying = np.flatnonzero(~equations.swing), np.flatnonzero(~equations.held)
    vm, va = np.abs(voltage), np.angle(voltage)
    controls_q = np.zeros(equations.sharing.shape[1])
    # Rounding in the mismatch grows with the largest admittance.
    tolerance = max(TOLERANCE_PU, 1e-14 * abs(equations.admittance).max())
    jacobian, factors = Jacobian(equations, free, varying), None
    renewals, last_pu = 0, np.inf
    while renewals <= _MOST_ITERATIONS:
        voltage = vm * np.exp(1j * va)
        gap = equations.generation(voltage) - equations.scheduled
        mismatch = np.r_[gap.real[free], (gap.imag - equations.sharing @ controls_q)[free]]
        if not np.isfinite(mismatch).all() or vm.min() <= 0:
            break
        if (worst_pu := np.abs(mismatch).max(initial=0)) < tolerance:
            return voltage
        if factors is None or worst_pu > min(_BRISK * last_pu, _NEAR_PU):
            try:
                factors, renewals = splu(jacobian.at(voltage), relax=1, panel_size=1), renewals + 1
            except RuntimeError:  # singular
                break
        step, last_pu = factors.solve(-mismatch), worst_pu
        d_va, d_vm, d_q = np.split(step, [len(free), len(free) + len(varying)])
        angle_excess = np.abs(d_va).max() / _LARGEST_ANGLE_STEP_RAD
        voltage_excess = np.abs(d_vm).max(initial=0) / _LARGEST_VOLTAGE_STEP_PU
        scale = 1 / max(1, angle_excess, voltage_excess)
        va[free] += scale * d_va
        vm[varying] += scale * d_vm
        controls_q += scale * d_q
    return None


class Jacobian:
    """Rows are P and then Q at the free buses. Columns are angles, magnitudes and controls."""

    def __init__(self, equations: Equations, free: Array, varying: Array) -> None:
        self._equations, self._y = equations, equations.admittance.tocoo()
        size, count = len(equations.swing), len(free)
        at_free, at_varying = np.full(size, -1), np.full(size, -1)
        at_free[free], at_varying[varying] = np.arange(count), count + np.arange(len(varying))
        # The admittance's entries, and then one more for each bus's own terms.
        rows = at_free[np.r_[self._y.row, np.arange(size)]]
        buses = np.r_[self._y.col, np.arange(size)]
        rows, columns = np.tile(rows, 2), np.r_[at_free[buses], at_varying[buses]]
        self._kept = (rows >= 0) & (columns >= 0)
        rows, columns = rows[self._kept], columns[self._kept]
        self._sharing = equations.sharing[free].tocoo()
        self._rows = np.r_[rows, count + rows, count + self._sharing.row]
        self._columns = np.r_[columns, columns, count + len(varying) + self._sharing.col]
        self._shape = (2 * count, count + len(varying) + self._sharing.shape[1])

    def at(self, voltage: Array) -> Any:
        y, vm = self._y, np.abs(voltage)
        terms = voltage[y.row] * (y.data * voltage[y.col]).conj()
        power = voltage * (y @ voltage).conj()
        by_angle = 1j * np.r_[-terms, power]
        by_magnitude = np.r_[terms / vm[y.col], power / vm + self._equations.demand.slope(vm)]
        slopes = np.r_[by_angle, by_magnitude][self._kept]
        entries = np.r_[slopes.real, slopes.imag, -self._sharing.data]
        return sparse.csc_array((entries, (self._rows, self._columns)), shape=self._shape)
