"""Converts a table's rows to samples of MW, each with the number of hours that it represents."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from cases.problems import Note, Origin, bad_input, counted, listing
from cases.readers.history.table import Table
from cases.readers.tables.numbers import MW_PER, decimal_mark, read_mw
from cases.readers.tables.sheet import Row, require_results
from cases.schema.study import History

Floats = NDArray[np.float64]
_NEIGHBOURS = 5  # the usual time step is judged from this many steps on each side
_CLOCK_CHANGE_MONTHS, _CLOCK_CHANGE_HOURS = (3, 4, 10, 11), range(4)


@dataclass(frozen=True)
class Samples:
    mw: Floats  # [sample, column]
    hours: Floats
    origins: list[Origin]
    notes: list[Note]


def read_samples(
    table: Table, columns: Sequence[int], options: History, gap_steps: float
) -> Samples:
    """A time step longer than `gap_steps` times the usual step counts as a gap in the data."""
    rows, notes = table.rows, []
    require_results(rows, columns)
    if len(rows) < 2:
        raise bad_input("a history needs at least two times", table.origin)
    moments = table.time.moments(rows, options.date_order)
    mw, is_energy = _values(table, columns, options)
    kept = _without_repeats(rows, moments, mw)
    times = sorted(set(moments))
    if len(times) < 2:
        raise bad_input("every row has the same time", rows[0].origin)
    steps_h = [(after - before).total_seconds() / 3600 for before, after in pairwise(times)]
    held_h = _held_hours(steps_h, gap_steps, options.longest_step_h)
    held_at = dict(zip(times, held_h, strict=True))
    hours = np.array([held_at[moment] for moment in moments])
    mw[:, is_energy] /= hours[:, None]
    # A meter that drops out reads 0 as often as it leaves a blank.
    good = [k for k in kept if not np.isnan(mw[k]).any() and mw[k].any()]
    if not good:
        raise bad_input("no row has a value in every column of load", table.origin)
    after = {moment: row.origin for moment, row in zip(moments, rows, strict=True)}
    gaps = [(after[t], step - held) for t, step, held in zip(times, steps_h, held_h, strict=False)]
    gaps += [(rows[k].origin, hours[k]) for k in set(kept).difference(good)]
    if gaps := sorted((gap for gap in gaps if gap[1] > 0), key=lambda gap: gap[0].line):
        notes.append(_gap_note(gaps, float(hours[good].sum())))
    repeats = [rows[k] for k in sorted(set(range(len(rows))).difference(kept))]
    for left, why in ((repeats, "repeat another"), (table.skipped, "are not samples")):
        if left:
            lines = listing((row.origin.line for row in left), 5)
            notes.append(Note(f"Rows of the load history that {why} are skipped: line {lines}."))
    return Samples(mw[good], hours[good], [rows[k].origin for k in good], notes)


def _values(table: Table, columns: Sequence[int], options: History) -> tuple[Floats, list[bool]]:
    cells = [(row.cell(column), row.origin) for row in table.rows for column in columns]
    advice = 'give load.history.decimal as "." or ","'
    decimal = options.decimal or decimal_mark(cells, table.delimiter, advice)
    headings = [f"{table.names[k]} {table.units[k]}".lower() for k in columns]
    units = [re.search(r"(?<![a-z])([kmg])w(h?)(?![a-z])", heading) for heading in headings]
    factors = [MW_PER[unit[1]] if unit else 1.0 for unit in units] * len(table.rows)
    scaled = zip(cells, factors, strict=True)
    mw = [read_mw(cell, decimal, unit_mw, origin) for (cell, origin), unit_mw in scaled]
    return np.reshape(mw, (-1, len(columns))), [bool(unit and unit[2]) for unit in units]


def _without_repeats(rows: Sequence[Row], moments: Sequence[datetime], mw: Floats) -> list[int]:
    """Drops repeated rows, but keeps both samples of the hour in which the clocks go back."""
    seen: dict[datetime, list[int]] = {}
    for k, moment in enumerate(moments):
        before = seen.setdefault(moment, [])
        if any(np.array_equal(mw[k], mw[other], equal_nan=True) for other in before):
            continue
        night = moment.month in _CLOCK_CHANGE_MONTHS and moment.hour in _CLOCK_CHANGE_HOURS
        if len(before) > (night and moment.weekday() in (6, 0)):
            cause = f"line {rows[before[0]].origin.line} has the same time and another load"
            advice = "give one row for each time, and one column for each bus or area"
            raise bad_input(f"{cause}: {advice}", rows[k].origin)
        before.append(k)
    return [k for moment in sorted(seen) for k in seen[moment]]


def _held_hours(steps_h: list[float], gap_steps: float, longest_h: float | None) -> list[float]:
    """A sample lasts until the next. Before a gap, and at the end, it lasts a usual step."""
    # Where steps seldom repeat, the samples are irregular, and any step nearby is a usual one.
    regular = len(steps_h) < _NEIGHBOURS or 3 * max(Counter(steps_h).values()) > len(steps_h)
    usual = median_low if regular else max
    held, overall_h = [], median_low(steps_h)
    for k, step_h in enumerate(steps_h):
        sides = steps_h[max(k - _NEIGHBOURS, 0) : k], steps_h[k + 1 : k + 1 + _NEIGHBOURS]
        usual_h = max((usual(side) for side in sides if len(side) > 1), default=overall_h)
        is_gap = step_h > (longest_h or gap_steps * usual_h)
        held.append(min(usual_h, longest_h or usual_h) if is_gap else step_h)
    return [*held, median_low(held[-_NEIGHBOURS:])]


def _gap_note(gaps: list[tuple[Origin, float]], covered_h: float) -> Note:
    missing_h = sum(hours for _, hours in gaps)
    text = (
        f"The load history has {counted(len(gaps), 'gap')}, of {missing_h:,.6g} h in all "
        f"({missing_h / (missing_h + covered_h):.1%}), at or after line "
        f"{listing((origin.line for origin, _ in gaps), 5)}. They are taken to be like the rest."
    )
    return Note(text, True, gaps[0][0])
