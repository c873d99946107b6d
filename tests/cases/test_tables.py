"""Workbooks, wrapped cells, clocks and time zones, in load histories and outage tables."""

import re
import tracemalloc
from datetime import UTC, datetime, time, timedelta, timezone
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from cases.readers.history.samples import read_samples
from cases.readers.history.table import read_table
from cases.readers.outage_table import read_outage_table
from cases.schema.study import History
from tests.support import problems_of, write

DAYS = [datetime(2024, 1, 15), datetime(2024, 1, 16)]


def samples(name):
    options = History(file=name)
    table = read_table(Path(name), options)
    return read_samples(table, table.value_columns[:1], options, 1.5)


def assert_hourly(name, count):
    """The loads are 100, 101 and so on, an hour apart."""
    found = samples(name)
    assert found.mw[:, 0].tolist() == list(range(100, 100 + count))
    assert (found.hours.tolist(), found.notes) == ([1] * count, [])


def csv(heading, times):
    return write("load.csv", "\n".join([heading, *(f"{t},{100 + k}" for k, t in enumerate(times))]))


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save("table.xlsx")
    return "table.xlsx"


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
@pytest.mark.parametrize("form", ["hh:mm", "[h]:mm", "General"])
def test_hour_ending_24_in_a_workbook(form, epoch):
    rows = [
        (DAYS[k // 24].date().isoformat(), (k % 24 + 1) / 24 - 1e-8 * (k % 2), 100 + k)
        for k in range(48)
    ]
    book = workbook([("Date", "Hour ending", "MW"), *rows])
    book.epoch = epoch
    for cell in book.worksheets[1]["B"]:
        cell.number_format = form
    assert_hourly(saved(book), 48)


@pytest.mark.parametrize("midnight", ["24:00", "1900-01-01 00:00:00", "01/01/1900 00:00"])
def test_hour_ending_24_in_text(midnight):
    times = [f"2024-01-15,{midnight}", "2024-01-16,01:00", "2024-01-16,02:00"]
    assert_hourly(csv("date,hour,MW", times), 3)


@pytest.mark.parametrize("typo", [42, 2400, "2024-01-15 12:00"])
def test_one_wrong_hour_does_not_change_the_unit_of_the_others(typo):
    name = csv("date,hour,MW", [f"2024-01-15,{hour}" for hour in (1, 2, 3, typo, 5)])
    assert problems_of(samples, name)[0].startswith("load.csv:5: ")


@pytest.mark.parametrize(
    "counts", [range(1, 49), [100 * (k // 2) + 30 * (k % 2) for k in range(48)]]
)
def test_periods_and_hhmm_are_half_hours(counts):
    name = csv("date,period,MW", [f"2024-01-15,{count}" for count in counts])
    assert set(samples(name).hours) == {0.5}


@pytest.mark.parametrize("change", [datetime(2024, 3, 31, 1), datetime(2024, 10, 27, 1)])
@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("time", "%F %R GMT+{hours}"), ("time", "%F %R (UTC+0{hours}:00)"), ("time", "%F %R%z"),
        ("time", "%F %R {name}"), ("time", "%a %b %d %Y %T GMT%z (Central European Time)"),
        ("time", "%d.%m.%Y %R ({name}) - %d.%m.%Y %H:59 ({name})"), ("date,time", "%F,%R%z"),
        ("date,time", "%F,%R {name}"), ("time,time zone", "%F %R,{name}"),
    ],
)  # fmt: skip
def test_the_clocks_change_but_each_hour_counts_once(change, heading, form):
    times = []
    for step in range(-3, 3):
        summer = (step >= 0) == (change.month == 3)
        moment = (change + timedelta(hours=step)).replace(tzinfo=UTC)
        local = moment.astimezone(timezone(timedelta(hours=1 + summer)))
        times.append(local.strftime(form.format(hours=1 + summer, name=("CET", "CEST")[summer])))
    assert_hourly(csv(f"{heading},MW", times), 6)


@pytest.mark.parametrize(("heading", "between"), [("time", " "), ("date,time", ",")])
def test_the_end_of_an_interval_is_not_an_offset(heading, between):
    times = [f"2024-01-15{between}{hour}:00-{(hour + 1) % 24:02}:00" for hour in range(20, 24)]
    assert_hourly(csv(f"{heading},MW", times), 4)


def test_times_with_and_without_a_zone_are_refused():
    name = csv("time,MW", ["2024-01-15 01:00+05:00", "2024-01-15 02:00"])
    assert problems_of(samples, name)[0].startswith("load.csv:3: only some times have a zone")


def test_line_breaks_in_quoted_cells():
    text = (
        'time;"bus 5\nMW";"a\n\nnote"\n2024-01-15 00:00;100;"a ""b""\nc; d"\n2024-01-15 01:00;101;'
    )
    assert_hourly(write("load.csv", text), 2)
    assert read_table(Path("load.csv"), History(file="x")).names == ["time", "bus 5 MW", "a note"]
    assert [origin.line for origin in samples("load.csv").origins] == [5, 7]


def test_stray_quotes_swallow_no_row():
    notes = ['"ditto', "", 'ditto"']
    rows = [f"2024-01-15 0{k}:00,{100 + k},{note}" for k, note in enumerate(notes)]
    assert_hourly(write("load.csv", "\n".join(["time,MW,note", *rows])), 3)


@pytest.mark.parametrize("value", [None, "checked"])
def test_cells_far_to_the_right_take_no_memory(value):
    rows = [(DAYS[0] + timedelta(hours=k), 100 + k) for k in range(60)]
    book = workbook([("time", "MW"), *rows])
    for row in range(2, 62):
        book.worksheets[1].cell(row, 16_384, value).number_format = "0.0"
    name = saved(book)
    tracemalloc.start()
    assert_hourly(name, 60)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 60 * 16_384 * 8 / 2  # half of a pointer for each empty cell


def test_an_outage_workbook_with_one_row_and_a_sheet_of_notes():
    notes = [("2024 survey", time(9)), ("12 plants",)]
    table = [("element", "per\nyear"), ("machine 2:1", 4.5, "my own remark")]
    ((entry, origin),) = read_outage_table(Path(saved(workbook(notes, table))))
    assert (entry.element, entry.per_year, origin.line) == ("machine 2:1", 4.5, 2)


def test_an_outage_table_with_a_wrapped_note():
    text = 'element,per_year,note\nmachine 2:1,4.5,"old,\nand worn"\nmachine 3:1,2,'
    found = read_outage_table(Path(write("outages.csv", text)))
    assert [(entry.per_year, origin.line) for entry, origin in found] == [(4.5, 2), (2, 4)]


def test_units_and_totals_in_an_outage_table():
    text = "element,per_year,repair_h\n,1/yr,(h)\nmachine 2:1,4.5,40 h\nTotal,4.5,40"
    ((entry, _),) = read_outage_table(Path(write("outages.csv", text)))
    assert (entry.per_year, entry.repair_h) == (4.5, 40)
    in_days = Path(write("outages.csv", text.replace("(h)", "days")))
    assert problems_of(read_outage_table, in_days) == ["outages.csv:2: this row names no element"]


def with_formula(row, column, formula="=1+1"):
    rows = [["Time", "MW"], *([DAYS[0] + timedelta(hours=k), 100 + k] for k in range(4))]
    rows[row - 1][column : column + 1] = [formula]
    return rows


def with_results(name, old, new):
    """The workbook as a program that stores results would save it."""
    with ZipFile(name) as book:
        parts = {part: book.read(part) for part in book.namelist()}
    with ZipFile(name, "w") as book:
        for part, content in parts.items():
            book.writestr(part, re.sub(old, new, content))
    return name


@pytest.mark.parametrize("row", [2, 3, 5])
@pytest.mark.parametrize("column", [0, 1])
def test_a_formula_with_no_result_is_refused(row, column):
    (problem,) = problems_of(samples, saved(workbook(with_formula(row, column))))
    assert problem.startswith(f"table.xlsx:{row}: this row has a formula with no stored result")


@pytest.mark.parametrize("row", [("=A2+1", "=B2+1"), (DAYS[0], "=1+1")])
def test_whole_rows_and_columns_of_formulas_are_refused(row):
    name = saved(workbook([("Time", "MW"), (DAYS[0], row[1]), row, row]))
    assert "no stored result" in problems_of(samples, name)[0]
    assert "no stored result" in problems_of(read_outage_table, Path(name))[0]


def test_formulas_in_titles_and_totals_need_no_result():
    rows = [["=TODAY()"], *with_formula(2, 1, 100), ["Total", "=SUM(B3:B6)"]]
    assert samples(saved(workbook(rows))).mw[:, 0].tolist() == [100, 101, 102, 103]


def test_a_stored_result_is_read_unless_it_is_a_placeholder():
    def stored(value):
        name = saved(workbook(with_formula(3, 1)))
        return with_results(name, rb"</f><v(?: ?/>|></v>)", b"</f><v>%d</v>" % value)

    assert_hourly(stored(101), 4)
    assert "no stored result" in problems_of(samples, stored(0))[0]
