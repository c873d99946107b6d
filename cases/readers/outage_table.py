"""Reads a table of outage data."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cases.problems import InputError, Origin, Problem, bad_input, collect, did_you_mean, raise_any
from cases.readers.tables.numbers import decimal_mark, is_missing, is_number, read_mw
from cases.readers.tables.sheet import Row, read_sheet
from cases.schema.outages import ElementOutages

_COLUMNS = ("element", "per_year", "repair_h", "unavailability", "mw", "probability")
_UNITS = {
    "per_year": r"(1|f|occ)?(/|per )(y|yr|year|a)",
    "repair_h": r"h|hrs?|hours?",
    "unavailability": r"p\.?u\.?",
    "mw": r"mw",
    "probability": r"p\.?u\.?",
}
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|average|mean):?", re.I)


def read_outage_table(path: Path) -> list[tuple[ElementOutages, Origin]]:
    """A machine with several states has a row for each."""
    rows, delimiter = read_sheet(
        path, None, _has_headings, "keep the outage data on one of the sheets"
    )
    rows = [row for row in rows if not row.cells[0].startswith("#")]
    start = next((k for k, row in enumerate(rows) if "element" in _names(row)), None)
    if start is None:
        raise bad_input("no row of headings has the column 'element'", Origin(str(path)))
    names, body = (
        _names(rows[start]),
        [r for r in rows[start + 1 :] if not r.same_text(rows[start])],
    )
    _check_headings(names, rows[start].origin)
    body = [row for row in body if not _is_total_or_units(row, names)]
    figures = [k for k, name in enumerate(names) if name in _COLUMNS[1:]]
    decimal = _decimal_mark([(row.cell(k), row.origin) for row in body for k in figures], delimiter)
    problems: list[Problem] = []
    by_element: dict[str, tuple[dict[str, Any], Origin]] = {}
    for row in body:
        # A workbook's cells cannot slip sideways, so any beyond the headings are the user's own.
        row = row if delimiter else Row(row.origin, row.cells[: len(names)])
        collect(problems, _take_row, row, names, decimal, by_element)
    entries = [(collect(problems, _checked, *given), given[1]) for given in by_element.values()]
    raise_any(sorted(problems, key=lambda problem: problem.origin.line))
    return [(entry, origin) for entry, origin in entries if entry]


def _has_headings(rows: Sequence[Row]) -> bool:
    return any(
        "element" in (names := _names(row)) and set(names) & set(_COLUMNS[1:]) for row in rows
    )


def _names(row: Row) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in row.cells]


def _is_total_or_units(row: Row, names: list[str]) -> bool:
    """Only the units that the columns have anyway, since any other would change their figures."""
    if element := row.cell(names.index("element")):
        return bool(_TOTAL.fullmatch(element))
    cells = (
        (_UNITS[name], row.cell(k).strip("()[]")) for k, name in enumerate(names) if name in _UNITS
    )
    return all(is_missing(cell) or re.fullmatch(unit, cell, re.I) for unit, cell in cells)


def _check_headings(names: list[str], origin: Origin) -> None:
    """Other columns are the user's own, but a near miss would lose data quietly."""
    causes = [f"two columns are headed '{name}'" for name in _COLUMNS if names.count(name) > 1]
    for name in (name for name in names if name not in _COLUMNS):
        if "did you mean" in (hint := did_you_mean(name, set(_COLUMNS) - set(names))):
            causes.append(f"unknown column '{name}'{hint}")
    if not set(names) & set(_COLUMNS[1:]):
        causes.append(f"no column holds outage data{did_you_mean('', _COLUMNS[1:])}")
    raise_any([Problem(cause, origin) for cause in causes])


def _decimal_mark(cells: list[tuple[str, Origin]], delimiter: str) -> str:
    try:
        return decimal_mark(cells, delimiter)
    except InputError as error:
        cause = "a mark here may set off decimals or thousands: write it as 1250 or as 1.25"
        raise bad_input(cause, error.problems[0].origin) from None


def _take_row(
    row: Row, names: list[str], decimal: str, found: dict[str, tuple[dict[str, Any], Origin]]
) -> None:
    if not all(map(is_missing, row.cells[len(names) :])):
        raise bad_input("this row has more cells than the headings", row.origin)
    if not (element := row.cell(names.index("element"))):
        raise bad_input("this row names no element", row.origin)
    given = {
        name: _figure(name, row.cell(k), decimal, row.origin)
        for k, name in enumerate(names)
        if name in _COLUMNS[1:] and (not is_missing(row.cell(k)) or row.cell(k)[:1] == "#")
    }
    state = {name: given.pop(name) for name in ("mw", "probability") if name in given}
    fields, first = found.setdefault(element, ({"element": element}, row.origin))
    agrees = all(fields.get(name, value) == value for name, value in given.items())
    if first != row.origin and not (state and "states" in fields and agrees):
        raise bad_input(f"{element} already has data, on line {first.line}", row.origin)
    fields |= given | ({"states": [*fields.get("states", ()), state]} if state else {})


def _figure(name: str, cell: str, decimal: str, origin: Origin) -> float:
    bare = re.sub(rf"(?<=\d) ?(%|{_UNITS[name]})$", "", cell, flags=re.I)
    if not is_number(bare):
        raise bad_input(f"{name}: '{cell}' is not a number", origin)
    return read_mw(bare, decimal, 0.01 if cell.endswith("%") else 1.0, origin)


def _checked(fields: dict[str, Any], origin: Origin) -> ElementOutages:
    try:
        return ElementOutages(**fields)
    except ValidationError as error:
        found = error.errors()[0]
        cause = found["msg"].removeprefix("Value error, ").replace("Input", "it")
        where = f"{found['loc'][-1]}: " if found["loc"] else ""
        raise bad_input(f"{fields['element']}: {where}{cause}", origin) from None
