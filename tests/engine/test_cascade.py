"""Cascades, against sums and physics that can be worked out apart from the study."""

import json
import math
from dataclasses import asdict
from itertools import product

import networkx as nx
import pytest
from typer.testing import CliRunner

import gridrisk
from cases.opening import BUNDLED, open_case
from engine.studies.cascade.exposure import Exposure
from gridrisk._commands.root import app
from sim.transient.scenario import OpenBranch
from tests.support import problems_of, read_csv, simulator_for, write, write_raw

# Short, lossless and unrated, so that only connections and capacity decide what is lost.
RING = [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5), (1, 3), (2, 4), (2, 5)]
LOADS_MW = {3: 60, 4: 50, 5: 40}
UNITS = {"1:1": (1, 100, 0.05), "2:1": (2, 80, 0.1), "2:2": (2, 80, 0.1)}  # bus, Pmax, FOR
CHANCES = (1e-2, 8e-7, 1e-12)
STATIC = {"model": "static", "load": 1}


def write_study(raw, forced=(), dynamics="", **cascade):
    study = {"case": raw, "cascade": cascade}
    elements = [{"element": name, "unavailability": chance} for name, chance in forced]
    study["outages"] = {"unlisted": "never", "elements": elements}
    return write("study.yaml", json.dumps(study | ({"dynamics": dynamics} if dynamics else {})))


def unit(name, p_mw, most_mw, base_mva=100):
    bus, own = name.split(":")
    return f"{bus},'{own}',{p_mw},0,999,-999,1.0,0,{base_mva},0,0.3,0,0,1,1,100,{most_mw},0"


def ring(forced=True, **cascade):
    raw = write_raw(
        bus="1,'A',230,3; 2,'B',230,2; 3,'C',230,1; 4,'D',230,1; 5,'E',230,1",
        load=";".join(f"{bus},'1',1,1,1,{mw},0" for bus, mw in LOADS_MW.items()),
        generator=";".join(unit(name, 50, most) for name, (_, most, _) in UNITS.items()),
        branch=";".join(f"{a},{b},'1',0,0.01" for a, b in RING),
    )
    outages = [(name, chance) for name, (*_, chance) in UNITS.items() if forced]
    return write_study(raw, outages, **{"blackout_share": 0.25} | cascade)


def lost_in_ring_mw(first, bad_lines, bad_units):
    """A bad element trips if it touches a bus that the fault reaches through bad lines."""
    struck = nx.node_connected_component(nx.Graph([first, *bad_lines]), first[0])
    left = nx.Graph(x for x in RING if x != first and not (x in bad_lines and x[0] in struck))
    left.add_nodes_from(range(1, 6))
    running = [its for name, its in UNITS.items() if name not in bad_units or its[0] not in struck]
    return sum(
        max(sum(LOADS_MW.get(bus, 0) for bus in its) - sum(u[1] for u in running if u[0] in its), 0)
        for its in nx.connected_components(left)
    )


def exact_in_ring(hidden, forced=True, tested=None):
    """Sums over every state of every relay and unit."""
    blackout = lost_mw = 0.0
    for first in RING:
        chances = {line: hidden for line in RING if line not in (first, tested)}
        chances |= {name: chance for name, (*_, chance) in UNITS.items() if forced}
        for states in product((False, True), repeat=len(chances)):
            bad = {its for its, fails in zip(chances, states, strict=True) if fails}
            chance = math.prod(p if its in bad else 1 - p for its, p in chances.items()) / len(RING)
            mw = lost_in_ring_mw(first, bad & set(RING), bad)
            blackout, lost_mw = blackout + chance * (mw >= 0.25 * 150), lost_mw + chance * mw
    return blackout, lost_mw


def pair(indices):
    return indices.blackout_probability, indices.expected_lost_mw


@pytest.mark.parametrize("forced", [True, False])
def test_estimates_cover_the_exact_sums(forced):
    """Without forced outages, only hidden failures lose load: the sums go down to 1e-12."""
    study, seeds = ring(forced, enumerate_above=0.05 if forced else 0.001), 100
    exact = [exact_in_ring(chance, forced) for chance in CHANCES]
    gaps = []
    for seed in range(1, seeds + 1):
        result = gridrisk.cascade(study, hidden_failure=CHANCES, samples=900, seed=seed, **STATIC)
        found = [index for estimate in result.estimates for index in pair(estimate.indices)]
        sums = [value for both in exact for value in both]
        gaps.append([abs(x.value - y) / x.std_error for x, y in zip(found, sums, strict=True)])
        assert all(x.std_error < 0.2 * y for x, y in zip(found, sums, strict=True))
    assert max(gaps[0]) < 3
    for column in zip(*gaps, strict=True):
        # 95% of 100 has a standard deviation of 2.2.
        assert 89 <= sum(gap < 1.96 for gap in column) <= 99


def test_enumeration_alone_gives_the_sums_and_what_a_test_removes():
    result = gridrisk.cascade(ring(enumerate_above=1e-300), hidden_failure=CHANCES, **STATIC)
    for estimate, chance in zip(result.estimates, CHANCES, strict=True):
        assert (estimate.stopped, estimate.samples, estimate.unexplored_probability) == (
            "exact",
            0,
            0,
        )
        assert [x.value for x in pair(estimate.indices)] == pytest.approx(exact_in_ring(chance))
        assert not any(x.std_error for x in pair(estimate.indices))
    relay = result.relays[0]
    tested = tuple(map(int, relay.branch[:3].split("-")))
    removed = [
        a - b for a, b in zip(exact_in_ring(0.01), exact_in_ring(0.01, tested=tested), strict=True)
    ]
    assert [x.value for x in pair(relay)] == pytest.approx(removed)
    by_line = [row.blackout_probability.value for row in result.lines]
    assert sum(by_line) / len(RING) == pytest.approx(result.indices.blackout_probability.value)
    # Both units at bus 2 are exposed by any of its four lines, and 100 MW are left for 150.
    assert result.paths[0].failures == ["machine 2:1", "machine 2:2"]
    assert result.paths[0].lost_mw == pytest.approx(50)


def test_the_sum_lies_within_the_unexplored_probability():
    result = gridrisk.cascade(ring(enumerate_above=0.05), hidden_failure=0.3, samples=6, **STATIC)
    assert 0.1 < result.estimates[0].unexplored_probability < 1
    told = sum(path.probability for path in result.paths) / len(RING)
    assert told <= exact_in_ring(0.3)[0]


def test_another_probability_only_reweighs():
    study = ring()
    first = gridrisk.cascade(study, hidden_failure=1e-2, **STATIC)
    again = gridrisk.cascade(study, hidden_failure=3e-5, **STATIC)
    assert first.work.simulations == again.work.reused > 0 == again.work.simulations
    assert again.indices == gridrisk.cascade(study, hidden_failure=3e-5, kb=None, **STATIC).indices
    # Many paths end in one state, which is solved once.
    assert first.work.simulations < first.estimates[0].samples / 2


def test_with_nothing_to_fail_it_is_the_single_outage():
    settings = {
        "outages.unlisted": "never",
        "cascade.trip_loading": 1000,
        "static.pickup": "shared",
    }
    study = write_study(write("copy.raw", (BUNDLED / "rbts.raw").read_text()))
    single = gridrisk.static(study, curve=False, settings=settings).contingencies
    result = gridrisk.cascade(study, hidden_failure=0, settings=settings, **STATIC)
    assert {row.line: row.expected_lost_mw.value for row in result.lines} == pytest.approx(
        {row.element: row.lost_load_mw for row in single}
    )
    # Only the radial line to bus 6 loses load: its 20 MW, in one of nine faults.
    assert asdict(result.indices.expected_lost_mw) == pytest.approx(
        {"value": 20 / 9, "std_error": 0}
    )


def corridor(rating_mva=50, x_pu=0.03, load_mw=130, most_mw=300, **cascade):
    """Three circuits from a plant to a load."""
    raw = write_raw(
        bus="1,'A',230,3; 2,'B',230,1",
        load=f"2,'1',1,1,1,{load_mw},0",
        generator=unit("1:1", load_mw, most_mw),
        branch=";".join(f"1,2,'{k}',0,{x_pu},0,{rating_mva}" for k in (1, 2, 3)),
    )
    return write_study(raw, **cascade)


def test_overloads_trip_in_turn():
    """Two circuits carry 65 MW each, which is over 125% of 50. At 0.9, 58.5 MW is not."""
    result = gridrisk.cascade(corridor(), hidden_failure=0, model="static", load=[0.9, 1])
    assert [x.blackout_probability.value for x in result.estimates[0].loads] == pytest.approx(
        [0, 1]
    )
    assert result.critical_load == 1
    assert result.paths[0].steps == [
        "1-2:1 is faulted, and opens.",
        "1-2:2 is at 130% of its rating, and trips.",
        "1-2:3 is at 260% of its rating, and trips.",
        "Load is cut off or shed: 130 MW so far.",
    ]
    # Either of the two hidden failures then overloads the last circuit.
    result = gridrisk.cascade(corridor(), hidden_failure=1e-12, model="static", load=0.9)
    assert result.indices.blackout_probability.value == pytest.approx(2e-12, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("grid", "reason"),
    [
        (
            {"most_mw": 150, "rating_mva": 0},
            "it needs 195 MW with losses, and the machines have 150",
        ),
        ({}, "with nothing out, 1-2:1 is at 130% of its rating"),
        ({"x_pu": 0.9, "rating_mva": 0}, "does not converge"),  # the limit is 1 / (2 X) = 167 MW
    ],
)
def test_a_load_that_cannot_be_served_is_no_cascade(grid, reason):
    study = corridor(**grid)
    result = gridrisk.cascade(study, model="static", load=[0.5, 1.5])
    (level,) = result.unserved_loads
    assert level.load == 1.5
    assert reason in level.reason
    assert (
        result.indices.blackout_probability
        == gridrisk.cascade(study, model="static", load=0.5).indices.blackout_probability
    )
    assert gridrisk.cascade(study, model="static", load=1.5).indices is None
    assert "cannot be served" in CliRunner().invoke(app, ["cascade", study, "--load", "1.5"]).output


def test_a_voltage_collapse_takes_only_the_buses_that_sag():
    """One circuit of 0.6 pu can carry 1 / (2 X) = 83 MW to bus 3, and not its 100."""
    raw = write_raw(
        bus="1,'A',230,3; 2,'B',230,1; 3,'C',230,1",
        load="2,'1',1,1,1,400,0; 3,'1',1,1,1,100,0",
        generator=unit("1:1", 500, 900),
        branch="1,2,'1',0,0.01; 1,3,'1',0,0.6; 1,3,'2',0,0.6",
    )
    result = gridrisk.cascade(write_study(raw), hidden_failure=0, lines="3-1", **STATIC)
    assert result.indices.expected_lost_mw.value == pytest.approx(100)
    assert "The voltage collapses at bus 3." in result.paths[0].steps


def test_what_an_opening_exposes():
    raw = write_raw(
        bus="1,'A',230,3; 2,'B',230,1; 3,'C',230,1; 4,'G',20,2",
        generator=f"{unit('1:1', 0, 100)}; {unit('4:1', 0, 100)}",
        branch="1,2,'1',0,0.1; 2,3,'1',0,0.1",
        transformer="4,3,0,'1',1,1,1; 0,0.1,100; 1.0; 1.0",
    )
    exposure = Exposure(open_case(raw).case)
    assert exposure.exposed_by("1-2:1") == ("2-3:1", "machine 1:1")
    assert exposure.exposed_by("2-3:1") == ("1-2:1", "4-3:1", "machine 4:1")


def two_plants(rating_mva=0, **cascade):
    """A 90 MW plant sends its output over two circuits, to a load beside a stiff one of 150 MW."""
    raw = write_raw(
        bus="1,'A',230,2; 2,'B',230,3",
        load="2,'1',1,1,1,200,0",
        generator=f"{unit('1:1', 90, 100)}; {unit('2:1', 110, 150, 5000)}",
        branch=";".join(f"1,2,'{k}',0,0.2,0,{rating_mva}" for k in (1, 2)),
    )
    dyr = write("case.dyr", "1 'GENCLS' 1 3 0 /\n2 'GENCLS' 1 10 0 /\n")
    return write_study(raw, dynamics=dyr, **cascade)


def test_only_the_dynamic_model_sees_a_machine_fall_out_of_step():
    """Even with no power out, the rotor turns only 0.5 · 377 · 0.9 / 6 · 0.05² = 4° in 50 ms."""
    quick = gridrisk.cascade(two_plants(clear_s=0.05), hidden_failure=0, load=1)
    assert [its.indices.expected_lost_mw.value for its in quick.estimates] == [0, 0]
    slow = gridrisk.cascade(two_plants(clear_s=0.6), hidden_failure=0, load=1)
    lost_mw = {its.model: its.indices.expected_lost_mw.value for its in slow.estimates}
    assert lost_mw == pytest.approx({"static": 0, "dynamic": 200 - 150})
    assert slow.paths[0].steps[1] == "Machine 1:1 falls out of step."


def test_a_later_stage_goes_on_from_the_earlier_one():
    """The second circuit overloads. The plant is then alone, and overspeeds until it trips."""
    study = two_plants(rating_mva=60, clear_s=0.05)
    settings = {"security.machine_trips": {"below_pu": 0.9, "above_pu": 1.02, "after_s": 0.5}}
    result = gridrisk.cascade(study, hidden_failure=0, load=1, model="dynamic", settings=settings)
    assert result.paths[0].steps[1].startswith("1-2:2 is at 15")
    assert result.paths[0].steps[2:] == [
        "Machine 1:1 trips on frequency.",
        "Load is cut off or shed: 50 MW so far.",
    ]


def test_a_longer_run_repeats_the_shorter():
    simulator, first = simulator_for("wscc9"), [OpenBranch(0.1, "5-7:1")]
    short = simulator.trace(first, 1.0, 1.01)
    longer = simulator.trace([*first, OpenBranch(1.01, "6-9:1")], 1.0, 2.0)
    assert (longer.voltage_pu[: len(short.time_s)] == short.voltage_pu).all()


def test_a_seed_gives_one_result_on_any_number_of_workers():
    def figures(**options):
        result = gridrisk.cascade(
            "rts79", load=1, lines=["14-16", "18-21"], samples=90, kb=None, **options
        )
        return asdict(result) | {"work": None}

    assert figures(workers=1) == figures(workers=3) != figures(seed=2)


def test_relays_are_offered_to_next_and_factors():
    study = ring(forced=False, hidden_failure=0.01)
    settings = {"load.levels": [{"scale": 1, "probability": 1}]}
    assert "cascade" in [piece.subject for piece in gridrisk.next(study).advice]
    relay = gridrisk.cascade(study, settings=settings).relays[0]
    (piece,) = (x for x in gridrisk.next(study).advice if x.action == "test-relays")
    assert (piece.subject, piece.command) == (
        relay.branch,
        f"gridrisk factors {study} --by cascade",
    )
    best = gridrisk.compare(study, by="cascade", settings=settings).factors[0]
    assert (best.name, best.simulations) == (f"test the relays of {relay.branch}", 0)
    assert best.risk_removed == pytest.approx(len(RING) * relay.expected_lost_mw.value)
    assert piece in gridrisk.next(study).advice


def test_rules_pick_the_sensitive_lines():
    rules = write(
        "rules.yaml",
        """
        rules:
          - id: mine
            reason: It is ours.
            when: [{initial_line: {line: "1-2:1"}}]
            then: [{sensitive: {}}]
        """,
    )
    result = gridrisk.cascade(ring(), rules=rules, builtin_rules=False, **STATIC)
    assert [(row.line, row.rules) for row in result.sensitive_lines] == [("1-2:1", ["mine"])]
    assert result.reasons == {"mine": "It is ours."}


def test_the_command():
    arguments = ["cascade", ring(), "--hidden-failure", "8e-7", "--samples", "50", "--seed", "3"]
    done = CliRunner().invoke(app, [*arguments, "--model", "static", "--json", "--csv", "out.csv"])
    result = json.loads(done.stdout)
    assert result["estimates"][0]["samples"] == 50
    assert [row["line"] for row in read_csv("out.csv")] == [row["line"] for row in result["lines"]]
    assert "A line fault loses 25% of the load" in CliRunner().invoke(app, arguments).output


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hidden_failure": 1.5}, "--hidden-failure must be from 0 to 1"),
        ({"hidden_failure": math.nan}, "--hidden-failure must be from 0 to 1"),
        ({"model": "dinamic"}, "did you mean 'dynamic'"),
        ({"lines": "1-4"}, "there is no branch 1-4"),
        ({"samples": 10**9}, "--samples must be at most"),
        ({"settings": {"cascade.relays": {"9-9": 0}}}, "there is no branch 9-9"),
    ],
)
def test_bad_options(options, words):
    assert words in problems_of(gridrisk.cascade, ring(), **options)[0]


def test_samples_that_find_nothing_do_not_make_a_figure_exact():
    result = gridrisk.cascade("rts79", model="static", load=0.7, lines="1-2", samples=2)
    assert result.estimates[0].unexplored_probability > 0
    assert result.indices.blackout_probability.std_error > 0
