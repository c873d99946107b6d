"""Tables of clearing times, as protection engineers save them."""

from datetime import datetime
from pathlib import Path

import pytest

from cases.opening import BUNDLED
from cases.readers.clearing_table import read_clearing_table
from cases.readers.matpower import read_matpower
from cases.readers.outage_table import read_outage_table
from cases.readers.psse.raw import read_raw
from tests.cases.test_tables import saved, workbook
from tests.support import problems_of, write


def read(name, sheet=None, hz=60):
    found = read_clearing_table(Path(name), sheet, hz)
    return [entry.model_dump(exclude_none=True) for entry, _ in found]


def from_text(text, hz=60):
    return read(write("relays.csv", text), hz=hz)


def test_each_kind_of_place_in_file_order():
    text = (
        "Relay settings, 2024\n\n"
        "from_kv,Bus,Branch,Main (cycles),Breaker failure [ms],single phase,Main relay,Owner\n"
        "200 kV,,,5,220,,SEL-421,7\n"
        "# checked in May\n"
        ',"154, 155",,,300,yes,,\n'
        "from_kv,Bus,Branch,Main (cycles),Breaker failure [ms],single phase,Main relay,Owner\n"
        ",151,151-152:1,83 ms,n/a,No,,\n"
        ",160,,,,,spare,\n"
        "Average,,,5,260,,,\n"
    )
    assert from_text(text, hz=50) == [
        {"from_kv": 200, "main_s": 0.1, "breaker_failure_s": 0.22},
        {"buses": [154, 155], "breaker_failure_s": 0.3, "single_phase": True},
        {"buses": [151], "branches": ["151-152:1"], "main_s": 0.083, "single_phase": False},
    ]
    found = read_clearing_table(Path("relays.csv"), None, 50)
    assert [origin.line for _, origin in found] == [4, 6, 8]


@pytest.mark.parametrize(
    ("heading", "cell", "name"),
    [
        ("main_s", "0.1", "main_s"),
        ("MainMs", "100", "main_s"),
        ("Primary clearing time in seconds", ".1", "main_s"),
        ("Main", "6 cy", "main_s"),
        ('"Far end, cy"', "6", "far_s"),
        ("Remote-end (msec)", "100", "far_s"),
        ("CB fail [s]", "100ms", "breaker_failure_s"),
        ("backup_cycles", "6", "backup_s"),
        ("Open conductor (s)", "0.1", "open_conductor_s"),
        ("Dead time / ms", "100", "dead_s"),
    ],
)
def test_headings_and_units(heading, cell, name):
    assert from_text(f"Bus No.,{heading}\n154,{cell}") == [{"buses": [154], name: 0.1}]


@pytest.mark.parametrize(
    ("headings", "cells", "place"),
    [
        ("From Bus,To Bus,Ckt", "151,152,'a '", {"branches": ["151-152:A"]}),
        ("Branch name,Line,From,To", "N,North 1,151.0,152", {"branches": ["151-152"]}),
        ("from_bus,to_bus,id,line", "151,152,2,152-151", {"branches": ["151-152:2"]}),
        ("line,circuit", "151 \u2013 152,2.0", {"branches": ["151-152:2"]}),
        ("branches", '"1-2:1; 1-2-3:T1"', {"branches": ["1-2:1", "1-2-3:T1"]}),
        ("id,branch", "7,151-152", {"branches": ["151-152"]}),
        ("element", "Bus 154", {"buses": [154]}),
        ("element", "151-152", {"branches": ["151-152"]}),
        ("#,Bus(es)", '1,"151,152 and 153"', {"buses": [151, 152, 153]}),
    ],
)
def test_places(headings, cells, place):
    assert from_text(f"{headings},main_ms\n{cells},83") == [place | {"main_s": 0.083}]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_decimal_commas_and_a_row_of_units(encoding):
    text = "bus;main;backup\r\nno.;[s];(ms)\r\n154;0,083;1.200\r\n155;4,5 cy;\r\n"
    Path("relays.csv").write_bytes(text.encode(encoding))
    assert read("relays.csv") == [
        {"buses": [154], "main_s": 0.083, "backup_s": 1.2},
        {"buses": [155], "main_s": 0.075},
    ]


def test_a_long_time_is_accepted_if_its_cell_has_the_unit():
    assert from_text("bus,dead_s\n154,15 s") == [{"buses": [154], "dead_s": 15}]


def test_a_column_can_be_set_aside_as_a_note():
    assert len(from_text("bus,main_ms,note: zone 2 (ms)\n154,83,300")) == 1


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("bus,main\n154,0.083", 2, "has no unit"),
        ("bus,main_ms\n,s\n154,83 ms", 1, "has two units"),
        ("bus,main\n,ms\n154,83\n,cycles\n155,50", 4, "no bus, branch or from_kv"),
        ("bus,main_s,bakup_s\n154,0.1,0.4", 1, "did you mean 'backup_s'"),
        ("bus,main_s,brnch\n154,0.1,1-2", 1, "did you mean 'branch'"),
        ("bus,main_s,Zone 2\n154,0.1,0.4", 1, "unknown column 'Zone 2'"),
        ("bus,main_s,BF timer (ms)\n154,0.1,150", 1, "unknown column"),
        ("bus,main_s,Backup (ms) see note\n154,0.1,400", 1, "unknown column"),
        ("bus,main_s,Other\n154,0.1,150 ms", 1, "unknown column 'Other'"),
        ("branch,main_s,End\n1-2,0.1,2", 1, "unknown column 'End'"),
        ("bus,main_s,Main (ms)\n154,0.1,100", 1, "two columns are headed 'main_s'"),
        ("bus,backup_s\n154,24", 2, "implausible"),
        ("bus,main_s\n154,5", 2, "implausible"),
        ("bus,main_ms\n154,0.083", 2, "implausible"),
        ("bus,main_s,note\n154,0,083", 2, "implausible"),
        ("bus,main_s\n154,0.1,7", 2, "more cells than the headings"),
        ("bus,main_s\n154,0.1\n155,0.1\n156;0.1", 4, "not divided as the headings are"),
        ("bus;backup_s\n154;1,250", 2, "decimals or thousands"),
        ("bus;main_s\n154;0,1\n155;0.1", 3, "decimal mark"),
        ("bus,main_ms\n154,80-100", 2, "is not a number"),
        ("bus,main_ms\n154,83 MW", 2, "is not a number"),
        ("bus,main_ms\n154,#DIV/0!", 2, "is not a number"),
        ("bus,main_ms\n#REF!,83", 2, "is not a bus number"),
        ('bus,main_ms\n"3,118",83', 2, "is not a bus number"),
        ("bus,main_ms\n151-152,83", 2, "is not a bus number"),
        ("branch,main_ms\n7-May,83", 2, "has become a date"),
        ("element,main_ms\n2024-11-12,83", 2, "has become a date"),
        ("branch,main_ms\nNorth,83", 2, "is not a branch"),
        ("branch,ckt,main_ms\n1-2:1,2,83", 2, "not the row's circuit"),
        ("branch,from,to,main_ms\n1-2,1,3,83", 2, "are not 1-2"),
        ("from,to,main_ms\n1,,83", 2, "one from bus and one to bus"),
        ("bus,ckt,main_ms\n1,2,83", 2, "but no branch"),
        ("bus,main_ms\n,83", 2, "no bus, branch or from_kv"),
        ("bus,from_kv,main_ms\n1,230,83", 2, "from_kv cannot go with"),
        ("bus,main_ms,backup_ms\n1,83,50", 2, "before main_s"),
        ("bus,single_phase\n1,maybe", 2, "not yes or no"),
        ("bus,main_ms\n1 2,83\n2,83\n2,90", 4, "line 2 gives another main_s"),
        ("branch,main_ms\n1-2,83\n2-1:1,90", 3, "give its `bus` too"),
        ("bus,main_ms\n154,", 1, "no row gives a time"),
    ],
)
def test_refusals(text, line, cause):
    (problem, *_) = problems_of(from_text, text)
    assert problem.startswith(f"relays.csv:{line}: ") and cause in problem


def test_all_problems_come_at_once():
    problems = problems_of(from_text, "bus,main_s,far_s,bakup_s\nx,83,y,1\n2,0.1,,\n,0.1,,")
    assert [int(problem.split(":")[1]) for problem in problems] == [1, 2, 2, 2, 4]


def test_a_workbook_with_merged_cells_and_a_second_sheet():
    rows = [
        ("Bus", "Line", "Main (s)", "Far end (s)", "Check"),
        ("Northern stations",),
        (151, "151-152", 0.125, None, "=1+1"),
        (None, "151-201", "0,09", None),
    ]
    book = workbook([("Issued", 2024)], rows)
    for span in ("A2:D2", "A3:A4", "C3:D3"):
        book.worksheets[-1].merge_cells(span)
    assert read(saved(book)) == [
        {"buses": [151], "branches": ["151-152"], "main_s": 0.125, "far_s": 0.125},
        {"buses": [151], "branches": ["151-201"], "main_s": 0.09},
    ]


def test_a_workbooks_dates_formulas_and_sheets():
    headings = ("branch", "main_ms")
    bad = [headings, (datetime(2024, 5, 7), 83), ("1-2", "=80+3")]
    name = saved(workbook(bad, [headings, ("1-2", 83)]))
    assert "name the table's `sheet`" in problems_of(read, name)[0]
    date, formula = problems_of(read, name, "Sheet1")
    assert "has become a date" in date and "no stored result" in formula
    assert read(name, "Sheet2") == [{"branches": ["1-2"], "main_s": 0.083}]


def test_a_workbooks_own_number_ignores_the_decimal_comma_of_its_text_cells():
    rows = [("element", "per_year"), ("1-2", 1.125), ("2-3", "0,5")]
    found = read_outage_table(Path(saved(workbook(rows))))
    assert [entry.per_year for entry, _ in found] == [1.125, 0.5]


def test_idle_branches_are_those_out_of_service_or_de_energised():
    buses = "; ".join(f"{k} {3 if k == 1 else 1} 0 0 0 0 1 1 0 230 1 1.1 0.9" for k in range(1, 5))
    ends = ((1, 2, 1), (1, 2, 0), (2, 3, 0), (3, 4, 1))
    branches = "; ".join(f"{i} {j} 0 0.1 0 0 0 0 0 0 {status} -360 360" for i, j, status in ends)
    text = (
        f"mpc.baseMVA = 100;\nmpc.bus = [{buses}];\nmpc.branch = [{branches}];\n"
        "mpc.gen = [1 0 0 99 -99 1 100 1 99 0];\n"
    )
    assert read_matpower(Path(write("idle.m", text))).idle_branches == {"1-2:2", "2-3:1", "3-4:1"}
    assert not read_raw(BUNDLED / "wscc9.raw").idle_branches
