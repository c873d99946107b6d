import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import gridrisk
from cases.faults import Disturbance, Outcome, Run
from knowledge.store.records import Cct, CctQuestion, SpotCheck
from knowledge.store.system import Store
from tests.support import problems_of


def test_what_is_kept_comes_back_for_its_own_system_only():
    run = Run(Disturbance(7, "llg", ("5-7:'1",), 0.01), 0.1 + 0.2, 0.85)
    outcome, check = Outcome("unstable", ("2:1",), 361.0, 300.5), SpotCheck("r", "d", run, False)
    ccts = {CctQuestion(run.disturbance, 1.0, ("2:1",)): Cct("found", 0.1, 0.101, ("2:1", "3:1"))}
    with closing(Store(Path("kb"), "one", "a.raw")) as store:
        store.add_runs({run: outcome}, True, [check])
        store.add_ccts(ccts)
    with closing(Store(Path("kb"), "one", "moved.raw")) as store:
        assert (list(store.runs()), store.ccts()) == ([(run, outcome, True)], ccts)
        assert store.spot_checks() == [check]
    with closing(Store(Path("kb"), "two", "a.raw")) as store:
        assert (list(store.runs()), store.ccts()) == ([], {})


def make_other_database():
    with closing(sqlite3.connect("kb")) as database:
        database.execute("CREATE TABLE mine (a)")


def make_newer_format():
    Store(Path("kb"), "one", "a.raw").close()
    with closing(sqlite3.connect("kb")) as database:
        database.execute("PRAGMA user_version = 999")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Path("kb").write_text("notes of mine\n" * 99), "not a knowledge base"),
        (make_other_database, "not a gridrisk knowledge base"),
        (make_newer_format, "from a newer gridrisk"),
    ],
)
def test_a_file_that_is_not_ours_to_use_is_named_and_left_alone(make, cause):
    make()
    before = Path("kb").read_bytes()
    assert cause in problems_of(gridrisk.assess, "smib", kb="kb")[0]
    assert Path("kb").read_bytes() == before
