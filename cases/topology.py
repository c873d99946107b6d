"""Which buses hang together."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import networkx as nx

from cases.network import Branch, Case, Machine
from cases.problems import Note, Origin, bad_input, counted, listing
from cases.sequence import SequenceData


def graph(case: Case) -> nx.MultiGraph:
    """Buses by number; each edge is keyed by its branch's name and carries `x_pu`."""
    network: nx.MultiGraph = nx.MultiGraph()
    network.add_nodes_from(case.bus_index)
    for branch in case.branches:
        network.add_edge(*branch.ends, key=branch.name, x_pu=abs(branch.z_pu))
    return network


def energised(case: Case) -> Case:
    """The case less its islands with no generation, and with a swing bus in each of the others."""
    if not case.machines:
        raise bad_input("the case has no generator in service", Origin(case.file))
    dead: set[int] = set()
    swings: set[int] = set()
    notes = list(case.notes)
    for island in nx.connected_components(graph(case)):
        if machines := [m for m in case.machines if m.bus in island]:
            chosen = {m.bus for m in machines if case.bus(m.bus).swing}
            if not chosen:
                chosen = {max(machines, key=lambda m: (m.p_mw, m.base_mva)).bus}
                notes.append(
                    Note(
                        f"An island of {counted(len(island), 'bus', 'buses')} has no swing bus "
                        f"with a generator, so bus {min(chosen)} is used."
                    )
                )
            swings |= chosen
        else:
            dead |= island
    if unfed := sorted(bus for bus in dead if bus > 0):
        load_mw = sum(load.power_mva.real for load in case.loads if load.bus in dead)
        text = f"No generator reaches bus {listing(unfed)}: left out, with {load_mw:g} MW of load."
        notes.append(Note(text, substitutes=True, origin=case.bus(unfed[0]).origin))
    return replace(
        case,
        buses=tuple(
            replace(bus, swing=bus.number in swings) for bus in case.buses if bus.number not in dead
        ),
        loads=tuple(load for load in case.loads if load.bus not in dead),
        shunts=tuple(shunt for shunt in case.shunts if shunt.bus not in dead),
        machines=tuple(_regulating_live_buses(case, dead)),
        branches=tuple(branch for branch in case.branches if branch.from_bus not in dead),
        line_groups=tuple(
            group
            for group in case.line_groups
            if case.branches[case.legs[group[1][0]][0]].from_bus not in dead
        ),
        dead_buses=tuple(sorted([*case.dead_buses, *unfed])),
        notes=tuple(notes),
    )


def _regulating_live_buses(case: Case, dead: Collection[int]) -> Iterator[Machine]:
    for machine in case.machines:
        target = machine.regulated_bus
        lost = target in dead or target not in case.bus_index
        yield replace(machine, regulated_bus=machine.bus) if lost else machine


def twin_circuits(case: Case) -> dict[str, str]:
    """For each branch, the first that is just like it: the grid is the same without either."""
    data, firsts = case.sequence or SequenceData(), dict[object, str]()
    coupled = {name for coupling in data.couplings for name in coupling[:2]}

    def likeness(branch: Branch) -> object:
        zero = data.lines.get(branch.name), tuple(data.transformers.get(branch.name, ()))
        return branch.name if branch.name in coupled else (replace(branch, name=""), zero)

    return {
        branch.name: firsts.setdefault(likeness(branch), branch.name)
        for branch in case.branches
        if len(case.legs[branch.name]) == 1
    }
