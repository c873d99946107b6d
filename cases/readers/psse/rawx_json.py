"""Takes the tables out of a RAWX file's JSON, and finds the line of each row."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from cases.problems import Origin, bad_input

_BLANKS = re.compile(r"\s*")
# Numbers stay as they were written, as the fields of a RAW file do.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)


@dataclass(frozen=True)
class RowOrigin(Origin):
    """An origin that also names the table and row, since a JSON file may be all on one line."""

    table: str = ""
    row: int = 0

    def __str__(self) -> str:
        return f"{super().__str__()}: table {self.table}, row {self.row}"


class RawxRow(NamedTuple):
    values: dict[str, str]  # empty for null
    origin: Origin


class RawxTable(NamedTuple):
    fields: list[str]
    rows: list[RawxRow]
    origin: Origin


def read_network(text: str, file: str) -> dict[str, RawxTable]:
    """Reads the tables under `network`, and skips other parts, such as harmonics and diagrams."""
    walker, tables = _Walker(text, file), {}
    if not text.lstrip().startswith("{"):
        raise bad_input('not a RAWX file: it must start with {"network":', Origin(file, 1))
    try:
        for part in walker.keys():  # noqa: SIM118
            if part == "network":
                tables = {name: _table(walker, name) for name in walker.keys()}  # noqa: SIM118
            else:
                walker.value()
        walker.finish()
    except RecursionError:
        raise bad_input("the JSON nests too deeply", walker.origin()) from None
    return tables


class _Walker:
    """Steps through objects and arrays, and leaves the values in them to the json module."""

    def __init__(self, text: str, file: str) -> None:
        self._text, self._file = text, file
        self._at, self._counted_to, self._line = 0, 0, 1

    def origin(self) -> Origin:
        self._peek()
        self._line += self._text.count("\n", self._counted_to, self._at)
        self._counted_to = self._at
        return Origin(self._file, self._line)

    def value(self) -> Any:
        self._peek()
        try:
            value, self._at = _DECODER.raw_decode(self._text, self._at)
        except json.JSONDecodeError as error:
            cause = f"not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"
            raise bad_input(cause, Origin(self._file, error.lineno)) from None
        return value

    def keys(self) -> Iterator[str]:
        """Each key of an object, in lower case. The caller reads its value."""
        seen = set()
        for origin in self.items("{", "}"):
            if (key := str(self.value()).strip().lower()) in seen:
                raise bad_input(f"'{key}' is given twice", origin)
            seen.add(key)
            self._expect(":")
            yield key

    def items(self, opening: str, closing: str) -> Iterator[Origin]:
        """Yields the origin of each item of an array or object. The caller reads the item."""
        self._expect(opening)
        while self._peek() != closing:
            yield self.origin()
            if self._peek() != closing:
                self._expect(",")
        self._at += 1

    def finish(self) -> None:
        if self._peek():
            raise bad_input("not valid JSON: text follows the last '}'", self.origin())

    def _peek(self) -> str:
        if blanks := _BLANKS.match(self._text, self._at):
            self._at = blanks.end()
        return self._text[self._at : self._at + 1]

    def _expect(self, sign: str) -> None:
        if (found := self._peek()) != sign:
            cause = f"'{sign}' is expected, not '{found}'" if found else "the file is cut short"
            raise bad_input(f"not valid RAWX: {cause}", self.origin())
        self._at += 1


def _table(walker: _Walker, name: str) -> RawxTable:
    origin, fields, data = walker.origin(), None, []
    for key in walker.keys():  # noqa: SIM118
        if key == "data":
            data = [(walker.value(), at) for at in walker.items("[", "]")]
        elif key == "fields":
            fields = walker.value()
        elif walker.value() and key in ("rows", "values"):
            raise bad_input(f"table {name}: its rows belong under 'data', not '{key}'", origin)
    if not isinstance(fields, list) and data:
        raise bad_input(f"table {name} has no list of 'fields'", origin)
    names = [str(field).strip().lower() for field in fields] if data and fields else []
    if len(set(names)) < len(names):
        raise bad_input(f"table {name} lists a field twice", origin)
    if data and not any(isinstance(values, list) for values, _ in data):  # one flat row
        data = [([value for value, _ in data], data[0][1])]
    rows = [
        _row(names, values, RowOrigin(at.file, at.line, name, number))
        for number, (values, at) in enumerate(data, 1)
    ]
    return RawxTable(names, rows, origin)


def _row(names: list[str], values: Any, origin: Origin) -> RawxRow:
    if not isinstance(values, list):
        raise bad_input("a row must be a list of values", origin)
    if len(values) > len(names):
        raise bad_input(f"the row has {len(values)} values for {len(names)} fields", origin)
    texts = ("" if value is None else str(value).strip() for value in values)
    return RawxRow(dict(zip(names, texts, strict=False)), origin)
