"""Finds the table among a sheet's titles, units and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cases.problems import InputError, Origin, bad_input, did_you_mean
from cases.readers.history.dates import is_date
from cases.readers.history.times import TimeColumns, time_columns
from cases.readers.tables.numbers import is_missing, is_number
from cases.readers.tables.sheet import Row, read_sheet, require_results
from cases.schema.study import History

_UNIT = re.compile(r"[(\[]?([kmg](wh?|var?)|°?[cf]|%)[)\]]?", re.I)
_SUMMARY = re.compile(r"(grand |sub)?total|sum|average|avg|mean|max|min|peak|gesamt|mittel", re.I)


@dataclass(frozen=True)
class Table:
    origin: Origin  # of the headings
    names: list[str]
    units: list[str]  # from a row under the headings
    rows: list[Row]
    skipped: list[Row]  # among the data or after them
    time: TimeColumns
    delimiter: str

    @property
    def value_columns(self) -> list[int]:
        return [
            column
            for column in range(len(self.names))
            if column not in self.time.by_role.values()
            and any(is_number(row.cell(column)) or row.lacks_result([column]) for row in self.rows)
        ]

    def column(self, name: str) -> int:
        return _column(self.names, name, self.origin)


def read_table(path: Path, options: History) -> Table:
    rows, delimiter = read_sheet(path, options.sheet)
    start = next((k for k, row in enumerate(rows) if _is_data(row)), None)
    if start is None:
        require_results(rows)
        raise bad_input("no row has both a time and a number of MW", Origin(str(path)))
    first = rows[start]
    while start and _is_gap(rows[start - 1], first):
        start -= 1
    heading, under = _headings(rows[:start], first)
    if not delimiter:  # a workbook's cells cannot slip sideways, so any beyond are other columns
        heading.cells.extend([""] * (max(len(r.cells) for r in rows[start:]) - len(heading.cells)))
    names = [name or f"column {k}" for k, name in enumerate(heading.cells, 1)]
    chosen = _column(names, options.time, heading.origin) if options.time else None
    time = _time_columns(names, first, chosen, rows)
    data, skipped = _sort_out(rows[start:], heading, time)
    units = [under.cell(k) for k in range(len(names))]
    return Table(heading.origin, names, units, data, skipped, time, delimiter)


def _time_columns(names: list[str], first: Row, chosen: int | None, rows: list[Row]) -> TimeColumns:
    """Finds the time columns, and refuses a data row whose time is a formula with no result."""
    try:
        time = time_columns(names, first, chosen)
    except InputError:
        require_results([first])
        raise
    wide = (row for row in rows if len(row.cells) > 1)
    valued = (row for row in wide if any(map(is_number, row.cells)) or not any(row.cells))
    require_results(valued, list(time.by_role.values()))
    return time


def _column(names: Sequence[str], name: str, origin: Origin) -> int:
    wanted = " ".join(name.split()).casefold()
    found = [k for k, known in enumerate(names) if known.casefold() == wanted]
    if not found:
        raise bad_input(f"there is no column '{name}'{did_you_mean(name, names)}", origin)
    if len(found) > 1:
        raise bad_input(f"two columns are headed '{name}'", origin)
    return found[0]


def _is_data(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    timed = any(is_date(cell) or re.match(r"\d\d?:\d\d", cell) for cell in cells)
    numbers = sum(map(is_number, cells))
    return len(cells) > 1 and (numbers == len(cells) or (timed and numbers > 0))


def _is_gap(row: Row, first: Row) -> bool:
    """Whether the row has a date where the first full row has one, and so only lacks its values."""
    dated = (is_date(cell) and is_date(first.cell(k)) for k, cell in enumerate(row.cells))
    return len(row.cells) > 1 and any(dated)


def _headings(above: list[Row], first: Row) -> tuple[Row, Row]:
    """The row of names and the row of units, which are blank where there are none."""
    blank = Row(first.origin, [""] * len(first.cells))
    above = [row for row in above if len(row.cells) > 1 and re.search(r"\w", "".join(row.cells))]
    if len(above) > 1:
        upper, lower = above[-2:]
        units = [k for k, cell in enumerate(lower.cells) if _UNIT.fullmatch(cell)]
        if units and all(upper.cell(k) for k in units):
            return upper, lower
    return above[-1] if above else blank, blank


def _sort_out(rows: list[Row], heading: Row, time: TimeColumns) -> tuple[list[Row], list[Row]]:
    data: list[Row] = []
    skipped = []
    for row in rows:
        when = row.cell(time.lead)
        valued = any(map(is_number, row.cells))
        timed = when[:1].isdigit() or is_date(when)
        labelled = not timed and any(map(_SUMMARY.match, row.cells[: time.lead + 1]))
        remark = not valued and not timed
        if row.same_text(heading) or labelled or remark or row.cells[0].startswith("#"):
            skipped.append(row)
            continue
        if not all(map(is_missing, row.cells[len(heading.cells) :])):
            cause = "this row has more cells than the headings: is a decimal comma unquoted?"
            raise bad_input(cause, row.origin)
        if not when and data and len(time.by_role) > 1:  # a date that is written once a day
            row.cells[time.lead : time.lead + 1] = [data[-1].cell(time.lead)]
        data.append(row)
    return data, skipped
