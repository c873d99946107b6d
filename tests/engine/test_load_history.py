"""Reading a load history, and the levels and patterns that it gives."""

from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import gridrisk
from engine.operating.states import operating_states
from engine.setup.context import new_context
from engine.setup.options import Options
from tests.support import problems_of, write, write_raw

# Of wscc9's 315 MW: one hour at 0.8, two at 0.9 and one at 1.
LEVELS = {0.8: 0.25, 0.9: 0.5, 1.0: 0.25}
MW = (252, 283.5, 283.5, 315)
TIMES = [datetime(2024, 3, 12, 22) + timedelta(hours=k) for k in range(4)]


def study(table=None, options="", file="load.csv"):
    if table is not None:
        Path(file).write_bytes(table if isinstance(table, bytes) else table.encode())
    return write("study.yaml", f"case: wscc9\nload:\n  history: {{file: {file}, {options}}}\n")


def read(*arguments, **keywords):
    context = new_context(Options(study(*arguments, **keywords)))
    return operating_states(context), " ".join(context.assumptions)


def levels(*arguments, **keywords):
    (state,) = read(*arguments, **keywords)[0].assessed
    return pytest.approx({level.scale: level.probability for level in state.levels})


def table(heading="time,MW", form="%Y-%m-%d %H:%M,", values=MW):
    rows = [time.strftime(form) + str(mw) for time, mw in zip(TIMES, values, strict=True)]
    return "\n".join([heading, *rows, ""])


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S+01:00", "%d.%m.%Y %H:%M", "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M %p", "%d-%b-%y %H:%M", '"%A, %B %d, %Y %H:%M"', "%Y%m%d%H%M",
        "%Y/%m/%d %H:%M CET", "%d. März %Y %H:%M", "%s",
    ],
)  # fmt: skip
def test_date_spellings(form):
    assert levels(table(form=f"{form},")) == LEVELS


@pytest.mark.parametrize(
    "text",
    [
        table("Datum;Last", "%d.%m.%Y %H:%M;", ("252", "283,5", "283,5", "315")),
        table("time;kW", "%F %R;", ("252.000,0", "283.500,0", "283 500", "315.000")),
        table("time,load (kW)", "%F %R,", ('"252,000.0"', '"283,500"', "283500", "315'000")),
        table("Load report\nExported,2024-04-01\n\ntime,load\n,MW\n") + "\nTotal,1134\nSource: us",
        table("date\ttime\tMW", "%F\t%R\t").encode("utf-16"),
        table("Year,Month,Day,Period,MW", "%Y,%m,%d,%H,").encode("utf-8-sig"),
        table("time,Load,Temperature", values=[f"{mw},4" for mw in MW]),
        table(""),
        table("season,time,MW", "Summer,%F %R,"),
        "time,MW\n2024-01-01,252\n2024-01-02,283\n2024-06-01,283\n2024-06-02,315",
        "date,HE,MW\n2024-03-12,23,252\n,24,283.5\n2024-03-13,1,283.5\n,2,315",
        "time,MW\n2024-03-12 23:00,252\n2024-03-12 24:00,283.5\n2024-03-13 02:00,315\n"
        "2024-03-13 01:00,283.5",
        "hour,MW\n1,252\n2,283.5\n3,283.5\n4,315",
        "time,MW\n2024-10-27 01:00,252\n2024-10-27 02:00,283\n2024-10-27 02:00,284\n"
        "2024-10-27 03:00,315",
    ],
)
def test_layouts(text):
    assert levels(text) == LEVELS


def test_a_workbook():
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("2024")):
        for row in (["Load"], [], ["time", "MW"], *zip(TIMES, MW, strict=True)):
            sheet.append(row)
    book.save("load.xlsx")
    assert levels(None, "sheet: 2024", "load.xlsx") == LEVELS
    assert "name the load's `sheet`" in problems_of(read, file="load.xlsx")[0]
    assert "cannot read the workbook" in problems_of(read, "text", file="load.xlsx")[0]


def test_samples_weigh_their_duration_and_gaps_weigh_nothing():
    rows = [f"2024-01-01 {hour:02}:00,252" for hour in (0, 1, 2, 3, 4, 12, 13, 14, 15, 16)]
    rows += [f"2024-01-01 {hour}:{15 * k:02},315" for hour in (17, 18) for k in range(4)]
    rows[1] = "2024-01-01 01:00,n/a"
    text = "\n".join(["time,MW", *rows])
    assert levels(text) == {0.8: 9 / 11, 1.0: 2 / 11}
    assert "2 gaps, of 8 h in all (42.1%), at or after line 3, 6" in read(text)[1]
    assert any("2 gaps" in problem for problem in gridrisk.check("study.yaml").problems)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t,MW\n01/02/2024,250\n02/02/2024,260\n03/02/2024,270", "csv:3: the date '02/02/2024'"),
        ("t;MW\n2024-01-01;1.250\n2024-01-02;1.260", "csv:2: the mark in '1.250'"),
        ("t;MW\n2024-01-01;250,5\n2024-01-02;260.5", "csv:3: '260.5' does not fit"),
        ("t,MW\n2024-01-01,250\n2024-01-02,260,5", "csv:3: this row has more cells"),
        ("t,MW\n2024-01-01,250\n2024-01-02,2x0", "csv:3: '2x0' is not a number"),
        ("t,MW\n2024-01-01,250\n2024-02-30,260", "csv:3: '2024-02-30' is not a date"),
        ("t,MW\n2024-01-01,250\n2024-01-01,260", "csv:3: line 2 has the same time"),
        ("t,MW\n2024-01-01,250\n2024-01-02,-9999", "csv:3: a load of -9999 MW is negative"),
        ("t,MW\n2024-01-01,250\n2024-01-02,26000", "csv:3: 26,000 MW is 82.5 times"),
        ("t,north,south\n2024-01-01,1,2\n2024-01-02,1,2", "csv:1: cannot tell what column"),
        ("t,bus 5,bus 7\n2024-01-01,1,2\n2024-01-02,1,2", "csv:1: column 'bus 7': bus 7 has no"),
        ("t,bus 5,area 1\n2024-01-01,1,2\n2024-01-02,1,2", "both give the load at bus 5"),
        ("time,MW\n", "no row has both"),
    ],
)
def test_what_is_doubtful_is_refused(text, expected):
    assert expected in problems_of(read, text)[0]


def test_options_settle_doubts():
    text = "t;north;x\n01/02/2024;1.000;1\n02/02/2024;800;1\n03/02/2024;800;1"
    options = "date_order: dmy, decimal: ',', base_mw: peak, columns: {north: area 1}"
    assert levels(text, options) == {0.8: 2 / 3, 1.0: 1 / 3}


def test_loads_that_move_together_are_ordinary_levels_of_the_same_case():
    values = [f"{125 * k},{90 * k},{100 * k}" for k in (0.8, 0.9, 0.9, 1)]
    states, notes = read(table("time,Bus 5 (MW),6,LOAD C", values=values))
    (state,) = states.assessed
    assert {level.scale: level.probability for level in state.levels} == LEVELS
    assert state.context.case == new_context(Options("wscc9")).case
    assert "The loads move together" in notes


def test_loads_that_do_not_are_patterns():
    values = ["150,75", "150,75", "100,130", "125,100"]
    states, notes = read(table("time,bus 5,bus 8", values=values), "most_patterns: 2")
    first = states.assessed[0]
    # 150 and 75 MW are 1.2 and 0.75 of the case's, and the grid of 0.1 has 1.2 and 0.8.
    loads_mw = [load.power_mva.real for load in first.context.case.loads]
    assert loads_mw == pytest.approx([mw * 315 / 320 for mw in (150, 90, 80)])
    assert [(level.scale, level.probability) for level in first.levels] == [(1.0, 0.5)]
    assert sum(level.probability for level in states.left_out) == 0.25
    assert "do not move together" in notes


def test_a_load_is_in_the_area_of_its_own_record():
    raw = write_raw(
        bus="1,'G',230,3,1; 2,'A',230,1,1; 3,'B',230,1,1",
        load="2,'1',1,,,100,0; 3,'1',1,2,1,50,0",
        generator="1,'1',0,0,999,-999,1.0,0,500,0,0.3",
        branch="1,2,'1',0,0.1; 1,3,'1',0,0.1",
    )
    write("load.csv", table("time,area 1,area 2", values=["80,40"] * 4))
    file = write("study.yaml", f"case: {raw}\nload: {{history: {{file: load.csv}}}}")
    (state,) = operating_states(new_context(Options(file))).assessed
    assert [level.scale for level in state.levels] == [0.8]
    assert [load.power_mva for load in state.context.case.loads] == [100, 50]
