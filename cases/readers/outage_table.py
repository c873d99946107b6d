"""Reads a table of outage data."""

import re
from pathlib import Path
from typing import Any

from cases.problems import Origin, Problem, bad_input, collect, did_you_mean, raise_any
from cases.readers.tables.columns import TOTAL, HeadedTable, read_headed_table, validated
from cases.readers.tables.numbers import is_missing, is_number, read_mw, split_unit
from cases.readers.tables.sheet import Row, require_results
from cases.schema.outages import ElementOutages

_UNITS = {
    "per_year": r"(1|f|occ)?(/|per )(y|yr|year|a)",
    "repair_h": r"h|hrs?|hours?",
    "unavailability": r"p\.?u\.?",
    "mw": r"mw",
    "probability": r"p\.?u\.?",
}
_COLUMNS = ("element", *_UNITS)


def read_outage_table(path: Path) -> list[tuple[ElementOutages, Origin]]:
    """A machine with several states has a row for each."""
    if_several = "keep the outage data on one of the sheets"
    table = read_headed_table(path, None, _name, ["element"], _UNITS, if_several)
    require_results(table.rows)
    _check_headings(table)
    table = table._replace(rows=[r for r in table.rows if not _is_total_or_units(r, table.names)])
    decimal = table.decimal_mark(_UNITS)
    problems: list[Problem] = []
    by_element: dict[str, tuple[dict[str, Any], Origin]] = {}
    for row in table.rows:
        collect(problems, _take_row, table, row, decimal, by_element)
    entries = [
        (collect(problems, validated, ElementOutages, fields, origin, f"{element}: "), origin)
        for element, (fields, origin) in by_element.items()
    ]
    raise_any(sorted(problems, key=lambda problem: problem.origin.line))
    return [(entry, origin) for entry, origin in entries if entry]


def _name(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.strip().lower())


def _is_total_or_units(row: Row, names: list[str]) -> bool:
    """A row of units is skipped only if it has the usual ones, as others would change figures."""
    if element := row.cell(names.index("element")):
        return bool(TOTAL.fullmatch(element))
    cells = (
        (_UNITS[name], row.cell(k).strip("()[]")) for k, name in enumerate(names) if name in _UNITS
    )
    return all(is_missing(cell) or re.fullmatch(unit, cell, re.I) for unit, cell in cells)


def _check_headings(table: HeadedTable) -> None:
    """Other columns are the user's own, but a near miss would lose data quietly."""
    names, causes = table.names, []
    for name in (name for name in names if name not in _COLUMNS):
        if "did you mean" in (hint := did_you_mean(name, set(_COLUMNS) - set(names))):
            causes.append(f"unknown column '{name}'{hint}")
    if not set(names) & set(_UNITS):
        causes.append(f"no column holds outage data{did_you_mean('', _UNITS)}")
    raise_any(table.repeated(_COLUMNS) + [Problem(c, table.headings.origin) for c in causes])


def _take_row(
    table: HeadedTable, row: Row, decimal: str, found: dict[str, tuple[dict[str, Any], Origin]]
) -> None:
    cells = table.cells(row, _UNITS)
    if not (element := row.cell(table.names.index("element"))):
        raise bad_input("this row names no element", row.origin)
    given = {name: _figure(name, cell, decimal, row.origin) for name, cell in cells.items()}
    state = {name: given.pop(name) for name in ("mw", "probability") if name in given}
    fields, first = found.setdefault(element, ({"element": element}, row.origin))
    agrees = all(fields.get(name, value) == value for name, value in given.items())
    if first != row.origin and not (state and "states" in fields and agrees):
        raise bad_input(f"{element} already has data, on line {first.line}", row.origin)
    fields |= given | ({"states": [*fields.get("states", ()), state]} if state else {})


def _figure(name: str, cell: str, decimal: str, origin: Origin) -> float:
    number, unit = split_unit(cell, f"%|{_UNITS[name]}")
    if not is_number(number):
        raise bad_input(f"{name}: '{cell}' is not a number", origin)
    return read_mw(number, decimal, 0.01 if unit == "%" else 1.0, origin)
