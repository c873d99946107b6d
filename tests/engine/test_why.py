import pytest

import gridrisk
from tests.support import ONE_FAULT, equal_area_cct_s, problems_of, write

FAVOUR = """
    rules:
      - id: our-station
        reason: Bus 6 is ours.
        when: [{place: {bus: 6}}]
        then: [{priority: {points: 5000}}]
    """


def test_the_tree_the_cct_and_risk_against_clearing_time():
    result = gridrisk.why(write("study.yaml", ONE_FAULT), 1)
    mw = gridrisk.powerflow("smib").machines[0].p_mw
    cct_s = equal_area_cct_s(0.9, 0.3 + 0.15 + 0.5 * 0.93 / 1.43)
    assert (result.id, result.risk_mwh_per_year) == ("bus/2/3ph/dead", pytest.approx(0.01 * mw))
    assert {b.path: b.probability for b in result.tree} == pytest.approx(
        {"relay=ok": 0.9, "relay=dead": 0.1}
    )
    assert result.cct[0].stable_s == pytest.approx(cct_s, abs=0.002)
    for point in result.risk_by_clearing:
        assert point.risk_mwh_per_year == pytest.approx(0.01 * mw * (point.clear_s > cct_s))


def test_a_covered_event_names_the_harsher_run_that_covers_it():
    events = gridrisk.assess("wscc9", top=0, all_events=True).events
    event = next(e for e in events if e.status == "covered" and "lighter-load" in e.rules)
    result = gridrisk.why("wscc9", event.id)
    assert "as rule lighter-load gives the outcome" in result.answer
    step = next(step for step in result.chain if step.rule == "lighter-load")
    assert step.facts[1]["run"]["verdict"] == "stable"
    assert step.facts[1]["run"]["clear_s"] >= event.clear_s


def test_an_event_that_the_budget_did_not_reach():
    events = gridrisk.assess("wscc9", budget=5, all_events=True).events
    result = gridrisk.why("wscc9", events[-1].id)
    assert result.status == "unassessed"
    assert "the search stopped before its turn" in result.answer


def test_a_users_rule_changes_the_order_of_runs_and_appears(watched_runs):
    gridrisk.assess("wscc9", budget=1, kb=None)
    gridrisk.assess("wscc9", budget=1, rules=write("own.yaml", FAVOUR))
    assert [run.disturbance.bus == 6 for run in watched_runs] == [False, True]
    chain = gridrisk.why("wscc9", "bus/6/3ph/no_action", rules="own.yaml").chain
    (step,) = [step for step in chain if step.rule == "our-station"]
    assert (step.facts, step.origin) == ([{"place": {"bus": 6}}], "own.yaml:2")


def test_an_unknown_event():
    study = write("study.yaml", ONE_FAULT)
    assert "did you mean 'bus/2/3ph/dead'" in problems_of(gridrisk.why, study, "bus/2/3ph/ded")[0]
    assert "no rank 2" in problems_of(gridrisk.why, study, 2)[0]
