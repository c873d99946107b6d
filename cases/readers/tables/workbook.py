"""The cells of a workbook's sheets, as text."""

import io
import re
import warnings
import zlib
from datetime import datetime, time, timedelta
from itertools import islice, product
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from cases import limits
from cases.problems import Origin, bad_input
from cases.readers.tables.formulas import Address, Uncalculated, uncalculated_places
from cases.text import read_bytes

_DAMAGE = (OSError, EOFError, BadZipFile, zlib.error, LookupError, ValueError, SyntaxError)
_NEAR_COLUMNS = 256  # beyond these, columns that are wholly empty are dropped
_FIRST_REAL_YEAR = 1906  # a workbook counts days from 1900 or 1904, so earlier dates are durations


class Stored(str):
    """A number stored as such in a workbook. Its decimal mark is always a point."""


def read_workbook(path: Path, unmerge: bool = False) -> dict[str, dict[int, list[str]]]:
    """The filled rows, by sheet and number. `unmerge` copies a merged cell over its range."""
    import openpyxl  # slow to import, and seldom needed

    packed, origin = io.BytesIO(read_bytes(path)), Origin(str(path))
    try:
        if sum(part.file_size for part in ZipFile(packed).infolist()) > limits.FILE_BYTES:
            most = f"{limits.FILE_BYTES / 1e6:,.0f} MB"
            raise bad_input(f"unpacked, the workbook is larger than the limit of {most}", origin)
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(packed, read_only=True, data_only=True)
            places = uncalculated_places(packed, book)
            rows = {s.title: _rows(s, book.epoch, places.get(s.title, [])) for s in book.worksheets}
            for sheet in book.worksheets if unmerge else ():
                _unmerge(rows[sheet.title], ZipFile(packed).read(vars(sheet)["_worksheet_path"]))
            return rows
    except _DAMAGE as error:
        raise bad_input(f"cannot read the workbook: {error}", origin) from None


def _rows(sheet: Any, epoch: datetime, uncalculated: list[Address]) -> dict[int, list[str]]:
    """Formatting can stretch a row over 16,384 columns, so only filled cells are kept at first."""
    sheet.reset_dimensions()  # the stored size may be wrong, or span Excel's whole grid
    sparse = {
        number: (len(values), cells)
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1)
        if (cells := _filled_cells(values, epoch))
    }
    for number, column in uncalculated:
        length, cells = sparse.get(number, (0, {}))
        cells[column] = Uncalculated()
        sparse[number] = max(length, column + 1), cells
    used = {column for _, cells in sparse.values() for column in cells}
    near = max((column + 1 for column in used if column < _NEAR_COLUMNS), default=0)
    columns = sorted(used.union(range(near)))
    return {
        number: [cells.get(column, "") for column in columns if column < length]
        for number, (length, cells) in sorted(sparse.items())
    }


def _unmerge(rows: dict[int, list[str]], sheet_xml: bytes) -> None:
    """Text is copied only downwards, because text that spans columns is a title."""
    from openpyxl.utils import range_boundaries

    for span in re.findall(rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""", sheet_xml):
        left, top, right, bottom = (k or 1 for k in range_boundaries(span.decode()))
        text = next(iter(rows.get(top, [])[left - 1 :]), "")
        columns = range(left - 1, min(right, _NEAR_COLUMNS) if isinstance(text, Stored) else left)
        for number, column in product(rows.keys() & range(top, bottom + 1), columns):
            rows[number] += [""] * (column + 1 - len(rows[number]))
            rows[number][column] = text


def _filled_cells(values: tuple[object, ...], epoch: datetime) -> dict[int, str]:
    present = ((column, value) for column, value in enumerate(values) if value is not None)
    found = islice(present, len(values) - values.count(None))  # stops before the empty tail
    return {column: text for column, value in found if (text := _as_text(value, epoch))}


def _as_text(value: object, epoch: datetime) -> str:
    if isinstance(value, datetime) and value.year >= _FIRST_REAL_YEAR:
        # A time is stored as a fraction of a day, so it must be rounded to the second.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, datetime | time | timedelta):
        from openpyxl.utils.datetime import to_excel

        minutes, seconds = divmod(round(86_400 * to_excel(value, epoch)), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, int | float):
        return Stored(value)
    return " ".join(str(value).split())
