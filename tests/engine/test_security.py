"""The `security` study, on a grid so stiff that only switching does harm and sums go by hand.

An infinite bus 1 feeds 40 MW at bus 2 over two circuits, and a line goes on to 10 MW at bus 3.
"""

from collections import defaultdict

import pytest
from pytest import approx

import gridrisk
from cases.schema.security import MODES
from tests.support import problems_of, run_command, write, write_raw

GRID = {
    "bus": "1,'A',230,3,1,1; 2,'B',230,1,1,2; 3,'C',138,1,2,2",
    "load": "2,'1',1,1,1,40,0; 3,'1',1,1,1,10,0",
    "generator": "1,'1',50,0,999,-999,1.0,0,100,0,1e-4,0,0,1,1,100,9999,0",
    "branch": "1,2,'1',0,0.02; 1,2,'2',0,0.02; 2,3,'1',0,0.02",
}
LEVELS = "{levels: [{scale: 0.5, probability: 0.6}, {scale: 1, probability: 0.4}]}"
MEAN_SCALE = 0.7


def study(more="", load=LEVELS, security=""):
    write_raw(**GRID)
    write("case.dyr", "1 'GENCLS' 1 0 0 /")
    text = f"""
        case: case.raw
        dynamics: case.dyr
        load: {load}
        outage_h: 1
        faults: {{shares: {{3ph: 1}}, bus: {{per_year: 0.1, at: [2, 3]}}, line: {{per_year: 2}}}}
        protection:
          breaker: {{normal: 0.9, stuck: 0.1}}
          bus_relay: {{normal: 0.8, no_action: 0.2}}
          parallel_relay: {{normal: 0.95, false_trip: 0.05}}
          reclosing: {{succeeds: 0.75, fails: 0.25}}
        security:
          arrangement: single
          line_shares: {{line: 0.8, open_conductor: 0.1, cross_circuit: 0.1}}
          conductor_shares: {{3: 1}}
          generator_per_year: 0
          repair_h: {{line: 10, bus: 4}}
          criterion: {{horizon_s: 3}}
          {security}
        {more}
    """
    return write("s.yaml", text)


# How often bus 2, and with it bus 3, is lost. Each end of each line has 1 fault a year.
LINE_FAULTS_AT_2 = (
    4 * 0.8 * 0.1  # a stuck breaker at either end of either circuit clears that bus
    + 4 * 0.8 * 0.9 * 0.05  # a false trip of the other circuit
    + 4 * 0.1  # a fault across both
    + 0.9 * 0.1  # a stuck breaker at bus 2 for 2-3, whose cross-circuit share is plain faults
)
BUS_FAULTS = 0.1  # at each, whatever the protection does
# And bus 3 alone.
LINE_FAULTS_AT_3 = (
    2 * 0.9 * 0.9 * 0.25  # a permanent fault on 2-3; a transient one is reclosed
    + 2 * 0.1  # open conductors
    + 0.9 * 0.1  # a stuck breaker at bus 3
)
AT_2, AT_3 = LINE_FAULTS_AT_2 + BUS_FAULTS, LINE_FAULTS_AT_3 + BUS_FAULTS
HOURS_2, HOURS_3 = (10 * lines + 4 * BUS_FAULTS for lines in (LINE_FAULTS_AT_2, LINE_FAULTS_AT_3))


def by_hand(scale):
    """LOTS, its blackouts, PDLC, EDPNS and EDENS."""
    mw, mwh = 50 * AT_2 + 10 * AT_3, 50 * HOURS_2 + 10 * HOURS_3
    return approx([AT_2 + AT_3] * 3 + [scale * mw, scale * mwh])


def values(indices):
    return [index.value for key, index in vars(indices).items() if key != "bus"]


@pytest.mark.parametrize("exhaustive", [False, True])
def test_every_index_is_the_sum_by_hand(exhaustive):
    result = gridrisk.security(study(), exhaustive=exhaustive)
    assert values(result.indices) == by_hand(MEAN_SCALE)
    buses = {bus.bus: values(bus) for bus in result.buses}
    assert buses == {
        2: approx([AT_2, 28 * AT_2, 28 * HOURS_2]),
        3: approx([AT_2 + AT_3, 7 * (AT_2 + AT_3), 7 * (HOURS_2 + HOURS_3)]),
    }
    assert [buses[2][k] + buses[3][k] for k in (1, 2)] == approx(values(result.indices)[3:])
    # Each circuit: 2 x (0.08 + 0.036 + 0.1). Line 2-3: the rest of the line faults.
    assert {link.element: link.lots_per_year for link in result.weak_links} == approx(
        {"1-2:1": 0.432, "1-2:2": 0.432, "2-3:1": 0.785, "2": 0.1, "3": 0.1}
    )
    assert result.unassessed_per_year == 0


def test_the_deterministic_table_is_at_the_highest_load():
    result = gridrisk.security(study(), deterministic=True)
    rows = {f.id: (f.verdict, f.lost_load_mw) for f in result.faults}
    assert len(rows) == len(result.faults) and {f.load for f in result.faults} == {1}
    assert rows["line/1-2:2@2/3ph/permanent"] == rows["line/2-3:1@2/3ph/transient"] == ("stable", 0)
    assert rows["line/2-3:1@2/3ph/permanent"] == ("blackout", approx(10))
    assert rows["line/2-3:1@2/3ph/stuck-breaker"] == rows["bus/2/3ph/bus"] == ("blackout", 50)
    assert values(result.indices) == by_hand(1)


def test_a_single_bus_that_faults_is_blacked_out_though_it_has_no_load():
    (fault,) = gridrisk.security(
        "wscc9", deterministic=True, modes="bus",
        settings={"security.arrangement": "single", "faults.bus.at": [4], "faults.bus.per_year": 1,
                  "faults.shares": {"lg": 1}},
    ).events  # fmt: skip
    assert fault.opens == ["1-4:1", "4-5:1", "4-6:1"]
    assert fault.lots_per_year == approx(4 / 4.111 * 2 / 2.01)  # the relay and breakers work


def test_a_fault_that_lasts_too_long_fails_the_voltage_test():
    faults = gridrisk.security(study(), deterministic=True, low_for_s=0.4).faults
    low = {f.mode: f.low_voltage_s for f in faults if f.verdict == "low_voltage"}
    assert low == {"bus-protection": approx(0.5, abs=0.02)}  # relays look once a cycle


@pytest.mark.parametrize("arrangement", ["ring", "breaker-and-a-half"])
def test_the_events_of_each_element_add_up_to_its_fault_rate(arrangement):
    settings = {
        "security.arrangement": arrangement, "faults.line": {"per_year": 0.5},
        "faults.shares": {"lg": 0.7, "3ph": 0.3}, "security.towers": [["4-5", "4-6"]],
    }  # fmt: skip
    result = gridrisk.security("wscc9", deterministic=True, horizon_s=2.1, settings=settings)
    sums = defaultdict(float)
    for fault in result.faults:
        sums[fault.location, fault.element] += fault.per_year
    rates = {"line": 0.5, "bus": 0.01, "transformer": 0.02, "generator": 0.02}
    assert len(sums) == 6 + 9 + 3 + 3
    assert sums == approx({key: rates[key[0]] for key in sums})
    assert {f.mode for f in result.faults} == set(MODES) - {"false-trip"}  # no line has a parallel
    assert len({f.id for f in result.faults}) == len(result.faults)


NEAR_3 = 0.9 * 0.9 * 0.25 + 0.1 + 0.9 * 0.1 + BUS_FAULTS


@pytest.mark.parametrize(
    ("options", "lots"),
    [
        ({"areas": 2}, NEAR_3),
        ({"max_kv": 200}, NEAR_3),
        ({"min_kv": 200}, AT_2 + AT_3 - NEAR_3),
        ({"zones": 1}, 0.432),
        ({"areas": [1, 2], "modes": "bus-protection"}, 2 * 0.1 * 0.2),
        ({"modes": ["false-trip", "cross-circuit"]}, 4 * (0.036 + 0.1)),
    ],
)
def test_filters(options, lots):
    assert gridrisk.security(study(), **options).indices.lots_per_year.value == approx(lots)


def test_times_go_by_voltage_class_and_below_the_lowest_are_the_defaults():
    path = study(security="times: [{from_kv: 200, main_s: 0.08, backup_s: 0.4}]")
    faults = gridrisk.security(path, deterministic=True).faults
    assert {(f.bus, f.mode, f.clear_s) for f in faults if f.location == "bus"} == {
        (2, "bus", 0.08), (2, "stuck-breaker", 0.35), (2, "bus-protection", 0.4),
        (3, "bus", 0.12), (3, "stuck-breaker", 0.35), (3, "bus-protection", 0.5),
    }  # fmt: skip


def test_schemes_side_by_side():
    """With two breakers for each feeder, a stuck one costs no other, so only these still count."""
    change = "{substations: [{buses: [1, 2], arrangement: double-breaker}]}"
    path = study(f"factors: [{{name: two, cost: 3, changes: [{change}]}}]")
    base, scheme = gridrisk.security(path, compare=True).schemes
    assert values(base.indices) == by_hand(MEAN_SCALE)
    both = 4 * (0.036 + 0.1) + 0.1 * 0.2  # false trips, cross-circuit faults, bus 2's protection
    one_of_four = 0.1 * 0.8 * 0.1 / 4  # a fault on bus 2, with this feeder's breaker stuck
    only_3 = AT_3 + 0.9 * 0.1 + one_of_four
    mw = 50 * both + 10 * only_3 + 40 * one_of_four
    lots = both + only_3
    assert (scheme.name, scheme.cost) == ("two", 3)
    assert values(scheme.indices)[:4] == approx([lots, lots, lots + one_of_four, MEAN_SCALE * mw])


def test_a_second_study_makes_no_run():
    first, second = gridrisk.security(study()), gridrisk.security(study())
    assert first.work.simulations and not second.work.simulations
    assert second.indices == first.indices


def test_snapshots_weigh_as_load_levels_do():
    write_raw("light.raw", **GRID | {"load": "2,'1',1,1,1,20,0; 3,'1',1,1,1,5,0"})
    load = (
        "{snapshots: [{name: night, case: light.raw, probability: 0.6}, "
        "{name: day, case: case.raw, probability: 0.4}]}"
    )
    for deterministic in (False, True):
        result = gridrisk.security(study(load=load), deterministic=deterministic)
        assert values(result.indices) == by_hand(MEAN_SCALE)
    assert {fault.state for fault in result.faults} == {"night", "day"}


def test_a_level_with_no_power_flow_is_unassessed():
    """Over X = 0.26 pu, at most 190 MW can reach bus 2."""
    path = study(load="{levels: [{scale: 1, probability: 0.9}, {scale: 2, probability: 0.1}]}")
    weak = {"branch": GRID["branch"].replace("0.02;", "0.52;"), "load": "2,'1',1,1,1,110,0"}
    write_raw(**GRID | weak)
    result = gridrisk.security(path, modes=["bus", "bus-protection"])
    rate = 2 * 0.1 * (0.8 * 0.9 + 0.2)
    assert result.indices.lots_per_year.value == approx(0.9 * rate)
    assert result.unassessed_per_year == approx(0.1 * rate)


@pytest.mark.parametrize(
    ("security", "cause"),
    [
        ("times: [{from_kv: 0, main_s: 0.4}]", "breaker_failure_s is 0.35, which is before main_s"),
        ("towers: [[1-2, 1-3]]", "there is no branch 1-3"),
        ("towers: [[1-2, 2-1]]", "two lines that leave one bus"),
        ("event_trees: {bus: {mode: bus, clear: soon, opens: zone}}", "clear: input should be"),
    ],
)
def test_a_mistake_is_refused_at_its_line(security, cause):
    (problem,) = problems_of(gridrisk.security, study(security=security))
    assert problem.startswith("s.yaml:18: ") and cause in problem


def test_stages_cannot_shed_more_than_the_load():
    stage = "{below_pu: 0.9, after_s: 1, share: 0.8}"
    (problem,) = problems_of(
        gridrisk.security, study(security=f"under_voltage: [{stage}, {stage}]")
    )
    assert "under_voltage shed 1.6 times the load" in problem


def test_a_mistake_in_a_scheme_is_traced_to_it():
    path = study("factors: [{name: f, changes: [{security: {towers: [[1-2, 1-3]]}}]}]")
    (problem,) = problems_of(gridrisk.security, path, compare=True)
    assert problem.startswith("s.yaml:19: factor f: there is no branch 1-3")


def test_the_command_prints_the_indices():
    done = run_command("security", study(), "--deterministic")
    assert done.returncode == 0
    assert ["LOTS", "1.85"] in [line.split()[:2] for line in done.stdout.splitlines()]
