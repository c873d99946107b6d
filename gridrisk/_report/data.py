"""Writes a result as JSON, and a document's main table as CSV."""

import csv
import json
from pathlib import Path
from typing import Any

from gridrisk._report.files import written_whole
from gridrisk._report.table import CsvTable

_FORMULA_STARTS = tuple("=+-@\t\r")


def print_json(result: object) -> None:
    print(json.dumps(result, default=vars, allow_nan=False))


def write_csv(table: CsvTable, path: Path) -> None:
    with written_whole(path) as file:
        csv.writer(file).writerows(map(_cell, row) for row in (table.header, *table.rows))


def _cell(value: Any) -> Any:
    """Joins a list, and puts a quote before text that a spreadsheet would run as a formula."""
    if isinstance(value, list):
        value = ("; " if any(" " in str(item) for item in value) else " ").join(map(str, value))
    is_formula = isinstance(value, str) and value.lstrip(" ")[:1] in _FORMULA_STARTS
    return f"'{value}" if is_formula else value
