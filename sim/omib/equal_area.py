"""The equal-area criterion. Angles are in radians, from where the equivalent machine starts."""

import math
from typing import NamedTuple

import numpy as np

from sim.admittance import Array

_SCANNED, _SCANS = np.linspace(0, 1, 257)[1:], 4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


class PowerCurve(NamedTuple):
    """The accelerating power of one network: `surplus_pu - peak_pu sin(angle - shift)`."""

    surplus_pu: float  # Pm - Pc
    peak_pu: float
    shift: float

    def at(self, angle: float) -> float:
        return self.surplus_pu - self.peak_pu * math.sin(angle - self.shift)

    def area(self, start: Array | float, end: Array | float) -> Array:
        """The kinetic energy gained between two angles."""
        # cos(end) - cos(start) as a product, which keeps its digits when the two are close.
        fall = 2 * np.sin((end + start) / 2 - self.shift) * np.sin((end - start) / 2)
        return np.asarray(self.surplus_pu * (end - start) - self.peak_pu * fall)

    def mirrored(self) -> "PowerCurve":
        """The same curve with the two groups of machines swapped."""
        return PowerCurve(-self.surplus_pu, self.peak_pu, -self.shift)

    def barrier(self) -> float | None:
        """The unstable equilibrium ahead, or None if a machine at rest would pass it anyway."""
        if abs(self.surplus_pu) >= self.peak_pu:
            return None
        load_angle = math.asin(self.surplus_pu / self.peak_pu)
        ahead = (self.shift + math.pi - load_angle) % math.tau
        if max(self.area(0, ahead), self.area(0, ahead - math.tau)) >= 0:
            return None
        return ahead


def critical_time_s(inertia: float, faulted: PowerCurve, cleared: PowerCurve) -> float:
    """The CCT of a forward first swing: 0 if it is always unstable, and inf if it never is."""
    if (barrier := cleared.barrier()) is None:
        return 0.0
    if faulted.at(0) <= 0:
        return math.inf
    safe, critical = 0.0, barrier
    for _ in range(_SCANS):  # each scan refines the critical clearing angle
        angles = safe + (critical - safe) * _SCANNED
        gained = faulted.area(0, angles)
        turned_back, too_late = gained <= 0, gained + cleared.area(angles, barrier) >= 0
        first = int(np.argmax(turned_back | too_late))
        if turned_back[first]:
            return math.inf
        safe, critical = angles[first - 1] if first else safe, angles[first]
    return _time_to(critical, inertia, faulted)


def _time_to(angle: float, inertia: float, faulted: PowerCurve) -> float:
    """The time to reach the angle. Integrating over its square root avoids the pole at 0."""
    roots = (_NODES + 1) / 2
    speeds = np.sqrt(2 * np.maximum(faulted.area(0, angle * roots**2), 1e-300) / inertia)
    return float(_WEIGHTS @ (angle * roots / speeds))
