import re
from pathlib import Path

import pytest

import gridrisk
from tests.support import WSCC9_DYR, WSCC9_RAW, write


def test_the_study_gives_what_its_case_does_with_the_comments_taken_up_or_not(command):
    write("o'dd #1.raw", WSCC9_RAW)
    write("a.dyr", WSCC9_DYR)
    Path("studies").mkdir()
    assert command("""init "o'dd #1.raw" --dyr a.dyr --out studies/a.yaml""")[0] == 0
    bare, written = (gridrisk.assess(case, top=0) for case in ("wscc9", "studies/a.yaml"))
    assert (written.events, written.assumptions) == (bare.events, bare.assumptions)
    write("studies/b.yaml", re.sub("(?m)^# ", "", Path("studies/a.yaml").read_text("utf-8")))
    taken_up = gridrisk.assess("studies/b.yaml", top=0)
    assert taken_up.risk_mwh_per_year == pytest.approx(bare.risk_mwh_per_year)
    assert not [text for text in taken_up.assumptions if text.startswith("Default faults")]
    assert gridrisk.compare("studies/b.yaml", by="static").factors[0].name == "second circuit"


def test_options_are_written_into_it(command):
    command("init smib --set outage_h=2 --no-q-limits")
    assert "\ncase: smib\nq_limits: false\noutage_h: 2.0\n" in Path("study.yaml").read_text("utf-8")


def test_a_file_of_the_users_is_not_replaced_unasked(command):
    write("study.yaml", "mine")
    assert (command("init smib")[0], Path("study.yaml").read_text()) == (2, "mine")
    assert command("init smib --force")[0] == 0
    assert gridrisk.check("study.yaml").machines == 2
