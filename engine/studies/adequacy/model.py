"""A case and its outage data, as the system that the numerics take."""

from dataclasses import replace

import numpy as np

from cases.network import TIE_X_PU, Bus, Case, Machine
from cases.problems import Note, bad_input, counted, listing
from engine.contingencies.rates import NEVER, Outage, Rates
from engine.setup.context import Context
from engine.studies.adequacy.links import SteeredLink, link_terminals, links_of
from knowledge.adequacy import published_assistance
from sim.adequacy.capacity import decimals_that_fit
from sim.adequacy.system import Component, Demand, Lines, System, component

# A link's flow is chosen. This large reactance only makes the first trial lean on the AC lines.
_LINK_X_PU = 10.0


def build_system(context: Context, level: str, demand: Demand) -> System:
    case, networked = context.case, level != "generation"
    outages = Rates(context).outages(branches=networked)
    units, buses = _units(context, outages)
    branches = tuple(
        _two_states(1, outages[name])._replace(name=name) for name in case.legs if networked
    )
    lines = _lines(context, networked)
    if networked and (links := links_of(case)):
        lines = _with_links(context, lines, links, len(branches))
        branches += tuple(_two_states(1, NEVER)._replace(name=link.name) for link in links)
    area = np.array([_area(case, bus) for bus in case.buses])
    system = System(area, units, np.array(buses, np.int64), branches, lines, demand)
    return _with_ties(context, system) if level == "areas" else system


def _area(case: Case, bus: Bus) -> int:
    """A transformer's star point is with its first winding, or its legs would be ties."""
    ends = (end for branch in case.branches_at[bus.number] for end in branch.ends if end > 0)
    return case.bus(next(ends, bus.number)).area if bus.internal else bus.area


def _two_states(mw: float, outage: Outage) -> Component:
    return component([(mw, 1 - outage.unavailability), (0, outage.unavailability)], outage.per_year)


def _capacity_mw(machine: Machine) -> float:
    return max(machine.p_max_mw if machine.has_p_max else machine.p_mw, 0)


def _units(context: Context, outages: dict[str, Outage]) -> tuple[tuple[Component, ...], list[int]]:
    case, units = context.case, []
    generators = [machine for machine in case.machines if not machine.pumps]
    for machine in generators:
        outage = outages[machine.feeder]
        stated_unit = component(list(outage.states), outage.per_year) if outage.states else None
        unit = stated_unit or _two_states(_capacity_mw(machine), outage)
        units.append(unit._replace(name=machine.feeder))
    stated = {name for name, outage in outages.items() if outage.states}
    unknown = [m for m in generators if not m.has_p_max and m.feeder not in stated]
    if unknown:
        text = (
            "A Pmax of 9999 MW or more means none was given, so the MW in the case are taken as "
            f"the capacity of machine {listing((m.name for m in unknown), 5)}: with no reserve."
        )
        context.note([Note(text, True, unknown[0].origin)])
    if any(len(unit.mw) > 2 for unit in units):
        context.assume("A unit with several states fails from, and is repaired to, its fullest.")
    passing = link_terminals(case)
    others = (load for k, load in enumerate(case.loads) if k not in passing)
    if sources := [load for load in others if load.nominal_mva.real < 0]:
        units += [component([(-load.nominal_mva.real, 1)]) for load in sources]
        context.assume(f"Taken as units that never fail: {counted(len(sources), 'negative load')}.")
    buses = [machine.bus for machine in generators] + [load.bus for load in sources]
    return _fitted(context, units), [case.bus_index[bus] for bus in buses]


def _fitted(context: Context, units: list[Component]) -> tuple[Component, ...]:
    decimals = decimals_that_fit(units)
    fitted = tuple(u._replace(mw=u.mw.round(decimals)) if len(u.mw) > 1 else u for u in units)
    if any(np.abs(a.mw - b.mw).max() > 1e-7 for a, b in zip(units, fitted, strict=True)):
        text = f"Capacities are rounded to {10.0**-decimals:g} MW, so that their table fits."
        context.note([Note(text, True)])
    return fitted


def _lines(context: Context, networked: bool) -> Lines:
    case = context.case
    branches = case.branches if networked else ()
    owners = {name: k for k, name in enumerate(case.legs)}
    most_mw = np.array([branch.rating_mva or np.inf for branch in branches])
    if unrated := [branch.name for branch in branches if not branch.rating_mva]:
        count = counted(len(unrated), "branch", "branches")
        context.assume(f"With no rating, and so no limit: {count} ({listing(unrated, 5)}).")
    steered = networked and context.settings.adequacy.network == "transport"
    if networked:
        context.audit.reads_ratings = True
        context.assume(
            "Ratings are MW limits, units run anywhere from 0 to their capacity, and there are no "
            "losses, taps, phase shifts or voltage limits."
        )
    return Lines(
        np.array([case.bus_index[branch.from_bus] for branch in branches], np.int64),
        np.array([case.bus_index[branch.to_bus] for branch in branches], np.int64),
        np.array([branch.z_pu.imag or TIE_X_PU for branch in branches]),
        -most_mw,
        most_mw,
        np.full(len(branches), steered),
        np.array([owners[branch.name] for branch in branches], np.int64),
    )


def _with_links(
    context: Context, lines: Lines, links: list[SteeredLink], first_owner: int
) -> Lines:
    named = listing(
        f"{x.name} ({x.most_mw:,.4g} MW, bus {x.from_bus} to {x.to_bus})" for x in links
    )
    context.warn(
        "A DC line or series device never fails, and can carry up to its schedule in either "
        f"direction: {named}."
    )
    index, most_mw = context.case.bus_index, np.array([link.most_mw for link in links])
    added = Lines(
        np.array([index[link.from_bus] for link in links], np.int64),
        np.array([index[link.to_bus] for link in links], np.int64),
        np.full(len(links), _LINK_X_PU),
        -most_mw,
        most_mw,
        np.full(len(links), True),
        first_owner + np.arange(len(links), dtype=np.int64),
    )
    return Lines._make(map(np.concatenate, zip(lines, added, strict=True)))


def _with_ties(context: Context, system: System) -> System:
    if len(system.areas) < 2:
        raise bad_input(f"--level areas needs two areas or more, and {context.case.file} has one")
    lines, ties = system.lines, system.ties
    ends = list(zip(system.area[lines.start], system.area[lines.end], strict=True))
    ways = _ways(context, system.areas)
    forth = ~ties | np.array([(a, b) in ways for a, b in ends], bool)
    back = ~ties | np.array([(b, a) in ways for a, b in ends], bool)
    context.assume(
        "Each area serves its own load first, so no bus is worse off for the ties. The flow on a "
        "tie can be set at will, within its rating."
    )
    lines = lines._replace(
        least_mw=np.where(back, lines.least_mw, 0),
        most_mw=np.where(forth, lines.most_mw, 0),
        steered=lines.steered | ties,
    )
    return replace(system, lines=lines, own_first=True)


def _ways(context: Context, areas: list[int]) -> set[tuple[int, int]]:
    study, source = context.inputs.study, "as the study says"
    if (given := context.given.adequacy.assistance) is None:
        given, source = published_assistance(study.case), "as published"
    if given is None:
        context.assume("Every area assists its neighbours (adequacy.assistance).")
        return {(a, b) for a in areas for b in areas}
    for k, way in enumerate(given):
        if way.giver == way.to or not {way.giver, way.to} <= set(areas):
            cause = f"adequacy.assistance: 'from' and 'to' must be two of areas {listing(areas)}"
            raise bad_input(cause, context.inputs.origin("adequacy", "assistance", k))
    words = ", ".join(f"from area {way.giver} to {way.to}" for way in given)
    context.assume(
        f"Help flows {f'only {words}' if given else 'nowhere'}, {source} (adequacy.assistance)."
    )
    return {(way.giver, way.to) for way in given}
