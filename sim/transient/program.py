"""Lays out a lane's memory, and lists the calls to model kernels that make up one step."""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from sim.admittance import Array
from sim.kernels import tables
from sim.kernels.native import Kernel, compile_kernel
from sim.kernels.tables import Followers, Program, Rotors
from sim.models.declaration import Kind
from sim.transient import stepping
from sim.transient.assignment import INFINITE_BUS_MJ
from sim.transient.start import Group, Start
from sim.transient.step_size import fast_fluxes, substeps
from sim.transient.stepping import Place, Stage, Updates
from sim.transient.wiring import Wiring

_CLOCK_ROWS = {
    "step_s": tables.STEP_ROW,
    "per_step": tables.PER_STEP_ROW,
    "strained": tables.STRAINED_ROW,
}
_BUS_WIRES = {
    "v_re": tables.V_RE,
    "v_im": tables.V_IM,
    "inject_re": tables.I_RE,
    "inject_im": tables.I_IM,
}
# Controls are called in the order in which their signals flow.
_CONTROLS_IN_ORDER = (
    Kind.STABILISER, Kind.EXCITER, Kind.GOVERNOR,
    Kind.PLANT_CONTROL, Kind.ELECTRICAL_CONTROL, Kind.CONVERTER,
)  # fmt: skip
_FOLLOWERS = (Kind.CONVERTER, Kind.LOAD)


class Memory:
    """Allocates the rows of a lane's memory, and keeps their starting values."""

    def __init__(self, start: Start, wiring: Wiring) -> None:
        position = self._position = wiring.elimination.position
        self._start, self.unit_nodes = start, wiring.unit_nodes
        network = np.zeros((len(position), tables.ROWS_PER_BUS))
        network[position, tables.V_RE] = start.flow.voltage_pu.real[wiring.buses]
        network[position, tables.V_IM] = start.flow.voltage_pu.imag[wiring.buses]
        self._values = [np.zeros(tables.BUS_ROWS), network.ravel()]
        self._blocks: dict[tuple[str, Place], Array] = {}

    def bus_rows(self, name: str, buses: Array) -> Array:
        return tables.BUS_ROWS + tables.ROWS_PER_BUS * self._position[buses] + _BUS_WIRES[name]

    def wire_rows(self, name: str) -> Array:
        """The rows that hold this wire, one for each unit."""
        return self._block("", Place("wire", name), self._start.wires[name])

    def rows(self, group: Group, place: Place) -> Array:
        units = group.fleet.units
        if place.area == "wire" and place.name in _CLOCK_ROWS:
            return np.full(len(units), _CLOCK_ROWS[place.name])
        if place.area == "wire":
            name, owners = group.fleet.source_of(place.name, group.buses)
            if name not in _BUS_WIRES:
                return self.wire_rows(name)[owners]
            is_local = place.name not in group.fleet.links
            return self.bus_rows(name, self.unit_nodes[units] if is_local else owners)
        values = np.zeros(len(units))
        if place.area == "state":
            values = group.states.get(place.name, values)
        if place.area == "seen":
            sources = self.rows(group, Place("wire", place.name))
            values = self.values()[sources]
        return self._block(group.model.name, place, values)

    def values(self) -> Array:
        self._values = [np.concatenate(self._values)]
        return self._values[0]

    def arrange(self, used: Array) -> Array:
        """Sorts the rows by their first use, so that a step reads the memory in sequence.

        Returns `used` with the new row numbers. Row numbers given out earlier become invalid.
        """
        values, fixed = self.values(), tables.BUS_ROWS + tables.ROWS_PER_BUS * len(self._position)
        listed = np.concatenate([np.arange(fixed), used, np.arange(len(values))])
        order = np.argsort(np.unique(listed, return_index=True)[1])
        moved = np.argsort(order)
        self._values = [values[order]]
        self._blocks = {key: moved[rows] for key, rows in self._blocks.items()}
        return np.asarray(moved[used])

    def _block(self, owner: str, place: Place, values: Array) -> Array:
        if (owner, place) not in self._blocks:
            self._blocks[owner, place] = sum(map(len, self._values)) + np.arange(len(values))
            self._values.append(values)
        return self._blocks[owner, place]


class _Calls(NamedTuple):
    group: Group
    kernel: Kernel
    repeats: Array  # sub-steps, by unit


def build_program(start: Start, memory: Memory, step_s: float, traced: Collection[str]) -> Program:
    """Builds the calls of a step. The `traced` wires are updated even if no model reads them."""

    def of(*kinds: Kind) -> list[Group]:
        return [group for kind in kinds for group in start.groups if group.model.kind is kind]

    def of_machines(stage: Callable[..., Updates]) -> list[_Calls]:
        return [calls for g in of(Kind.MACHINE) for calls in _machine_calls(g, stage, step_s)]

    advance = [_calls(g, stepping.advance, substeps(g, step_s)) for g in of(*_CONTROLS_IN_ORDER)]
    correct = of_machines(stepping.correct)
    wanted = {place.name for calls in advance for place in calls.kernel.places} | set(traced)
    measure = [_calls(group, stepping.measure, only=wanted) for group in of(Kind.MACHINE)]
    measure += [_calls(group, stepping.measure) for group in of(Kind.CONVERTER)]
    predict = of_machines(stepping.predict)
    predict += [_calls(group, stepping.follow) for group in of(*_FOLLOWERS)]
    for name in traced:
        memory.wire_rows(name)
    before_network = sum(int(calls.repeats.sum()) for calls in predict)
    return _link([*predict, *measure, *advance, *correct], before_network, memory)


def _machine_calls(group: Group, stage: Callable[..., Updates], step_s: float) -> list[_Calls]:
    """Machines with fast fluxes get a separate kernel, because their method is slower."""
    is_fast, fluxes = fast_fluxes(group, step_s)
    ways = ((~is_fast, stage), (is_fast, partial(stage, fast=fluxes)))
    return [_calls(group, way, units.astype(int)) for units, way in ways if units.any()]


def _calls(
    group: Group, stage: Stage, repeats: Array | None = None, only: Collection[str] | None = None
) -> _Calls:
    with np.errstate(all="ignore"):
        updates = stage(group.model, group.p)
    kept = {
        place: value
        for place, value in updates.items()
        if (place.area in ("wire", "seen") or place.name in group.states)
        and (only is None or place.name in only)
    }
    if repeats is None:
        repeats = np.full(len(group.buses), 1 if kept else 0)
    return _Calls(group, compile_kernel(kept), repeats)


def _link(stages: list[_Calls], before_network: int, memory: Memory) -> Program:
    calls: list[tuple[int, int, int, float, float]] = []
    constants: list[float] = []
    rows: list[int] = []
    for group, kernel, repeats in stages:
        kernel_rows = [memory.rows(group, place) for place in kernel.places]
        for unit, count in enumerate(repeats):
            entry = (kernel.address, len(constants), len(rows))
            calls += [(*entry, 1 / left, 1 / count) for left in range(count, 0, -1)]
            constants += [column[unit] for column in kernel.constants]
            rows += [column[unit] for column in kernel_rows]
    address, first_constant, first_row, catch_up, share = map(np.array, zip(*calls, strict=True))
    return Program(
        address.astype(np.uint64),
        first_constant.astype(np.int64),
        first_row.astype(np.int64),
        catch_up,
        share,
        before_network,
        np.array(constants, dtype=float),
        memory.arrange(np.array(rows)).astype(np.int32),
        memory.values(),
    )


def build_rotors(start: Start, memory: Memory, position: Array) -> tuple[Rotors, Array]:
    """The table of rotors, and each rotor's index among the case's machines."""
    groups = start.machines
    units = np.concatenate([group.fleet.units for group in groups])
    order = np.argsort(units)

    def gather(arrays: list[Array]) -> Array:
        return np.concatenate(arrays)[order]

    rotors = Rotors(
        bus=position[memory.unit_nodes[units[order]]],
        y_norton=gather([group.p.y_norton for group in groups]),
        energy_mj=start.assignment.stored_energy_mj(start.case)[units[order]],
        angle_row=gather([memory.rows(group, Place("state", "angle")) for group in groups]),
        speed_row=gather([memory.rows(group, Place("state", "speed")) for group in groups]),
        on_row=memory.wire_rows("on")[units[order]],
        most_mw=_most_mw(start)[units[order]],
    )
    return rotors, units[order]


def _most_mw(start: Start) -> Array:
    """Each machine's greatest output: its Pmax, or its power-flow output if that is higher."""
    limits_mw = [m.p_mw if m.pumps else m.p_max_mw for m in start.case.machines]
    is_infinite = start.assignment.stored_energy_mj(start.case) == INFINITE_BUS_MJ
    return np.where(is_infinite, np.inf, np.maximum(limits_mw, start.flow.output_mva.real))


def build_followers(start: Start, memory: Memory, position: Array) -> Followers:
    def units_of(*kinds: Kind) -> Array:
        fleets = (group.fleet for group in start.groups if group.model.kind in kinds)
        return np.concatenate([np.zeros(0, dtype=int), *(fleet.units for fleet in fleets)])

    def rows(units: Array, *wires: str) -> Array:
        return np.stack([memory.wire_rows(name)[units] for name in wires], axis=1)

    units, loads = units_of(*_FOLLOWERS), units_of(Kind.LOAD)
    return Followers(
        voltage_row=memory.bus_rows("v_re", memory.unit_nodes[units]),
        guess_rows=rows(units, "guess_re", "guess_im"),
        load_bus=position[memory.unit_nodes[loads]],
        added_rows=rows(loads, "added_g", "added_b"),
        held_rows=rows(loads, "held_g", "held_b"),
    )
