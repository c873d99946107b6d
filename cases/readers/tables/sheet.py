"""The rows of a delimited text file or a workbook, as text."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from cases.problems import Origin, bad_input, did_you_mean, listing
from cases.readers.tables.formulas import Uncalculated
from cases.readers.tables.workbook import read_workbook
from cases.text import read_text

# The comma comes late, since it may be a decimal mark in a file with another delimiter.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 200
_CELL_LINES = 50  # the most lines that one quoted cell may span
_MARK = re.compile(r"[\t;|,]")
_INSIDE_QUOTES = r'(?:[^"]|"")*+'
_OPENS_CELL = re.compile(rf'((?:[^"]|"{_INSIDE_QUOTES}")*+)(?<![^\t;|, ])"{_INSIDE_QUOTES}')
_IN_CELL = re.compile(rf'({_INSIDE_QUOTES})(?:(")(?= *(?:[\t;|,]|$))|$)')


class Row(NamedTuple):
    origin: Origin
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def lacks_result(self, columns: Iterable[int] | None = None) -> bool:
        """Whether a formula has no stored result in one of these columns, or in any if None."""
        cells = self.cells if columns is None else map(self.cell, columns)
        return any(isinstance(cell, Uncalculated) for cell in cells)

    def same_text(self, other: "Row") -> bool:
        return list(filter(None, self.cells)) == list(filter(None, other.cells))


class Sheet(NamedTuple):
    rows: list[Row]  # without the blank ones
    delimiter: str = ""  # none for a workbook


_Test = Callable[[Sequence[Row]], bool]


def _has_figures(rows: Sequence[Row]) -> bool:
    return sum(any(c[:1].isdigit() for c in row.cells) or row.lacks_result() for row in rows) > 1


def require_results(rows: Iterable[Row], columns: Sequence[int] | None = None) -> None:
    """Refuse a formula with no stored result, which would be taken for an empty cell."""
    if row := next((row for row in rows if row.lacks_result(columns)), None):
        advice = "open the workbook in a spreadsheet program and save it again"
        raise bad_input(f"this row has a formula with no stored result: {advice}", row.origin)


def read_sheet(
    path: Path,
    name: str | None,
    is_table: _Test = _has_figures,
    if_several: str = "name the load's `sheet`, one of",
    unmerge: bool = False,
) -> Sheet:
    """With no `name`, a workbook's sheet is the one that `is_table` picks.

    The caller must call `require_results` on the cells that it uses.
    """
    suffix = path.suffix.lower()
    if suffix in (".xls", ".xlsb", ".ods"):
        raise bad_input(f"{suffix} is not read: save it as .xlsx or .csv", Origin(str(path)))
    if suffix in (".xlsx", ".xlsm"):
        sheets = {
            title: [Row(Origin(str(path), number), cells) for number, cells in rows.items()]
            for title, rows in read_workbook(path, unmerge).items()
        }
        return Sheet(_chosen_sheet(sheets, name, is_table, if_several, Origin(str(path))))
    lines = read_text(path).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        lines[0] = ""
    _join_wrapped_cells(lines)
    lines = ["" if line.lstrip().startswith("# ") else line for line in lines]
    delimiter = declared[1] if declared else _delimiter(lines)
    if delimiter == " " and any("  " in line.strip() for line in lines):
        lines, delimiter = [re.sub(r" {2,}", "\t", line.strip()) for line in lines], "\t"
    rows = [
        Row(origin := Origin(str(path), number), _split(line, delimiter, origin))
        for number, line in enumerate(lines, 1)
    ]
    return Sheet([row for row in rows if any(row.cells)], delimiter)


def _join_wrapped_cells(lines: list[str]) -> None:
    """Joins each row that has a line break in a quoted cell. Blank lines keep the line numbers."""
    for first in range(len(lines)):
        end = first + 1
        while '"' in lines[first] and (opened := _OPENS_CELL.fullmatch(lines[first])):
            cells_before = len(_MARK.findall(opened[1]))
            if not (count := _wrapped_lines(lines[end : end + _CELL_LINES], cells_before)):
                break
            lines[first] = " ".join([lines[first], *lines[end : end + count]])
            lines[end : end + count] = [""] * count
            end += count


def _wrapped_lines(following: list[str], cells_before: int) -> int:
    """The number of lines over which a quoted cell continues, or 0 if the quote is a stray one."""
    for count, line in enumerate(following, 1):
        if not (inside := _IN_CELL.match(line)):
            break
        parts = _MARK.split(inside[1])
        is_row = len(parts) > max(cells_before, 1)
        if is_row and any(re.fullmatch(r"[-+.\d]+", part.strip()) for part in parts):
            break
        if inside[2]:
            return count
    return 0


def _split(line: str, delimiter: str, origin: Origin) -> list[str]:
    """Splits one line at a time, so that a stray quote cannot swallow the rows after it."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise bad_input(f"this is not a row of a table: {error}", origin) from None
    return [" ".join(cell.split()).removeprefix("=").strip("\"'") for cell in cells]


def _delimiter(lines: list[str]) -> str:
    sample = [re.sub(r'"[^"]*"', "", line) for line in lines if re.search(r"\d", line)]
    sample = sample[-_SAMPLE_LINES:]
    found = Counter(mark for line in sample for mark in _DELIMITERS if mark in line)
    return next((mark for mark in _DELIMITERS if 2 * found[mark] > len(sample)), ",")


def _chosen_sheet(
    sheets: dict[str, list[Row]], name: str | None, is_table: _Test, if_several: str, origin: Origin
) -> list[Row]:
    if name is not None:
        if name not in sheets:
            raise bad_input(f"there is no sheet '{name}'{did_you_mean(name, sheets)}", origin)
        return sheets[name]
    tables = {title: rows for title, rows in sheets.items() if is_table(rows)}
    if len(tables) > 1:
        raise bad_input(f"{if_several} {listing(tables)}", origin)
    # If no sheet is a table, the reader of the longest can best say what it lacks.
    return max((tables or sheets).values(), key=len, default=[])
