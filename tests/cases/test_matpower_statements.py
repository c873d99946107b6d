"""Every statement of a MATPOWER case is followed as MATLAB would, or refused with its line."""

import math
from pathlib import Path

import pytest

from cases.readers.matlab.script import read_script
from cases.readers.matpower_tables import read_tables
from tests.support import problems_of, write

CASE = """\
function mpc = feeder
mpc.baseMVA = 10;
mpc.bus = [
    1 3 0   0  0 0 1 1 0 20 1 1.1 0.9;
    2 1 100 60 0 0 1 1 0 20 1 1.1 0.9;
];
mpc.gen = [1 0 0 9 -9 1 10 1 9 0];
mpc.branch = [1 2 4 8 0 0 0 0 0 0 1 -360 360];
"""  # what is added starts on line 9


def read(more="", text=CASE):
    return read_tables(Path(write("case.m", text + more)))


def column(file, table, name):
    return [row.number(name) for row in file.tables[table]]


def test_a_feeder_in_ohms_and_kva_is_converted():
    file = read("""
        [~, ~, ~, ~, ~, ~, P, Q, ~, ~, ~, ~, ...
            ~, KV] = idx_bus;
        [F, T, R, X] = idx_brch;
        volts = mpc.bus(1, KV) * 1e3;  % it's in kV
        mpc.branch(:, [R X]) = mpc.branch(:, [R X]) / (volts^2 / (mpc.baseMVA * 1e6));
        mpc.bus(:, [P, Q]) = mpc.bus(:, [P, Q]) / 1e3; pf = 0.8;
        mpc.bus(:, Q) = mpc.bus(:, P) * sin(acos(pf)); mpc.bus(:, P) = mpc.bus(:, P) * pf;
        """)
    # The base impedance is 20² / 10 = 40 ohms, and 100 kVA at 0.8 is 80 kW and 60 kvar.
    assert column(file, "branch", "R") + column(file, "branch", "X") == pytest.approx([0.1, 0.2])
    assert column(file, "bus", "PD") + column(file, "bus", "QD") == pytest.approx(
        [0, 0.08, 0, 0.06]
    )
    assert [row.origin.line for row in file.tables["bus"]] == [4, 5]
    assert "on line 14, 15, 16" in file.notes[0].text


@pytest.mark.parametrize(
    ("statements", "loads_mw"),
    [
        ("mpc.bus(mpc.bus(:, 1) == 2, 3) = 250;", [0, 250]),
        ("define_constants; k = find(mpc.bus(:, PD) > 0); mpc.bus(k, PD) = 7", [0, 7]),
        ("mpc.bus(end+1, :) = mpc.bus(2, :);", [0, 100, 100]),
        ("mpc.bus = [mpc.bus; 3 1 5 0 0 0 1 1 0 20 1 1.1 0.9];", [0, 100, 5]),
        ("mpc.bus(1, :) = [];", [100]),
        ("mpc.bus(6) = 8;", [0, 8]),
        ("other = mpc; other.bus(2, 3) = 1;", [0, 100]),
        ("other = mpc; other.bus(2, 3) = 1; mpc = other;", [0, 1]),
        ("bus = 3; old.bus = [1 2];", [0, 100]),
        ("if 0\n for k = 1:2, f(k); end\nelseif 1, mpc.bus(2, 3) = 2;\nelse, f(1)\nend", [0, 2]),
        ("return\nmpc.bus(2, 3) = 1;", [0, 100]),
        ("end\nfunction unused\nmpc.bus(2, 3) = 1;", [0, 100]),
        ("%{\n%{\n%}\nmpc.bus(2, 3) = 1;\n%}", [0, 100]),
        ("a = [1 2]'; mpc.bus(:, 3) = a; b = a'; disp('100%')", [1, 2]),
        ("mpc.note = 'it''s 5%'; mpc.bus(2, 3) = 3;", [0, 3]),
        ("k = mpc.bus(:, 3) > 0; k(1) = true; mpc.bus(k, 3) = 5;", [5, 5]),
        ("k = true(2, 1); k(1) = false; mpc.bus(k, 3) = 5;", [0, 5]),
        ("k = false(2, 1); k(2, 1) = 1; mpc.bus(k, 3) = 5;", [0, 5]),
        ("s.k(2, 1) = true; mpc.bus(s.k, 3) = 5;", [0, 5]),
        ("k = max([true false], [false true]); mpc.bus(k, 3) = 5;", [5, 5]),
        ("mpc.bus(logical([0 2]), 3) = 5;", [0, 5]),
        # These are numbers, so they select row 1 twice.
        ("k = [2 2]; k(:) = true; mpc.bus(k, 3) = 5;", [5, 100]),
        ("mpc.bus([[], true, true], 3) = 5;", [5, 100]),
        ("mpc.bus(double(true(2, 1)), 3) = 5;", [5, 100]),
    ],
)
def test_statements_are_followed(statements, loads_mw):
    assert column(read(statements), "bus", "PD") == loads_mw


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2, 1-2]", [[-1, -1]]),
        ("[\n1 - 2\n3 ...\n-  1\n]", [[-1], [2]]),
        ("[-2^2 2^-1 2^3^2]", [[-4, 0.5, 64]]),
        ("[pi (2) 12/sqrt(4)]", [[math.pi, 2, 6]]),
        ("1:2:2+3", [[1, 3, 5]]),
        ("6./[2 3].^2", [[1.5, 6 / 9]]),
        ("~[0 1] | 2 < 1", [[1, 0]]),
        ("round([0.5 2.5 -0.5 -2.4])", [[1, 3, -1, -2]]),
        ("[floor(-1.5) ceil(-1.5) fix(-1.5)]", [[-2, -1, -1]]),
        ("[any([0 2]) all([0 2]) isempty([])]", [[1, 0, 1]]),
    ],
)
def test_expressions(expression, expected):
    assert read_script(f"x = {expression}", "a.m").variables["x"].array.tolist() == expected


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("mpc = scale_load(2, mpc);", "'scale_load' is not a variable"),
        ("x = lookup(3);\nmpc.bus(2, 3) = x;", "bus cannot be worked out, because 'lookup'"),
        ("for k = 1:2\nmpc.bus(k, 3) = 1;\nend", "a `for` block"),
        ("scale(by=2)", "'by' is not a variable"),
        ("apply_changes", "'apply_changes' is not a variable"),
        ("x = evalc('mpc.bus(2, 3) = 1');", "'evalc' could change any table"),
        ("mpc.('bus')(2, 3) = 1;", "not an assignment to a variable"),
        ("mpc.bus(:, 3) *= 2;", "'*' is not expected"),
        ("mpc.bus(:, 3) = [1 2 3];", "differ in size"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 0;", "no finite, real number"),
        ("mpc.bus(2, 3) = mpc.bus(3, 3);", "subscript 3 is beyond"),
        ("k = true(2, 1); k(1) = 2; mpc.bus(k, 3) = 1;", "MATLAB and Octave differ"),
        ("mpc.bus([1 0] || [0 0], 3) = 1;", "one value on each side"),
        ("mpc.bus(2, 3) = 2i;", "not a real number"),
        ("mpc.bus(1e7, 3) = 1;", "more than 20,000,000 values"),
        ("mpc.gen = [1 2 3; 4 5];", "this row has 2 values, not 3"),
        ("mpc.gen = [1 2 3\nmpc.x = 1;", "never closed"),
        ("%{\nmpc.bus(2, 3) = 1;", "block comment is never closed"),
        ("if 0\nmpc.bus(2, 3) = 1;", "no `end`"),
        ("x = " + "(" * 500 + "1" + ")" * 500, "nests too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_other_statements_are_refused_by_line(statements, cause):
    (problem,) = problems_of(read, statements)
    assert problem.startswith("case.m:9: ")
    assert cause in problem


def test_what_is_not_used_is_told():
    more = "mpc.gencost = costs(1);\nmpc.storage = [2 5];\nmpc.freq = 50;\nmpc.bus_name = {'a'};"
    skipped, equipment, other = read(more).notes
    assert "on line 9 are not evaluated" in skipped.text
    assert (equipment.substitutes, equipment.origin.line) == (True, 10)
    assert (other.warns, other.text) == (True, "These fields of the case are not used: freq.")


@pytest.mark.parametrize("heading", ["function [baseMVA, bus, gen, branch] = old", "clear; clc"])
def test_tables_that_are_separate_variables(heading):
    text = CASE.replace("function mpc = feeder", heading).replace("mpc.", "")
    assert column(read("bus(2, 3) = 4;", text), "bus", "PD") == [0, 4]
