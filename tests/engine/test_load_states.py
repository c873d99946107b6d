"""Risk over load patterns, snapshots and distributed clearing times."""

import math
from statistics import NormalDist

import pytest

import gridrisk
from cases.faults import Disturbance, Run
from cases.opening import BUNDLED
from knowledge.distributions import Spread
from knowledge.event_trees import TreeLeaf
from tests.support import WSCC9_RAW, equal_area_cct_s, problems_of, simulator_for, write

BUSES, CLEAR_S = (7, 8, 9), 0.22


def study(case, load, clear_s, buses=BUSES):
    text = f"""
        case: {case}
        load: {load}
        faults:
          shares: {{3ph: 1}}
          bus: {{per_year: 0.1, at: {list(buses)}}}
          line: {{per_year: 0}}
          transformer: {{per_year: 0}}
        event_trees:
          bus: {{clear_s: {clear_s}, opens: nothing}}
        """
    return write("study.yaml", text)


def opposed_history():
    """Two days on which bus 5 takes what bus 8 sheds, about a total that moves a little."""
    hours = []
    for hour in range(48):
        shift_mw, common = 70 * math.sin(hour / 3.7), 0.95 + 0.05 * math.cos(hour / 2.3)
        hours.append((common * (125 + shift_mw), common * 90, common * (100 - shift_mw)))
    rows = [f"{k},{a:.2f},{b:.2f},{c:.2f}" for k, (a, b, c) in enumerate(hours)]
    write("buses.csv", "\n".join(["hour,bus 5,bus 6,bus 8", *rows]))
    write("total.csv", "\n".join(["hour,MW", *(f"{k},{sum(h):.2f}" for k, h in enumerate(hours))]))
    return hours


def risk_of_one_hour(loads_mw):
    """From a RAW file written for that hour, with no part of the assessment."""
    raw, scale = WSCC9_RAW, sum(loads_mw) / 315
    for mw, (p, q) in zip(loads_mw, ((125.0, 50.0), (90.0, 30.0), (100.0, 35.0)), strict=True):
        raw = raw.replace(f"1, {p}, {q}\n", f"1, {mw}, {q * mw / p}\n")
    for p in (163.0, 85.0):
        raw = raw.replace(f"'1', {p},", f"'1', {p * scale},")
    simulator = simulator_for(write("hour.raw", raw), BUNDLED / "wscc9.dyr")
    output_mw = dict(
        zip(("1:1", "2:1", "3:1"), simulator.point(1.0).flow.output_mva.real, strict=True)
    )
    outcomes = simulator.run([Run(Disturbance(bus, "3ph", ()), CLEAR_S, 1.0) for bus in BUSES])
    return 0.1 * sum(output_mw[name] for outcome in outcomes for name in outcome.lost)


def test_patterns_match_every_hour_where_a_common_scale_does_not():
    hours = opposed_history()
    every_hour = sum(map(risk_of_one_hour, hours)) / len(hours)
    joint = gridrisk.assess(study("wscc9", "{history: buses.csv}", CLEAR_S), top=1)
    common = gridrisk.assess(study("wscc9", "{history: total.csv}", CLEAR_S), top=0)
    assert joint.risk_mwh_per_year == pytest.approx(every_hour, rel=0.05)
    assert common.risk_mwh_per_year != pytest.approx(every_hour, rel=0.05)
    assert len({event.id for event in joint.events}) == len(joint.events)
    assert len(set(joint.assumptions)) == len(joint.assumptions)
    assert joint.events[0].cct

    few = study("wscc9", "{history: {file: buses.csv, most_patterns: 3}}", CLEAR_S)
    part = gridrisk.assess(few, top=0)
    assert part.work.simulations == 0
    assert 0 < every_hour - part.risk_mwh_per_year < part.unassessed_bound_mwh_per_year


def test_the_states_share_one_budget():
    opposed_history()
    result = gridrisk.assess(study("wscc9", "{history: buses.csv}", CLEAR_S), budget=10, kb=None)
    assert (result.stopped, result.work.simulations) == ("budget", 10)


def test_snapshots_add_by_their_probabilities():
    write("night.raw", (BUNDLED / "smib.raw").read_text().replace("1998", "999"))
    load = (
        "{snapshots: [{name: peak, case: smib, probability: 0.6},"
        " {name: night, case: night.raw, probability: 0.4}]}"
    )
    (event,) = gridrisk.assess(study("smib", load, 0.6, [2])).events
    assert event.risk_mwh_per_year == pytest.approx(0.1 * (0.6 * 1998 + 0.4 * 999))
    assert [state.name for state in event.states] == ["peak", "night"]
    assert not gridrisk.check("study.yaml").problems
    missing = study("smib", load.replace("night.raw", "day.raw"), 0.6, [2])
    assert "study.yaml:2: there is no file" in problems_of(gridrisk.check, missing)[0]


@pytest.mark.parametrize(
    ("clear_s", "mean_s", "below"),
    [
        ("{normal: {mean_s: 0.15, sd_s: 0.03}}", 0.15, NormalDist(0.15, 0.03).cdf),
        ("{uniform: {from_s: 0.1, to_s: 0.3}}", 0.2, lambda t: (t - 0.1) / 0.2),
        (
            "{values: [{s: 0.1, probability: 0.75}, {s: 0.3, probability: 0.25}]}",
            0.15,
            lambda t: 0.75,
        ),
    ],
)
def test_a_distributed_clearing_time_loses_what_lies_beyond_the_cct(clear_s, mean_s, below):
    cct_s = equal_area_cct_s(0.9, 0.45 + 0.5 * 0.93 / 1.43)
    path = study("smib", "{levels: [{scale: 1, probability: 1}]}", clear_s, [2])
    (event,) = gridrisk.assess(path, top=0).events
    least, most = (0.1 * 1998 * (1 - below(cct_s + error_s)) for error_s in (0.001, -0.001))
    assert least - 1e-9 <= event.risk_mwh_per_year <= most + 1e-9
    assert (event.clear_s, event.status) == (mean_s, "simulated")
    assert gridrisk.assess(path, top=0).work.simulations == 0


def test_a_distribution_scales_with_its_mean():
    leaf = TreeLeaf((), 1.0, 0.2, "nothing", spread=Spread("uniform", (0.5, 1.5)))
    assert list(leaf._replace(clear_s=0.1).times_s) == [0.05, 0.075, 0.1, 0.125, 0.15]


@pytest.mark.parametrize(
    ("clear_s", "expected"),
    [
        ("{uniform: {from_s: 0.3, to_s: 0.1}}", "to_s must be later"),
        ("{values: [{s: 0.1, probability: 0.5}]}", "must sum to 1"),
        ("{normal: {mean_s: 2, sd_s: 1}}", "may clear after 6 s"),
    ],
)
def test_bad_distributions(clear_s, expected):
    assert expected in problems_of(gridrisk.assess, study("smib", "{}", clear_s, [2]))[0]


def test_check_names_a_level_that_does_not_solve():
    levels = [{"scale": 1, "probability": 0.5}, {"scale": 5, "probability": 0.5}]
    (problem,) = gridrisk.check("wscc9", settings={"load.levels": levels}).problems
    assert "load 5" in problem


@pytest.mark.parametrize("study", [gridrisk.powerflow, gridrisk.simulate, gridrisk.static])
def test_a_study_of_the_case_alone_says_that_it_leaves_the_snapshots(study):
    snapshots = [{"name": "winter", "case": "wscc9", "probability": 1}]
    result = study("wscc9", settings={"load.snapshots": snapshots})
    assert any("load.snapshots are not used" in text for text in result.assumptions)
