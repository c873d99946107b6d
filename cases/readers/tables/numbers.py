"""Numbers with either decimal mark, thousands marks and units."""

import math
import re
from collections.abc import Sequence

from cases.problems import Origin, bad_input
from cases.readers.tables.workbook import Stored

MW_PER = {"k": 1e-3, "m": 1.0, "g": 1e3}
_NUMBER = re.compile(r"([-+]?[\d.,]*\d[.,]?(?:e[-+]?\d+)?)(?:([kmg])w)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = re.compile(r"|[-\u2013\u2014?.]+|n/?[ae]|n\.a\.|nan|null|none|missing|#.+", re.I)
_OTHER = {".": ",", ",": "."}


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_parts(cell)) and not re.search(r"\d\.\d\d?\.\d", cell)


def split_unit(cell: str, unit: str) -> tuple[str, str]:
    """A cell's number, and the unit after it if there is one that fits the pattern `unit`."""
    found = re.fullmatch(rf"(.*\d) ?({unit})", cell, re.I)
    return (found[1], found[2]) if found else (cell, "")


def decimal_mark(cells: Sequence[tuple[str, Origin]], delimiter: str, advice: str) -> str:
    """The table's decimal mark, taken from the first number that can be read only one way."""
    doubtful = None
    for cell, origin in cells:
        if isinstance(cell, Stored) or not (parts := _parts(cell)):
            continue
        marks = re.findall(r"[.,]", parts[1])
        if _EITHER_WAY.fullmatch(parts[1]):
            doubtful = doubtful or (cell, origin)
        elif marks:
            return _OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]
    if doubtful and not (delimiter == "," and "." in doubtful[0]):
        cause = f"the mark in '{doubtful[0]}' may set off decimals or thousands: {advice}"
        raise bad_input(cause, doubtful[1])
    return "."


def read_mw(cell: str, decimal: str, unit_mw: float, origin: Origin) -> float:
    """The cell's number, or NaN if it is missing. A unit in the cell overrides `unit_mw`."""
    if is_missing(cell):
        return math.nan
    if not (parts := _parts(cell)):
        raise bad_input(f"'{cell}' is not a number of MW", origin)
    decimal = "." if isinstance(cell, Stored) else decimal
    group, point = re.escape(_OTHER[decimal]), re.escape(decimal)
    whole = rf"\d*|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}}"
    if not re.fullmatch(rf"[-+]?({whole})({point}\d*)?(e[-+]?\d+)?", parts[1]):
        raise bad_input(f"'{cell}' does not fit the table's decimal mark, '{decimal}'", origin)
    value = float(parts[1].replace(_OTHER[decimal], "").replace(decimal, "."))
    if math.isinf(value):
        raise bad_input(f"'{cell}' is too large a number", origin)
    return value * (MW_PER[parts[2]] if parts[2] else unit_mw)


def _parts(cell: str) -> re.Match[str] | None:
    bare = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))|\s+(?=[kmg]w$)", "", cell.lower())
    return _NUMBER.fullmatch(bare.replace("\u2212", "-"))
