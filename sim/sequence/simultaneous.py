"""Faults along lines, or at several places at once, as an admittance matrix among nearby buses.

The lines are cut at the faults. Each fault is an admittance between phases, which couples the three
sequences. Eliminating the zero and negative sequences, and then the cuts, leaves what the
positive-sequence network sees. With faults on different phases it is not symmetric.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise, product
from typing import NamedTuple

import numpy as np

from cases.faults import FaultPoint
from cases.network import Branch, Bus, Case
from cases.sequence import Coupling, LineSequence, SequenceData
from sim.admittance import Array, branch_matrix
from sim.sequence.networks import SequenceNetworks, bolted_x_pu

_TO_PHASES = np.exp(-2j * np.pi / 3 * np.outer(range(3), range(3)))  # from sequences 0, 1 and 2
_SOLID_PU = 1 / 1e-7j


class _Section(NamedTuple):
    branch: Branch
    start: float  # the positions of its ends, as shares of the line from its from bus
    end: float


def touched_buses(case: Case, spots: Sequence[FaultPoint]) -> tuple[int, ...]:
    lines = [_line(case, spot) for spot in spots if spot.along]
    return tuple(sorted({spot.bus for spot in spots} | {bus for x in lines for bus in x.ends}))


def equivalent_admittance(
    case: Case, networks: SequenceNetworks, spots: Sequence[FaultPoint], x_pu: float | None
) -> Array:
    """What the faults add to the admittance matrix, among their `touched_buses`."""
    cut, sections, faulted = _cut_at(case, spots)
    points = list(dict.fromkeys(faulted))
    between_phases = np.zeros((len(points), 3, 3), dtype=complex)
    for spot, point in zip(spots, faulted, strict=True):
        between_phases[points.index(point)] += _between_phases(case, spot, x_pu or 0.0)
    ports = [cut.bus_index[point] for point in points]
    faults_pu = _positive_sequence(between_phases, *networks.of_case(cut).among(ports))

    kept = [cut.bus_index[bus] for bus in touched_buses(case, spots)]
    order = kept + [port for port in ports if port not in kept]
    whole = [case.branches[case.legs[name][0]] for name in sections]
    parts = [section.branch for section in chain(*sections.values())]
    no_shunts = np.zeros(len(cut.buses), dtype=complex)
    change = branch_matrix(cut, parts, no_shunts) - branch_matrix(cut, whole, no_shunts)
    change_pu = change[order][:, order].toarray()
    at = [order.index(port) for port in ports]
    change_pu[np.ix_(at, at)] += faults_pu
    return _reduced(change_pu, len(kept))


def _between_phases(case: Case, spot: FaultPoint, x_pu: float) -> Array:
    """The fault's admittance matrix, over phases a, b and c."""
    if spot.type == "3ph":
        return np.eye(3) / (1j * (x_pu or bolted_x_pu(case)))
    phase, others = np.eye(3)[spot.phase], np.delete(np.eye(3), spot.phase, axis=0)
    y_pu, across = 1 / (1j * x_pu) if x_pu else _SOLID_PU, others[0] - others[1]
    if spot.type == "lg":
        return y_pu * np.outer(phase, phase)
    if spot.type == "ll":
        return y_pu * np.outer(across, across)
    mean = others.mean(axis=0)
    return _SOLID_PU * np.outer(across, across) + y_pu * np.outer(mean, mean)


def _positive_sequence(between_phases: Array, zero_pu: Array, negative_pu: Array) -> Array:
    count = len(between_phases)
    by_sequence = np.linalg.inv(_TO_PHASES) @ between_phases @ _TO_PHASES
    order = (1, 0, 2)
    matrix = np.block([[np.diag(by_sequence[:, s, t]) for t in order] for s in order])
    matrix[count : 2 * count, count : 2 * count] += zero_pu
    matrix[2 * count :, 2 * count :] += negative_pu
    return _reduced(matrix, count)


def _reduced(matrix: Array, kept: int) -> Array:
    """Kron's reduction to the first rows and columns."""
    inner = np.linalg.solve(matrix[kept:, kept:], matrix[kept:, :kept])
    return np.asarray(matrix[:kept, :kept] - matrix[:kept, kept:] @ inner)


def _line(case: Case, spot: FaultPoint) -> Branch:
    assert spot.line
    return case.branches[case.legs[spot.line][0]]


def _cut_at(
    case: Case, spots: Sequence[FaultPoint]
) -> tuple[Case, dict[str, list[_Section]], list[int]]:
    """The case with a bus at each fault, the sections of each line, and each fault's bus."""
    buses, faulted = list(case.buses), []
    cuts: dict[str, dict[float, int]] = {}
    for spot in spots:
        if not spot.along:
            faulted.append(spot.bus)
            continue
        line = _line(case, spot)
        share = round(spot.along if spot.bus == line.from_bus else 1 - spot.along, 9)
        if share not in (points := cuts.setdefault(line.name, {})):
            points[share] = min(0, *(bus.number for bus in buses)) - 1
            buses.append(Bus(points[share], 0.0))
        faulted.append(points[share])
    sections = {n: _sections(case.branches[case.legs[n][0]], at) for n, at in cuts.items()}
    branches = [branch for branch in case.branches if branch.name not in cuts]
    branches += [section.branch for section in chain(*sections.values())]
    data = case.sequence and _cut_data(case, case.sequence, sections)
    cut = replace(case, buses=tuple(buses), branches=tuple(branches), sequence=data)
    return cut, sections, faulted


def _sections(line: Branch, cuts: dict[float, int]) -> list[_Section]:
    points = [(0.0, line.from_bus), *sorted(cuts.items()), (1.0, line.to_bus)]
    sections = []
    for (start, near), (end, far) in pairwise(points):
        name, share = f"{line.name}#{start}" if cuts else line.name, end - start
        part = Branch(name, "line", near, far, line.z_pu * share, line.charging_pu * share)
        y_from_pu, y_to_pu = line.y_from_pu * (start == 0), line.y_to_pu * (end == 1)
        sections.append(_Section(replace(part, y_from_pu=y_from_pu, y_to_pu=y_to_pu), start, end))
    return sections


def _cut_data(case: Case, data: SequenceData, sections: dict[str, list[_Section]]) -> SequenceData:
    lines, couplings = dict(data.lines), []
    for name in sections.keys() & data.lines.keys():
        z0_pu, charging_pu, y_from_pu, y_to_pu = data.lines[name]
        for branch, start, end in sections[name]:
            lines[branch.name] = LineSequence(
                z0_pu=z0_pu and z0_pu * (end - start),
                charging_pu=charging_pu * (end - start),
                y_from_pu=y_from_pu * (start == 0),
                y_to_pu=y_to_pu * (end == 1),
            )
    for first, second, z_pu in data.couplings:
        one, other = (case.branches[case.legs[name][0]] for name in (first, second))
        opposed = one.from_bus == other.to_bus or one.to_bus == other.from_bus
        for a, b in product(*(sections.get(x.name) or _sections(x, {}) for x in (one, other))):
            start, end = (1 - b.end, 1 - b.start) if opposed else (b.start, b.end)
            if (overlap := min(a.end, end) - max(a.start, start)) > 0:
                couplings.append(Coupling(a.branch.name, b.branch.name, z_pu * overlap))
    return replace(data, lines=lines, couplings=couplings)
