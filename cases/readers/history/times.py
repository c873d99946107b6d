"""Finds the columns that give the time, and works out the date and time of each row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from cases.problems import Origin, bad_input
from cases.readers.history.dates import is_date, read_dates
from cases.readers.history.zones import split_zone, zone_of, zone_shifts
from cases.readers.tables.sheet import Row

_NAMES = {
    "year": r"year|yr|jahr",
    "month": r"month|monat",
    "day": r"day|tag",
    "hour": r"hours?( (ending|beginning|of day))?|hr( end)?|he|h|period|interval|stunde|heure|hora",
    "minute": r"minutes?|min",
    "time": r"t|date|datum|fecha|(date ?)?time( ?stamp)?|(uhr)?zeit",
    "zone": r"time ?zone|tz|zeitzone|(utc|gmt) offset",
}
_CLOCK = re.compile(
    r"(\d+)(?:[:h](\d\d)?(?::(\d\d)(?:\.\d+)?)?)? ?(?:([ap])\.?m\.?)?(?: ?[-\u2013] ?\d.*)?", re.I
)
_DAY_0 = datetime(1899, 12, 30)  # of spreadsheets' serial dates
# A spreadsheet exports 24:00 as midnight on the first day of its calendar.
_END_OF_DAY = re.compile(r"(1900-01-01|0?1[./]0?1[./]1900)[ T](0?0:00(:00)?|12:00(:00)? AM)")
_MOST_PERIODS = {50: 2, 100: 4, 300: 12}  # periods in a 25-hour day: periods in an hour
_SERIAL_DAYS, _UNIX_S = (20_000, 80_000), (1e8, 5e9)


@dataclass(frozen=True)
class TimeColumns:
    by_role: dict[str, int]  # the keys of _NAMES, and "date"

    @property
    def lead(self) -> int:
        """The column that every row of data fills."""
        return next(self.by_role[r] for r in ("date", "year", "time", "hour") if r in self.by_role)

    def moments(self, rows: Sequence[Row], date_order: str | None) -> list[datetime]:
        moments = self._as_written(rows, date_order)
        # A zone beside the time itself has been counted already.
        written = (rows[0].cell(k) for role, k in self.by_role.items() if role != "zone")
        if "zone" not in self.by_role or any(split_zone(c).offset_h is not None for c in written):
            return moments
        zones = [zone_of(row.cell(self.by_role["zone"])) for row in rows]
        if any(zone.offset_h is None for zone in zones):
            return moments
        shifts = zone_shifts(zones, [row.origin for row in rows])
        return [moment + shift for moment, shift in zip(moments, shifts, strict=True)]

    def _as_written(self, rows: Sequence[Row], date_order: str | None) -> list[datetime]:
        role = self.by_role
        if "date" in role:
            days = read_dates([(row.cell(self.lead), row.origin) for row in rows], date_order)
        elif "year" in role:
            days = [self._day(row) for row in rows]
        elif "time" in role and not _is_clock(rows[0].cell(self.lead)):
            days = [_serial(row.cell(self.lead), row.origin) for row in rows]
        else:
            return [_DAY_0 + since for since in self._clocks(rows, self.lead, dated=False)]
        clocks = [role[r] for r in ("hour", "time") if role.get(r, self.lead) != self.lead]
        if not clocks or len({day.time() for day in days}) > 1:
            return days
        return [day + since for day, since in zip(days, self._clocks(rows, clocks[0]), strict=True)]

    def _day(self, row: Row) -> datetime:
        cells = [row.cell(self.by_role[role]) for role in ("year", "month", "day")]
        return read_dates([("-".join(cells), row.origin)], "ymd")[0]

    def _clocks(self, rows: Sequence[Row], column: int, dated: bool = True) -> list[timedelta]:
        zoned = [split_zone(row.cell(column)) for row in rows]
        origins = [row.origin for row in rows]
        hours = [_hours(cell.text, origin) for cell, origin in zip(zoned, origins, strict=True)]
        if dated and not any(":" in cell.text for cell in zoned):
            hours = _counted_hours(hours, origins)
        if (minute := self.by_role.get("minute")) is not None:
            minutes = [_hours(row.cell(minute), row.origin) for row in rows]
            hours = [hour + more / 60 for hour, more in zip(hours, minutes, strict=True)]
        shifted = zip(hours, zone_shifts(zoned, origins), strict=True)
        return [timedelta(seconds=round(3600 * hour)) + shift for hour, shift in shifted]


def _counted_hours(counts: list[float], origins: Sequence[Origin]) -> list[float]:
    """Converts numbers beside a date to hours. They are hours, day fractions, HHMM or periods."""
    last, distinct = max(counts), set(counts)
    if last <= 1 and len(distinct) > 2:
        return [round(1440 * fraction) / 60 for fraction in counts]
    if last <= 25:  # the day that the clocks go back has 25
        return counts
    mostly_hours = 2 * sum(count <= 25 for count in distinct) > len(distinct)
    if 1000 <= last <= 2500 and not mostly_hours and all(count % 100 < 60 for count in distinct):
        return [hhmm // 100 + hhmm % 100 / 60 for hhmm in counts]
    per_hour = next((n for most, n in _MOST_PERIODS.items() if last <= most), None)
    # One mistyped hour must not turn all the others into periods.
    if per_hour is None or (mostly_hours and last - 1 not in distinct):
        cause = f"{last:g} is not an hour of the day, and the column does not count periods"
        raise bad_input(cause, origins[counts.index(last)])
    return [period / per_hour for period in counts]


def time_columns(names: Sequence[str], first: Row, chosen: int | None) -> TimeColumns:
    """Finds the time columns from the headings and from the cells of the first row of data."""
    role: dict[str, int] = {}
    if chosen is not None:
        role["date" if is_date(first.cell(chosen)) else "time"] = chosen
    for column, name in enumerate(names):
        words = re.sub(r"[\W_]+", " ", re.sub(r"[(\[].*", "", name)).strip().lower()
        named = next((key for key, form in _NAMES.items() if re.fullmatch(form, words)), None)
        cell = first.cell(column)
        if is_date(cell) and not ("date" in role and _END_OF_DAY.fullmatch(cell)):
            role.setdefault("date", column)
        elif named or _is_clock(cell):
            is_second_time = named == "time" and "time" in role
            role.setdefault("hour" if is_second_time else named or "hour", column)
    if not role.keys() >= {"year", "month", "day"} and "date" not in role:
        role.pop("year", None)
    if not role.keys() & {"date", "year", "time", "hour"}:
        raise bad_input("no column holds a time: name it as load.history.time", first.origin)
    return TimeColumns(role)


def _is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(text := split_zone(cell).text) and re.search(r"[:hm]", text, re.I))


def _hours(cell: str, origin: Origin) -> float:
    if re.fullmatch(r"\d{1,6}[.,]\d+", cell):
        return float(cell.replace(",", "."))
    if _END_OF_DAY.fullmatch(cell):
        return 24.0
    clock = _CLOCK.fullmatch(re.sub(r"^he? ?|\*$", "", cell, flags=re.I))
    if not clock or len(clock[1]) > 6 or (len(cell) > 7 and is_date(cell)):
        raise bad_input(f"'{cell}' is not an hour or a time of day", origin)
    hour = int(clock[1]) % 12 + 12 * (clock[4] in "pP") if clock[4] else int(clock[1])
    return hour + int(clock[2] or 0) / 60 + int(clock[3] or 0) / 3600


def _serial(cell: str, origin: Origin) -> datetime:
    """Reads a spreadsheet's serial date, or Unix time in seconds or milliseconds."""
    value = float(cell.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", cell) else 0.0
    if _SERIAL_DAYS[0] < value < _SERIAL_DAYS[1]:
        return _DAY_0 + timedelta(minutes=round(value * 1440))
    for seconds in (value, value / 1000):
        if _UNIX_S[0] < seconds < _UNIX_S[1]:
            return datetime(1970, 1, 1) + timedelta(seconds=seconds)
    raise bad_input(f"'{cell}' is not a date; a count of hours needs the heading 'hour'", origin)
