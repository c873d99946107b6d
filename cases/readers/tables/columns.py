"""Tables whose columns are known by their headings, such as outage data and clearing times."""

import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from cases.problems import Origin, Problem, bad_input
from cases.readers.tables.numbers import decimal_mark, is_missing, split_unit
from cases.readers.tables.sheet import Row, read_sheet, require_results

_Entry = TypeVar("_Entry", bound=BaseModel)
TOTAL = re.compile(r"((grand |sub)?totals?|sum|average|mean):?", re.I)
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's error, such as #REF!


class HeadedTable(NamedTuple):
    headings: Row
    names: list[str]  # the reader's name for each column
    rows: list[Row]  # those under the headings, without comments and repeated headings
    delimiter: str

    def repeated(self, names: Collection[str]) -> list[Problem]:
        twice = (name for name in names if self.names.count(name) > 1)
        return [Problem(f"two columns are headed '{name}'", self.headings.origin) for name in twice]

    def cells(self, row: Row, names: Collection[str]) -> dict[str, str]:
        """The row's filled cells in these columns. A spreadsheet's error counts as filled."""
        # A workbook's cells cannot slip sideways, so any beyond the headings are the user's own.
        if self.delimiter and not all(map(is_missing, row.cells[len(self.names) :])):
            raise bad_input("this row has more cells than the headings", row.origin)
        require_results([row], columns := [k for k, name in enumerate(self.names) if name in names])
        cells = ((self.names[k], row.cell(k)) for k in columns)
        return {name: cell for name, cell in cells if not is_missing(cell) or cell[:1] == "#"}

    def decimal_mark(self, units: dict[str, str]) -> str:
        """The decimal mark of the columns in `units`, which has a pattern for each one's unit."""
        columns = [(k, units[name]) for k, name in enumerate(self.names) if name in units]
        cells = [(split_unit(r.cell(k), u)[0], r.origin) for r in self.rows for k, u in columns]
        return decimal_mark(cells, self.delimiter, "write it as 1250 or as 1.25")


def read_headed_table(
    path: Path,
    sheet: str | None,
    name_of: Callable[[str], str],
    keys: Collection[str],
    values: Collection[str],
    if_several: str,
    unmerge: bool = False,
) -> HeadedTable:
    """The headings are the first row with a column of `keys`, and if possible one of `values`."""

    def is_complete(row: Row) -> bool:
        names = set(map(name_of, row.cells))
        return not names.isdisjoint(keys) and not names.isdisjoint(values)

    def is_table(rows: Sequence[Row]) -> bool:
        return any(map(is_complete, rows))

    rows, delimiter = read_sheet(path, sheet, is_table, if_several, unmerge=unmerge)
    rows = [row for row in rows if row.cells[0] == "#" or not _COMMENT.match(row.cells[0])]
    keyed = [row for row in rows if any(name_of(cell) in keys for cell in row.cells)]
    headings = max(keyed, key=is_complete, default=None)
    require_results([headings] if headings else rows)
    if not headings:
        wanted = " or ".join(f"'{key}'" for key in keys)
        raise bad_input(f"no row of headings has the column {wanted}", Origin(str(path)))
    under = rows[rows.index(headings) + 1 :]
    body = [row for row in under if not row.same_text(headings) and row.cells[0] != "#"]
    return HeadedTable(headings, list(map(name_of, headings.cells)), body, delimiter)


def validated(schema: type[_Entry], fields: dict[str, Any], origin: Origin, of: str = "") -> _Entry:
    """The entry that has these fields. Any message about it begins with the text `of`."""
    try:
        return schema(**fields)
    except ValidationError as error:
        found = error.errors()[0]
        cause = found["msg"].removeprefix("Value error, ").replace("Input", "it")
        where = f"{found['loc'][-1]}: " if found["loc"] else ""
        raise bad_input(f"{of}{where}{cause}", origin) from None
