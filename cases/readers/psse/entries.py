"""Gathers the lines of one RAW record. Some kinds take several, and some of those may be blank."""

import math
from collections import deque
from collections.abc import Iterator
from functools import cached_property

from cases.problems import InputError, Origin, bad_input
from cases.readers.psse.fields import Line, named, to_number
from cases.readers.psse.layouts import Format

Entry = list[Line]  # the lines of one record
_FULL_TABLE_LINE = 18
_SUBSTATION_LISTS = 3  # nodes, switching devices and terminals, each closed by a 0
_MAY_HAVE_BLANK_LINES = ("transformer", "GNE")


def has_complex_factors(layout: Format, first: Line) -> bool:
    """From version 34, correction tables have three values a point, over several lines."""
    return layout.version >= 34 and len(first.fields) % 3 == 1


class Continuations:
    """Takes the continuation lines of a record from the lines that are still to be read."""

    def __init__(self, layout: Format, body: list[Line]) -> None:
        self._layout, self._body = layout, body

    def __call__(self, section: str, first: Line, lines: deque[Line]) -> list[Line]:
        if section == "substation":
            return list(_substation_lists(first, lines))
        if section == "impedance correction" and has_complex_factors(self._layout, first):
            return list(_table_lines(first, lines))
        count = _lines_after(section, first)
        if section in _MAY_HAVE_BLANK_LINES:
            return self._with_blank_lines(section, first, lines, count)
        return [_following(section, first, lines) for _ in range(count)]

    def _with_blank_lines(
        self, section: str, first: Line, lines: deque[Line], count: int
    ) -> list[Line]:
        """A blank line counts as a line of defaults, but only if the record is short without it."""
        taken: list[Line] = []
        blanks = 0
        while len(taken) < count and lines:
            blanks += lines[0].blanks_before
            if self._is_beyond_record(section, lines[0], after_blank=blanks > 0):
                return _filled(section, first, [*taken, lines[0]], count)
            taken.append(_following(section, first, lines))
        if len(taken) < count:
            raise _cut_short(section, first)
        return taken

    def _is_beyond_record(self, section: str, line: Line, after_blank: bool) -> bool:
        if line.fields in (["0"], ["Q"]):
            return after_blank
        if section == "GNE":
            return after_blank and line.quoted[:2] == (0, 1) and 2 not in line.quoted[2:3]
        buses = set(line.fields[:2])
        has_circuit = 3 in line.quoted and to_number(line.fields[0]) is not None
        return len(buses) == 2 and buses <= self._bus_numbers and (has_circuit or after_blank)

    @cached_property
    def _bus_numbers(self) -> set[str]:
        end = next(k for k, line in enumerate(self._body) if line.fields[0] == "0")
        return {line.fields[0] for line in self._body[:end]}


def _filled(section: str, first: Line, written: list[Line], count: int) -> list[Line]:
    """Fills a short record with its blank lines. `written` ends with the line after the record."""
    missing, blanks = count - len(written) + 1, sum(line.blanks_before for line in written)
    if blanks < missing:
        raise _cut_short(section, first)
    if blanks not in (missing, written[-1].blanks_before):
        cause = f"this {section} record is short of a line, and several blank lines could be it"
        raise bad_input(cause, first.origin)
    entry = []
    for line in written:
        numbers = range(line.origin.line - line.blanks_before, line.origin.line)
        entry += [*(Line([""], None, Origin(line.origin.file, n)) for n in numbers), line]
    return entry[:count]


def _following(section: str, first: Line, lines: deque[Line]) -> Line:
    if not lines or (lines[0].fields == ["0"] and "END" in (lines[0].comment or "").upper()):
        raise _cut_short(section, first)
    return lines.popleft()


def _cut_short(section: str, first: Line) -> InputError:
    return bad_input(f"this {section} record is cut short", first.origin)


def _table_lines(first: Line, lines: deque[Line]) -> Iterator[Line]:
    line = first
    while len(line.fields) >= _FULL_TABLE_LINE and any(map(to_number, line.fields[-2:])):
        yield (line := _following("impedance correction", first, lines))


def _substation_lists(first: Line, lines: deque[Line]) -> Iterator[Line]:
    closed = 0
    while closed < _SUBSTATION_LISTS:
        if not lines:
            raise _cut_short("substation", first)
        yield (line := lines.popleft())
        closed += line.fields[0] == "0"


def _lines_after(section: str, first: Line) -> int:
    if section == "transformer":
        return 4 if named(first, section, "I J K").integer("K", 0) else 3
    if section == "multi-terminal DC":
        counts = named(first, section, "NAME NCONV NDCBS NDCLN")
        return sum(counts.integer(name, 0) for name in ("NCONV", "NDCBS", "NDCLN"))
    if section == "GNE":
        buses = "BUS " * named(first, section, "NAME MODEL NTERM").code("NTERM", range(100))
        counts = named(first, section, f"NAME MODEL NTERM {buses} NREAL NINTG NCHAR")
        return 1 + sum(math.ceil(counts.integer(n, 0) / 10) for n in ("NREAL", "NINTG", "NCHAR"))
    return 2 if section in ("two-terminal DC", "VSC DC") else 0
