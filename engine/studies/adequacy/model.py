"""Builds the system that the adequacy solver takes, from a case and its outage data."""

from dataclasses import replace

import numpy as np

from cases.network import TIE_X_PU, Bus, Case
from cases.problems import Note, bad_input, counted, listing
from engine.contingencies.rates import NEVER, Outage, Rates
from engine.setup.context import Context
from engine.studies.adequacy.links import SteeredLink, link_terminals, links_of
from knowledge.adequacy import published_assistance
from sim.adequacy.capacity import decimals_that_fit
from sim.adequacy.system import Component, Demand, Ints, Lines, System, component

# A link's flow is chosen. This large reactance only makes the first trial lean on the AC lines.
_LINK_X_PU = 10.0


def build_system(context: Context, level: str, demand: Demand) -> System:
    case, networked = context.case, level != "generation"
    outages = Rates(context).outages(branches=networked)
    units, buses = _units(context, outages)
    names = case.legs if networked else ()
    branches = tuple(_two_states(1, outages[name])._replace(name=name) for name in names)
    lines = _lines(context, networked)
    if networked and (links := list(links_of(case))):
        lines = _with_links(context, lines, links, len(branches))
        branches += tuple(_two_states(1, NEVER)._replace(name=link.name) for link in links)
    area = np.array([_area(case, bus) for bus in case.buses])
    system = System(area, units, np.array(buses, np.int64), branches, lines, demand)
    return _with_ties(context, system) if level == "areas" else system


def _area(case: Case, bus: Bus) -> int:
    """A transformer's star point is in its first winding's area, so that its legs are not ties."""
    ends = (end for branch in case.branches_at[bus.number] for end in branch.ends if end > 0)
    return case.bus(next(ends, bus.number)).area if bus.internal else bus.area


def _two_states(mw: float, outage: Outage) -> Component:
    return component([(mw, 1 - outage.unavailability), (0, outage.unavailability)], outage.per_year)


def _units(context: Context, outages: dict[str, Outage]) -> tuple[tuple[Component, ...], list[int]]:
    case, units = context.case, []
    generators = [machine for machine in case.machines if not machine.pumps]
    for machine in generators:
        outage = outages[machine.feeder]
        most_mw = max(machine.p_max_mw if machine.has_p_max else machine.p_mw, 0)
        stated = component(list(outage.states), outage.per_year) if outage.states else None
        units.append((stated or _two_states(most_mw, outage))._replace(name=machine.feeder))
    if unknown := [m for m in generators if not (m.has_p_max or outages[m.feeder].states)]:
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
    start, end = _bus_indices(case, [branch.ends for branch in branches])
    x_pu = np.array([branch.z_pu.imag or TIE_X_PU for branch in branches])
    most_mw = np.array([branch.rating_mva or np.inf for branch in branches])
    owner = np.array([owners[branch.name] for branch in branches], np.int64)
    return Lines(start, end, x_pu, -most_mw, most_mw, np.full(len(branches), steered), owner)


def _bus_indices(case: Case, ends: list[tuple[int, int]]) -> list[Ints]:
    """The index of each line's first bus, and that of its second."""
    return [np.array([case.bus_index[pair[k]] for pair in ends], np.int64) for k in (0, 1)]


def _with_links(context: Context, lines: Lines, links: list[SteeredLink], owners: int) -> Lines:
    """`owners` is the number of branches so far, after which the links are numbered."""
    named = (f"{name} ({mw:,.4g} MW, bus {start} to {end})" for name, start, end, mw in links)
    context.warn(
        "A DC line or series device never fails, and can carry up to its schedule in either "
        f"direction: {listing(named)}."
    )
    start, end = _bus_indices(context.case, [(link.from_bus, link.to_bus) for link in links])
    most_mw, x_pu = np.array([link.most_mw for link in links]), np.full(len(links), _LINK_X_PU)
    owner = owners + np.arange(len(links), dtype=np.int64)
    added = Lines(start, end, x_pu, -most_mw, most_mw, np.full(len(links), True), owner)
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
    least_mw, most_mw = np.where(back, lines.least_mw, 0), np.where(forth, lines.most_mw, 0)
    lines = lines._replace(least_mw=least_mw, most_mw=most_mw, steered=lines.steered | ties)
    return replace(system, lines=lines, own_first=True)


def _ways(context: Context, areas: list[int]) -> set[tuple[int, int]]:
    given, source = context.given.adequacy.assistance, "as the study says"
    if given is None:
        given, source = published_assistance(context.inputs.study.case), "as published"
    if given is None:
        context.assume("Every area assists its neighbours (adequacy.assistance).")
        return {(a, b) for a in areas for b in areas}
    for k, way in enumerate(given):
        if way.giver == way.to or not {way.giver, way.to} <= set(areas):
            cause = f"adequacy.assistance: 'from' and 'to' must be two of areas {listing(areas)}"
            raise bad_input(cause, context.inputs.origin("adequacy", "assistance", k))
    ways = ", ".join(f"from area {way.giver} to {way.to}" for way in given)
    where = f"only {ways}" if given else "nowhere"
    context.assume(f"Help flows {where}, {source} (adequacy.assistance).")
    return {(way.giver, way.to) for way in given}
