"""Small cases, worked by hand."""

import json

import pytest
from pytest import approx

import gridrisk
from tests.support import problems_of, read_csv, run_command, write, write_raw


def study(units, loads, lines=(), outages=(), areas=None, **more):
    """`units` are (bus, MW), `loads` MW by bus, and `lines` (from, to, rating)."""
    buses = sorted({*loads, *(u[0] for u in units), *(b for line in lines for b in line[:2])})
    fed = {bus for bus, _ in units}
    kind = {bus: 3 if bus == units[0][0] else 2 if bus in fed else 1 for bus in buses}
    write_raw(
        bus=";".join(f"{b},'',138,{kind[b]},{(areas or {}).get(b, 1)}" for b in buses),
        load=";".join(f"{bus},'1',1,,,{mw},0" for bus, mw in loads.items()),
        generator=";".join(
            f"{bus},'{k}',5,0,99,-99,1,0,100,0,1,0,0,1,1,100,{mw},0"
            for k, (bus, mw) in enumerate(units, 1)
        ),
        branch=";".join(f"{a},{b},'{k}',0,0.1,0,{mw}" for k, (a, b, mw) in enumerate(lines, 1)),
    )
    data = {"unlisted": "never", "elements": list(outages)}
    return write("study.yaml", json.dumps({"case": "case.raw", "outages": data, **more}))


def fails(element, unavailability=0.1, per_year=10):
    return {"element": element, "unavailability": unavailability, "per_year": per_year}


def two_units(load_mw, **more):
    outages = [fails("machine 1:1"), fails("machine 1:2")]
    return study([(1, 10), (1, 10)], {2: load_mw}, [(1, 2, 0)], outages, **more)


def edns_by_bus(result):
    return {bus.bus: bus.edns_mw.value for bus in result.buses}


def test_two_units_at_constant_load():
    result = gridrisk.adequacy(two_units(15), peak=True)
    assert [row.probability for row in result.capacity_outage_table] == approx([0.81, 0.18, 0.01])
    assert result.indices.lolp.value == approx(0.19)
    assert result.indices.eens_mwh_per_year.value == approx((0.18 * 5 + 0.01 * 15) * 8760)
    assert result.indices.lolf_per_year.value == approx(0.81 * 20)


@pytest.mark.parametrize("level", ["generation", "composite"])
def test_capacity_equal_to_load_is_no_loss(level):
    case = study([(1, 0.1), (1, 0.7)], {2: 8}, [(1, 2, 0)])  # 0.1 + 0.7 < 0.8 in floating point
    assert gridrisk.adequacy(case, level=level, peak=True, load=0.1).indices.lolp.value == 0


def test_a_unit_with_a_derated_state():
    states = [{"mw": mw, "probability": p} for mw, p in ((20, 0.9), (12, 0.06), (0, 0.04))]
    unit = {"element": "machine 1:1", "states": states, "per_year": 5}
    indices = gridrisk.adequacy(study([(1, 20)], {2: 10}, [(1, 2, 0)], [unit]), peak=True).indices
    assert (indices.lolp.value, indices.edns_mw.value) == approx((0.04, 0.4))
    assert indices.lolf_per_year.value == approx(0.9 * 5 * 0.4)


@pytest.mark.parametrize("level", ["generation", "composite"])
def test_frequency_counts_the_rises_of_a_history(level):
    write("load.csv", "time,MW\n2020-01-01 00:00,8\n2020-01-01 12:00,15\n")
    case = two_units(15, load={"history": "load.csv"})
    indices = gridrisk.adequacy(case, level=level).indices
    assert indices.lolp.value == approx((0.01 + 0.19) / 2)
    # Failures at each load, then each day's rise with one unit out.
    assert indices.lolf_per_year.value == approx((0.18 * 10 + 0.81 * 20) / 2 + 365 * 0.18)
    daily = gridrisk.adequacy(case, level=level, daily_peak=True).indices
    assert (daily.lole_d_per_year.value, daily.eens_mwh_per_year) == (approx(0.19 * 365), None)


def test_levels_have_no_frequency():
    levels = [{"scale": 0.5, "probability": 0.75}, {"scale": 1, "probability": 0.25}]
    result = gridrisk.adequacy(two_units(15, load={"levels": levels}))
    assert result.indices.lolp.value == approx(0.75 * 0.01 + 0.25 * 0.19)
    assert result.indices.lolf_per_year is None
    assert any("no frequency" in text for text in result.assumptions)


def test_a_radial_line_in_series_with_a_unit():
    case = study([(1, 20)], {2: 10}, [(1, 2, 15)], [fails("machine 1:1"), fails("1-2:1", 0.2, 3)])
    result = gridrisk.adequacy(case, level="composite", peak=True)
    assert result.indices.lolp.value == approx(1 - 0.9 * 0.8)
    assert result.indices.lolf_per_year.value == approx(0.9 * 0.8 * 13)
    assert result.network_share == approx(1 - 0.1 / 0.28)
    assert (result.method.rules, result.method.linear_programmes) == (["enumerate-all"], 0)
    shallow = gridrisk.adequacy(case, level="composite", peak=True, depth=0)
    assert (shallow.indices.lolp.value, shallow.method.bound.lolp) == approx((0.1, 0.28))


@pytest.mark.parametrize(("network", "short_mw"), [("dc", 15), ("transport", 0)])
def test_a_loop_divides_flow_by_impedance(network, short_mw):
    case = study([(1, 99)], {2: 30}, [(1, 2, 10), (1, 3, 50), (3, 2, 50)])
    result = gridrisk.adequacy(case, level="composite", peak=True, network=network)
    assert result.indices.edns_mw.value == approx(short_mw)


def test_the_next_worst_buses_share_evenly_too():
    case = study([(1, 32)], {2: 10, 3: 10, 4: 30}, [(1, 2, 2), (1, 3, 50), (1, 4, 50)])
    result = gridrisk.adequacy(case, level="composite", peak=True)
    assert edns_by_bus(result) == approx({2: 8, 3: 2.5, 4: 7.5})


def test_an_area_serves_itself_first_over_ties_that_fail():
    outages = [fails("1-2:1"), fails("1-2:2")]
    case = study(
        [(1, 10), (2, 16)], {1: 20, 2: 10}, [(1, 2, 4), (1, 2, 4)], outages, areas={1: 1, 2: 2}
    )
    result = gridrisk.adequacy(case, level="areas", peak=True)
    short_mw = 0.81 * 4 + 0.18 * 6 + 0.01 * 10
    assert edns_by_bus(result) == approx({1: short_mw, 2: 0})
    first = result.comparison[0]
    for risk in (first.probability_array, first.assisting_unit, first.teag, first.joint):
        assert risk.edns_mw.value == approx(short_mw)


def test_only_the_joint_answer_passes_help_through_a_third_area():
    units, loads = [(1, 5), (2, 10), (3, 20)], {1: 10, 2: 10, 3: 10}
    case = study(units, loads, [(1, 2, 3), (2, 3, 9)], areas={1: 1, 2: 2, 3: 3})
    first = gridrisk.adequacy(case, level="areas", peak=True).comparison[0]
    assert (first.teag.edns_mw.value, first.joint.edns_mw.value) == approx((5, 2))


def test_samples_agree_with_the_exact_answer_on_any_number_of_workers():
    case = study([(1, 20)], {2: 10}, [(1, 2, 15)], [fails("machine 1:1"), fails("1-2:1", 1e-6)])
    one, three = (
        gridrisk.adequacy(case, level="composite", peak=True, sample=True, workers=n, kb=None)
        for n in (1, 3)
    )
    assert (one.indices, one.buses) == (three.indices, three.buses)
    lolp = one.indices.lolp
    assert 0 < abs(lolp.value - (0.1 + 0.9e-6)) < 3 * lolp.std_error


def test_a_sampled_figure_never_has_no_error():
    result = gridrisk.adequacy(two_units(15), level="composite", sample=True, samples=50)
    assert result.method.states == 50
    assert all(index.std_error > 0 for index in vars(result.indices).values() if index)


def test_a_repeat_does_no_work_until_the_data_change():
    first, again = (gridrisk.adequacy("two-area", level="areas", peak=True) for _ in range(2))
    assert (again.work.simulations, again.work.reused > 0) == (0, True)
    assert vars(first) | {"work": None} == vars(again) | {"work": None}
    assert gridrisk.adequacy("two-area", level="areas", peak=True, load=0.9).work.simulations


def test_a_missing_pmax_is_no_reserve():
    result = gridrisk.adequacy(study([(1, 9999)], {2: 6}, [(1, 2, 0)]), peak=True)
    assert (result.installed_mw, result.indices.lolp.value) == (5, 1)
    assert any("9999" in text for text in result.assumptions)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"level": "all"}, "--level must be"),
        ({"level": "areas"}, "two areas or more"),
        ({"peak": True, "daily_peak": True}, "not both"),
        ({"network": "ac"}, "dc or transport"),
        ({"samples": 0}, "--samples must be"),
        ({"level": "composite", "depth": 20}, "go less deep"),
    ],
)
def test_bad_options(options, cause):
    assert cause in problems_of(gridrisk.adequacy, "rbts", **options)[0]


def test_the_command_reports_and_writes_a_table():
    done = run_command("adequacy", "two-area", "--level", "areas", "--peak", "--csv", "out.csv")
    assert "TEAG, area 2 to 1" in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 80
    row = next(r for r in read_csv("out.csv") if (r["place"], r["number"]) == ("area", "2"))
    assert float(row["lolp"]) == approx(0.01000891, abs=1e-9)  # as published


def test_next_and_factors_go_by_what_adequacy_found():
    second = {"name": "second", "cost": 2, "changes": [{"add_branch": {"like": "1-2"}}]}
    load = {"levels": [{"scale": 1, "probability": 1}]}
    outages = [fails("machine 1:1")]
    case = study([(1, 20)], {2: 10}, [(1, 2, 6)], outages, factors=[second], load=load)
    gridrisk.adequacy(case, level="composite")
    (advice,) = [its for its in gridrisk.next(case).advice if its.subject == "adequacy"]
    assert advice.command == "gridrisk factors study.yaml --by adequacy"
    compared = gridrisk.compare(case, by="adequacy")
    # One line leaves 4 MW short while the unit runs; two carry it all.
    assert compared.base.risk.value == approx((0.1 * 10 + 0.9 * 4) * 8760)
    assert compared.factors[0].risk_removed == approx(0.9 * 4 * 8760)
