"""The zero-sequence network: from sequence data where they are given, and else as assumed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from cases.network import Branch, Case
from cases.problems import ComputationError
from cases.sequence import LegSequence, SequenceData
from sim.admittance import Array, branch_ends, branch_matrix, fixed_shunts, load_scales, per_bus
from sim.sequence.elements import Elements, Ground

_LINE_Z0_RATIO, _LINE_B0_RATIO = 3.0, 0.6
_HIDDEN_STEP_UP_X0_PU = 0.1


def zero_sequence_network(case: Case, load: float) -> tuple[Elements, Any, Array, Any]:
    """The elements, their admittance matrix, the mask of grounded buses, and mutual coupling."""
    data = case.sequence or SequenceData()
    with_lines = {bus for b in case.branches if b.kind != "transformer" for bus in b.ends}
    terminals = {m.bus for m in case.machines if not m.z_step_up_pu} - with_lines
    grounds, through = list(_machine_grounds(case, data, terminals)), []
    for index, branch in enumerate(case.branches):
        if branch.kind != "transformer":
            through += _line(branch, data, grounds)
            continue
        given, winding = data.transformers.get(branch.name), case.legs[branch.name].index(index)
        leg = given[winding] if given else _assumed(case, branch, terminals)
        if leg.path == "through":
            tap = complex(abs(branch.tap))
            through.append(replace(branch, z_pu=leg.z0_pu, tap=tap, y_from_pu=0j, y_to_pu=0j))
        elif leg.path == "ground at from":
            grounds.append((branch.name, branch.from_bus, 1 / (leg.z0_pu * abs(branch.tap) ** 2)))
        elif leg.path == "ground at to":
            grounds.append((branch.name, branch.to_bus, 1 / leg.z0_pu))
    shunts_pu = per_bus(case, [*(ground[1:] for ground in grounds), *data.zero_shunts])
    shunts_pu += load_scales(case, load) * per_bus(case, data.zero_loads)
    if not case.sequence:
        shunts_pu += fixed_shunts(case)
        grounds += [(shunt.feeder, shunt.bus, shunt.y_pu) for shunt in case.shunts]
    admittance = branch_matrix(case, through, shunts_pu)
    coupling, mutuals = _coupling(case, data)
    return Elements(through, grounds, mutuals), admittance, shunts_pu != 0, coupling


def _machine_grounds(case: Case, data: SequenceData, terminals: set[int]) -> Iterator[Ground]:
    for machine in case.machines:
        if machine.z_step_up_pu:
            z0_pu: complex | None = machine.z_step_up_pu * machine.step_up_ratio**2
        elif machine.name in data.machines:
            z0_pu = data.machines[machine.name].z0_pu
        else:
            z0_pu = None if machine.bus in terminals else 1j * _HIDDEN_STEP_UP_X0_PU
        if z0_pu:
            yield machine.feeder, machine.bus, machine.base_mva / case.base_mva / z0_pu


def _line(line: Branch, data: SequenceData, grounds: list[Ground]) -> list[Branch]:
    """The line's series branch, if it has one. Its shunts are appended to `grounds`."""
    z0_pu, charging_pu, y_from_pu, y_to_pu = data.lines.get(line.name) or (
        line.z_pu * (_LINE_Z0_RATIO if line.kind == "line" else 1),
        line.charging_pu * _LINE_B0_RATIO,
        line.y_from_pu,
        line.y_to_pu,
    )
    grounds.append((line.name, line.from_bus, y_from_pu + 0.5j * charging_pu))
    grounds.append((line.name, line.to_bus, y_to_pu + 0.5j * charging_pu))
    return [Branch(line.name, line.kind, *line.ends, z0_pu)] if z0_pu else []


def _assumed(case: Case, leg: Branch, terminals: set[int]) -> LegSequence:
    """A step-up transformer is grounded on its high side; any other passes the current."""
    for low, high in (leg.ends, leg.ends[::-1]):
        steps_up = case.bus(high).internal or case.bus(low).base_kv <= case.bus(high).base_kv
        if low in terminals and steps_up:
            at_from = high == leg.from_bus
            return LegSequence("ground at from" if at_from else "ground at to", leg.z_pu)
    return LegSequence("through", leg.z_pu)


def series_current(case: Case, line: Branch) -> tuple[complex, Array]:
    """A line's zero-sequence current per pu of series voltage, and per pu of each bus voltage."""
    data = case.sequence or SequenceData()
    names, admittances_pu = _coupled_lines(data)
    if line.name in names:
        row = admittances_pu[[index := names.index(line.name)]].toarray()[0]
        return row[index], row @ _incidence(case, names)
    y_pu = sum(1 / part.z_pu for part in _line(line, data, []))
    return y_pu, np.array([y_pu]) @ _incidence(case, [line.name])


def _coupling(case: Case, data: SequenceData) -> tuple[Any, list[tuple[str, str, complex]]]:
    """What mutual impedances add to the lines' own admittances, by bus and by pair of lines."""
    names, admittances_pu = _coupled_lines(data)
    z0_pu = np.array([data.lines[name].z0_pu for name in names], dtype=complex)
    incidence, added_pu = _incidence(case, names), admittances_pu - sparse.diags_array(1 / z0_pu)
    mutuals = [(names[a], names[b], y_pu) for (a, b), y_pu in added_pu.todok().items()]
    return incidence.T @ added_pu @ incidence, mutuals


def _coupled_lines(data: SequenceData) -> tuple[list[str], Any]:
    """The coupled lines' names, and the inverse of their self and mutual impedance matrix."""
    mutual_pu = {frozenset(coupling[:2]): coupling.z_pu for coupling in data.couplings}

    def impedance_pu(a: str, b: str) -> complex | None:
        return data.lines[a].z0_pu if a == b else mutual_pu.get(frozenset((a, b)), 0j)

    graph = nx.Graph(coupling[:2] for coupling in data.couplings)
    # Each right of way is inverted separately, as one dense inverse would grow quadratically.
    groups = [sorted(group) for group in nx.connected_components(graph)]
    blocks = [[[impedance_pu(a, b) for b in group] for a in group] for group in groups]
    try:
        inverses = [np.linalg.inv(np.array(block, dtype=complex)) for block in blocks]
    except np.linalg.LinAlgError:
        cause = "a mutual impedance equals the self-impedance of its lines, which is impossible"
        raise ComputationError(cause) from None
    admittances_pu = sparse.block_diag(inverses or [np.zeros((0, 0), dtype=complex)])
    return [name for group in groups for name in group], sparse.csr_array(admittances_pu)


def _incidence(case: Case, names: list[str]) -> Any:
    ends, count = branch_ends(case, [case.branches[case.legs[n][0]] for n in names]), len(names)
    signs, rows = np.tile([1.0, -1.0], count), np.repeat(np.arange(count), 2)
    return sparse.csr_array((signs, (rows, ends.ravel())), shape=(count, len(case.buses)))
