"""Which of the case's loads each column of a history stands for."""

import re
from collections import defaultdict
from typing import NamedTuple

from cases.network import Case
from cases.problems import Note, bad_input, listing
from cases.readers.history.table import Table

_UNITS = re.compile(r"[(\[].*?[)\]]|(?<![a-z])[kmg]wh?(?![a-z])")
_FILLERS = {"load", "demand", "p", "pd", "at", "of", "no"}
_NOT_MW = re.compile(r"(?<![a-z])([km]var?|q|temp\w*|price|°.)(?![a-z])", re.I)
_LOAD = re.compile(r"(?<![a-z])([kmg]wh?|load|demand|total)(?![a-z])", re.I)


class Column(NamedTuple):
    position: int  # in the table
    name: str  # "bus 5", "area 2" or "total"
    loads: tuple[int, ...]  # indices in the case's loads
    fixed_mw: float = 0.0  # of the fixed loads that its figures include, and do not move


class _Loads:
    """The loads that a history can scale, indexed once, since it may have a column for each."""

    def __init__(self, case: Case) -> None:
        self._by_target: dict[str, list[int]] = defaultdict(list)
        self._buses_by_name: dict[tuple[str, ...], set[int]] = defaultdict(set)
        for k, load in enumerate(case.loads):
            bus = case.bus(load.bus)
            self._buses_by_name[tuple(_words(bus.name))].add(bus.number)
            # A load's own area or zone counts, where it has one, and not that of its bus.
            area, zone = load.area or bus.area, load.zone or bus.zone
            for target in ("total", f"bus {bus.number}", f"area {area}", f"zone {zone}"):
                self._by_target[target] += [] if load.device else [k]

    def of(self, target: str) -> tuple[int, ...]:
        return tuple(self._by_target.get(target, ()))

    def bus_named(self, words: list[str]) -> str | None:
        buses = self._buses_by_name.get(tuple(words), set())
        return f"bus {min(buses)}" if len(buses) == 1 else None


def load_columns(
    case: Case, table: Table, given: dict[str, str] | None
) -> tuple[list[Column], list[Note]]:
    loads = _Loads(case)
    if given:
        targets = {table.column(name): _given(loads, table, to) for name, to in given.items()}
    else:
        targets = _from_headings(loads, table)
    columns = [_column(case, k, name, loads.of(name)) for k, name in targets.items()]
    _check(case, table, columns)
    unused = [table.names[k] for k in table.value_columns if k not in targets]
    notes = [Note(f"These columns of the load history are not used: {listing(unused)}.")]
    return columns, notes if unused else []


def _column(case: Case, position: int, name: str, loads: tuple[int, ...]) -> Column:
    """A bus's own history moves its loads even if all are fixed, as it can mean nothing else."""
    moved = tuple(k for k in loads if case.loads[k].scales)
    if not moved and name.startswith("bus"):
        return Column(position, name, loads)
    fixed_mw = sum(case.loads[k].nominal_mva.real for k in loads if not case.loads[k].scales)
    return Column(position, name, moved, fixed_mw)


def _given(loads: _Loads, table: Table, target: str) -> str:
    if target != "total" and not (target := _target(loads, target, "bus") or ""):
        cause = "load.history.columns: each column is `total`, `bus N`, `area N` or `zone N`"
        raise bad_input(cause, table.origin)
    return target


def _from_headings(loads: _Loads, table: Table) -> dict[int, str]:
    labels = {k: f"{table.names[k]} {table.units[k]}" for k in table.value_columns}
    names = {k: table.names[k] for k, label in labels.items() if not _NOT_MW.search(label)}
    bare = _kind_of_bare_numbers(loads, table, list(names.values()))
    targets = {k: to for k, name in names.items() if (to := _target(loads, name, bare))}
    rest = [k for k in names if k not in targets]
    if targets and all(re.search("total|sum|system", names[k], re.I) for k in rest):
        return targets
    totals = [k for k in rest if len(rest) == 1 or _LOAD.search(labels[k])]
    if not targets and len(totals) == 1:
        return {totals[0]: "total"}
    cause = (
        f"cannot tell what column {listing(repr(names[k]) for k in rest)} stands for: head it "
        "'bus N' or 'area N', or list the columns to use under load.history.columns"
    )
    raise bad_input(cause if rest else "no column holds MW", table.origin)


def _words(heading: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", _UNITS.sub(" ", heading.lower()))


def _meaning(heading: str) -> list[str]:
    return [word for word in _words(heading) if word not in _FILLERS]


def _kind_of_bare_numbers(loads: _Loads, table: Table, headings: list[str]) -> str:
    numbers = [int(w[0]) for w in map(_meaning, headings) if len(w) == 1 and w[0].isdecimal()]
    fits = [k for k in ("bus", "area") if all(loads.of(f"{k} {n}") for n in numbers)]
    if numbers and len(fits) > 1:
        cause = f"{listing(numbers)} may be buses or areas: head the columns 'bus N' or 'area N'"
        raise bad_input(cause, table.origin)
    return fits[0] if fits else "bus"


def _target(loads: _Loads, heading: str, bare: str) -> str | None:
    match _meaning(heading):
        case [number] if number.isdecimal():
            return f"{bare} {int(number)}"
        case ["bus" | "area" | "zone" as kind, number] if number.isdecimal():
            return f"{kind} {int(number)}"
    if not _meaning(heading) and _words(heading) in ([], ["load"], ["demand"]):
        return None
    return loads.bus_named(_words(heading))


def _check(case: Case, table: Table, columns: list[Column]) -> None:
    owners: dict[int, Column] = {}
    for column in columns:
        heading = table.names[column.position]
        load_mw = sum(case.loads[k].nominal_mva.real for k in column.loads)
        if column.name != "total" and not load_mw > 0:
            cause = f"column '{heading}': {column.name} has no load to scale in {case.file}"
            raise bad_input(cause, table.origin)
        for load in column.loads:
            if (other := owners.setdefault(load, column)) is not column:
                both = f"columns '{table.names[other.position]}' and '{heading}' both"
                raise bad_input(f"{both} give the load at bus {case.loads[load].bus}", table.origin)
