"""The station of each bus: from the study, from the network file, or by default."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import networkx as nx

from cases.arrangements import arranged, likely_busbars, named_feeders, usual_order
from cases.breaker_graph import breaker_graph, layout_problems
from cases.network import Case, Station
from cases.problems import Origin, Problem, collect, counted, listing, raise_any
from cases.schema.substations import Substation
from engine.setup.context import Context

_Locate = Callable[..., Origin]


def stations_of(context: Context, with_default: bool = False) -> dict[int, Station]:
    """An entry for one bus beats the network file's layout, which beats a voltage class."""
    case, problems = context.case, list[Problem]()
    buses = switching_buses(case)
    in_file = {s.bus: _live(_fitted(context, s)) for s in case.stations if s.bus in buses}
    locate = partial(context.inputs.origin, "substations")
    by_class, by_bus = _given(context, context.given.substations, locate, problems)
    stations = by_class | in_file | by_bus
    for entries in filter(None, (change.substations for change in context.changes)):
        by_class, by_bus = _given(context, entries, lambda *_: Origin(), problems)
        stations |= by_class | by_bus
    # A name that is wrong also leaves its feeder unconnected, which need not be said.
    raise_any(problems)
    raise_any([p for station in stations.values() for p in layout_problems(case, station)])
    if used := [bus for bus, station in in_file.items() if stations[bus] is station]:
        context.assume(f"The breakers of bus {listing(used)} are those of the network file.")
    if with_default and (rest := [bus for bus in buses if bus not in stations]):
        usual = context.settings.security.arrangement
        kinds = {bus: usual if has_lines(case, bus) else "single" for bus in rest}
        stations |= {bus: _standard(case, bus, kind, Origin()) for bus, kind in kinds.items()}
        counts = (f"{counted(n, 'bus', 'buses')} {k}" for k, n in Counter(kinds.values()).items())
        context.assume(f"With no layout of their own, these are assumed: {listing(counts)}.")
    return stations


def switching_buses(case: Case) -> list[int]:
    """The buses that can have breakers, which star points and the joints of lines cannot."""
    joints = line_joints(case)
    return [bus.number for bus in case.buses if not (bus.internal or bus.number in joints)]


def line_joints(case: Case) -> dict[int, tuple[str, ...]]:
    """The inner buses of multi-section lines, each with its line's sections."""
    ends = {sections: _section_ends(case, sections) for _, sections in case.line_groups}
    return {bus: sections for sections in ends for bus, n in ends[sections].items() if n > 1}


def line_ends(case: Case, name: str) -> set[int]:
    """The end buses of a line, or of the whole line if this is one section of it."""
    counts = _section_ends(case, case.switched_together([name]))
    return {bus for bus, count in counts.items() if count == 1}


def _section_ends(case: Case, sections: Sequence[str]) -> Counter[int]:
    return Counter(bus for name in sections for bus in case.branch(name).ends)


def has_lines(case: Case, bus: int) -> bool:
    return any(branch.kind == "line" for branch in case.branches_at[bus])


def _given(
    context: Context, entries: Sequence[Substation], locate: _Locate, problems: list[Problem]
) -> tuple[dict[int, Station], dict[int, Station]]:
    case, classes = context.case, set[float]()
    by_class, by_bus, buses = dict[int, Station](), dict[int, Station](), switching_buses(case)
    for k, entry in sorted(enumerate(entries), key=lambda pair: pair[1].from_kv or 0):
        if entry.from_kv is not None:
            if entry.from_kv in classes:
                problems.append(Problem(f"from_kv {entry.from_kv:g} is given twice", locate(k)))
            elif all(case.bus(bus).base_kv < entry.from_kv for bus in buses):
                context.warn(f"No bus reaches {entry.from_kv:g} kV, so that layout is not used.")
            classes.add(entry.from_kv)
            for bus in (bus for bus in buses if case.bus(bus).base_kv >= entry.from_kv):
                by_class[bus] = _standard(case, bus, entry.arrangement or "", locate(k))
        for bus in entry.buses or ([] if entry.bus is None else [entry.bus]):
            if bus in by_bus:
                problems.append(Problem(f"bus {bus} already has a layout", locate(k)))
            elif bus in line_joints(case):
                cause = f"bus {bus} is a joint of a multi-section line, so it has no breakers"
                problems.append(Problem(cause, locate(k)))
            elif collect(problems, case.find_bus, bus, locate(k)):
                by_bus[bus] = _of_bus(context, bus, entry, partial(locate, k), problems)
    return by_class, by_bus


def _standard(case: Case, bus: int, arrangement: str, origin: Origin) -> Station:
    return arranged(bus, arrangement, usual_order(case, bus, arrangement), origin)


def _of_bus(
    context: Context, bus: int, entry: Substation, locate: _Locate, problems: list[Problem]
) -> Station:
    case = context.case
    if entry.arrangement and not entry.order:
        return _standard(case, bus, entry.arrangement, locate())
    written = list(_written_feeders(entry, locate))
    spare = [text for _, text, _ in written if was_removed(context, text)]
    texts = [(text, origin) for _, text, origin in written if text not in spare]
    found, feeders = iter(named_feeders(case, bus, texts, problems)), dict[str, str]()
    for node, text, _ in written:
        feeders |= dict.fromkeys([text] if text in spare else next(found), node)
    if entry.arrangement:
        order = list(dict.fromkeys([*feeders, *_added_branches(context, bus)]))
        return _fitted(context, arranged(bus, entry.arrangement, order, locate()))
    breakers = entry.breakers or {}
    busbars = tuple(entry.busbars or likely_busbars(breakers, feeders))
    return _fitted(context, Station(bus, breakers, feeders, busbars, locate()))


def _written_feeders(entry: Substation, locate: _Locate) -> Iterator[tuple[str, str, Origin]]:
    """The feeders that an entry names, each with its node if the entry gives one."""
    for k, text in enumerate(entry.order or ()):
        yield "", text, locate("order", k)
    for node, texts in (entry.feeders or {}).items():
        yield from ((node, text, locate("feeders", node, k)) for k, text in enumerate(texts))


def _fitted(context: Context, station: Station) -> Station:
    """Fits a station to the grid: an absent feeder leaves a spare bay, and a new one gets a bay."""
    present, breakers = context.case.feeders_at[station.bus], dict(station.breakers)
    feeders = {name: node for name, node in station.feeders.items() if name in present}
    for name in _added_branches(context, station.bus):
        if name not in feeders and station.busbars:
            busbar = station.busbars[0]
            feeders[name], breakers[f"Q{name}"] = name, (busbar, name)
            context.assume(f"At bus {station.bus}, {name} gets one breaker, from {busbar}.")
    return replace(station, breakers=breakers, feeders=feeders)


def _live(station: Station) -> Station:
    """Drops the parts that the file's open switches leave with no feeder in service."""
    graph, fed = breaker_graph(station), station.feeders.values()
    live = {node for start in fed for node in nx.node_connected_component(graph, start)}
    breakers = {name: joint for name, joint in station.breakers.items() if joint[0] in live}
    busbars = tuple(node for node in station.busbars if node in live)
    busbars = busbars or likely_busbars(breakers, station.feeders)
    return replace(station, breakers=breakers, busbars=busbars)


def _added_branches(context: Context, bus: int) -> list[str]:
    """The branches that design factors added at this bus. They come last in the case."""
    count, branches = sum(bool(c.add_branch) for c in context.changes), context.case.branches
    return [branch.name for branch in branches[len(branches) - count :] if bus in branch.ends]


def was_removed(context: Context, text: str) -> bool:
    """Whether this names a branch that a design factor took out."""

    def buses(name: str) -> set[str]:
        return {bus.strip() for bus in name.partition(":")[0].split("-")}

    gone = any(c.remove_branch and buses(c.remove_branch) == buses(text) for c in context.changes)
    return gone and not collect([], context.case.find_branch, text)
