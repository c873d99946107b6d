"""`static` against the reference, closed forms, and the plain power flow."""

import math
from dataclasses import replace

import numpy as np
import pytest

import gridrisk
from cases.opening import open_case
from engine.setup.context import new_context
from engine.setup.options import Options
from engine.studies.static.classes import classify
from engine.studies.static.result import LoadRisk
from sim.contingency.effect import LimitCheck, Limits
from sim.contingency.solved import as_solved, island_case
from sim.powerflow import solve_power_flow
from tests.support import problems_of, read_csv, write, write_raw

RATES = """
outages:
  unlisted: never
  elements: [{element: "1-2:1", per_year: 2}, {element: "1-2:2", per_year: 3}]
"""


def feeder(load_mw=100, x_pu=0.3, more="", **changes):
    """A source, two lossless lines of 80 MVA, and a load at unity power factor."""
    sections = {
        "bus": "1,'A',230,3; 2,'B',230,1",
        "load": f"2,'1',1,1,1,{load_mw},0",
        "generator": "1,'1',0,0,999,-999,1.0,0,500",
        "branch": f"1,2,'1',0,{x_pu},0,80; 1,2,'2',0,{x_pu},0,80",
    }
    return write("study.yaml", f"case: {write_raw(**sections | changes)}{RATES}{more}")


def far_vm_pu(p_pu, x_pu):
    return math.sqrt(0.5 + math.sqrt(0.25 - (p_pu * x_pu) ** 2))


def by_name(result):
    return {row.element: row for row in result.contingencies}


def table(shared, name):
    lines = (shared / "reference/static/results" / name).read_text().splitlines()
    return read_csv(write("table.csv", "\n".join(x for x in lines if not x.startswith("#"))))


def test_severities_of_the_reference(shared):
    result = gridrisk.static("rts79", q_limits=False, curve=False)
    intact, *rows = table(shared, "rts24_n1_severity.csv")
    found = [
        result.intact,
        *(by_name(result)[f"{r['from_bus']}-{r['to_bus']}:{r['circuit']}"] for r in rows),
    ]
    for ours, row in zip(found, [intact, *rows], strict=True):
        assert ours.voltage_severity == pytest.approx(float(row["voltage_severity"]), abs=1e-4)
        assert ours.overload_severity == pytest.approx(float(row["overload_severity"]), abs=1e-4)
        assert ours.lowest_bus == int(row["min_v_bus"])
    assert [row.element for row in result.contingencies if row.status != "solved"] == ["7-8:1"]


def test_the_papers_poisson_column(shared):
    rows = table(shared, "rts24_table1.csv")
    lines = (f"{row['from_bus']}-{row['to_bus']},{row['outages_per_yr']}" for row in rows)
    write("rates.csv", "\n".join(["element,per_year", *lines]))
    study = write("study.yaml", "case: rts79\noutages: {file: rates.csv, unlisted: never}")
    found = by_name(gridrisk.static(study, window_h=8760, q_limits=False, curve=False))
    for row in rows:
        published = float(row["published_poisson_x1e-6"]) * 1e-6
        ours = found[f"{row['from_bus']}-{row['to_bus']}:1"].probability
        assert ours == pytest.approx(published, rel=0.005)


@pytest.mark.parametrize("kind", ["continuous", "discrete", "percent"])
def test_risk_is_probability_times_severity(kind):
    vm_pu = far_vm_pu(1.0, 0.3)
    loading = 1 / vm_pu / 0.8
    voltage, overload = {
        "continuous": (20 * (1 - vm_pu), 10 * (loading - 0.9)),
        "discrete": (1, 1),
        "percent": (100 * (0.95 - vm_pu) / 0.95, 100 * (loading - 1)),
    }[kind]
    chance = math.expm1(0.2) * math.exp(-0.5) + math.expm1(0.3) * math.exp(-0.5)
    result = gridrisk.static(feeder(), severity=kind, window_h=876, curve=False)
    assert result.indices.voltage_risk.value == pytest.approx(chance * voltage, rel=1e-5)
    assert result.indices.overload_risk.value == pytest.approx(chance * overload, rel=1e-5)
    assert result.unassessed_probability == pytest.approx(math.expm1(-0.2) * math.expm1(-0.3))


@pytest.mark.parametrize(("load_mw", "status"), [(166, "solved"), (167.5, "diverged")])
def test_only_a_load_beyond_the_nose_is_a_collapse(load_mw, status):
    result = gridrisk.static(feeder(load_mw), curve=False)
    assert {row.status for row in result.contingencies} == {status}
    vm_pu = [0.8, 0.8] if status == "diverged" else [far_vm_pu(load_mw / 100, 0.3)]
    expected = sum(20 * (1 - vm) for vm in vm_pu)
    assert result.contingencies[0].voltage_severity == pytest.approx(expected, abs=1e-4)


def test_islands_lose_what_their_machines_cannot_carry():
    study = feeder(
        bus="1,'A',230,3; 2,'B',230,1; 3,'C',230,2; 4,'D',230,1; 5,'E',230,1",
        load="2,'1',1,1,1,10,0; 4,'1',1,1,1,50,0; 5,'1',1,1,1,7,0",
        generator="1,'1',0,0,999,-999,1.0,0,500; 3,'1',20,0,99,-99,1.0,0,50,0,1,0,0,1,1,100,30",
        branch="1,2,'1',0,0.1; 1,2,'2',0,0.1; 2,3,'1',0,0.1; 3,4,'1',0,0.5; 1,5,'1',0,0.1",
    )
    found = by_name(gridrisk.static(study, curve=False))
    lost = {name: row.lost_load_mw for name, row in found.items() if row.status == "islanded"}
    assert lost == {"2-3:1": 20, "3-4:1": 50, "1-5:1": 7}
    assert found["2-3:1"].lowest_vm_pu == pytest.approx(far_vm_pu(0.3, 0.5))


def test_doubles_are_chosen_by_rules():
    row = by_name(gridrisk.static(feeder(), doubles=True, window_h=876, curve=False))[
        "1-2:1 + 1-2:2"
    ]
    assert (row.status, row.lost_load_mw) == ("islanded", 100)
    assert row.probability == pytest.approx(math.expm1(-0.2) * math.expm1(-0.3))
    off = ", ".join(f"{{id: {rule}, enabled: false}}" for rule in row.rules)
    rest = gridrisk.static(feeder(), doubles=True, rules=write("r.yaml", f"rules: [{off}]"))
    assert len(rest.contingencies) == 2


@pytest.mark.parametrize("q_limits", [False, True])
@pytest.mark.parametrize("name", ["rts96", "public/grids/pypsse/savnw.raw"])
def test_the_batch_agrees_with_one_power_flow_at_a_time(name, q_limits, request):
    name = str(request.getfixturevalue("shared") / name) if "/" in name else name
    case = open_case(name).case
    case = as_solved(case, solve_power_flow(case, 1.0, q_limits))
    result = gridrisk.static(name, generators=True, q_limits=q_limits, curve=False)
    whole = [row for row in result.contingencies if row.status == "solved"][::2]
    for row in whole:
        left = island_case(case, case.bus_index, [row.element])
        if [b.swing for b in left.buses] == [b.swing for b in case.buses]:
            flow = solve_power_flow(left, 1.0, q_limits, remedied=False)
            stress = LimitCheck(left, Limits(0.95, 1, 0.9)).stress(flow.voltage_pu, [])
            ours = (row.voltage_severity, row.overload_severity)
            assert ours == pytest.approx((stress.voltage[0], stress.overload[0]), abs=1e-4)
    assert len(whole) > 8


def test_shared_pickup_goes_by_reserve():
    study = feeder(
        more="static: {pickup: shared}",
        bus="1,'A',230,3; 2,'B',230,2",
        generator="1,'1',40,0,999,-999,1.0,0,500,0,1,0,0,1,1,100,100;"
        "2,'1',40,0,999,-999,1.0,0,100,0,1,0,0,1,1,100,40;"
        "2,'2',20,0,999,-999,1.0,0,100,0,1,0,0,1,1,100,40",
    )
    row = by_name(gridrisk.static(study, generators=True, curve=False))["machine 2:1"]
    angle = math.asin((0.4 + 0.4 * 60 / 80) * 0.15)
    assert row.highest_loading == pytest.approx(2 * math.sin(angle / 2) / 0.3 / 0.8)


def test_sampling_agrees_and_says_why_it_stopped():
    options = {"window_h": 200, "q_limits": False, "curve": False, "doubles": True}
    result = gridrisk.static("rbts", samples=10**7, settings={"static.variation": 0.005}, **options)
    assert (result.sampling.stopped, result.sampling.variation <= 0.005) == ("variation", True)
    errors = [
        (row.sampled_probability.value - row.probability) / row.sampled_probability.std_error
        for row in result.contingencies
    ]
    assert np.abs(errors).max() < 4
    assert 0.5 < np.std(errors) < 1.5
    sampled, exact = result.sampling.indices.voltage_risk, result.indices.voltage_risk
    assert sampled.value == pytest.approx(exact.value, abs=3 * sampled.std_error)
    capped = gridrisk.static("rbts", samples=50, **options).sampling
    assert (capped.stopped, capped.samples) == ("cap", 50)


@pytest.mark.parametrize(
    ("load", "name"), [(1, "low"), (1.3, "medium"), (1.5, "high"), (1.7, "high")]
)
def test_the_class_goes_by_thirds_of_the_permissible_load(load, name):
    # Both lines together carry 160 MVA, which a load of 1.6 just passes.
    result = gridrisk.static(feeder(x_pu=0.05), load=load)
    overload = result.classes[1]
    assert (overload.limit, overload.largest_load, overload.name) == ("overload", 1.55, name)
    assert overload.rules and overload.reason


def test_other_rates_and_workers_change_no_power_flow():
    first = gridrisk.static("rbts", workers=1)
    again = gridrisk.static("rbts", severity="discrete", window_h=5)
    assert (again.work.simulations, again.work.reused) == (0, first.work.simulations)
    assert replace(gridrisk.static("rbts"), work=None) == replace(first, work=None)
    assert gridrisk.static("rbts", workers=3, kb=None).contingencies == first.contingencies


def test_next_and_factors_go_by_what_static_found():
    third = "factors: [{name: third, cost: 2, changes: [{add_branch: {like: 1-2}}]}]"
    study = feeder(x_pu=0.05, load_mw=158, more=third)
    assert gridrisk.next(study).advice[0].command == "gridrisk static study.yaml"
    gridrisk.static(study)
    (advice,) = [its for its in gridrisk.next(study).advice if its.subject == "static"]
    assert advice.command == "gridrisk factors study.yaml --by static"
    (factor,) = gridrisk.compare(study, by="static").factors
    fresh = gridrisk.static(study, with_factors="third", kb=None).indices
    assert factor.risk.value == pytest.approx(fresh.voltage_risk.value + fresh.overload_risk.value)
    assert factor.removed_per_cost == factor.risk_removed / 2 > 0


def test_an_unknown_severity_is_refused():
    assert "did you mean 'discrete'" in problems_of(gridrisk.static, "rbts", severity="discret")[0]


def test_risk_that_falls_with_load_does_not_turn_the_classes_round():
    curve = [LoadRisk(1 + k / 20, 0, risk, True, True) for k, risk in enumerate((4, 3, 2, 1))]
    assert classify(new_context(Options("rbts")), "overload", curve[0], curve).name == "low"
