"""The equivalents of unbalanced faults, from the negative- and zero-sequence networks."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from cases.faults import FAULT_TYPES, FaultType
from cases.feeders import opening
from cases.network import Branch, Case
from sim.admittance import Array, bus_admittance, load_scales, per_bus
from sim.sequence.elements import Elements, Terminal
from sim.sequence.zero import series_current, zero_sequence_network

_BOLTED_X_PU, _USUAL_BASE_MVA = 1e-4, 100
_SAME_DIP_PU = 0.05
_LEAK_PU = 1e-7  # to ground, where a network has no other path

ASSUMED = (
    "No sequence data were given. Negative sequence is as positive, with machines as their source "
    "impedance and loads as admittances. In zero sequence, lines have Z0 = 3 Z1 and B0 = 0.6 B1; "
    "shunts are grounded; loads and machines are open; step-up transformers are delta to grounded "
    "wye, and others pass Z1; a machine on a bus with lines has a hidden step-up of X0 = 0.1 pu."
)


def bolted_x_pu(case: Case) -> float:
    """The reactance of a bolted fault. It is scaled so that a small MVA base cannot soften it."""
    return _BOLTED_X_PU * min(case.base_mva / _USUAL_BASE_MVA, 1)


class OpenEnd(NamedTuple):
    """The network around a faulted line, while only one of the line's ends is open."""

    faulted: Terminal
    opened: Terminal
    others: tuple[str, ...] = ()  # the other feeders and the splits that are open too


class _DrivingPoints:
    """The driving-point admittances of a sequence network. They are 0 with no path to ground."""

    def __init__(
        self, case: Case, elements: Elements, admittance: Any, grounded: Array, coupling: Any = 0
    ) -> None:
        """Mutual `coupling` is added to the matrix, but does not count as a path to ground."""
        self._case, self._elements = case, elements
        _, island = connected_components(admittance != 0, directed=False)
        self._floating = ~np.isin(island, island[grounded])
        leaks = sparse.diags_array(self._floating * _LEAK_PU)
        self._factors = splu((admittance + coupling + leaks).tocsc())
        self._known: dict[int | OpenEnd, complex] = {}

    def at(self, point: int | OpenEnd) -> complex:
        """`point` is the index of a bus in the intact network, or a line with an open end."""
        if point not in self._known:
            y_pu = self._at_open_end(point) if isinstance(point, OpenEnd) else self._at_bus(point)
            self._known[point] = y_pu
        return self._known[point]

    def _at_bus(self, bus: int) -> complex:
        unit_current = np.zeros(len(self._floating), dtype=complex)
        unit_current[bus] = 1
        return 0j if self._floating[bus] else complex(1 / self._factors.solve(unit_current)[bus])

    def _at_open_end(self, end: OpenEnd) -> complex:
        """Reduces the network to the buses that switch, and moves terminals to new nodes there."""
        splits = opening(end.others).splits

        def node(feeder: str, bus: int) -> Hashable:
            if feeder in end.others or (feeder, bus) == end.opened:
                return feeder, bus
            return tuple(s for s in splits if s.bus == bus and feeder in s.feeders) or bus

        feeders = {end.opened[0], *end.others, *(name for s in splits for name in s.feeders)}
        entries = list(self._elements.entries(self._case, feeders))
        terminals = [end.faulted, *(row for row, _, _ in entries)]
        buses = sorted({bus for _, bus in terminals})
        nodes = dict.fromkeys([*buses, *(node(*terminal) for terminal in terminals)])
        index, count = {name: k for k, name in enumerate(nodes)}, len(buses)
        matrix = _LEAK_PU * np.eye(len(index), dtype=complex)
        matrix[:count, :count] += self.among([self._case.bus_index[bus] for bus in buses])
        for row, column, y_pu in entries:
            matrix[index[row[1]], index[column[1]]] -= y_pu
            matrix[index[node(*row)], index[node(*column)]] += y_pu
        return complex(1 / np.linalg.inv(matrix).diagonal()[index[node(*end.faulted)]])

    def among(self, buses: Sequence[int]) -> Array:
        """The network's admittance matrix, reduced to the buses with these indices."""
        currents = np.zeros((len(self._floating), len(buses)), dtype=complex)
        currents[buses, range(len(buses))] = 1
        return np.linalg.inv(self._factors.solve(currents)[list(buses)])

    def across(self, series_pu: complex, by_bus_pu: Array) -> complex:
        """The admittance across a break in a line. The arguments come from `series_current`."""
        return complex(series_pu - by_bus_pu @ self._factors.solve(by_bus_pu.astype(complex)))


class SequenceNetworks:
    def __init__(self, case: Case, load: float, shunts_pu: Array, sources_pu: Array) -> None:
        """`shunts_pu` has each bus's loads and machines, and `sources_pu` each machine alone."""
        self._case, self._load = case, load
        self._shunts_pu, self._sources_pu = shunts_pu, sources_pu
        self._breaks: dict[str, tuple[complex, complex]] = {}

    def fault_admittance(
        self, point: int | OpenEnd, kind: FaultType, x_pu: float | None
    ) -> complex:
        """The positive-sequence shunt that stands for a fault at a bus (by index) or a line end."""
        z_fault, z_bolted = 1j * (x_pu or 0.0), 1j * bolted_x_pu(self._case)
        if kind == "3ph":
            return 1 / (z_fault or z_bolted)
        y2 = self._negative.at(point)
        if kind == "ll":
            y_pu = _in_series(y2, z_fault)
        else:
            y0 = _in_series(self._zero.at(point), 3 * z_fault)
            y_pu = y2 + y0 if kind == "llg" else y2 * y0 / (y2 + y0)
        # At an infinite bus, this would otherwise be harsher than a three-phase fault.
        return y_pu if abs(y_pu) < 1 / abs(z_bolted) else 1 / z_bolted

    def open_line_admittance(self, line: Branch, conductors: int) -> complex:
        """A line's positive-sequence series admittance, with one or two conductors open."""
        if line.name not in self._breaks:
            by_bus_pu = per_bus(self._case, zip(line.ends, (1, -1), strict=True)) / line.z_pu
            self._breaks[line.name] = (
                self._negative.across(1 / line.z_pu, by_bus_pu),
                self._zero.across(*series_current(self._case, line)),
            )
        y2, y0 = self._breaks[line.name]
        y_pu = y2 + y0 if conductors == 1 else y2 * y0 / ((y2 + y0) or 1)
        # With nothing beyond the break, 0 would leave those buses with no voltage at all.
        return _in_series(y_pu, line.z_pu) if abs(y_pu) > _LEAK_PU else _LEAK_PU

    def among(self, buses: Sequence[int]) -> tuple[Array, Array]:
        """The zero- and negative-sequence admittance matrices at the buses with these indices."""
        return self._zero.among(buses), self._negative.among(buses).T

    def of_case(self, case: Case) -> "SequenceNetworks":
        """The networks of `case`: this grid with extra buses, which have no load or plant."""
        shunts_pu = np.pad(self._shunts_pu, (0, len(case.buses) - len(self._shunts_pu)))
        return SequenceNetworks(case, self._load, shunts_pu, self._sources_pu)

    def types_in_order(self, bus: int) -> bool:
        """Whether lg, ll, llg and 3ph each disturb the voltage more than the one before.

        They need not where Z0 is capacitive and near resonance with Z2: lg may even raise it.
        """
        y1 = self._negative.at(bus)
        shunts = [self.fault_admittance(bus, kind, None) for kind in FAULT_TYPES]
        dips = [y_pu / (y1 + y_pu) for y_pu in shunts]
        rises = dips[0].real < -_SAME_DIP_PU
        return not rises and all(abs(a) <= b.real + _SAME_DIP_PU for a, b in pairwise(dips))

    @cached_property
    def _negative(self) -> _DrivingPoints:
        case, shunts_pu = self._case, self._shunts_pu.copy()
        sources_pu = dict(zip(case.machines, self._sources_pu, strict=True))
        if data := case.sequence:
            shunts_pu += load_scales(case, self._load) * per_bus(case, data.negative_loads)
            for machine, y_pu in sources_pu.items():
                if z2_pu := data.machines.get(machine.name, (None,))[0]:
                    z_pu = (z2_pu + machine.z_step_up_pu) * machine.step_up_ratio**2
                    y2_pu = machine.base_mva / case.base_mva / z_pu
                    shunts_pu[case.bus_index[machine.bus]] += y2_pu - y_pu
                    sources_pu[machine] = y2_pu
        # The loads of a bus share its load admittance in proportion to their sizes.
        loads_pu = shunts_pu - per_bus(case, ((m.bus, y_pu) for m, y_pu in sources_pu.items()))
        mva = per_bus(case, ((load.bus, abs(load.nominal_mva)) for load in case.loads))
        per_mva = dict(zip(case.bus_index, loads_pu / np.where(mva, mva, 1), strict=True))
        grounds = [(d.feeder, d.bus, per_mva[d.bus] * abs(d.nominal_mva)) for d in case.loads]
        grounds += [(machine.feeder, machine.bus, y_pu) for machine, y_pu in sources_pu.items()]
        grounds += [(shunt.feeder, shunt.bus, shunt.y_pu) for shunt in case.shunts]
        # Reversing the phase shifts only transposes the matrix, which leaves driving points alone.
        admittance = bus_admittance(case) + sparse.diags_array(shunts_pu)
        return _DrivingPoints(case, Elements(case.branches, grounds), admittance, shunts_pu != 0)

    @cached_property
    def _zero(self) -> _DrivingPoints:
        return _DrivingPoints(self._case, *zero_sequence_network(self._case, self._load))


def _in_series(y_pu: complex, z_pu: complex) -> complex:
    return y_pu / (1 + y_pu * z_pu)
