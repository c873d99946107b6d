"""The swing margin of `milder-type` keeps the search's answer equal to the exhaustive one.

Bus 1 imports 258 MW from bus 2 over a strong tie and a weak one. Opening the strong tie is unstable
by itself, and so is a line-to-ground fault at bus 2 that opens it. During a three-phase fault
there, the load draws little power, so the rotors move apart more gently and stay in step, with a
swing of about 132 degrees. That stable run must not cover the milder fault.
"""

import pytest

import gridrisk
from tests.support import two_bus_raw, write

STUDY = """
case: case.raw
dynamics: case.dyr
load: {levels: [{scale: 1, probability: 1}]}
faults:
  shares: {lg: 0.9, 3ph: 0.1}
  bus: {per_year: 0}
  line: {per_year: 1, at: ["1-2:1"]}
  transformer: {per_year: 0}
event_trees:
  line: {clear_s: 0.15, opens: faulted}
# Spot checks would find the wrong conclusion and withdraw the rule, whatever its margin.
search: {spot_check_share: 0, spot_checks_at_least: 0}
"""
MILDER_TYPE = """
rules:
  - id: milder-type
    reason: This replaces the built-in rule, to try another margin.
    when:
      - place: {types_in_order: true}
      - run:
          {verdict: stable, opens: same, type: $type, clear_s: $clear_s, load: $load,
           swing_deg: {at_most: %d}, headroom_deg: {at_least: 10}}
    then:
      - stable: {milder_than: $type, up_to_s: $clear_s, load: $load}
"""


@pytest.fixture
def study():
    two_bus_raw(
        load="1,'1',1,1,1,300,0",
        generator="1,'1',42,0,999,-999,1.0,0,100,0,0.2; 2,'1',0,0,999,-999,1.0,0,100,0,0.02",
        branch="1,2,'1',0,0.1; 1,2,'2',0,0.4",
    )
    write("case.dyr", "1 'GENCLS' 1 5 0 /\n2 'GENCLS' 1 30 0 /\n")
    return write("study.yaml", STUDY)


def assess(study, margin_deg=None, exhaustive=False):
    rules = [write("rules.yaml", MILDER_TYPE % margin_deg)] if margin_deg else []
    return gridrisk.assess(
        study, top=0, all_events=True, kb=None, rules=rules, exhaustive=exhaustive
    )


def lost_machines(result):
    return {event.id: [mode.machines for mode in event.modes] for event in result.events}


@pytest.mark.parametrize("margin_deg", [None, 120], ids=["built-in rule", "copy with 120 degrees"])
def test_the_search_finds_a_mild_fault_that_a_harsher_one_hides(study, margin_deg):
    found, whole = assess(study, margin_deg), assess(study, exhaustive=True)
    assert whole.risk_mwh_per_year > 0
    assert found.risk_mwh_per_year == pytest.approx(whole.risk_mwh_per_year)
    assert lost_machines(found) == lost_machines(whole)


def test_a_margin_of_150_degrees_misses_that_fault(study):
    found, whole = assess(study, 150), assess(study, exhaustive=True)
    truth = lost_machines(whole)
    wrong = [event for event in found.events if lost_machines(found)[event.id] != truth[event.id]]
    assert [(event.type, event.bus, event.status) for event in wrong] == [("lg", 2, "covered")]
    assert "milder-type" in wrong[0].rules
    # The bound gives no warning of the risk that is missed.
    most_mwh_per_year = found.risk_mwh_per_year + found.unassessed_bound_mwh_per_year
    assert most_mwh_per_year < 0.6 * whole.risk_mwh_per_year
