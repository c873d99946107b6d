"""What the search runs first, what it shares, and what it shows on the way."""

import pytest

import gridrisk
from gridrisk._report import progress
from tests.support import WSCC9_DYR, WSCC9_RAW, write


def test_a_favoured_station_is_finished_before_the_rest(watched_runs):
    rule = "{id: mine, reason: x, when: [{place: {bus: 4}}], then: [{priority: {points: 9000}}]}"
    gridrisk.assess("wscc9", top=0, rules=write("rules.yaml", f"rules: [{rule}]"))
    buses = [run.disturbance.bus for run in watched_runs]
    first_other = next(k for k, bus in enumerate(buses) if bus != 4)
    assert first_other > 0.7 * buses.count(4)  # the rest are spot checks


@pytest.mark.parametrize(("x_pu", "shared_runs"), [("0.1610", True), ("0.1611", False)])
def test_only_identical_circuits_share_their_runs(x_pu, shared_runs, watched_runs):
    line = "5, 7, '1', 0.0320, 0.1610, 0.306"
    second = line.replace("'1'", "'2'").replace("0.1610", x_pu)
    raw = write("a.raw", WSCC9_RAW.replace(line, f"{line}\n{second}"))
    events = gridrisk.assess(raw, dyr=write("a.dyr", WSCC9_DYR), top=0).events
    assert any(run.disturbance.opens == ("5-7:2",) for run in watched_runs) != shared_runs
    assert {tuple(event.opens) for event in events if event.element == "5-7:2"} == {("5-7:2",)}


def test_an_opening_that_is_unstable_by_itself_is_not_covered(shared):
    folder = shared / "public/grids/iti"
    only = {"bus": {"per_year": 0}, "line": {"per_year": 0}, "transformer": {"at": ["203-208"]}}
    options = {
        "dyr": folder / "au14genmodel.dyr",
        "settings": {"faults": only},
        "top": 0,
        "kb": None,
    }
    found, whole = (
        gridrisk.assess(folder / "au14genmodel.raw", exhaustive=every, **options)
        for every in (False, True)
    )
    assert found.risk_mwh_per_year == pytest.approx(whole.risk_mwh_per_year, rel=0.01)


def test_a_long_search_shows_its_ranking_on_standard_error(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_FIRST_RANKING_S", 0)
    gridrisk.assess("wscc9", top=0, progress=True)
    out, errors = capsys.readouterr()
    assert not out
    assert "Ranking so far" in errors
    assert "line/" in errors
