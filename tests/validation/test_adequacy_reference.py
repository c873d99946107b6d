"""Adequacy against the reference results, and the tables of Choi et al."""

import csv
import re

import pytest
from pytest import approx

import gridrisk
from tests.support import ROOT, write

CASES = {"RTS-79": "rts79", "RBTS": "rbts", "RTS-96": "rts96"}
LOADS = {"hourly": {}, "daily": {"daily_peak": True}, "constant": {"peak": True}}


def rows_of(shared, name):
    lines = (shared / "reference/static/results" / name).read_text().splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def two_area(tie):
    if tie == "none":
        return write("study.yaml", "case: two-area\nadequacy: {assistance: []}\n")
    ends = tie.replace("A", "1").replace("B", "2")
    raw, table = ((ROOT / f"cases/bundled/two-area.{kind}").read_text() for kind in ("raw", "csv"))
    write("case.raw", raw.replace("12, 22, '1'", f"{ends.replace('-', ', ')}, '1'"))
    write("outages.csv", table.replace("12-22", ends))
    return write(
        "study.yaml",
        "case: case.raw\noutages: {file: outages.csv}\n"
        "adequacy: {assistance: [{from: 2, to: 1}]}\n",
    )


@pytest.mark.parametrize("tie", ["none", "A2-B2", "A1-B2", "A2-B1", "A1-B1"])
def test_two_areas(shared, tie):
    result = gridrisk.adequacy(two_area(tie), level="areas", peak=True)
    rows = rows_of(shared, "two_area_exact.csv")
    rows = [row for row in rows if row["tie"] == tie and "Table" not in row["case"]]
    assert len(rows) == 4
    for row in rows:
        name, area = row["index"].split("_")[:2]
        k, key = "AB".index(area), {"LOLP": "lolp", "EDNS": "edns_mw"}[name]
        for found in (result.areas[k], result.comparison[k].joint, result.comparison[k].teag):
            assert getattr(found, key).value == approx(float(row["exact"]), abs=1e-9)


def test_the_papers_tables(shared):
    result = gridrisk.adequacy("two-area", level="areas", peak=True)
    (given,) = result.assistance
    tables = {"SFEG_B2": given.sfeg, "EAG_B2": given.eag, "TEAG_A2": given.teag}
    tables["SFEG_A2"] = result.comparison[0].sfeg
    found = {
        f"P({name}={row.available_mw:g}MW)": row.probability
        for name, table in tables.items()
        for row in table
    }
    rows = rows_of(shared, "two_area_exact.csv")
    expected = {row["index"]: float(row["exact"]) for row in rows if "Table" in row["case"]}
    assert found == approx(expected, abs=1e-9)


def test_the_papers_table_1():
    (given,) = gridrisk.adequacy("two-area", level="areas", peak=True).assistance
    one, other = "21-22:1", "21-22:2"
    lines = {(): 0.997**2, (one,): 0.003 * 0.997, (other,): 0.003 * 0.997, (one, other): 0.003**2}
    published = {  # the units' probability, and the MW that arrive with 0, 1 and 2 lines out
        (): (0.81, 30, 15, 0),
        ("machine 21:1",): (0.09, 10, 10, 0),
        ("machine 21:2",): (0.09, 30, 15, 0),
        ("machine 21:1", "machine 21:2"): (0.01, 0, 0, 0),
    }
    assert {tuple(s.out): (s.probability, s.arrival_mw) for s in given.states} == {
        units + out: approx((row[0] * chance, row[1 + len(out)]), abs=1e-12)
        for units, row in published.items()
        for out, chance in lines.items()
    }


def test_generation_and_composite_indices(shared):
    results = {}
    for row in rows_of(shared, "adequacy_indices.csv"):
        key = case, level, load = row["case"].split()[0], row["level"], row["load_model"].split()[0]
        if key not in results:
            results[key] = gridrisk.adequacy(CASES[case], level=level, **LOADS[load])
        name, expected = re.sub("_yr$", "_year", row["index"].lower()), float(row["value"])
        index, method = getattr(results[key].indices, name), results[key].method
        if level == "generation":
            assert index.value == approx(expected, rel=1e-7), row
        elif method.bound:
            assert abs(index.value - expected) <= getattr(method.bound, name), row
        else:
            assert abs(index.value - expected) <= 3 * index.std_error, row
            assert method.variation <= 0.01
