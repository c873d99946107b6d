"""What a page is made of. All its text is plain, and is escaped by the template."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cases.problems import listing
from engine.results import Index
from gridrisk._report.parts import figure, with_error

_MOST_ROWS = 500


class Cell(NamedTuple):
    text: str
    number: float | None = None  # to sort by


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[Cell]]
    left_out: int

    @property
    def numeric(self) -> list[bool]:
        return [
            any(c.number is not None for c in column) for column in zip(*self.rows, strict=True)
        ]


@dataclass(frozen=True)
class Plot:
    title: str
    svg: str
    caption: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Page:
    """A table or plot that has nothing to show is None."""

    title: str
    finding: Sequence[str]
    ranked: Table | None = None
    plots: Sequence[Plot | None] = ()
    tables: Sequence[Table | None] = ()
    warnings: Sequence[str] = ()
    lists: Mapping[str, Sequence[str]] = field(default_factory=dict)


def table(
    title: str,
    items: Sequence[Any],
    columns: Mapping[str, Any],
    ranks: bool = False,
) -> Table | None:
    """A column is an attribute's name or a function. One that is empty throughout is dropped."""
    shown = items[:_MOST_ROWS]
    cells = {"Rank": [_cell(rank) for rank in range(1, len(shown) + 1)]} if ranks else {}
    for heading, get in columns.items():
        column = [_cell(getattr(x, get) if isinstance(get, str) else get(x)) for x in shown]
        if any(cell.text for cell in column):
            cells[heading] = column
    rows = [list(row) for row in zip(*cells.values(), strict=True)]
    return Table(title, list(cells), rows, len(items) - len(shown)) if rows else None


def number(value: float | None, form: str = "g") -> Cell:
    """For where three significant digits will not do."""
    return Cell("") if value is None else Cell(format(value, form), value)


def milliseconds(time_s: float | None) -> Cell:
    return number(None if time_s is None else 1000 * time_s)


def _cell(value: Any) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, Index):
        return Cell(with_error(value), value.value)
    if isinstance(value, float):
        return Cell(figure(value), value)
    if isinstance(value, int):
        return Cell(str(value), value)
    return Cell(listing(value, 8) if isinstance(value, list) else value or "")
