"""Each factor against a fresh assessment of files that were changed by hand."""

import pytest

import gridrisk
from tests.support import ONE_FAULT, ROOT, WSCC9_DYR, WSCC9_RAW, problems_of, write

FAST = "{TA/TB: 0.1, TB: 10, K: 200, TE: 0.02, EMIN: -6, EMAX: 7, CSWITCH: 1, rc/rfd: 10}"


def study(*changes, head="case: wscc9\n", costs=None):
    lines = [
        f"  - {{name: f{k}, cost: {costs[k] if costs else 1}, changes: [{{{change}}}]}}\n"
        for k, change in enumerate(changes)
    ]
    return write("study.yaml", f"{head}factors:\n{''.join(lines)}")


def tried(change, head="case: wscc9\n", **options):
    (factor,) = gridrisk.factors(study(change, head=head), propose=False, **options).factors
    return factor


def assert_same_risk(factor, fresh):
    margin = factor.unassessed_bound_mwh_per_year + fresh.unassessed_bound_mwh_per_year
    assert factor.risk_mwh_per_year == pytest.approx(fresh.risk_mwh_per_year, abs=margin + 1e-9)


def with_exciter(record):
    lines = [line for line in WSCC9_DYR.split("\n") if not line.startswith("2 'IEEET1'")]
    return write("changed.dyr", "\n".join([*lines, record]))


def test_a_second_line_is_searched_afresh():
    lines = WSCC9_RAW.split("\n")
    k = next(k for k, line in enumerate(lines) if line.replace(" ", "").startswith("5,7,"))
    lines.insert(k, lines[k].replace("'1", "'2"))
    raw = write("changed.raw", "\n".join(lines))
    factor = tried("add_branch: {like: 5-7}")
    assert factor.category == 1
    assert_same_risk(factor, gridrisk.assess(raw, dyr=write("a.dyr", WSCC9_DYR), top=0, kb=None))


@pytest.mark.parametrize(
    ("change", "record", "raises_risk"),
    [
        (f"model: SCRX, values: {FAST}", "2 'SCRX' 1 0.1 10 200 0.02 -6 7 1 10 /", False),
        ("model: none", "", True),
    ],
)
def test_another_exciter_takes_under_half_the_runs(change, record, raises_risk):
    factor = tried(f"exciter: {{machines: ['2:1'], {change}}}")
    dyr = with_exciter(record)
    fresh = gridrisk.assess("wscc9", dyr=dyr, kb=None)
    assert (factor.category, factor.raises_risk) == (2, raises_risk)
    assert_same_risk(factor, fresh)
    assert factor.simulations <= fresh.work.simulations / 2
    first = factor.ccts[0]
    event = next(e for e in gridrisk.assess("wscc9", top=0).events if e.id == first.event)
    cold = gridrisk.cct(
        "wscc9", dyr=dyr, fault_bus=event.bus, fault_type=event.type, open=event.opens,
        load=[point.load for point in first.points], kb=None,
    )  # fmt: skip
    assert [p.stable_s for p in first.points] == [row.stable_s for row in cold.results]


@pytest.mark.parametrize(
    "change",
    [
        "faults: {line: {per_year: 2}}",
        "load: {levels: [{scale: 0.8, probability: 0.5}, {scale: 0.95, probability: 0.5}]}",
        "protection: {relay: [{from: normal, to: no_action, per_year: 0.01},"
        " {from: no_action, to: normal, per_year: 12}]}",
    ],
)
def test_other_weights_take_no_run(change):
    factor = tried(change)
    assert (factor.category, factor.simulations, factor.bound_grew) == (3, 0, False)
    fresh = gridrisk.assess(write("fresh.yaml", f"case: wscc9\n{change}"), top=0, kb=None)
    assert_same_risk(factor, fresh)


def test_a_load_that_was_never_run_grows_the_bound_and_is_no_gain():
    factor = tried("load: {levels: [{scale: 1.1, probability: 1}]}")
    assert (factor.simulations, factor.bound_grew) == (0, True)
    assert factor.risk_removed_mwh_per_year == 0


@pytest.mark.parametrize(
    ("change", "chance_of_loss"),
    [
        ("duplicate: {system: relay}", 0.1**2),
        ("clearing: {at: [2], times: 0.1}", 0),
        ("clearing: {at: [1], times: 0.1}", 0.1),
        ("event_trees: {bus: {relay: {ok: {clear_s: 0.5}}}}", 1),
        ("trip: {machine: '1:1', at: [2]}", 1),
        ("trip: {machine: '1:1', at: [2], after_s: 0.1}", 0.1),
    ],
)
def test_protection_and_emergency_controls(change, chance_of_loss):
    mw = gridrisk.powerflow("smib").machines[0].p_mw
    assert tried(change, ONE_FAULT).risk_mwh_per_year == pytest.approx(0.1 * chance_of_loss * mw)


def test_a_set_is_assessed_whole_as_effects_do_not_add():
    changes = (
        "duplicate: {system: relay}",
        "faults: {bus: {per_year: 0.05}}",
        "clearing: {times: 0.1}",
    )
    file = study(*changes, head=ONE_FAULT, costs=(1, 1, 5))
    result = gridrisk.factors(file, propose=False, budget=3)
    assert [factor.name for factor in result.factors] == ["f2", "f0", "f1"]
    assert (result.selection.factors, result.selection.cost) == (["f0", "f1"], 2)
    assert result.selection.risk_mwh_per_year == pytest.approx(result.base.risk_mwh_per_year / 20)
    assert gridrisk.factors(file, propose=False, budget=5).selection.factors == ["f2"]


def test_rules_propose_order_and_set_aside():
    own = "factors: [{name: later, available: false, changes: [{clearing: {times: 0.5}}]}]"
    result = gridrisk.factors(write("study.yaml", ONE_FAULT + own), most=1)
    (factor,) = result.factors
    assert (factor.name, factor.proposed) == ("second relay at bus 2", True)
    assert {"propose-second-system", "prefer-cheap", "category-weights"} <= set(factor.rules)
    assert {skipped.name: skipped.reason for skipped in result.skipped} == {
        "later": "rule skip-unavailable sets it aside",
        "faster clearing at bus 2": "1 others are preferred (--most)",
    }


def test_a_users_model_runs_only_from_the_command_line_and_an_edit_meets_no_old_run():
    name, text = "user-defined turbine", (ROOT / "docs/examples/fast_valving.py").read_text()
    options = {"only": name, "top": 0, "settings": {"faults.shares": {"3ph": 1}}}
    (skipped,) = gridrisk.factors("wscc9-prime-movers", **options).skipped
    assert "--model-file" in skipped.reason
    first, second = (
        gridrisk.factors("wscc9-prime-movers", models=write("m.py", source), **options).factors[0]
        for source in (text, text.replace("- p.ka", "+ 0 * p.ka"))
    )
    assert first.risk_mwh_per_year < second.risk_mwh_per_year


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("remove_branch: 5-9", "there is no branch 5-9"),
        ("remove_branch: 2-7", "the grid falls apart"),
        ("exciter: {machines: ['2:1'], values: {KAA: 1}}", "no 'KAA' (did you mean 'KA'?)"),
        ("governor: {machines: all, model: SEXS}", "SEXS is a model of"),
        ("clearing: {at: [70], times: 0.5}", "there is no bus 70"),
        ("duplicate: {system: rely}", "did you mean 'relay'"),
        ("faults: {line: {per_yaer: 1}}", "did you mean 'per_year'"),
    ],
)
def test_mistakes_are_refused_with_their_line_before_any_run(change, cause, watched_runs):
    (problem,) = problems_of(tried, change)
    assert problem.startswith("study.yaml:3: factor f0: ")
    assert cause in problem
    assert not watched_runs


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("x.sensed, u.speed", "x.sensed, u.sped", "11: NameError: there is no wire u.sped"),
        ("u.pm = lag", "u.pmech = lag", "10: equations must set u.pm, but sets u.pmech"),
        ("p.droop -", "p.drop -", "12: AttributeError"),
        ("p.ka * acceleration", "(1 if u.speed > 0 else 0)", "12: a model runs on vectors"),
        ("def start(p, x, u):", "def start(p, x, u)", "6: SyntaxError"),
    ],
)
def test_mistakes_in_a_users_model_are_refused_with_their_line(old, new, cause):
    text = (ROOT / "docs/examples/fast_valving.py").read_text()
    dyr = write(
        "a.dyr", "1 'GENCLS' 1 3 0 /\n3 'GENCLS' 1 0 0 /\n1 'FASTVALVE' 1 0.05 5 0.05 0.1 0.3 /"
    )
    model = write("m.py", text.replace(old, new))
    (problem,) = problems_of(gridrisk.simulate, "smib", dyr=dyr, models=model)
    assert problem.startswith(f"m.py:{cause}")


def test_an_emergency_control_reruns_only_the_faults_that_it_acts_in():
    factor = tried("trip: {machine: '3:1', at: [9], after_s: 0.2}", top=0)
    fresh = gridrisk.assess("study.yaml", with_factors="f0", top=0, kb=None)
    assert_same_risk(factor, fresh)
    assert 0 < factor.simulations < fresh.work.simulations / 3
