"""Dates in any usual spelling. The order of day and month is settled for a whole column."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from dateutil import parser

from cases.problems import InputError, Origin, bad_input
from cases.readers.history.zones import split_zone, zone_shifts

_NUMERIC = re.compile(r"(?<![\d:])(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?![\d:])\.?")
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([T ]?\d\d(:?\d\d){0,2}Z?)?")
_NO_YEAR = datetime(2000, 1, 1)  # a leap year, so that 29 February is a date


class _Words(parser.parserinfo):
    """English, German, French and Spanish months."""

    JUMP = [*parser.parserinfo.JUMP, "de", "uhr"]
    MONTHS = [
        (*english, *others.split())  # type: ignore[misc]
        for english, others in zip(
            parser.parserinfo.MONTHS,
            (
                "januar janv janvier ene enero", "februar févr février febrero",
                "mär mrz märz mars marzo", "avr avril abr abril", "mai mayo", "juni juin junio",
                "juli juil juillet julio", "août ago agosto", "septembre septiembre",
                "okt oktober octobre octubre", "novembre noviembre",
                "dez dezember déc décembre dic diciembre",
            ),
            strict=True,
        )
    ]  # fmt: skip


_PARSER = parser.parser(_Words())
_MONTHS = {name.lower() for names in _Words.MONTHS for name in names}


def is_date(cell: str) -> bool:
    words = re.findall(r"[^\W\d]+", cell.partition("(")[0].lower())
    named = bool(_MONTHS.intersection(words)) and bool(re.search(r"\d", cell))
    return len(words) < 6 and bool(named or _NUMERIC.search(cell) or _COMPACT.fullmatch(cell))


def read_dates(cells: Sequence[tuple[str, Origin]], order: str | None) -> list[datetime]:
    """Reads a column of dates and times, and converts them all to the time zone of the first."""
    zoned, origins = [split_zone(cell) for cell, _ in cells], [origin for _, origin in cells]
    local = _local_dates([(z.text, at) for z, at in zip(zoned, origins, strict=True)], order)
    return [date + shift for date, shift in zip(local, zone_shifts(zoned, origins), strict=True)]


def _local_dates(cells: Sequence[tuple[str, Origin]], order: str | None) -> list[datetime]:
    readings: dict[str, list[datetime]] = {}
    errors: list[InputError] = []
    for each in [order] if order else _possible_orders(cells):
        try:
            known: dict[str, datetime] = {}
            for cell, origin in cells:
                known[cell] = known.get(cell) or _date(cell, each, origin)
            readings[each] = [known[cell] for cell, _ in cells]
        except InputError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.problems[0].origin.line)
    first, *others = readings.values()
    for other in others:
        # Only durations matter, so readings that differ by a constant are as good as each other.
        for (cell, origin), one, two in zip(cells, first, other, strict=True):
            if one - first[0] != two - other[0]:
                cause = f"the date '{cell}' can be read in more than one order"
                advice = f"give load.history.date_order as {' or '.join(readings)}"
                raise bad_input(f"{cause}: {advice}", origin)
    return first


def _possible_orders(cells: Sequence[tuple[str, Origin]]) -> list[str]:
    found = (_NUMERIC.search(cell) for cell, _ in cells)
    doubtful = next((date for date in found if date and len(date[1]) < 4), None)
    if doubtful is None or doubtful[2] == ".":  # no country writes month.day.year
        return ["dmy"]
    return ["dmy", "mdy", "ymd"] if doubtful[2] == "-" and len(doubtful[4]) < 4 else ["dmy", "mdy"]


def _date(cell: str, order: str, origin: Origin) -> datetime:
    text, day_ends = re.subn(r"(?<=[ T])24(?=:00)", "00", cell)
    try:
        text = _NUMERIC.sub(lambda date: _iso(date, order), text, count=1)
        moment = _parse(re.sub(r"(?<= )(\d\d?)\.(\d\d)$", r"\1:\2", text), order)
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
        return moment + timedelta(days=day_ends)
    except (ValueError, OverflowError):
        raise bad_input(f"'{cell}' is not a date, or not in the others' order", origin) from None


def _iso(date: re.Match[str], order: str) -> str:
    order = "ymd" if len(date[1]) == 4 else order
    part = dict(zip(order, map(int, date.group(1, 3, 4)), strict=True))
    year = part["y"] if part["y"] > 99 else _Words().convertyear(part["y"])
    return datetime(year, part["m"], part["d"]).date().isoformat()


def _parse(text: str, order: str) -> datetime:
    if not is_date(text):
        raise ValueError(text)
    if re.fullmatch(r"\d{10}|\d{12}|\d{14}", text):
        text = f"{text[:8]}T{text[8:]}"
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        # The name of a zone that is not known is dropped.
        return _PARSER.parse(
            text, _NO_YEAR, tzinfos=lambda name, offset_s: offset_s, yearfirst=order == "ymd"
        )
