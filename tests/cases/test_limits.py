"""Input past a limit is refused before it can fill the memory."""

import json
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

import gridrisk
from tests.support import problems_of, run_capped, write, write_raw

CAP_BYTES = 1_500_000_000
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only it enforces a memory cap")


def huge_file(name):
    with Path(name).open("wb") as file:
        file.truncate(3_000_000_000)
    return name


def aliases():
    lines = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)]
    return write("a.yaml", "\n".join(["k0: &k0 [x]", *lines]))


def workbook_bomb():
    book = zipfile.ZipFile("load.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with book, book.open("xl/sharedStrings.xml", "w") as part:
        for _ in range(51):
            part.write(b" " * 10_000_000)
    return study(load={"history": "load.xlsx"})


def study(**keys):
    return write("a.yaml", json.dumps({"case": "wscc9"} | keys))


def with_rules(count, conditions=1):
    rule = {"reason": "x", "when": [{"place": {}}] * conditions, "then": [{"priority": {}}]}
    write("rules.yaml", json.dumps({"rules": [rule | {"id": f"r{k}"} for k in range(count)]}))
    return study(rules=["rules.yaml"])


def with_leaves(count, case="wscc9"):
    states = [f"s{k}" for k in range(count)]
    tree = {"relay": {state: {"clear_s": 0.1, "opens": "faulted"} for state in states}}
    chances = {"relay": dict.fromkeys(states, 1 / count)}
    rates = {"bus": {"per_year": 0}, "transformer": {"per_year": 0}}
    return study(case=case, protection=chances, event_trees={"line": tree}, faults=rates)


def many_events():
    raw = write_raw(
        bus="1,'A',230,2; 2,'B',230,3",
        generator="1,'1',80,0,999,-999,1.0,0,100,0,0.3; 2,'1',0,0,999,-999,1.0,0,100,0,0.3",
        branch=";".join(f"1,2,'{k}',0,200" for k in range(1300)),
    )
    write("a.dyr", "1 'GENCLS' 1 3 0 /\n2 'GENCLS' 1 3 0 /")
    return f"{with_leaves(1000, raw)} --dyr a.dyr"


CASES = {
    "network": (lambda: huge_file("a.raw"), "a.raw: the file is larger than the limit of 500 MB"),
    "endless": (lambda: "wscc9 --dyr /dev/zero", "larger than the limit of 500 MB"),
    "study": (lambda: huge_file("a.yaml"), "larger than the limit of 20 MB"),
    "nesting": (lambda: write("a.yaml", "[" * 65), "a.yaml:1: the YAML nests more than 64 deep"),
    "brackets": (lambda: write("a.yaml", "[" * 1_000_000), " nest"),
    "aliases": (aliases, "more than 1,000,000 entries"),
    "own alias": (lambda: write("a.yaml", "case: &a [*a]"), "nests more than 64"),
    "workbook": (workbook_bomb, "unpacked, the workbook is larger"),
    "rules": (lambda: with_rules(2001), "more rules than the limit of 2,000"),
    "conditions": (lambda: with_rules(1, 51), "at most 50 items"),
    "leaves": (lambda: with_leaves(1001), "1,001 leaves, and the limit is 1,000"),
    "events": (many_events, "10,400,000 events, and the limit is 10,000,000"),
    "levels": (
        lambda: study(load={"levels": [{"scale": 1, "probability": 0}] * 1001}),
        "at most 1000 items",
    ),
}


@linux_only
@pytest.mark.parametrize("name", CASES)
def test_refused_under_a_memory_cap(name):
    make, cause = CASES[name]
    done = run_capped("RLIMIT_AS", CAP_BYTES, "assess", *make().split(), "--workers", 1)
    assert done.returncode == 2 and cause in done.stderr, done.stderr[-500:]


@pytest.mark.parametrize("study", [gridrisk.static, gridrisk.adequacy, gridrisk.cascade])
def test_too_many_samples(study):
    assert problems_of(study, "rts79", samples=10**14)[0].startswith("--samples must be at most")


@linux_only
def test_a_cell_in_a_workbooks_far_corner_costs_no_memory():
    book = openpyxl.Workbook()
    for row in [("time", "MW"), *((f"2024-01-01 {hour:02}:00", 300) for hour in range(24))]:
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.00"
    book.save("load.xlsx")
    done = run_capped("RLIMIT_AS", CAP_BYTES, "check", study(load={"history": "load.xlsx"}))
    assert done.returncode == 0, done.stderr[-500:]
