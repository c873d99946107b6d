"""A RAW file that is written oddly gives the network of one that says the same plainly."""

from pathlib import Path

import pytest

import gridrisk
from cases.opening import open_case
from cases.problems import Origin
from cases.readers.psse.fields import split_line
from tests.support import problems_of, two_bus_raw, write

TRANSFORMERS = "1,2,0,'A'; 0,0.1; 1.05; WINDING; 2,1,0,B; 0,0.2; 0.95; WINDING"


def read(name):
    return open_case(name).case


def edited(name, old, new):
    text = Path(name).read_text()
    assert old in text
    return write(name, text.replace(old, new))


@pytest.mark.parametrize("name", ["ST JOHN'S", "O'NEIL'S", "JONES' MILL", "JONES'", "L'ILE A/B"])
@pytest.mark.parametrize("rest", [",230,2", " 230 2 / it's new"])
def test_apostrophes_in_names(name, rest):
    bus = read(two_bus_raw(bus=f"1,'{name}'{rest}; 2,'B',230,3")).buses[0]
    assert (bus.name, bus.base_kv) == (name, 230)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("JONES'    ", "JONES'"), ("JONES' ", "JONES'"), ("L'2", "L'2"), ("MILL'' A", "MILL' A"),
        ("6'' PIPE  ", "6' PIPE"), ("A'B'C", "A'B'C"), ("D'1 NORTH", "D'1 NORTH"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("gap", [",", ", ", "  "])
def test_apostrophes_beside_digits_blanks_and_one_another(written, name, gap):
    record = gap.join(["1", f"'{written}'", "230", "2 / it's new"])
    bus = read(two_bus_raw(bus=f"{record}; 2,'B',230,3")).buses[0]
    assert (bus.name, bus.base_kv) == (name, 230)


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("1,'PIER' 2',5", ["1", "PIER' 2", "5"]),
        ("1,'VAN 'T HOF',5", ["1", "VAN 'T HOF", "5"]),
        ("1,'L'2','O'HARE',''", ["1", "L'2", "O'HARE", ""]),
        ("1,'L'2','A' 'B'", ["1", "L'2", "A", "B"]),
        ("1'A'230.0 2", ["1", "A", "230.0", "2"]),
        ("1,'A'230.0,'1'", ["1", "A", "230.0", "1"]),
    ],
)
def test_an_apostrophe_leaves_the_other_fields_in_place(text, fields):
    assert split_line(text, Origin()).fields == fields


def test_a_missing_quote_is_not_taken_for_an_apostrophe():
    (problem,) = problems_of(read, two_bus_raw(transformer="1,2,0,'A,1,1,1,0,0,2,'T',1"))
    assert problem.endswith("a quote is opened and never closed")


@pytest.mark.parametrize("blank", ["", " , ,", "/ defaults", "\n"])
def test_a_blank_winding_line_takes_the_defaults(blank):
    plain = read(edited(two_bus_raw(transformer=TRANSFORMERS), "WINDING", "1.0"))
    assert read(edited(two_bus_raw(transformer=TRANSFORMERS), "WINDING", blank)) == plain


def test_a_blank_first_winding_keeps_its_place():
    case = read(edited(two_bus_raw(transformer="1,2,0,'A'; 0,0.1; BLANK; 1.25"), "BLANK", ",,"))
    assert case.branches[-1].tap == pytest.approx(0.8)


def test_blank_lines_in_a_whole_record_mean_nothing():
    plain = read(raw := two_bus_raw(transformer=TRANSFORMERS.replace("WINDING", "1.1")))
    head, body = Path(raw).read_text().split("\n\n", 1)
    assert read(write(raw, f"{head}\n\n" + body.replace("\n", "\n,,,\n"))) == plain


def test_a_transformer_never_takes_the_next_for_its_winding():
    raw = two_bus_raw(transformer=TRANSFORMERS.replace("WINDING", "").replace(",B", ",'B'"))
    assert problems_of(read, raw)[0].endswith("this transformer record is cut short")


@pytest.mark.parametrize("tail", ["'1',230,1", "'1',230", "1,230,1"])
def test_version_23_with_names_of_digits(tail):
    buses = f"1,3,0,0,0,0,1,1,0,{tail}\n2,1,50,10,0,0,1,1,0,{tail}"
    case = read(write("old.raw", f"0 100\n\n\n{buses}\n0\n1,'1'\n0\n1,2,'1',0,0.1\n0\n"))
    assert [(load.bus, load.power_mva) for load in case.loads] == [(2, 50 + 10j)]


def test_repeated_identifiers_are_renamed_and_reported():
    raw = two_bus_raw(
        load="1,'1',1,1,1,5; 1,'1',1,1,1,6",
        shunt="1,'1',1,0,5; 1,'1',1,0,6",
        generator="1,'1',40; 1,'1',30; 2,'1'",
        branch="1,2,'1',0,0.1; 2,1,'1',0,0.2; 1,2,'2',0,0.3",
        transformer="1,2,0,'1'; 0,0.4; 1; 1",
    )
    case = read(raw)
    assert [branch.name for branch in case.branches] == ["1-2:1", "2-1:1_2", "1-2:2", "1-2:1_3"]
    assert case.find_branch("1-2:1_2") == "2-1:1_2"
    assert [(m.name, m.p_mw) for m in case.machines[:2]] == [("1:1", 40), ("1:1_2", 30)]
    assert [element.id for element in (*case.loads, *case.shunts)] == ["1", "1_2"] * 2
    assert len(problems_of(gridrisk.powerflow, raw, strict=True)) == 4


def test_data_between_block_comment_marks_are_read_and_prose_is_not():
    case = read(two_bus_raw(load="/* new loads; as of May; 1,'1',1,1,1,5; /* no more */"))
    assert [load.power_mva for load in case.loads] == [5]
    assert [note.origin.line for note in case.notes if note.warns] == [9]


@pytest.mark.parametrize(
    "sections",
    [{"load": "/* new */ 1,'1',1,1,1,5"}, {"bus": "1,'A',230,2; 2,'B',230,3; 3,N/S,230,1"}],
)
def test_data_that_a_slash_cuts_off_are_reported(sections):
    problems = problems_of(gridrisk.powerflow, two_bus_raw(**sections), strict=True)
    assert any("the data after it are left out" in problem for problem in problems)


LOAD, SECOND = "1,'1',1,1,1,15.0", "1,'2',1,1,1,5.0"


@pytest.mark.parametrize(
    "rest",
    [
        " /* MW */, 6.0", " /* MW */ 6", " /* MW */, 6.0 /* Mvar */", " / MW */ 6", " /, 6",
        " / MW, 6.0", "/2", f" / {SECOND}", f" / first / {SECOND}", " / 1 2 1 1 1 5.0",
    ],
)  # fmt: skip
def test_values_after_a_slash_are_refused_as_strict(rest):
    (problem,) = problems_of(gridrisk.powerflow, two_bus_raw(load=LOAD + rest), strict=True)
    assert "the data after it are left out: case.raw, line 7" in problem


@pytest.mark.parametrize(
    "load",
    [
        f"@! {SECOND}; {LOAD}", f"@!{SECOND}; {LOAD}", f"{LOAD} /* {SECOND} */",
        f"@! taken out for the study of the new mill by the river: {SECOND}; {LOAD}",
        f"{LOAD} / it was {SECOND}",
    ],
)  # fmt: skip
def test_a_record_that_is_commented_out_is_named(load):
    case = read(two_bus_raw(load=load))
    assert [each.power_mva for each in case.loads] == [15]
    assert [note.text.partition("commented out")[2] for note in case.notes] == [
        " are not read: case.raw, line 7."
    ]


@pytest.mark.parametrize(
    "rest",
    [
        "; @! I,'ID',STAT,AREA,ZONE, PL", "; @! 'NAME', 'MODEL', 'ID'", " / 12", " / 10 12 2015",
        " /* [MILL 2] */", " / buses 1, 2, 3", " / 15.0 MW in all", " /* a */ 2 mills and a pump",
        " / 1/5/2020", " / Smith, 2019",
    ],
)  # fmt: skip
def test_headings_and_remarks_need_no_note(rest):
    assert read(two_bus_raw(load=LOAD + rest)).notes == ()


@pytest.mark.parametrize(
    ("branches", "versions"),
    [
        ("1,2,'1',0,0.1,0,0,0,0,1.05,0,0,0,0,0,1\n0\n0", "24 to 26"),
        ("1,2,'1',0,0.1,0,0,0,0,1.05\n0\n1,2,'1',0,1.1,0.9\n0", "24 to 26"),
        ("1,2,'1',0,0.1\n0\n0\n0\n0\n2,1,1.05,0.95,0,20.0\n0", "27 or 28"),
    ],
)
def test_an_unnamed_version_that_is_not_read(branches, versions):
    buses = "1,'A',230,3,0,0,1,1,1,0,1\n2,'B',230,1,0,0,1,1,1,0,1"
    raw = write("old.raw", f"0,100\n\n\n{buses}\n0\n0\n1,'1'\n0\n{branches}\n")
    assert f"RAW version {versions}" in problems_of(read, raw)[0]


def test_records_after_the_end_are_reported():
    case = read(edited(two_bus_raw(), "Q\n", "Q\n1,'1',1,1,1,5\n"))
    assert any(note.warns and "after the closing Q" in note.text for note in case.notes)


def test_a_heading_takes_no_lines_for_a_record_of_its_own():
    sections = {"load": "1,'1',1,1,1,5", "switched": "1,0,0,1,1.05,0.95,0,100,'',50"}
    plain = read(two_bus_raw(**sections))
    assert read(two_bus_raw(dc="####", vsc="! Bob's links", **sections)) == plain
