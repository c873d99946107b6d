"""Current ratings, fixed loads, dispatchable loads and pumps mean the same in every study."""

import math

import pytest

import gridrisk
from cases.opening import open_case
from engine.operating.states import operating_states
from engine.setup.context import new_context
from engine.setup.options import Options
from sim.transient.fingerprint import network_fingerprint
from tests.support import write, write_raw

UNIT = "{},'{}',{},0,999,-999,1.0,0,100,0,0.3,0,0,1,1,100,{}"
SLACK = UNIT.format(1, 1, 0, 300)
FIXED = "2,'F',1,1,1,{},0,0,0,0,0,1,0"


def grid(units=(), header="0,100,33,0,0,60", **sections):
    given = {
        "bus": "1,'A',230,3; 2,'B',230,2",
        "load": "2,'1',1,1,1,100",
        "generator": ";".join([SLACK, *(UNIT.format(2, *unit) for unit in units)]),
        "branch": "1,2,'1',0,0.1",
    }
    return write_raw(header=header, **given | sections)


def rated(codes):
    """200 MW leave 0.9 pu, by a line rated 200 and a transformer rated 400."""
    return grid(
        header=f"0,100,33,{codes},60",
        load="2,'1',1,1,1,200",
        generator="1,'1',0,0,999,-999,0.9",
        branch="1,2,'L',0,0.1,0,200",
        transformer="1,2,0,'T'; 0,0.1; 1,0,0,400; 1",
    )


@pytest.mark.parametrize("codes", ["0,0", "0,1", "1,0", "-1,1"])
def test_a_current_rating_is_compared_with_the_current(codes):
    vm_pu = math.sqrt(0.81 / 2 + math.sqrt(0.81**2 / 4 - 0.2**2))
    current_mva = 200 / vm_pu
    by_current = [int(code) > 0 for code in codes.split(",")]
    transformer, line = (current_mva * (1 if flag else 0.9) for flag in by_current)
    rows = {row.element: row for row in gridrisk.static(rated(codes), curve=False).contingencies}
    assert rows["1-2:T"].highest_loading == pytest.approx(line / 200)
    assert rows["1-2:L"].highest_loading == pytest.approx(transformer / 400)


def test_what_changes_an_answer_changes_the_key_of_stored_results():
    keys = {network_fingerprint(open_case(rated(codes)).case) for codes in ("0,0", "0,1", "1,0")}
    for sections in (
        {"load": "2,'F',1,1,1,100"},
        {"load": FIXED.format(100)},
        {"facts": "'S',2,0,1,0,0,1.0,50"},
        {"facts": "'S',2,0,1,0,0,1.0,60"},
    ):
        keys.add(network_fingerprint(open_case(grid(**sections)).case))
    assert len(keys) == 7


def test_a_level_leaves_fixed_loads_and_pumps_alone_and_generation_follows_what_is_left():
    raw = grid([("G", 150, 200), ("P", -40, 50)], load=f"2,'1',1,1,1,100; {FIXED.format(60)}")
    outputs = [m.p_mw for m in gridrisk.powerflow(raw, load=0.5).machines]
    assert outputs == pytest.approx([0.75 * 50, 0.75 * 150, -40])  # 150 MW are left of 200


def test_a_fixed_load_is_load_that_can_be_lost():
    (row,) = gridrisk.static(grid(load=FIXED.format(60)), load=0.5, curve=False).contingencies
    assert row.lost_load_mw == pytest.approx(60)


@pytest.mark.parametrize("level", ["generation", "composite"])
@pytest.mark.parametrize(
    "sections", [{"units": [("P", -60, 80)]}, {"load": f"2,'1',1,1,1,100; {FIXED.format(60)}"}]
)
def test_adequacy_serves_fixed_loads_and_pumps_in_full(sections, level):
    study = write(
        "study.yaml",
        f"""
        case: {grid(**sections)}
        outages: {{unlisted: never, elements: [{{element: "1:1", unavailability: 0.1}}]}}
        """,
    )
    result = gridrisk.adequacy(study, level=level, peak=True, load=0.5)
    assert (result.installed_mw, result.peak_mw) == pytest.approx((300, 110))
    assert result.indices.edns_mw.value == pytest.approx(0.1 * 110)


@pytest.mark.parametrize(
    ("units", "lost_mw"), [([("P", -40, 500)], 100), ([("P", -40, 500), ("G", 50, 120)], 20)]
)
def test_a_pump_does_not_carry_an_island(units, lost_mw):
    (row,) = gridrisk.static(grid(units), curve=False).contingencies
    assert (row.lost_load_mw, row.lost_generation_mw) == pytest.approx((lost_mw, 0))


def test_a_pump_takes_no_share_of_lost_generation():
    raw = grid([("P", -40, 500), ("G", 50, 50)], branch="1,2,'1',0,0.001,0,100")
    study = write("study.yaml", f"{{case: {raw}, static: {{pickup: shared}}}}")
    rows = {
        r.element: r for r in gridrisk.static(study, generators=True, curve=False).contingencies
    }
    assert rows["machine 2:G"].highest_loading == pytest.approx(1.4, abs=1e-4)
    assert rows["machine 2:P"].lost_generation_mw == 0


def test_a_pump_on_the_swing_bus_takes_none_of_the_balance():
    raw = grid(generator=f"{SLACK}; {UNIT.format(1, 'P', -40, 50)}")
    assert [m.p_mw for m in gridrisk.powerflow(raw).machines] == pytest.approx([140, -40])


def with_history(heading, raw):
    write("load.csv", f"time,{heading}\n2024-01-01 00:00,160\n2024-01-01 01:00,110\n")
    return write("study.yaml", f"{{case: {raw}, load: {{history: {{file: load.csv}}}}}}")


@pytest.mark.parametrize("heading", ["total MW", "bus 2"])
def test_a_history_includes_the_fixed_loads(heading):
    study = with_history(heading, grid(load=f"2,'1',1,1,1,100; {FIXED.format(60)}"))
    (state,) = operating_states(new_context(Options(study))).assessed
    assert [level.scale for level in state.levels] == [0.5, 1]
    assert gridrisk.adequacy(study).peak_mw == pytest.approx(160)


def test_a_bus_with_only_fixed_loads_follows_its_own_history():
    study = with_history("bus 2", grid(load=FIXED.format(200)))
    (state,) = operating_states(new_context(Options(study))).assessed
    assert [load.scales for load in state.context.case.loads] == [True]
    assert gridrisk.adequacy(study).peak_mw == pytest.approx(160)


def matpower(name, load, more):
    bus = "0 0 1 1 0 230 1 1.1 0.9;"
    text = f"""
    mpc.baseMVA = 100;
    mpc.bus = [1 3 0 0 {bus} 2 2 {load} {bus}];
    mpc.gen = [1 0 0 999 -999 1 100 1 200 0; {more}];
    mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1];
    """
    return write(name, text)


def test_a_dispatchable_load_is_the_same_as_a_load():
    cases = (
        matpower("a.m", "100 20", "2 -50 -10 0 -10 1 100 1 0 -50"),
        matpower("b.m", "150 30", ""),
    )
    flows = [gridrisk.powerflow(case, load=0.7) for case in cases]
    ours, plain = ([(m.machine, m.p_mw, m.q_mvar) for m in flow.machines] for flow in flows)
    assert len(ours) == 1
    assert ours[0] == pytest.approx(plain[0])
    ours, plain = (gridrisk.adequacy(case).indices.edns_mw.value for case in cases)
    assert ours == pytest.approx(plain)


def test_in_matpower_the_last_set_point_stands():
    unit = "2 0 0 {0} -{0} {1} 100 1 50 0;"
    units = unit.format(99, 1.0) + unit.format(99, 1.05) + unit.format(0, 0.95)
    result = gridrisk.powerflow(matpower("a.m", "0 0", units))
    assert result.buses[1].vm_pu == pytest.approx(1.05)
    assert any("2:1 (1 pu at bus 2) follows machine 2:2" in text for text in result.assumptions)


@pytest.mark.parametrize(("p_mw", "installed_mw"), [(-2, 500), (-20, 300)])
def test_a_unit_that_only_covers_its_losses_keeps_its_capacity(p_mw, installed_mw):
    result = gridrisk.adequacy(grid([("C", p_mw, 200)]), peak=True)
    assert result.installed_mw == installed_mw
    assert any("200 MW of capacity" in text for text in result.warnings) == (p_mw == -20)


def linked(sender, **sections):
    """A VSC line brings 100 MW to the 150 MW at bus 2, whose own area has 60 MW."""
    ends = f"{sender},1,1,300,1.0,0,0,0,400,0,1,100,-100; 2,2,1,100,1.0,0,0,0,400,0,1,100,-100"
    given = {
        "bus": "1,'A',230,3,1; 2,'B',230,1,1; 3,'C',230,3,2",
        "load": "2,'1',1,1,1,150",
        "generator": f"{UNIT.format(1, 1, 50, 60)}; {UNIT.format(3, 1, 100, 120)}",
        "vsc": f"'V',1,0; {ends}",
    }
    outages = "{unlisted: never, elements: [{element: '3:1', unavailability: 0.1}]}"
    return write("study.yaml", f"{{case: {grid(**given | sections)}, outages: {outages}}}")


@pytest.mark.parametrize("level", ["generation", "composite", "areas"])
def test_a_dc_line_delivers_only_what_its_sending_end_has(level):
    result = gridrisk.adequacy(linked(3), level=level, peak=True)
    assert (result.installed_mw, result.peak_mw) == (180, 150)
    assert result.indices.lolp.value == pytest.approx(0.1)
    assert {row.bus: row.edns_mw.value for row in result.buses} == pytest.approx({2: 9})


def test_a_dc_line_carries_no_more_than_its_schedule():
    """With the plant in service, 170 - 60 - 100 MW are short. Without it, 110 are."""
    result = gridrisk.adequacy(linked(3, load="2,'1',1,1,1,170"), level="composite", peak=True)
    assert result.indices.edns_mw.value == pytest.approx(0.9 * 10 + 0.1 * 110)
