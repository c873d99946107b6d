"""Integrates the rotor circuits of a machine whose dampers are too fast for an explicit step.

The fluxes x obey dx/dt = J x + n. J is their Jacobian with the terminal voltage held, which is the
fastest that a network can make them. The rest, n, comes from the terminal voltage and the field
voltage, and is taken as a straight line over a step of length h. The exact change of x is then

    h φ1(hJ) dx/dt + h φ2(hJ) Δn,    φ1(z) = (exp z - 1) / z,    φ2(z) = (φ1(z) - 1) / z.

exp z is replaced by its (1, 2) Padé approximant, which needs only arithmetic and lets the fastest
modes die away within a step. This is the method of Cox and Matthews, "Exponential time differencing
for stiff systems" (2002). With J = 0 it is the trapezoidal rule.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sim.admittance import Array
from sim.models.declaration import Value

Vector = Mapping[str, Value]  # keyed by state name


class FastFluxes(NamedTuple):
    names: tuple[str, ...]
    jacobian: Array  # [unit, rate, state], per second

    def rate_change(self, change: Vector) -> dict[str, Value]:
        """The change in the rates that this change of the fluxes causes, at a fixed voltage."""
        return {
            rate: sum(self.jacobian[:, i, k] * change[name] for k, name in enumerate(self.names))
            for i, rate in enumerate(self.names)
        }

    def change(self, h: Value, rates: Vector, drive_change: Vector) -> dict[str, Value]:
        """The change of each flux over a step. `drive_change` is Δn."""
        answer = self.rate_change({name: rates[name] + drive_change[name] for name in self.names})
        right = [h * (rates[n] + 0.5 * drive_change[n] - h * answer[n] / 6) for n in self.names]
        linear, square = -2 / 3 * self.jacobian, self.jacobian @ self.jacobian / 6
        denominator = [
            [float(i == k) + h * (linear[:, i, k] + h * square[:, i, k]) for k in range(len(right))]
            for i in range(len(right))
        ]
        return dict(zip(self.names, _solve(denominator, right), strict=True))


NO_FAST_FLUXES = FastFluxes((), np.zeros((0, 0, 0)))


def _solve(matrix: list[list[Value]], right: list[Value]) -> list[Value]:
    """Gaussian elimination. Circuits of resistance and inductance need no exchange of rows."""
    if not right:
        return []
    per_pivot = 1 / matrix[0][0]
    first_row, first = [entry * per_pivot for entry in matrix[0][1:]], right[0] * per_pivot
    rest = _solve(
        [[b - row[0] * a for a, b in zip(first_row, row[1:], strict=True)] for row in matrix[1:]],
        [value - row[0] * first for row, value in zip(matrix[1:], right[1:], strict=True)],
    )
    return [first - sum(a * x for a, x in zip(first_row, rest, strict=True)), *rest]
