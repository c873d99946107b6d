"""Complex sparse LU factors and solutions, for all lanes at once. Y = L D U, with unit L and U."""

from typing import Any

from sim.admittance import Array
from sim.kernels.lanes import kernel, load, splat, store
from sim.kernels.tables import BUS_ROWS, I_RE, ROWS_PER_BUS, V_RE, LuPattern

Complex = tuple[Any, Any]  # the real and imaginary parts, as vectors


@kernel
def _get(table: Array, row: int) -> Complex:
    return load(table, row), load(table, row + 1)


@kernel
def _put(table: Array, row: int, value: Complex) -> None:
    store(table, row, value[0])
    store(table, row + 1, value[1])


@kernel
def _times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@kernel
def _less_product(c: Complex, a: Complex, b: Complex) -> Complex:
    """c - a b"""
    return c[0] - a[0] * b[0] + a[1] * b[1], c[1] - a[0] * b[1] - a[1] * b[0]


@kernel
def factorise(pattern: LuPattern, admittance: Array, factors: Array) -> None:
    """Factorises in place, with 1 / D on the diagonal. An admittance matrix needs no pivoting."""
    for row in range(len(factors)):
        store(factors, row, load(admittance, row))
    below = len(pattern.first) - 1
    above = below + len(pattern.partner)
    update = 0
    for bus in range(below):
        re, im = _get(factors, 2 * bus)
        scale = splat(1.0) / (re * re + im * im)
        inverse = re * scale, (splat(0.0) - im) * scale
        _put(factors, 2 * bus, inverse)
        first, last = pattern.first[bus], pattern.first[bus + 1]
        if pattern.symmetric:
            for entry in range(first, last):
                _put(factors, 2 * (above + entry), _get(factors, 2 * (below + entry)))
        for entry in range(first, last):
            lower = _times(_get(factors, 2 * (below + entry)), inverse)
            _put(factors, 2 * (below + entry), lower)
            for other in range(first, entry + 1 if pattern.symmetric else last):
                row = 2 * pattern.updated[update + other - first]
                upper = _get(factors, 2 * (above + other))
                _put(factors, row, _less_product(_get(factors, row), lower, upper))
            update += last - first
        if not pattern.symmetric:
            for slot in range(above + first, above + last):
                _put(factors, 2 * slot, _times(_get(factors, 2 * slot), inverse))


@kernel
def solve(pattern: LuPattern, factors: Array, memory: Array) -> None:
    """Turns the injected currents into bus voltages, and clears them for the next step."""
    below = len(pattern.first) - 1
    above = below if pattern.symmetric else below + len(pattern.partner)
    currents, voltages = BUS_ROWS + I_RE, BUS_ROWS + V_RE
    for bus in range(pattern.first_solved, below):
        current = _get(memory, currents + ROWS_PER_BUS * bus)
        for entry in range(pattern.first[bus], pattern.first[bus + 1]):
            row, lower = currents + ROWS_PER_BUS * pattern.partner[entry], 2 * (below + entry)
            _put(memory, row, _less_product(_get(memory, row), _get(factors, lower), current))
    for bus in range(below - 1, pattern.first_solved - 1, -1):
        re, im = _times(_get(memory, currents + ROWS_PER_BUS * bus), _get(factors, 2 * bus))
        # Four partial sums let the multiplications overlap.
        more_re = less_im = splat(0.0)
        for entry in range(pattern.first[bus + 1] - 1, pattern.first[bus] - 1, -1):
            u_re, u_im = _get(factors, 2 * (above + entry))
            v_re, v_im = _get(memory, voltages + ROWS_PER_BUS * pattern.partner[entry])
            re, more_re = re - u_re * v_re, more_re + u_im * v_im
            im, less_im = im - u_re * v_im, less_im + u_im * v_re
        voltage = re + more_re, im - less_im
        _put(memory, voltages + ROWS_PER_BUS * bus, voltage)
        _put(memory, currents + ROWS_PER_BUS * bus, (splat(0.0), splat(0.0)))
