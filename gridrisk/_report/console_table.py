"""Fits a document's table to the width of the console."""

from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from gridrisk._report.document import Paragraph
from gridrisk._report.table import Cell, DataTable, FilledColumn
from gridrisk._report.terminal import plain, print_paragraph

_GAP, _LEAST_WIDTH, _UNTITLED_INDENT = 2, 4, 4


def print_table(console: Console, table: DataTable, most_rows: int | None) -> None:
    limit = most_rows if table.cut and most_rows else len(table.items)
    rows = dict(enumerate(table.items[:limit], 1))
    if table.keep:
        rows |= {rank: item for rank, item in enumerate(table.items, 1) if table.keep(item)}
    filled, indent = table.filled(rows, "console"), 0 if table.title else _UNTITLED_INDENT
    dash = "-" if console.options.ascii_only else "─"
    grid = _TableGrid([x for x in filled if x.column.under is None], console.width - indent, dash)
    if table.title:
        cut = f": {len(rows):,} of {len(table.items):,} (--top)"
        title = table.title + (cut if len(rows) < len(table.items) else "")
        console.print(plain(title, "heading"))
        console.print(grid.of_rows([grid.headings], "bottom"), grid.rule)
    if under := [x for x in filled if x.column.under is not None]:
        _print_with_lines_under(console, grid, under, list(rows.values()))
    else:
        console.print(Padding.indent(grid.of_rows(grid.rows), indent))
    if table.note:
        console.print(plain(table.note))


class _TableGrid:
    """Lays out any of a table's rows at the same widths, so that other lines can go between."""

    def __init__(self, columns: list[FilledColumn], width: int, dash: str) -> None:
        gaps = _GAP * (len(columns) - 1)
        if sum(map(_unwrapped_width, columns)) + gaps > width:
            columns = [_with_errors_stacked(x) for x in columns]
        self.widths = _fitted_widths(columns, width - gaps)
        self.headings = [Cell(x.heading, styles=["heading"]) for x in columns]
        self.rows = list(zip(*(x.cells for x in columns), strict=True))
        self.rule = plain(dash * (sum(self.widths) + gaps), "quiet")
        self._sides: list[Any] = ["right" if x.is_numeric else "left" for x in columns]

    def of_rows(self, rows: Iterable[Sequence[Cell]], vertical: Any = "top") -> Table:
        columns = (
            Column(width=width, justify=side, vertical=vertical, overflow="fold")
            for width, side in zip(self.widths, self._sides, strict=True)
        )
        grid = Table.grid(*columns, padding=(0, _GAP, 0, 0))
        for row in rows:
            lines = (map(plain, x.text.split("\n"), chain(x.styles, repeat(""))) for x in row)
            grid.add_row(*map(Text("\n").join, lines))
        return grid


def _longest(texts: Iterable[str], separator: str | None) -> int:
    return max((cell_len(part) for text in texts for part in text.split(separator)), default=0)


def _unwrapped_width(column: FilledColumn) -> int:
    """The width at which only the heading has to wrap."""
    return max(_longest([column.heading], None), _longest((x.text for x in column.cells), "\n"))


def _with_errors_stacked(column: FilledColumn) -> FilledColumn:
    cells = [x._replace(text=x.text.replace(" ± ", "\n± ")) for x in column.cells]
    return column._replace(cells=cells) if column.is_numeric else column


def _fitted_widths(columns: list[FilledColumn], room: int) -> list[int]:
    """Narrows the widest columns: it wraps headings, then wraps cells, and then breaks words."""
    unwrapped = [_unwrapped_width(x) for x in columns]
    words = [_longest([x.heading, *(cell.text for cell in x.cells)], None) for x in columns]
    widths = [max(len(x.heading), width) for x, width in zip(columns, unwrapped, strict=True)]
    for least in (unwrapped, words, [_LEAST_WIDTH] * len(columns)):
        while sum(widths) > room and (loose := [k for k, w in enumerate(widths) if w > least[k]]):
            widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _print_with_lines_under(
    console: Console, grid: _TableGrid, under: list[FilledColumn], items: Sequence[Any]
) -> None:
    """A column of lists is labelled, and the names that all its rows share are given only once."""
    shared = {x.heading: _shared_names([x.column.value(item) for item in items]) for x in under}
    for row, item in enumerate(items):
        console.print(grid.of_rows([grid.rows[row]]))
        for heading, column, cells in under:
            if (text := cells[row].text) and isinstance(names := column.value(item), list):
                text = f"{heading}: {', '.join(x for x in names if x not in shared[heading])}"
            if text:
                print_paragraph(console, Paragraph(text, column.under or "", grid.widths[0] + _GAP))
        console.print(grid.rule)
    for heading, names in shared.items():
        if names:
            console.print(plain(f"{heading} behind all of these: {', '.join(names)}.", "quiet"))


def _shared_names(values: list[Any]) -> list[str]:
    """The names in every list, provided that each list keeps at least one other."""
    first = values[0] if isinstance(values[0], list) else []
    shared = [name for name in first if all(name in names for names in values)]
    return [] if any(len(names) == len(shared) for names in values) else shared
