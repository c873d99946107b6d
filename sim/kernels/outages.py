"""Power flows of LANES outages at once, all on the LU factors of the intact grid's Jacobian.

Unknowns are each bus's angle, then its voltage magnitude, then each plant's Mvar. Equations are
each bus's MW, then its Mvar, then each plant's control. An outage, or a plant at a limit, changes
only a few of them. Each change is met by an extra injection into one equation, whose size follows
from a small dense system (the compensation method).
"""

from typing import Any, NamedTuple

from sim.admittance import Array
from sim.kernels import LANES
from sim.kernels.cache import cached_entry_point
from sim.kernels.lanes import kernel, larger, load, splat, store

TERMS = 4  # the most unknowns in the condition of one change


class Triangle(NamedTuple):
    """The off-diagonal entries of a triangular matrix, in compressed rows."""

    first: Array
    column: Array
    value: Array


class Factors(NamedTuple):
    lower: Triangle
    upper: Triangle
    inverse_pivot: Array
    row_order: Array
    column_order: Array


class Network(NamedTuple):
    admittance: Triangle  # the whole complex matrix, with its diagonal
    plant_bus: Array
    plant_target: Array


class Lanes(NamedTuple):
    """Tables of shape (rows, LANES), unless they say otherwise."""

    voltage: Array  # three rows for each bus: real, imaginary and magnitude
    q_pu: Array
    scheduled_pu: Array
    demand_pu: Array  # six rows for each bus: P and Q at constant power, current and impedance
    live: Array  # by equation: 0 if it is not to be solved
    control: Array  # three rows for each plant: a V + b Q = c
    out_ends: Array  # [lane, leg, end]
    out_stamps: Array  # [lane, leg, Yff Yft Ytf Ytt], or 0
    gap: Array
    step: Array
    work: Array
    moving: Array  # one row: 1, or 0 for a lane that is done
    worst_pu: Array  # one row


class Changes(NamedTuple):
    """Change k injects c[k] into equation `row`, sized so that its weighted terms balance."""

    row: Array  # [change, lane]
    column: Array  # [change, term, lane]
    weight: Array  # [change, term, lane]
    replaces: Array  # [change, lane]: 1 if it replaces the equation, 0 if it only corrects it
    response: Array  # [change, unknown, lane]: the response to a unit injection
    inverse: Array  # [change, change, lane]: the inverse of the small dense system
    sizes: Array  # working space, with a row for each change


@cached_entry_point
def respond(factors: Factors, lanes: Lanes, changes: Changes) -> None:
    """Fills in `changes.response`."""
    for change in range(len(changes.row)):
        for row in range(len(lanes.gap)):
            store(lanes.gap, row, splat(0.0))
        for lane in range(LANES):
            lanes.gap[changes.row[change, lane], lane] = 1.0
        _solve(factors, lanes.gap, lanes.work, changes.response[change])


@cached_entry_point
def iterate(
    network: Network, factors: Factors, lanes: Lanes, changes: Changes, tol_pu: float, most: int
) -> None:
    """The chord method. A lane stops when it has converged, whatever the others do."""
    for count in range(most + 1):
        _find_gaps(network, lanes)
        going = False
        for lane in range(LANES):
            # The first step is always taken, because the controls' mismatches can be tiny.
            done = count > 0 and not tol_pu <= lanes.worst_pu[0, lane] < 1e6
            lanes.moving[0, lane] *= not done
            going |= lanes.moving[0, lane] > 0
        if not going or count == most:
            return
        _solve(factors, lanes.gap, lanes.work, lanes.step)
        _compensate(lanes, changes)
        _advance(lanes)


@kernel
def _solve(factors: Factors, given: Array, work: Array, solution: Array) -> None:
    size = len(factors.inverse_pivot)
    for row in range(size):
        store(work, factors.row_order[row], load(given, row))
    for row in range(size):
        store(work, row, _less_row(load(work, row), factors.lower, row, work))
    for row in range(size - 1, -1, -1):
        rest = _less_row(load(work, row), factors.upper, row, work)
        store(work, row, rest * splat(factors.inverse_pivot[row]))
    for row in range(size):
        store(solution, row, load(work, factors.column_order[row]))


@kernel
def _less_row(start: Any, matrix: Triangle, row: int, vector: Array) -> Any:
    """`start` less a row times `vector`. Two partial sums let the multiplications overlap."""
    other, first, last = splat(0.0), matrix.first[row], matrix.first[row + 1]
    for entry in range(first, last):
        product = splat(matrix.value[entry]) * load(vector, matrix.column[entry])
        start, other = other - product, start
    return start + other


@kernel
def _find_gaps(network: Network, lanes: Lanes) -> None:
    """Finds the mismatch of each equation, and the largest mismatch in each lane."""
    buses, matrix, gap = len(lanes.scheduled_pu), network.admittance, lanes.gap
    for bus in range(buses):
        i_re = i_im = splat(0.0)
        for entry in range(matrix.first[bus], matrix.first[bus + 1]):
            g, b = splat(matrix.value[entry].real), splat(matrix.value[entry].imag)
            at = 3 * matrix.column[entry]
            re, im = load(lanes.voltage, at), load(lanes.voltage, at + 1)
            i_re, i_im = i_re + (g * re - b * im), i_im + (g * im + b * re)
        re, im = load(lanes.voltage, 3 * bus), load(lanes.voltage, 3 * bus + 1)
        vm = load(lanes.voltage, 3 * bus + 2)
        p = re * i_re + im * i_im + _drawn(lanes.demand_pu, 6 * bus, vm)
        q = im * i_re - re * i_im + _drawn(lanes.demand_pu, 6 * bus + 1, vm)
        store(gap, bus, load(lanes.scheduled_pu, bus) - p)
        store(gap, buses + bus, splat(0.0) - q)
    for plant in range(len(network.plant_bus)):
        q, row = load(lanes.q_pu, plant), buses + network.plant_bus[plant]
        store(gap, row, load(gap, row) + q)
        vm = load(lanes.voltage, 3 * network.plant_target[plant] + 2)
        held = load(lanes.control, 3 * plant) * vm + load(lanes.control, 3 * plant + 1) * q
        store(gap, 2 * buses + plant, load(lanes.control, 3 * plant + 2) - held)
    _give_back_opened(lanes, buses)
    worst = poison = splat(0.0)
    for row in range(len(gap)):
        lack = load(gap, row) * load(lanes.live, row)
        store(gap, row, lack)
        worst, poison = larger(worst, larger(lack, splat(0.0) - lack)), poison + splat(0.0) * lack
    store(lanes.worst_pu, 0, worst + poison)


@kernel
def _drawn(demand_pu: Array, row: int, vm: Any) -> Any:
    return load(demand_pu, row) + vm * (load(demand_pu, row + 2) + vm * load(demand_pu, row + 4))


@kernel
def _give_back_opened(lanes: Lanes, buses: int) -> None:
    """Removes the flows of the opened branches, which the shared matrix still includes."""
    for lane in range(LANES):
        for leg in range(lanes.out_ends.shape[1]):
            near, far = lanes.out_ends[lane, leg]
            v_near = complex(lanes.voltage[3 * near, lane], lanes.voltage[3 * near + 1, lane])
            v_far = complex(lanes.voltage[3 * far, lane], lanes.voltage[3 * far + 1, lane])
            y_ff, y_ft, y_tf, y_tt = lanes.out_stamps[lane, leg]
            for bus, power in (
                (near, v_near * (y_ff * v_near + y_ft * v_far).conjugate()),
                (far, v_far * (y_tf * v_near + y_tt * v_far).conjugate()),
            ):
                lanes.gap[bus, lane] += power.real
                lanes.gap[buses + bus, lane] += power.imag


@kernel
def _compensate(lanes: Lanes, changes: Changes) -> None:
    count = len(changes.row)
    for change in range(count):
        for lane in range(LANES):
            lack = changes.replaces[change, lane] * lanes.gap[changes.row[change, lane], lane]
            for term in range(TERMS):
                moved = lanes.step[changes.column[change, term, lane], lane]
                lack -= changes.weight[change, term, lane] * moved
            changes.sizes[change, lane] = lack
    for change in range(count):
        size = splat(0.0)
        for other in range(count):
            size = size + load(changes.inverse[change], other) * load(changes.sizes, other)
        response = changes.response[change]
        for row in range(len(lanes.step)):
            store(lanes.step, row, load(lanes.step, row) + size * load(response, row))


@kernel
def _advance(lanes: Lanes) -> None:
    """Applies the step. Voltages rotate by a Cayley transform, which needs no sine or cosine."""
    buses, moving, one = len(lanes.voltage) // 3, load(lanes.moving, 0), splat(1.0)
    for bus in range(buses):
        half = splat(0.5) * moving * load(lanes.step, bus)
        re, im = load(lanes.voltage, 3 * bus), load(lanes.voltage, 3 * bus + 1)
        vm = load(lanes.voltage, 3 * bus + 2)
        new_vm = vm + moving * load(lanes.step, buses + bus)
        scale = new_vm / (vm * (one + half * half))
        cos, sin = scale * (one - half * half), scale * (half + half)
        store(lanes.voltage, 3 * bus, re * cos - im * sin)
        store(lanes.voltage, 3 * bus + 1, re * sin + im * cos)
        store(lanes.voltage, 3 * bus + 2, new_vm)
    for plant in range(len(lanes.q_pu)):
        change = moving * load(lanes.step, 2 * buses + plant)
        store(lanes.q_pu, plant, load(lanes.q_pu, plant) + change)
