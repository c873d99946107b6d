"""What faults and stuck breakers remove, against stations worked out on paper."""

from pathlib import Path

import pytest

import gridrisk
from engine.contingencies.stations.layouts import stations_of
from engine.contingencies.stations.zones import ProtectionZones
from engine.setup.context import new_context
from engine.setup.options import Options
from tests.support import problems_of, two_bus_raw, write, write_raw

# Bus 1 is a hub with six lines, which the tables below call a to f.
LINES = {letter: f"1-{bus}:1" for bus, letter in enumerate("abcdef", 2)}
RAW_14 = "public/grids/powsybl/IEEE_14_bus_nodeBreaker_rev35.raw"


def zones_of(path):
    context = new_context(Options(str(path)))
    return ProtectionZones(context.case, stations_of(context))


def hub(layout):
    write_raw(
        bus="1,'HUB',230; 2,'A',230,3;" + ";".join(f"{k},'',230" for k in range(3, 8)),
        generator="2,'1',0,0,999,-999,1.0,0,100,0,0.3",
        branch=";".join(f"1,{k},'1',0,0.1" for k in range(2, 8)),
    )
    return zones_of(write("s.yaml", f"case: case.raw\nsubstations: [{{bus: 1, {layout}}}]"))


def arranged(arrangement):
    return hub(f"arrangement: {arrangement}, order: [1-2, 1-3, 1-4, 1-5, 1-6, 1-7]")


def removed(zones, faulted, how):
    """As "W1.Q1=a W2.Q3=b/cd": at each busbar and breaker, the lines lost and any split off."""
    removals = zones.trip_sets(1, [LINES[letter] for letter in faulted], how)
    assert sum(removal.share for removal in removals) == pytest.approx(1)
    text = " ".join(f"{at}={''.join(opens)}" for at, _, opens in removals)
    for old, new in (*((name, k) for k, name in LINES.items()), ("split 1: ", "/"), (" & ", "")):
        text = text.replace(old, new)
    return text.removeprefix("=")


TWO_SECTIONS = (  # W1 has a, b and c, and Q7 is the coupler
    "W1=abc W2=def",
    "W1.Q1=abc W1.Q2=abc W1.Q3=abc W1.Q7=abcdef W2.Q4=def W2.Q5=def W2.Q6=def W2.Q7=abcdef",
    "abcdef",
    "abc",
)
# A bus fault; that with a stuck breaker; that with no protection; a stuck breaker for a fault on a.
ON_PAPER = {
    "single": ("abcdef", "abcdef", "abcdef", "abcdef"),
    "sectionalised": TWO_SECTIONS,
    "double": TWO_SECTIONS,
    "double-breaker": (
        "",
        "W1.Q1=a W1.Q3=b W1.Q5=c W1.Q7=d W1.Q9=e W1.Q11=f "
        "W2.Q2=a W2.Q4=b W2.Q6=c W2.Q8=d W2.Q10=e W2.Q12=f",
        "abcdef",
        "a",
    ),
    "ring": (  # a -Q1- b -Q2- c -Q3- d -Q4- e -Q5- f -Q6- a
        "a=a b=b c=c d=d e=e f=f",
        "a.Q1=ab a.Q6=af b.Q1=ab b.Q2=bc c.Q2=bc c.Q3=cd "
        "d.Q3=cd d.Q4=de e.Q4=de e.Q5=ef f.Q5=ef f.Q6=af",
        "a=abf b=abc c=bcd d=cde e=def f=aef",
        "Q1=ab Q6=af",
    ),
    "breaker-and-a-half": (  # W1 -Q1- a -Q2- b -Q3- W2, then c and d, then e and f
        "",
        "W1.Q1=a W1.Q4=c W1.Q7=e W2.Q3=b W2.Q6=d W2.Q9=f",
        "W1=ace W2=bdf",
        "Q1=a Q2=ab",
    ),
}


@pytest.mark.parametrize("arrangement", ON_PAPER)
def test_each_arrangement_loses_what_it_does_on_paper(arrangement):
    zones = arranged(arrangement)
    faults = [("", "zone"), ("", "stuck"), ("", "backup"), ("a", "stuck")]
    assert tuple(removed(zones, *fault) for fault in faults) == ON_PAPER[arrangement]
    assert [removed(zones, line, "zone") for line in LINES] == list(LINES)


def test_a_ring_that_is_opened_twice_splits():
    ring = arranged("ring")
    assert removed(ring, "ad", "zone") == "ad/ef"
    assert removed(ring, "ac", "zone") == "abc"  # b is left with nothing to feed


def test_the_middle_of_three_sections_parts_the_other_two():
    zones = hub(
        "breakers: {K1: [L, M], K2: [M, R], 1: [L, a], 2: [L, b], 3: [M, c], 4: [R, d], 5: [R, e], "
        "6: [R, f]}, feeders: {a: 1-2, b: 1-3, c: 1-4, d: 1-5, e: 1-6, f: 7-1}"
    )
    assert removed(zones, "", "zone") == "L=ab M=c/ab R=def"
    assert removed(zones, "c", "stuck") == "c/ab"
    assert removed(zones, "", "backup") == "L=abc M=abcdef R=cdef"


@pytest.mark.parametrize(
    ("layout", "bus_faults"),
    [
        # A busbar, though one feeder is on it with no breaker.
        ("breakers: {1: [W, b], 2: [W, c], 3: [W, d]}, "
         "feeders: {W: 1-2, b: 1-3, c: 1-4, d: [1-5, 1-6, 1-7]}", "W=abc d=def"),
        # A ring, though a corner has several feeders.
        ("breakers: {1: [P, Q], 2: [Q, R], 3: [R, P]}, "
         "feeders: {P: 1-2, Q: 1-3, R: [1-4, 1-5, 1-6, 1-7]}", "P=a Q=b R=cdef"),
    ],
)  # fmt: skip
def test_busbars_are_recognised(layout, bus_faults):
    assert removed(hub(layout), "", "zone") == bus_faults


def test_a_line_with_its_reactor_is_no_busbar():
    study = """
        case: rts79
        substations:
          - bus: 6
            breakers: {QF1: [W1, a], QF2: [a, b], QF3: [b, W2], QF4: [W1, c], QF5: [c, W2]}
            feeders: {a: 2-6, b: load, c: [6-10, shunt]}
    """
    zones = zones_of(write("s.yaml", study))
    assert zones.trip_sets(6, [], "zone") == [("", 1, ())]
    assert zones.trip_sets(10, ["6-10:1"], "zone") == [("", 1, ("6-10:1", "shunt 6:1"))]


def test_a_multi_section_line_is_one_zone():
    two_bus_raw(
        bus="1,'A',230,2; 2,'B',230,3; 3,'JOINT',230",
        branch="1,2,'1',0,0.4; 1,3,'1',0,0.2; 3,2,'1',0,0.2",
        multi_section="1,2,'&1',1,3",
    )
    study = "case: case.raw\nsubstations:\n- {%s, arrangement: single}"
    zones, whole = zones_of(write("s.yaml", study % "from_kv: 0")), ("1-3:1", "3-2:1")
    assert zones.trip_sets(1, ["1-3:1"], "zone") == [("", 1, whole)]
    assert zones.trip_sets(3, [], "zone") == zones.trip_sets(3, [], "stuck") == [("", 1, whole)]
    assert zones.trip_sets(1, ["1-3:1"], "stuck")[0].opens == ("1-2:1", *whole, "machine 1:1")

    dyr = write("a.dyr", "1 'GENCLS' 1 3 0 /\n2 'GENCLS' 1 0 0 /")
    result = gridrisk.security("s.yaml", dyr=dyr, deterministic=True)
    false_trips = {(f.element, f.bus): f.opens for f in result.faults if f.mode == "false-trip"}
    assert false_trips["1-3:1", 1] == false_trips["1-2:1", 2] == ["1-2:1", *whole]
    assert not result.unassessed_per_year
    assert problems_of(zones_of, write("s.yaml", study % "bus: 3")) == [
        "s.yaml:3: bus 3 is a joint of a multi-section line, so it has no breakers"
    ]


def test_the_substations_of_a_public_raw_file(shared):
    """Bus 2 has 1-2, the machine and the load on N1, and its other lines on N2."""
    zones = zones_of(shared / RAW_14)
    first, second = ("1-2:1", "load 2:1", "machine 2:1"), ("2-3:1", "2-4:1", "2-5:1")
    assert zones.trip_sets(2, [], "zone") == [("N1", 0.5, first), ("N2", 0.5, second)]
    assert zones.trip_sets(2, ["2-4:1"], "stuck") == [("", 1, second)]
    stuck = {at: set(opens) for at, _, opens in zones.trip_sets(2, [], "stuck")}
    assert stuck["N1.N1-N2:1"] == stuck["N2.N1-N2:1"] == {*first, *second}
    assert zones.trip_sets(1, [], "zone") == [
        ("N1", 0.5, ("1-2:1",)),
        ("N2", 0.5, ("1-5:1", "machine 1:1")),
    ]


# Busbars 1 and 2 are coupled. 1-2:1 reaches 1 through a breaker and two disconnectors, and its
# breaker to 2 is open. 1-2:2 and the transformer are on 2. Node 8 is the bay of a line that is
# out, and 9 and 10 are isolated. At bus 3, the load is on the winding with only a disconnector.
RAW_35 = """
0, 100.0, 35, 0, 0, 60.0
title

0 / system-wide
1,'A',230,1
2,'B',230,3
3,'C',110,1
4,'D',20,1
0 / bus
3,'1',1,1,1,20,5
0 / load
0 / shunt
2,'1',0,0,999,-999,1.0,0,0,100,0,0.3
0 / generator
1,2,'1',0,0.2
1,2,'2',0,0.2
1,2,'3',0,0.2,0,'',0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
0 / branch
0 / switching device
1,3,4,'1',1,1,1
0,0.1,100,0,0.1,100,0,0.1,100
1.0
1.0
1.0
{ends}
1,'STATION',0,0,0.1
{nodes}
11,'',3,1
12,'',3,1
0 / nodes
1,2,'1','',2,1
1,3,'1','',3,1
3,4,'1','',2,1
4,5,'1','',3,1
2,5,'1','',2,0
2,6,'1','',2,1
2,7,'1','',2,1
1,8,'1','',2,1
9,10,'1','',2,1
11,12,'1','',3,1
0 / devices
1,5,'B',2,'1'
1,6,'B',2,'2'
1,8,'B',2,'3'
1,7,'3',4,3,'1'
3,11,'3',1,4,'1'
3,12,'L','1'
0 / terminals
0 / substations
Q
""".format(ends="\n".join(["0"] * 14), nodes="\n".join(f"{k},'',1,1" for k in range(1, 11)))


def test_disconnectors_open_breakers_and_three_windings_in_a_raw_file():
    zones, unit = zones_of(write("s.raw", RAW_35)), "1-3-4:1"
    assert zones.trip_sets(1, [], "zone") == [("N1", 0.5, ("1-2:1",)), ("N2", 0.5, ("1-2:2", unit))]
    assert zones.trip_sets(1, ["1-2:1"], "stuck") == [("", 1, ("1-2:1",))]
    assert zones.trip_sets(1, [unit], "stuck") == [("", 1, ("1-2:2", unit, "load 3:1"))]
    assert zones.trip_sets(3, [], "zone") == [("", 1, (unit, "load 3:1"))]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("1,6,'B',2,'2'", "1,6,'B',4,'2'", "1,6,'B',4", "there is no branch 1-4:2"),
        ("1,6,'B',2,'2'", "1,66,'B',2,'2'", "1,66", "node 66 is not in this substation"),
        ("2,6,'1','',2,1", "2,6,'1','',2,0", "1,'STATION'", "it leaves 1-2:2 unconnected"),
    ],
)
def test_a_wrong_layout_in_a_raw_file_is_refused_at_its_line(old, new, line, cause):
    lines = Path(write("s.raw", RAW_35.replace(old, new))).read_text().split("\n")
    number = next(k for k, text in enumerate(lines, 1) if text.startswith(line))
    problem = problems_of(zones_of, "s.raw")[0]
    assert problem.startswith(f"s.raw:{number}: ") and problem.endswith(cause)


@pytest.mark.parametrize(
    ("entry", "line", "cause"),
    [
        ("arrangement: ring\n  order: [4-5, load]", 3, "it leaves 5-7:1 unconnected"),
        ("arrangement: ring\n  order: [4-5, load,\n    5-8]", 6, "there is no branch 5-8"),
        ("arrangement: ring\n  order: [4-5, lod, 5-7]", 5, "'lod' is not a feeder: bus 5 has"),
        ("breakers: {1: [x, y]}\n  feeders: {a: [4-5, 5-7, load]}", 3, "no feeder reaches node x"),
        ("breakers: {1: [a]}\n  feeders: {a: [4-5, 5-7, load]}", 4, "a breaker joins two nodes"),
        ("arrangement: ring\n  order: [4-5, load, 7-8]", 5, "there is no 7-8 here"),
        ("arrangement: ring\n  order: [4-5, load, 5-7, 5-4]", 5, "4-5:1 is named twice"),
        ("breakers: {1: [a, b]}\n  feeders: {a: 4-5, b: 5-7, c: load}", 3, "load 5:1 unconnected"),
        ("breakers: {1: [a, b]}\n  feeders:\n    a: [4-5, load]\n    b: 5-7:2", 7, "branch 5-7:2"),
    ],
)
def test_a_wrong_layout_in_a_study_is_refused_at_its_line(entry, line, cause):
    study = write("s.yaml", f"case: wscc9\nsubstations:\n- bus: 5\n  {entry}\n")
    for command in (gridrisk.assess, gridrisk.security):
        (problem,) = problems_of(command, study)
        assert problem.startswith(f"s.yaml:{line}: ") and cause in problem


AT_PEAK = "case: wscc9\nload: {levels: [{scale: 1, probability: 1}]}\n"
RING = "substations: [{bus: 7, arrangement: ring, order: [2-7, 5-7, 7-8]}]"


def test_assess_and_why_use_the_layout():
    study = write("s.yaml", AT_PEAK + RING)
    events = gridrisk.assess(study, top=0, all_events=True, exhaustive=True).events
    stuck = [e for e in events if e.id.startswith("line/5-7:1@7/3ph") and e.clear_s == 0.35]
    assert {e.id[-2:]: e.opens for e in stuck} == {
        "Q1": ["2-7:1", "5-7:1"],
        "Q2": ["5-7:1", "7-8:1"],
    }
    # The relay works, a breaker is stuck, and it is this one of the two.
    assert [e.probability for e in stuck] == pytest.approx([4 / 4.035 * 0.01 / 2.01 / 2] * 2)
    for event in stuck:
        explained = gridrisk.why(study, event.id)
        assert explained.risk_mwh_per_year == pytest.approx(event.risk_mwh_per_year)
        assert event.opens in [branch.opens for branch in explained.tree]


def test_a_layout_as_a_factor_equals_a_fresh_assessment():
    study = write("s.yaml", f"{AT_PEAK}factors: [{{name: ring, changes: [{{{RING}}}]}}]")
    (factor,) = gridrisk.factors(study, propose=False).factors
    fresh = gridrisk.assess(write("fresh.yaml", AT_PEAK + RING), top=0, exhaustive=True, kb=None)
    margin = factor.unassessed_bound_mwh_per_year + 1e-9
    assert factor.risk_mwh_per_year == pytest.approx(fresh.risk_mwh_per_year, abs=margin)
    assert abs(gridrisk.assess(study, top=0).risk_mwh_per_year - fresh.risk_mwh_per_year) > margin


@pytest.mark.parametrize(
    "layout",
    [
        "arrangement: single, order: [2-7, 5-7, 7-8]",
        "breakers: {1: [W, a], 2: [W, b], 3: [W, c]}, feeders: {a: 2-7, b: 5-7, c: 7-8}",
    ],
)
@pytest.mark.parametrize(
    ("change", "lines"),
    [("add_branch: {like: 5-7}", ["5-7:1", "5-7:2", "7-8:1"]), ("remove_branch: 7-5", ["7-8:1"])],
)
def test_a_factor_can_add_or_remove_a_branch_where_feeders_are_named(layout, change, lines):
    text = f"substations: [{{bus: 7, {layout}}}]\nfactors: [{{name: f, changes: [{{{change}}}]}}]"
    study = write("s.yaml", AT_PEAK + text)
    faults = gridrisk.security(study, with_factors="f", deterministic=True, modes="bus").faults
    assert {tuple(f.opens) for f in faults if f.bus == 7} == {("2-7:1", *lines)}
