"""Finds the islands of a network, and removes those that no generator energises."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import networkx as nx

from cases.network import Branch, Case, Load, Machine
from cases.problems import Note, Origin, bad_input, counted, listing
from cases.sequence import SequenceData

# A unit that draws less than this share of its Pmax is only covering its losses or auxiliaries.
_LEAST_PUMPING_SHARE = 0.05


def graph(case: Case) -> nx.MultiGraph:
    """The network as a graph of bus numbers. Each edge has its branch's name as key, and `x_pu`."""
    network: nx.MultiGraph = nx.MultiGraph()
    network.add_nodes_from(case.bus_index)
    for branch in case.branches:
        network.add_edge(*branch.ends, key=branch.name, x_pu=abs(branch.z_pu))
    return network


def energised(case: Case) -> Case:
    """Removes the islands that have no generation, and gives each of the others a swing bus."""
    case = _with_pumps_marked(case)
    if all(machine.pumps for machine in case.machines):
        raise bad_input("the case has no generator in service", Origin(case.file))
    dead: set[int] = set()
    swings: set[int] = set()
    islands: dict[int, set[int]] = {}
    notes = list(case.notes)
    for island in nx.connected_components(graph(case)):
        islands |= dict.fromkeys(island, island)
        if machines := [m for m in case.machines if m.bus in island and not m.pumps]:
            chosen = {m.bus for m in machines if case.bus(m.bus).swing}
            if not chosen:
                chosen = {max(machines, key=lambda m: (m.p_mw, m.base_mva)).bus}
                lacks = f"{counted(len(island), 'bus', 'buses')} has no swing bus with a generator"
                notes.append(Note(f"An island of {lacks}, so bus {min(chosen)} is used."))
            swings |= chosen
        else:
            dead |= island
    if unfed := sorted(bus for bus in dead if bus > 0):
        notes += _unfed_notes(case, unfed)
    dead_branches = {branch.name for branch in case.branches if branch.from_bus in dead}
    live = (bus for bus in case.buses if bus.number not in dead)
    return replace(
        case,
        buses=tuple(replace(bus, swing=bus.number in swings) for bus in live),
        loads=tuple(regulating_within(d, islands[d.bus]) for d in case.loads if d.bus not in dead),
        shunts=tuple(shunt for shunt in case.shunts if shunt.bus not in dead),
        machines=tuple(
            m if m.regulated_bus in islands[m.bus] else replace(m, regulated_bus=m.bus)
            for m in case.machines
            if m.bus not in dead
        ),
        branches=tuple(branch for branch in case.branches if branch.from_bus not in dead),
        line_groups=tuple(group for group in case.line_groups if group[1][0] not in dead_branches),
        dead_buses=tuple(sorted([*case.dead_buses, *unfed])),
        idle_machines=case.idle_machines | {m.name for m in case.machines if m.bus in dead},
        idle_branches=case.idle_branches | dead_branches,
        notes=tuple(notes),
    )


def _with_pumps_marked(case: Case) -> Case:
    """A machine with a negative output is pumping, unless it only balances a swing bus."""
    generating = {m.bus for m in case.machines if m.p_mw >= 0 and m.p_max_mw > 0}
    machines = tuple(
        replace(m, pumps=True)
        if _draws_like_a_pump(m) and (m.bus in generating or not case.bus(m.bus).swing)
        else m
        for m in case.machines
    )
    if machines == case.machines:
        return case
    pumps = [machine for machine in machines if machine.pumps]
    text = (
        "A machine that draws power is taken to be pumping, so it gives no capacity and no load "
        f"level or redispatch changes its MW: {listing((m.name for m in pumps), 5)} "
        f"({-sum(m.p_mw for m in pumps):,g} MW in all)."
    )
    return replace(case, machines=machines, notes=(*case.notes, Note(text, origin=pumps[0].origin)))


def _draws_like_a_pump(machine: Machine) -> bool:
    capacity_mw = max(machine.p_max_mw, 0) if machine.has_p_max else 0
    return -machine.p_mw > _LEAST_PUMPING_SHARE * capacity_mw


def _unfed_notes(case: Case, unfed: list[int]) -> Iterator[Note]:
    dead, origin = set(unfed), case.bus(unfed[0]).origin
    load_mw = sum(d.power_mva.real for d in case.loads if d.bus in dead and not d.device)
    text = f"No generator reaches bus {listing(unfed)}: left out, with {load_mw:g} MW of load."
    yield Note(text, substitutes=True, origin=origin)
    ends = {(d.device.name, d.bus in dead) for d in case.loads if d.device}
    if cut := sorted(name for name, is_dead in ends if is_dead and (name, False) in ends):
        text = f"A terminal of {listing(cut)} is left out, and the others keep their schedules."
        yield Note(text, origin=origin, warns=True)


def regulating_within(load: Load, buses: Collection[int]) -> Load:
    """If a device's regulated bus is not among `buses`, it regulates its terminal bus instead."""
    device = load.device
    if not (device and device.regulator) or device.regulator.regulated_bus in buses:
        return load
    regulator = replace(device.regulator, regulated_bus=load.bus)
    return replace(load, device=replace(device, regulator=regulator))


def twin_circuits(case: Case) -> dict[str, str]:
    """Maps each branch to the first identical parallel circuit, whose outage is equivalent."""
    data, firsts = case.sequence or SequenceData(), dict[object, str]()
    coupled = {name for coupling in data.couplings for name in coupling[:2]}

    def signature(branch: Branch) -> object:
        zero = data.lines.get(branch.name), tuple(data.transformers.get(branch.name, ()))
        return branch.name if branch.name in coupled else (replace(branch, name=""), zero)

    return {
        branch.name: firsts.setdefault(signature(branch), branch.name)
        for branch in case.branches
        if len(case.legs[branch.name]) == 1
    }
