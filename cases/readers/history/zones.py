"""Time zones, as offsets or names. They matter only where they change within a table."""

import re
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from cases.problems import Origin, bad_input

# Some names have several meanings, but each pair of standard and summer time differs by an hour.
_STANDARD_AND_SUMMER_H = {
    "GMT BST": 0, "WET WEST": 0, "CET CEST": 1, "MEZ MESZ": 1, "EET EEST": 2, "NST NDT": -3.5,
    "AST ADT": -4, "EST EDT": -5, "CST CDT": -6, "MST MDT": -7, "PST PDT": -8, "AKST AKDT": -9,
    "ACST ACDT": 9.5, "AEST AEDT": 10, "NZST NZDT": 12, "UTC": 0, "Z": 0,
}  # fmt: skip
_HOURS = {
    name: hours + summer
    for names, hours in _STANDARD_AND_SUMMER_H.items()
    for summer, name in enumerate(names.split())
}
_NAME = rf"(?<![A-Za-z/])(?P<name>(?i:UTC|GMT)|{'|'.join(_HOURS)})(?![A-Za-z/])"
_OFFSET = r"(?P<sign>[-+\u2212]) ?(?P<hours>[012]?\d)(?::?(?P<minutes>[0-5]\d))?(?![\d:])"
_REMARK = r"(?: ?[(\[].*| [A-Z]{3,5}$)?"  # such as the zone's name after its offset
_NAMED = re.compile(rf" ?\(?{_NAME}(?: ?{_OFFSET})?\)?{_REMARK}")
_BARE = re.compile(rf"\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?i: ?[ap]m)?(?P<zone> ?{_OFFSET}{_REMARK})$")
_INTERVAL = re.compile(r"(\d:\d\d(?:Z| \(?[A-Z]{3,4}\)?)?) +[-\u2013] +.*")
_CLOCK = re.compile(r"(\d\d?):(\d\d)")


class Zoned(NamedTuple):
    text: str  # without its zone
    offset_h: float | None  # ahead of UTC


def split_zone(cell: str) -> Zoned:
    """GMT+1 is an hour ahead of UTC, as people write it, and not behind, as POSIX has it."""
    cell = _INTERVAL.sub(r"\1", cell)  # an interval stands for its start
    if found := _BARE.search(cell):
        return Zoned(cell[: found.start("zone")], _offset_h(found))
    if found := _NAMED.search(cell):
        offset_h = _offset_h(found) if found["sign"] else _HOURS[found["name"].upper()]
        return Zoned(cell[: found.start()] + cell[found.end() :], offset_h)
    return Zoned(cell, None)


def zone_of(cell: str) -> Zoned:
    """Reads a cell that holds only a time zone. An offset may be a plain number of hours."""
    if re.fullmatch(r"[-+]?\d\d?([.,]\d+)?", cell):
        return Zoned("", float(cell.replace(",", ".")))
    return Zoned("", split_zone(f"0:00 {'+' if cell[:1].isdigit() else ''}{cell}").offset_h)


def zone_shifts(cells: Sequence[Zoned], origins: Sequence[Origin]) -> list[timedelta]:
    """What to add to each time, so that all are in the zone of the first."""
    offsets_h = {cell.offset_h for cell in cells}
    if len(offsets_h) == 1 or _are_intervals(cells):
        return [timedelta()] * len(cells)
    if None in offsets_h:
        has_zone = cells[0].offset_h is not None
        odd = next(k for k, cell in enumerate(cells) if (cell.offset_h is not None) != has_zone)
        cause = "only some times have a zone that gridrisk knows: give each an offset, as +01:00"
        raise bad_input(cause, origins[odd])
    first_h = cells[0].offset_h or 0
    return [timedelta(hours=first_h - (cell.offset_h or 0)) for cell in cells]


def _are_intervals(cells: Sequence[Zoned]) -> bool:
    """In 13:00-14:00, what looks like an offset moves with the clock, as no zone does."""
    lengths_min = set()
    for text, offset_h in set(cells):
        if offset_h is None or offset_h > 0 or not (clock := _CLOCK.search(text)):
            return False
        lengths_min.add(round(-60 * (offset_h + int(clock[1])) - int(clock[2])) % 1440)
    return len(lengths_min) < len({cell.offset_h for cell in cells})


def _offset_h(found: re.Match[str]) -> float:
    hours = int(found["hours"]) + int(found["minutes"] or 0) / 60
    return hours if found["sign"] == "+" else -hours
