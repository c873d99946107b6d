"""Finds a workbook's formulas that no spreadsheet program has calculated."""

import io
import re
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

Address = tuple[int, int]  # the row, counted from 1, and the column, counted from 0
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_CALCULATES_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class Uncalculated(str):
    """A cell that has a formula but no result. Its text is empty."""


def uncalculated_places(packed: io.BytesIO, results: Any) -> dict[str, list[Address]]:
    """The formulas with no result, by sheet. `results` is the workbook opened for stored values."""
    import openpyxl  # slow to import, and seldom needed

    archive = ZipFile(packed)
    parts = [name for name in archive.namelist() if name.endswith(".xml")]
    if not any(_FORMULA.search(archive.read(name)) for name in parts if "worksheets/" in name):
        return {}
    formulas = openpyxl.load_workbook(packed, read_only=True)
    found = {s.title: list(_formula_cells(s, results[s.title])) for s in formulas.worksheets}
    # Some libraries store 0 for every formula, and set a flag to recalculate on opening.
    settings = b"".join(archive.read(name) for name in parts if name.endswith("workbook.xml"))
    all_zero = not any(cell.value for cells in found.values() for _, cell in cells)
    placeholders = all_zero and bool(_CALCULATES_ON_LOAD.search(settings))
    return {
        title: [place for place, cell in cells if placeholders or _has_no_result(cell)]
        for title, cells in found.items()
    }


def _formula_cells(formulas: Any, results: Any) -> Iterator[tuple[Address, Any]]:
    """The place of each formula in a sheet, and the cell that has its result."""
    formulas.reset_dimensions()
    results.reset_dimensions()
    rows = zip(formulas.iter_rows(), results.iter_rows(), strict=True)
    for number, (written, stored) in enumerate(rows, 1):
        for column, cell in enumerate(written):
            if cell.data_type == "f":
                yield (number, column), stored[column]


def _has_no_result(cell: Any) -> bool:
    """A formula that gives empty text has no value either, but its cell has the type `str`."""
    return cell.value is None and cell.data_type != "str"
