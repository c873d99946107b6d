"""One protection model and one catalogue serve every study."""

import json
from pathlib import Path

import pytest

import gridrisk
from tests.support import equal_area_cct_s, problems_of, read_csv, write, write_raw

PEAK = "case: wscc9\nload: {levels: [{scale: 1, probability: 1}]}\n"
LINE_5_7 = """
faults:
  shares: {3ph: 1}
  line: {at: [5-7]}
  bus: {per_year: 0}
  transformer: {per_year: 0}
security: {generator_per_year: 0}
cascade: {hidden_failure: 0}
"""
NORMAL = "line/5-7:1@7/3ph/normal+normal"


def study(*parts):
    return write("study.yaml", PEAK + "\n".join(parts))


def events(path, **options):
    result = gridrisk.assess(path, all_events=True, budget=0, top=0, **options)
    return {event.id: event for event in result.events}


def three_studies(path, **options):
    cascade = gridrisk.cascade(path, model="dynamic", lines="5-7", **options)
    return (
        gridrisk.assess(path, top=0, **options).risk_mwh_per_year,
        gridrisk.security(path, modes="transient", **options).indices.lots_per_year.value,
        cascade.indices.expected_lost_mw.value,
    )


def about(result, words):
    return [text for text in result.warnings if words in text]


def test_one_entry_moves_assess_security_and_cascade():
    fast = three_studies(study(LINE_5_7, "clearing: [{main_s: 0.05}]"))
    slow = three_studies(study(LINE_5_7, "clearing: [{main_s: 0.3}]"))
    assert all(after > before for before, after in zip(fast, slow, strict=True))


def test_an_entry_gives_what_each_released_key_gives():
    tree = "{relay: {normal: {breaker: {normal: {clear_s: 0.3}}}}}"
    keys = {"security.times": [{"from_kv": 0, "main_s": 0.3}], "cascade.clear_s": 0.3}
    factor = f"factors: [{{name: slow, changes: [{{event_trees: {{line: {tree}}}}}]}}]"
    by_keys = three_studies(study(LINE_5_7, factor), settings=keys, with_factors="slow")
    assert three_studies(study(LINE_5_7, "clearing: [{main_s: 0.3}]")) == by_keys


def test_a_released_key_overrides_the_entries_in_its_own_study_and_says_so():
    path = study(LINE_5_7, "clearing: [{main_s: 0.3}]")
    slow, fast = three_studies(path), three_studies(path, settings={"clearing": [{"main_s": 0.05}]})
    settings = {"cascade.clear_s": 0.05}
    assert three_studies(path, settings=settings) == (*slow[:2], fast[2])
    cascade = gridrisk.cascade(path, model="dynamic", lines="5-7", settings=settings)
    assert about(cascade, "cascade.clear_s gives clearing times of its own")
    settings = {"security.times": [{"from_kv": 0, "main_s": 0.05}]}
    assert three_studies(path, settings=settings) == (slow[0], fast[1], slow[2])
    assert about(gridrisk.security(path, modes="transient", settings=settings), "security.times")


def test_a_branch_beats_a_bus_which_beats_a_voltage_and_then_the_later_wins():
    entries = """
clearing:
  - {branches: [7-5], main_s: 0.061}
  - {branches: [7-8], buses: [8], main_s: 0.062}
  - {buses: [7, 8], main_s: 0.07, backup_s: 0.41}
  - {buses: [8], main_s: 0.071}
  - {main_s: 0.09}
  - {from_kv: 200, main_s: 0.08, breaker_failure_s: 0.21}
"""
    found = events(study(entries))
    expected_s = {
        "line/5-7:1@5/lg/normal+normal": 0.061,
        "line/5-7:1@7/lg/normal+normal": 0.061,
        "line/5-7:1@7/lg/normal+stuck": 0.21,
        "line/5-7:1@7/lg/no_action": 0.41,
        "line/5-7:1@5/lg/no_action": 0.5,
        "line/7-8:1@8/lg/normal+normal": 0.062,
        "line/7-8:1@7/lg/normal+normal": 0.07,
        "bus/8/lg/normal+normal": 0.071,
        "bus/9/lg/normal+normal": 0.08,
        "bus/1/lg/normal+normal": 0.09,
    }
    assert {name: found[name].clear_s for name in expected_s} == expected_s


def test_a_table_gives_what_the_entries_give():
    write("relays.csv", "Bus;Branch;Main (cycles);Backup [ms]\n7;;4,5;400\n;8-9;3;\n")
    entries = "[{buses: [7], main_s: 0.075, backup_s: 0.4}, {branches: [8-9], main_s: 0.05}]"
    assert events(study("clearing: [{table: relays.csv}]")) == events(study(f"clearing: {entries}"))


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("{buses: [77], main_s: 0.1}", "study.yaml:4: there is no bus 77"),
        ("{branches: [5-9], main_s: 0.1}", "study.yaml:4: there is no branch 5-9"),
        ("{branches: [5-7], buses: [8], main_s: 0.1}", "study.yaml:4: 5-7 does not end at bus 8"),
        ("{main_s: 0.3, backup_s: 0.2}", "study.yaml:4: clearing: backup_s is 0.2"),
        ("{buses: [7]}", "study.yaml:4: clearing: this entry gives no time"),
        ("{table: none.csv}", "study.yaml:4: there is no file"),
        ("{table: wrong.csv}", "wrong.csv:3: there is no bus 77"),
        ("{backup_s: 6}", "lengthen criterion.horizon_s"),
    ],
)
def test_a_mistake_is_named_with_its_line(entry, expected):
    write("wrong.csv", "bus,main_ms\n7,80\n77,80\n")
    assert expected in problems_of(gridrisk.assess, study(f"clearing:\n  - {entry}"))[0]


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ("[{from_kv: 500, main_s: 0.05}]", "no bus reaches 500 kV"),
        ("[{from_kv: 200, main_s: 0.05}, {main_s: 0.1}]", "from 200 kV is overridden"),
        ("[{main_s: 0.4}]", "breaker_failure_s would be sooner"),
        ("[{main_s: 4}]", "check the time of 4 s"),
        ("[{branches: [2-7], far_s: 0.3}]", "2-7 is not a line"),
    ],
)
def test_an_entry_that_may_not_do_what_was_meant_is_a_warning(entries, expected):
    assert about(gridrisk.assess(study(f"clearing: {entries}"), budget=0), expected)


def test_a_factor_scales_the_times_or_is_laid_over_them():
    factors = """
clearing: [{branches: [5-7], main_s: 0.2, far_s: 0.3}]
factors:
  - {name: halved, changes: [{clearing: {times: 0.5, at: [7]}}]}
  - {name: new relays, changes: [{clearing: [{buses: [7], main_s: 0.04}]}]}
"""
    for name, times_s in {"halved": (0.1, 0.15), "new relays": (0.04, 0.3)}.items():
        found = events(study(factors), with_factors=name)
        other_end = found[NORMAL.replace("@7", "@5")]
        assert (found[NORMAL].clear_s, found[NORMAL].far_s) == times_s
        assert (other_end.clear_s, other_end.far_s) == (0.2, 0.3)


def test_a_scaling_factor_removes_from_cascades_what_the_same_time_does():
    factors = """
clearing: [{main_s: 0.3}]
factors:
  - {name: scaled, changes: [{clearing: {times: 0.2}}]}
  - {name: written, changes: [{cascade: {clear_s: 0.06}}]}
"""
    result = gridrisk.compare(study(LINE_5_7, factors), by="cascade")
    removed = {variant.name: variant.risk_removed for variant in result.factors}
    assert removed["scaled"] == removed["written"] > 0


def test_the_far_end_opens_at_its_own_time_but_never_before_a_failed_relay_acts():
    found = events(study("clearing: [{main_s: 0.08, far_s: 0.1}]"))
    paths = ("normal+normal", "normal+stuck", "no_action")
    assert [found[f"line/5-7:1@7/3ph/{path}"].far_s for path in paths] == [0.1, 0.1, None]
    assert {x.far_s for x in found.values() if x.location != "line"} == {None}


def test_a_slow_far_end_moves_all_three_studies():
    together = three_studies(study(LINE_5_7, "clearing: [{main_s: 0.1}]"))
    apart = three_studies(study(LINE_5_7, "clearing: [{main_s: 0.1, far_s: 1.0}]"))
    assert all(after > before for before, after in zip(together, apart, strict=True))


@pytest.mark.parametrize("far_s", [0.1, 0.7])
def test_no_rule_hides_the_risk_of_a_late_far_end(far_s):
    """Spot checks are off, so that they cannot mend a wrong conclusion."""
    entries = f"clearing: [{{main_s: 0.08, far_s: {far_s}, breaker_failure_s: 0.2, backup_s: 0.2}}]"
    path = study(entries, "search: {spot_checks_at_least: 0, spot_check_share: 0, stop_share: 0}")
    searched, whole = (gridrisk.assess(path, top=0, kb=None, exhaustive=x) for x in (False, True))
    assert searched.work.simulations < whole.work.simulations
    assert searched.risk_mwh_per_year == pytest.approx(whole.risk_mwh_per_year)


def test_simulate_takes_the_studys_time_when_it_is_given_none():
    cct_s = equal_area_cct_s(0.9, 0.3 + 0.15 + 0.5)
    for share, status in ((0.9, "stable"), (1.1, "unstable")):
        entries = [{"buses": [2], "main_s": share * cct_s}]
        run = gridrisk.simulate("smib", fault_bus=2, open="2-3:2", settings={"clearing": entries})
        assert run.status == status


OWN_RATE = "outages: {elements: [{element: 5-7, per_year: 5}]}"


def line_faults_per_year(path):
    in_assess = sum(
        x.rate_per_year * x.probability for x in events(path).values() if x.element == "5-7:1"
    )
    faults = gridrisk.security(path, deterministic=True).faults
    (line,) = gridrisk.cascade(path, model="static", lines="5-7").lines
    return in_assess, sum(x.per_year for x in faults if x.element == "5-7:1"), line.faults_per_year


def test_a_lines_own_rate_holds_in_every_study():
    assert line_faults_per_year(study(LINE_5_7, OWN_RATE)) == pytest.approx((5, 5, 5))


def test_a_fault_rate_overrides_it_in_the_studies_of_faults_and_says_so():
    path = study(LINE_5_7.replace("{at: [5-7]}", "{at: [5-7], per_year: 2}"), OWN_RATE)
    assert line_faults_per_year(path) == pytest.approx((2, 2, 5))
    assert about(gridrisk.assess(path, budget=0), "faults.line overrides the rates")


def test_the_relay_of_a_parallel_circuit_can_be_duplicated():
    factor = "factors: [{name: two, changes: [{duplicate: {system: parallel_relay}}]}]"
    path = write("study.yaml", f"case: smib\n{factor}")
    options = {"modes": "false-trip", "deterministic": True}
    before, after = (gridrisk.security(path, with_factors=x, **options) for x in ((), "two"))
    ratio = sum(x.per_year for x in after.faults) / sum(x.per_year for x in before.faults)
    assert ratio == pytest.approx(0.00868)
    assert about(gridrisk.assess(path, with_factors="two", budget=0), "duplicate (parallel_relay)")


def test_simulate_and_cct_take_an_event_of_assess():
    path = study(LINE_5_7)
    (event, *_) = gridrisk.assess(path, top=1).events
    by_id = gridrisk.simulate(path, event=event.id)
    by_options = gridrisk.simulate(path, fault_bus=event.bus, open="5-7", clear_s=event.clear_s)
    assert (by_id.out_of_step, by_id.machines) == (event.modes[0].machines, by_options.machines)
    assert gridrisk.cct(path, event=event.id).shortest.stable_s == event.cct[0].stable_s


def test_why_takes_an_event_of_security(command):
    path = study(LINE_5_7)
    worst = max(gridrisk.security(path).events, key=lambda event: event.edens_mwh_per_year)
    explained = json.loads(command(f"why {path} '{worst.id}' --json --html why.html")[1])
    assert explained["risk_mwh_per_year"] == pytest.approx(worst.edens_mwh_per_year)
    assert f"adds {worst.lots_per_year:.3g} a year to LOTS" in explained["answer"]
    assert sum(branch["probability"] for branch in explained["tree"]) == pytest.approx(1)
    assert gridrisk.why(path, worst.id, kb=None).risk_mwh_per_year == explained["risk_mwh_per_year"]
    assert command(f"why {path} '{worst.id}'")[0] == 0


def test_a_state_that_is_named_like_a_fault_mode_still_finds_its_event():
    tree = (
        "{kind: {transient: {clear_s: 0.01, opens: nothing}, lasting: {clear_s: 0.9, opens: bus}}}"
    )
    protection = "protection: {kind: {transient: 0.9, lasting: 0.1}}"
    path = study(protection, f"event_trees: {{bus: {tree}}}")
    assert gridrisk.simulate(path, event="bus/7/3ph/transient").status == "stable"


def test_a_slower_near_end_covers_no_faster_one_while_the_far_end_is_late(shared):
    """On this grid, opening the near end sooner leaves longer with the line out and faulted."""
    grid = shared / "public/grids/gridpack"
    path = write(
        "study.yaml",
        f"""
        case: {grid / "kundur-twoarea_v33.raw"}
        dynamics: {grid / "kundur-twoarea.dyr"}
        clearing: [{{main_s: 0.1, far_s: 0.5, breaker_failure_s: 0.45, backup_s: 0.6}}]
        faults: {{line: {{at: ["7-8:1"]}}, bus: {{per_year: 0}}, transformer: {{per_year: 0}}}}
        search: {{spot_checks_at_least: 0, spot_check_share: 0, stop_share: 0}}
        """,
    )
    searched, whole = (gridrisk.assess(path, top=0, kb=None, exhaustive=x) for x in (False, True))
    assert searched.risk_mwh_per_year == pytest.approx(whole.risk_mwh_per_year)
    stuck = "line/7-8:1@8/3ph/normal+stuck"
    assert gridrisk.simulate(path, event=stuck).status == "stable"
    assert about(gridrisk.cct(path, event=stuck), "stable, although that is beyond its CCT")
    assert about(gridrisk.why(path, stuck), "stable, although that is beyond its CCT")


def test_a_far_end_time_is_in_every_report_and_simulate_says_when_it_drops_one(command):
    path = study(LINE_5_7, "clearing: [{far_s: 0.45}]")
    printed = command(f"assess {path} --top 0 --csv a.csv --html a.html")[1]
    assert "far end at 450 ms" in printed and "Far end" in Path("a.html").read_text("utf-8")
    assert "0.45" in {row["far_s"] for row in read_csv("a.csv")}
    assert about(gridrisk.simulate(path, fault_line="5-7", clear_s=0.1), "far_s is not used")


def test_a_table_names_what_it_leaves_unread_and_takes_a_substation_as_a_bus():
    write("t.csv", "Substation,Line,Main (ms),In service\n2.0,2-3,60,no\n")
    result = gridrisk.assess("smib", settings={"clearing": [{"table": "t.csv"}]}, all_events=True)
    changed = {event.id.rsplit("/", 2)[0] for event in result.events if event.clear_s == 0.06}
    assert changed == {"line/2-3:1@2"}
    assert about(result, "'In service' is not read") and about(result, "sets only 2-3:1")


def test_one_factor_does_not_hide_that_another_has_no_effect():
    factors = """
factors:
  - {name: repair, changes: [{outages: {elements: [{element: 5-7, repair_h: 5}]}}]}
  - {name: rate, changes: [{outages: {elements: [{element: 5-7, per_year: 5}]}}]}
  - {name: dead, changes: [{clearing: [{dead_s: 0.3, main_s: 0.1}]}]}
"""
    result = gridrisk.factors(study(LINE_5_7, factors), propose=False, top=0)
    named = {text.split("'")[1]: text.rpartition(": ")[2] for text in about(result, "no effect")}
    assert named == {"repair": "outages.elements.", "dead": "clearing.dead_s."}


def test_the_rate_of_a_whole_multi_section_line_is_that_of_its_sections_together():
    raw = write_raw(
        bus="1,'A',230,3; 2,'B',230,1; 3,'C',230,1",
        load="3,'1',1,1,1,30,0",
        generator="1,'1',30,0,999,-999,1.0,0,100,0,0.3",
        branch="1,2,'1',0,0.1; 2,3,'1',0,0.1; 1,3,'2',0,0.2",
        multi_section="1,3,'&1',1,2",
    )
    settings = {"outages.elements": [{"element": "1-3:&1", "per_year": 2}]}
    (line,) = gridrisk.cascade(raw, lines="1-2", load=1, samples=2, settings=settings).lines
    assert line.faults_per_year == pytest.approx(2)
