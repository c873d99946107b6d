"""The station of each bus: from the study, from the network file, or by default."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from cases.arrangements import (
    Substation,
    arranged,
    layout_problems,
    likely_busbars,
    named_feeders,
    usual_order,
)
from cases.network import Case, Station
from cases.problems import Origin, Problem, collect, counted, listing, raise_any
from engine.context import Context

_Locate = Callable[..., Origin]


def stations_of(context: Context, with_default: bool = False) -> dict[int, Station]:
    """A bus's own entry beats the network file's layout, which beats a voltage class."""
    case, problems = context.case, list[Problem]()
    buses = switching_buses(case)
    in_file = {s.bus: _in_service(case, s) for s in case.stations if s.bus in buses}
    by_class, by_bus = _given(
        case,
        context.inputs.study.substations,
        partial(context.inputs.origin, "substations"),
        problems,
    )
    stations = by_class | in_file | by_bus
    for entries in filter(None, (change.substations for change in context.changes)):
        by_class, by_bus = _given(case, entries, lambda *_: Origin(), problems)
        stations |= by_class | by_bus
    # A name that is wrong also leaves its feeder unconnected, which need not be said.
    raise_any(problems or [p for its in stations.values() for p in layout_problems(case, its)])
    if used := [bus for bus, station in in_file.items() if stations[bus] is station]:
        context.assume(f"The breakers of bus {listing(used)} are those of the network file.")
    if with_default and (rest := [bus for bus in buses if bus not in stations]):
        usual = context.settings.get("security.arrangement")
        kinds = {bus: usual if has_lines(case, bus) else "single" for bus in rest}
        stations |= {bus: _standard(case, bus, kind, Origin()) for bus, kind in kinds.items()}
        counts = (f"{counted(n, 'bus', 'buses')} {k}" for k, n in Counter(kinds.values()).items())
        context.assume(f"With no layout of their own, these are assumed: {listing(counts)}.")
    return stations


def switching_buses(case: Case) -> list[int]:
    """Those that can have breakers: not star points, nor the joints of a multi-section line."""
    joints = {
        bus
        for _, sections in case.line_groups
        for bus, count in Counter(
            bus for name in sections for bus in case.branches[case.legs[name][0]].ends
        ).items()
        if count > 1
    }
    return [bus.number for bus in case.buses if not (bus.internal or bus.number in joints)]


def has_lines(case: Case, bus: int) -> bool:
    return any(branch.kind == "line" for branch in case.branches_at[bus])


def _given(
    case: Case, entries: Sequence[Substation], locate: _Locate, problems: list[Problem]
) -> tuple[dict[int, Station], dict[int, Station]]:
    by_class, by_bus, buses = dict[int, Station](), dict[int, Station](), switching_buses(case)
    for k, entry in sorted(enumerate(entries), key=lambda pair: pair[1].from_kv or 0):
        if entry.from_kv is not None:
            by_class |= {
                bus: _standard(case, bus, entry.arrangement or "", locate(k))
                for bus in buses
                if case.bus(bus).base_kv >= entry.from_kv
            }
        for bus in entry.buses or ([] if entry.bus is None else [entry.bus]):
            if bus in by_bus:
                problems.append(Problem(f"bus {bus} already has a layout", locate(k)))
            elif collect(problems, case.find_bus, bus, locate(k)):
                by_bus[bus] = _own(case, bus, entry, partial(locate, k), problems)
    return by_class, by_bus


def _standard(case: Case, bus: int, arrangement: str, origin: Origin) -> Station:
    return arranged(bus, arrangement, usual_order(case, bus, arrangement), origin)


def _own(
    case: Case, bus: int, entry: Substation, locate: _Locate, problems: list[Problem]
) -> Station:
    if entry.arrangement and not entry.order:
        return _standard(case, bus, entry.arrangement, locate())
    written = list(_written_feeders(entry, locate))
    found = named_feeders(case, bus, [(text, origin) for _, text, origin in written], problems)
    feeders = {f: node for (node, *_), names in zip(written, found, strict=True) for f in names}
    if entry.arrangement:
        return arranged(bus, entry.arrangement, list(feeders), locate())
    breakers = entry.breakers or {}
    busbars = tuple(entry.busbars or likely_busbars(breakers, feeders))
    return Station(bus, breakers, feeders, busbars, locate())


def _written_feeders(entry: Substation, locate: _Locate) -> Iterator[tuple[str, str, Origin]]:
    """Each with its node, if it is given one."""
    for k, text in enumerate(entry.order or ()):
        yield "", text, locate("order", k)
    for node, texts in (entry.feeders or {}).items():
        yield from ((node, text, locate("feeders", node, k)) for k, text in enumerate(texts))


def _in_service(case: Case, station: Station) -> Station:
    present = case.feeders_at[station.bus]
    feeders = {name: node for name, node in station.feeders.items() if name in present}
    nodes = {*feeders.values(), *(node for joint in station.breakers.values() for node in joint)}
    busbars = tuple(node for node in station.busbars if node in nodes)
    return replace(station, feeders=feeders, busbars=busbars or likely_busbars({}, feeders))
