"""The rows of a delimited text file or a workbook, as text."""

import csv
import io
import re
import warnings
import zlib
from collections import Counter
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile, ZipFile

from cases import limits
from cases.problems import Origin, bad_input, did_you_mean, listing
from cases.text import read_bytes, read_text

# The comma comes late, since it may be a decimal mark in a file that another sign divides.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 200
_DAMAGE = (OSError, EOFError, BadZipFile, zlib.error, LookupError, ValueError, SyntaxError)


class Stored(str):
    """A workbook's own number, whose point is a decimal mark whatever its text cells use."""


class Row(NamedTuple):
    origin: Origin
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    rows: list[Row]  # without the blank ones
    delimiter: str = ""


def read_sheet(path: Path, name: str | None) -> Sheet:
    suffix = path.suffix.lower()
    if suffix in (".xls", ".xlsb", ".ods"):
        raise bad_input(f"{suffix} is not read: save it as .xlsx or .csv", Origin(str(path)))
    if suffix in (".xlsx", ".xlsm"):
        return Sheet(_workbook_rows(path, name))
    lines = read_text(path).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        lines[0] = ""
    lines = ["" if line.lstrip().startswith("# ") else line for line in lines]
    delimiter = declared[1] if declared else _delimiter(lines)
    if delimiter == " " and any("  " in line.strip() for line in lines):
        lines, delimiter = [re.sub(r" {2,}", "\t", line.strip()) for line in lines], "\t"
    rows = [
        Row(origin := Origin(str(path), number), _split(line, delimiter, origin))
        for number, line in enumerate(lines, 1)
    ]
    return Sheet([row for row in rows if any(row.cells)], delimiter)


def _split(line: str, delimiter: str, origin: Origin) -> list[str]:
    """Line by line, so that a stray quote cannot swallow the rows after it."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise bad_input(f"this is not a row of a table: {error}", origin) from None
    return [cell.strip().removeprefix("=").strip("\"'") for cell in cells]


def _delimiter(lines: list[str]) -> str:
    sample = [re.sub(r'"[^"]*"', "", line) for line in lines if re.search(r"\d", line)]
    sample = sample[-_SAMPLE_LINES:]
    found = Counter(mark for line in sample for mark in _DELIMITERS if mark in line)
    return next((mark for mark in _DELIMITERS if 2 * found[mark] > len(sample)), ",")


def _workbook_rows(path: Path, name: str | None) -> list[Row]:
    origin, sheets = Origin(str(path)), _worksheets(path)
    if name is not None:
        if name not in sheets:
            raise bad_input(f"there is no sheet '{name}'{did_you_mean(name, sheets)}", origin)
        return sheets[name]
    tables = {
        title: rows
        for title, rows in sheets.items()
        if sum(any(cell[:1].isdigit() for cell in row.cells) for row in rows) > 1
    }
    if len(tables) > 1:
        raise bad_input(f"name the load's `sheet`, one of {listing(tables)}", origin)
    return next(iter(tables.values()), [])


def _worksheets(path: Path) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and seldom needed

    packed, origin = io.BytesIO(read_bytes(path)), Origin(str(path))
    try:
        if sum(part.file_size for part in ZipFile(packed).infolist()) > limits.FILE_BYTES:
            most = f"{limits.FILE_BYTES / 1e6:,.0f} MB"
            raise bad_input(f"unpacked, the workbook is larger than the limit of {most}", origin)
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(packed, read_only=True, data_only=True)
            return {sheet.title: _sheet_rows(sheet, path) for sheet in book.worksheets}
    except _DAMAGE as error:
        raise bad_input(f"cannot read the workbook: {error}", origin) from None


def _sheet_rows(sheet: Any, path: Path) -> list[Row]:
    sheet.reset_dimensions()  # the size that it claims may be wrong, or all of Excel's
    return [
        Row(Origin(str(path), number), cells)
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1)
        if any(cells := [_as_text(value) for value in values])
    ]


def _as_text(value: object) -> str:
    if isinstance(value, datetime):  # stored as a fraction of a day, so a hair off the second
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return value.isoformat("seconds")
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, int | float):
        return Stored(value)
    return "" if value is None else str(value).strip()
