"""A document's tables. A column is named like a result's field, and that name gives its heading."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

from cases.problems import listing
from engine.results import Index
from gridrisk._report.words import cct_in_words, figure, heading_of, in_ms, with_error

Getter = str | Callable[[Any], Any]  # a dotted attribute name, or a function of the row's item
_COLUMN = re.compile(r"([\w.]+)(?::([^@\s]+))?(?:@(\w+))?")
_FORMS: dict[type, Callable[[Any], str]] = {Index: with_error, list: lambda x: listing(x, 8)}


class Cell(NamedTuple):
    text: str
    number: float | None = None  # sorts the cell, and sets its column to the right
    styles: Sequence[str] = ()  # one for each line of the text


def cct_cell(point: Any) -> Cell:
    return Cell(cct_in_words(point.status, point.stable_s), point.stable_s or 0)


class TableColumn(NamedTuple):
    get: Getter
    form: str | Callable[[Any], str] = ""  # a format spec or a function; the default suits the type
    only: str | None = None  # "console" or "page"
    under: str | None = None  # the console prints the column under its row, in this style

    def value(self, item: Any) -> Any:
        return attrgetter(self.get)(item) if isinstance(self.get, str) else self.get(item)

    def cell(self, item: Any) -> Cell:
        if isinstance(value := self.value(item), Cell):
            return value
        if value is None or isinstance(value, bool):
            return Cell("yes" if value else "")
        form = self.form or _FORMS.get(type(value), figure if isinstance(value, float) else str)
        text = format(value, form) if isinstance(form, str) else form(value)
        number = value.value if isinstance(value, Index) else value
        return Cell(text, number if isinstance(number, int | float) else None)


def columns(names: str = "", /, **getters: Getter | TableColumn) -> dict[str, TableColumn]:
    """The columns of these names, by heading.

    A name is an attribute of the row's item, unless `getters` has it. It may be followed by a
    format spec, and by the only medium that shows it: "highest_loading:.0%@page". Getters that are
    not among the names come last.
    """
    found, named = {}, _COLUMN.findall(names)
    unnamed = [(name, "", "") for name in getters if name not in {x[0] for x in named}]
    for name, form, only in [*named, *unnamed]:
        get = getters.get(name, name)
        if not isinstance(get, TableColumn):
            get = TableColumn(get, form or (in_ms if name.endswith("_s") else ""), only or None)
        found[heading_of(name)] = get
    return found


class FilledColumn(NamedTuple):
    heading: str
    column: TableColumn
    cells: list[Cell]

    @property
    def is_numeric(self) -> bool:
        return any(cell.number is not None for cell in self.cells)


@dataclass(frozen=True)
class DataTable:
    """A row for each item. A table with no title is a plain grid, with no headings."""

    title: str
    items: Sequence[Any]
    columns: Mapping[str, TableColumn]
    note: str = ""
    only: str | None = None  # "console" or "page"
    main: bool = False  # the page shows it before the plots
    ranked: bool = False  # the rows are numbered
    cut: bool = False  # the console shows only the first --top rows
    keep: Callable[[Any], Any] | None = None  # picks the rows that are never cut
    # The page shows few rows at first, so it may need another order: its name and its sort key.
    page_order: tuple[str, Callable[[Any], Any]] | None = None

    def filled(self, rows: Mapping[int, Any], medium: str) -> list[FilledColumn]:
        """The cells of these items, by rank. A column that is empty throughout is left out."""
        ranks = [Cell(str(rank), rank) for rank in rows if self.ranked]
        filled = [FilledColumn("#", TableColumn(str), ranks)]
        for heading, column in self.columns.items():
            if column.only in (None, medium):
                filled.append(FilledColumn(heading, column, list(map(column.cell, rows.values()))))
        return [x for x in filled if any(cell.text for cell in x.cells)]


class CsvTable(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]


def csv_table(items: Iterable[Any], header: str, /, **getters: Getter) -> CsvTable:
    """Each word of the header is an attribute of the items, unless `getters` has it."""
    fields = [TableColumn(getters.get(name, name)) for name in header.split()]
    return CsvTable(header.split(), ([field.value(item) for field in fields] for item in items))


def far_end_field(events: Iterable[Any]) -> str:
    """A CSV file gains a last column, far_s, only if some line's ends open at different times."""
    return " far_s" if any(event.far_s is not None for event in events) else ""
