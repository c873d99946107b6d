import json
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pytest

import gridrisk
from cases.faults import Disturbance, Outcome
from engine.search import loop as search
from sim.transient.simulator import Simulator
from tests.support import (
    COMMAND,
    WSCC9_DYR,
    WSCC9_RAW,
    equal_area_cct_s,
    problems_of,
    run_command,
    stored_runs,
    write,
)


@pytest.fixture(scope="module")
def yardstick():
    return gridrisk.assess("wscc9", exhaustive=True, top=0, kb=None)


def findings(result):
    return replace(result, work=None)


def study(text):
    return write("study.yaml", f"case: wscc9\n{text}")


def assert_within_bound(result, yardstick):
    missed = yardstick.risk_mwh_per_year - result.risk_mwh_per_year
    assert -1e-9 <= missed <= result.unassessed_bound_mwh_per_year + 1e-9


def test_risk_is_rate_times_probability_times_energy_lost():
    text = """
        case: smib
        outage_h: 2
        load: {levels: [{scale: 0.5, probability: 0.4}, {scale: 1, probability: 0.6}]}
        faults:
          shares: {3ph: 1}
          bus: {per_year: 0.1, at: [2]}
          line: {per_year: 0}
          transformer: {per_year: 0}
        protection:
          relay: [{from: ok, to: dead, per_year: 1}, {from: dead, to: ok, per_year: 9}]
        event_trees:
          bus:
            relay:
              ok: {clear_s: 0.2, opens: nothing}
              dead: {clear_s: 0.6, opens: nothing}
        """
    ccts_s = [equal_area_cct_s(0.9 * load, 0.45 + 0.5 * 0.93 / 1.43) for load in (0.5, 1)]
    assert ccts_s[1] < 0.2 < ccts_s[0] < 0.6
    ok, dead = gridrisk.assess(write("study.yaml", text)).events
    assert ok.risk_mwh_per_year == pytest.approx(0.1 * 0.9 * (0.6 * 1998) * 2)
    assert dead.risk_mwh_per_year == pytest.approx(0.1 * 0.1 * (0.4 * 999 + 0.6 * 1998) * 2)
    assert [(mode.machines, mode.loads) for mode in ok.modes] == [(["1:1"], [1.0])]
    assert [point.stable_s for point in ok.cct] == pytest.approx(ccts_s, abs=0.001)


def test_the_rules_find_the_same_events_from_fewer_runs(yardstick):
    result = gridrisk.assess("wscc9", top=0)
    assert_within_bound(result, yardstick)
    assert [event.id for event in result.events[:20]] == [
        event.id for event in yardstick.events[:20]
    ]
    assert result.work.simulations < 0.3 * yardstick.work.simulations
    assert yardstick.work.simulations == (9 + 2 * 9) * 4 * 3 * 7  # places, types, leaves, levels


def test_with_no_rules_the_risk_is_the_same_within_the_bound(yardstick):
    result = gridrisk.assess("wscc9", top=0, builtin_rules=False, all_events=True)
    assert_within_bound(result, yardstick)
    assert result.unassessed_bound_mwh_per_year <= 0.01 * result.risk_mwh_per_year
    assert not any(event.rules for event in result.events)


def test_a_second_run_makes_no_simulation(watched_runs):
    first = gridrisk.assess("wscc9")
    assert len(watched_runs) == len(set(watched_runs)) == first.work.simulations
    watched_runs.clear()
    second = gridrisk.assess("wscc9")
    assert (second.work.simulations, watched_runs) == (0, [])
    assert second.work.reused == first.work.simulations
    assert findings(second) == findings(first)


@pytest.mark.parametrize(
    ("old", "new", "reruns"),
    [
        ("3.3333", "3.5", True),  # an inertia
        ("0.0850", "0.0860", True),  # a line's reactance
        ("20  0.2  5 ", "25  0.2  5 ", True),  # the exciters' gain
        ("3.3333", "3.33330", False),
        ("LOAD A", "RENAMED", False),
    ],
)
def test_runs_are_keyed_on_what_decides_them_and_nothing_else(old, new, reruns):
    gridrisk.cct("wscc9", fault_bus=7)
    raw, dyr = (
        write("a.raw", WSCC9_RAW.replace(old, new)),
        write("a.dyr", WSCC9_DYR.replace(old, new)),
    )
    assert old in WSCC9_RAW + WSCC9_DYR
    work = gridrisk.cct(raw, dyr=dyr, fault_bus=7).work
    assert (work.simulations > 0, work.reused == 0) == (reruns, reruns)


def test_other_rates_only_reweigh_the_stored_runs():
    rates = "faults: {{bus: &rate {{per_year: {}}}, line: *rate, transformer: *rate}}"
    before, after = (gridrisk.assess(study(rates.format(rate))) for rate in (0.1, 0.3))
    assert after.work.simulations == 0
    assert after.risk_mwh_per_year == pytest.approx(3 * before.risk_mwh_per_year)


def test_a_stored_cct_function_decides_an_event_with_no_run():
    gridrisk.cct("wscc9", fault_bus=4)
    text = """
load: {levels: [{scale: 1, probability: 1}]}
faults: {shares: {3ph: 1}, bus: {at: [4]}, line: {per_year: 0}, transformer: {per_year: 0}}
event_trees: {bus: {clear_s: 0.0833, opens: nothing}}
search: {spot_checks_at_least: 0, spot_check_share: 0}
"""
    result = gridrisk.assess(study(text), all_events=True)
    assert [(event.status, event.rules) for event in result.events] == [
        ("simulated", ["below-cct"])
    ]
    assert result.work.simulations == 0


@pytest.mark.parametrize("after_runs", [50, 700])  # in the search, and among the CCTs
def test_a_killed_search_resumes_to_the_same_result(after_runs):
    arguments = ["assess", study("criterion: {horizon_s: 30}"), "--json", "--workers", "1", "--kb"]
    with subprocess.Popen(
        [*COMMAND, *arguments, "killed.db"], stdout=subprocess.DEVNULL
    ) as process:
        while stored_runs("killed.db") < after_runs and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    resumed, whole = (
        json.loads(run_command(*arguments, kb).stdout) for kb in ("killed.db", "new.db")
    )
    assert 0 < resumed.pop("work")["simulations"] <= whole.pop("work")["simulations"] - after_runs
    assert resumed == whole


def test_changing_a_rule_changes_the_runs_that_are_made(watched_runs, monkeypatch):
    def first_buses(**options):
        watched_runs.clear()
        gridrisk.assess("wscc9", kb=None, budget=2, **options)
        return {run.disturbance.bus for run in watched_runs}

    rule = """
        rules:
          - id: near-small-unit
            reason: mine
            when: [{place: {bus: 5}}]
            then: [{sign: {of: weak place}}]
          - {id: short-estimate, enabled: false}
        """
    monkeypatch.setattr(search, "LEAST_BATCH_RUNS", 2)
    assert first_buses() <= {7, 9}
    assert first_buses(rules=write("rules.yaml", rule)) == {5}


def test_a_borderline_fault_gets_one_trial_run_at_peak_load(watched_runs):
    text = "faults: {bus: {at: [5]}, line: {per_year: 0}, transformer: {per_year: 0}}"
    result = gridrisk.assess(study(text), top=0)
    trial, second = watched_runs[:2]
    assert (trial.disturbance.type, trial.clear_s, trial.load, second.load) == (
        "3ph",
        0.5,
        1.0,
        0.7,
    )
    assert {"trial-run", "found-unstable"} <= set(result.events[0].rules)


def test_fine_load_levels_are_run_only_where_the_outcome_changes(watched_runs):
    result = gridrisk.assess(study("search: {spot_checks_at_least: 0, spot_check_share: 0}"), top=0)
    whole = [e for e in result.events if [len(mode.loads) for mode in e.modes] == [7]]
    partly = [e for e in result.events if [len(mode.loads) for mode in e.modes] == [3]]

    def loads_run(event):
        fault = Disturbance(event.bus, event.type, tuple(event.opens))
        return {run.load for run in watched_runs if run[:2] == (fault, event.clear_s)}

    assert whole and all(loads_run(event) == {0.7, 1.0} for event in whole)
    assert partly and all({0.85, 0.9} <= loads_run(event) for event in partly)


def test_a_wrong_covering_rule_is_caught_and_withdrawn(yardstick):
    rule = (
        "rules: [{id: hope, reason: none, when: [{place: {location: line}}], then: [{stable: {}}]}]"
    )
    result = gridrisk.assess("wscc9", top=0, rules=write("rules.yaml", rule))
    assert [check.withdrawn for check in result.spot_checks if check.rule == "hope"] == [True]
    assert any(text.startswith("Rule hope was wrong") for text in result.assumptions)
    assert_within_bound(result, yardstick)


@pytest.mark.parametrize("budget", [0, 1, 150])
def test_a_budget_gives_the_ranking_so_far_with_a_true_bound(budget, yardstick):
    result = gridrisk.assess("wscc9", budget=budget)
    assert (result.stopped, result.work.simulations) == ("budget", budget)
    assert result.event_counts["unassessed"] > 0
    assert_within_bound(result, yardstick)


def test_an_interruption_gives_the_ranking_so_far(monkeypatch, yardstick):
    batches, run = [], Simulator.run

    def interrupt_the_third(self, *arguments):
        batches.append(None)
        if len(batches) == 3:
            raise KeyboardInterrupt
        return run(self, *arguments)

    monkeypatch.setattr(Simulator, "run", interrupt_the_third)
    result = gridrisk.assess("wscc9")
    assert result.stopped == "interrupted"
    assert 0 < result.risk_mwh_per_year < yardstick.risk_mwh_per_year
    assert_within_bound(result, yardstick)


ONE_FAULT = """
faults:
  {shares: {3ph: 1}, bus: {per_year: 1, at: [7]}, line: &none {per_year: 0}, transformer: *none}
"""
PEAK_ONLY = "load: {levels: [{scale: 1, probability: 1}]}\n"
GENERATION_MW = 71.6 + 163 + 85


def test_branches_too_small_to_matter_are_cut_and_counted_in_the_bound(watched_runs):
    result = gridrisk.assess(
        study(ONE_FAULT + PEAK_ONLY + "search: {cut_probability: 0.01}"), all_events=True, top=0
    )
    (cut,) = [event for event in result.events if event.status == "unassessed"]
    assert cut.path == "bus_relay=normal,breaker=stuck"
    assert result.unassessed_bound_mwh_per_year == pytest.approx(
        cut.probability * GENERATION_MW, rel=1e-3
    )
    assert cut.clear_s not in {run.clear_s for run in watched_runs}


def test_a_level_with_no_power_flow_is_reported_and_counted_in_the_bound():
    levels = "load: {levels: [{scale: 1, probability: 0.9}, {scale: 5, probability: 0.1}]}"
    result = gridrisk.assess(study(ONE_FAULT + levels), top=0)
    assert result.unassessed_bound_mwh_per_year == pytest.approx(0.1 * 5 * GENERATION_MW)
    assert any(text.startswith("Load level 5 ") for text in result.assumptions)


def test_failed_runs_count_in_the_bound_and_cover_nothing(monkeypatch):
    monkeypatch.setattr(Simulator, "run", lambda self, runs, *_: [Outcome("failed")] * len(runs))
    result = gridrisk.assess(study(ONE_FAULT + PEAK_ONLY))
    assert (result.risk_mwh_per_year, result.event_counts["failed"]) == (0, 3)
    assert result.unassessed_bound_mwh_per_year == pytest.approx(GENERATION_MW, rel=1e-3)


def test_what_switching_cuts_off_stands_beside_the_risk():
    text = """
faults:
  {shares: {3ph: 1}, bus: {per_year: 1, at: [5, 9]}, line: &none {per_year: 0}, transformer: *none}
event_trees: {bus: {clear_s: 0.05, opens: bus}}
"""
    result = gridrisk.assess(study(text + PEAK_ONLY), all_events=True)
    cut_off = {
        event.bus: (event.cut_off_generation_mw, event.cut_off_load_mw) for event in result.events
    }
    assert cut_off == {5: (0, 125), 9: (85, 0)}
    assert (result.cut_off_generation_mwh_per_year, result.cut_off_load_mwh_per_year) == (85, 125)
    assert all("3:1" not in mode.machines for e in result.events if e.bus == 9 for mode in e.modes)


def test_line_rates_go_by_voltage_and_by_length_estimated_from_reactance():
    result = gridrisk.assess(
        study("faults: {shares: {lg: 1}, line: {at: [7-5]}}"), all_events=True, min_kv=100, budget=0
    )
    length_km = 0.161 * 230**2 / 100 / 0.47
    lines = [event for event in result.events if event.location == "line"]
    assert {(event.element, event.bus) for event in lines} == {("5-7:1", 5), ("5-7:1", 7)}
    assert lines[0].rate_per_year == pytest.approx((0.29 + 0.21 * length_km / 100) / 2)
    assert {event.bus for event in result.events} == set(range(4, 10))


def test_a_place_that_is_not_in_the_case_is_refused_with_its_line():
    assert problems_of(
        gridrisk.assess, study("faults:\n  line:\n    at:\n    - 4-5\n    - 1-4")
    ) == ["study.yaml:6: 1-4 is not a line"]


def test_only_the_defaults_that_were_used_are_listed():
    defaults = [
        t for t in gridrisk.assess(study(ONE_FAULT), budget=0).assumptions if "Default" in t
    ]
    assert any("event_trees.bus" in text for text in defaults)
    assert not any("faults." in text or "event_trees.line" in text for text in defaults)
    assert Path(".gridrisk/knowledge.db").exists()


def test_a_public_grid_needs_only_its_two_files(shared):
    folder = shared / "public/grids/iti"
    files = {"case": folder / "illinois200.raw", "dyr": folder / "illinois200_dynamics.dyr"}
    first, second = gridrisk.assess(**files), gridrisk.assess(**files)
    assert all(event.modes and event.cct and event.rules for event in first.events[:10])
    assert first.unassessed_bound_mwh_per_year <= 0.01 * first.risk_mwh_per_year
    assert (second.work.simulations, findings(second)) == (0, findings(first))


def test_a_loss_found_with_less_opened_says_nothing_once_the_grid_splits():
    text = """
load: {levels: [{scale: 0.8, probability: 0.5}, {scale: 1.2, probability: 0.5}]}
faults: {bus: {per_year: 0}, transformer: {per_year: 0}}
event_trees: {line: {clear_s: %s, opens: %s}}
"""
    gridrisk.assess(study(text % (0.2, "faulted")))
    splitting = study(text % (0.25, "neighbours"))
    yardstick = gridrisk.assess(splitting, exhaustive=True, top=0, kb=None)
    assert_within_bound(gridrisk.assess(splitting, top=0), yardstick)


def test_a_fault_that_outlasts_the_horizon_is_refused():
    slow = study("criterion: {horizon_s: 1}\nevent_trees: {line: {clear_s: 1.5, opens: faulted}}")
    assert "horizon" in problems_of(gridrisk.assess, slow)[0]


def test_below_the_lowest_voltage_class_there_are_no_faults_and_that_is_said():
    text = "faults: {line: {by_kv: [{from_kv: 300, per_year: 1}]}}"
    result = gridrisk.assess(study(text), top=0, all_events=True)
    assert {event.location for event in result.events} == {"bus", "transformer"}
    assert any("300 kV" in text for text in result.assumptions)


def test_a_protection_system_that_no_tree_uses_is_named():
    text = "protection: {rellay: [{from: a, to: b, per_year: 1}, {from: b, to: a, per_year: 1}]}"
    assert any("rellay" in text for text in gridrisk.assess(study(text), top=0).assumptions)


def test_an_angle_limit_that_the_start_already_passes_is_refused():
    with pytest.raises(gridrisk.ComputationError, match="limit"):
        gridrisk.cct("wscc9", fault_bus=7, angle_limit_deg=5)


def test_a_grid_that_no_fault_leaves_stable_is_called_out(yardstick):
    dyr = write("a.dyr", "".join(f"{bus} 'GENCLS' 1 3 -50 /\n" for bus in (1, 2, 3)))
    said = gridrisk.assess("wscc9", dyr=dyr, top=0).assumptions
    assert "does not stay at rest even with no fault" in said[0]
    assert "may be unstable with no fault at all" in said[1]
    assert not any("with no fault" in text for text in yardstick.assumptions)
