from pathlib import Path

import pytest

from cases.readers.psse.dyr import read_dyr
from tests.support import problems_of, write


def read(text):
    return read_dyr(Path(write("case.dyr", text)))


def test_records_span_lines_and_take_commas_quotes_and_comments():
    records = read("""
        @! a heading
        / a comment
        101 'GENCLS' 1 3.5
            0.0 / the rest is a comment: 102 'SEXS' 1
        102, 'gencls ', 'g2', 4.0D0,
             1.0, /
        """)
    assert [(r.machine, r.model, r.values, r.origin.line) for r in records] == [
        ("101:1", "GENCLS", ("3.5", "0.0"), 3),
        ("102:G2", "GENCLS", ("4.0D0", "1.0"), 5),
    ]


def test_an_unterminated_record_does_not_swallow_the_next():
    assert problems_of(read, "1 'GENCLS' 1 3 0\n2 'GENCLS' 1 3 0 /\n3 'GENCLS' 1 3") == [
        "case.dyr:1: this record has no closing '/' before the next one, on line 2",
        "case.dyr:3: this record has no closing '/': is the file cut short?",
    ]


MACHINE, EXCITER = "1 'GENCLS' 1 3 0 /", "2 'SEXS' 1 0.5 2\n 200 0.05 0 6 /"


def read_with_notes(text):
    notes = []
    records = read_dyr(Path(write("case.dyr", text)), notes)
    return [(record.model, len(record.values)) for record in records], notes


@pytest.mark.parametrize(
    "heading",
    [
        "## relays ##", "## relays ## /", "Bob's exciters", "500 kV units", "230/115 KV UNITS",
        "2 machines at the plant / new", "Added 'SEXS' models", "Units 101 102 103", "=========",
        "/****** exciters", "/* two\nlines of 'prose, and\n2024 changes */", "'Exciters'",
        "500 kV", "1. Exciters", "1. EXCITERS", "2 PLANT", "2 PLANT A\n3 GOVERNORS", "1.2 EXCITERS",
        "3) GOVERNORS", "2 PLANT UNITS", "4. AREA 2",
    ],
)  # fmt: skip
def test_text_between_records_hides_none(heading):
    records, notes = read_with_notes(f"{heading}\n{MACHINE}\n{heading}\n{EXCITER}\n{heading}")
    assert records == [("GENCLS", 2), ("SEXS", 6)]
    assert not any(note.substitutes for note in notes)


def test_a_slash_ends_only_its_own_line():
    records, (note,) = read_with_notes(f"{MACHINE}\n/*** exciters\n{EXCITER}\n/*** governors ***/")
    assert records == [("GENCLS", 2), ("SEXS", 6)]
    assert (note.warns, note.substitutes, note.origin.line) == (True, False, 3)


@pytest.mark.parametrize(
    ("before", "by_accident"),
    [
        (" ", True),
        ("\n/* old */ ", True),
        ("\n## new ## ", True),
        ("\n// ", False),
        ("\n# ", False),
        ("\n@! ", False),
    ],
)
def test_a_record_inside_a_comment_is_told(before, by_accident):
    records, (note,) = read_with_notes(f"{MACHINE}{before}2 'SEXS' 1 0.5 2 200 0.05 0 6 /")
    assert (records, note.substitutes) == ([("GENCLS", 2)], by_accident)


def test_values_after_an_early_slash_are_not_taken_for_a_heading():
    (problem,) = problems_of(read, "2 'SEXS' 1 0.5 2 /\n200 0.05 0 6 /")
    assert problem == "case.dyr:2: a record must start with BUS 'MODEL' ID"


@pytest.mark.parametrize("mark", ["//", "/", "@!", "#"])
def test_a_mark_on_the_first_line_comments_out_the_whole_record(mark):
    records, (note,) = read_with_notes(f"{mark} {EXCITER}\n{MACHINE}")
    assert (records, note.origin.line) == ([("GENCLS", 2)], 1)


def test_a_record_that_is_commented_out_ends_at_its_slash():
    (problem,) = problems_of(read, f"// {EXCITER}\n200 0.05 0 6 /")
    assert problem.startswith("case.dyr:3: ")


@pytest.mark.parametrize("start", ["2 SEXS\n1", "2 SEXS 1\n", "2 SEXS 1\n# its data\n"])
def test_a_model_with_no_quotes_is_not_a_heading(start):
    assert read_with_notes(f"{start} 0.5 2 200 0.05 0 6 /")[0] == [("SEXS", 6)]


def test_values_after_a_closed_comment_are_told():
    _, (note,) = read_with_notes("1 'GENCLS' 1 3 /* H */ 2 /")
    assert note.substitutes


def test_column_headings_need_no_note():
    assert read_with_notes(f"@! IBUS 'GENCLS' ID H D /\n{MACHINE}") == ([("GENCLS", 2)], [])
