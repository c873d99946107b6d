"""A factor changes what it names, and nothing else."""

from dataclasses import replace

import pytest

import gridrisk
from cases.opening import open_case
from cases.schema.factors import Change
from cases.sequence import Coupling, LineSequence, SequenceData
from cases.topology import twin_circuits
from engine.search.loop import Search
from engine.setup.context import new_context
from engine.setup.design_changes import changed_case
from engine.setup.options import Options
from engine.setup.typical_machines import with_typical_controls
from sim.sequence.zero import zero_sequence_network
from sim.transient.fingerprint import network_fingerprint
from tests.engine.test_factors import study
from tests.support import ONE_FAULT, problems_of, two_bus_raw, write


def parallel_lines(second_z0_pu, *couplings):
    lines = {"1-2:1": LineSequence(1j, 0, 0, 0), "1-2:2": LineSequence(second_z0_pu, 0, 0, 0)}
    data = SequenceData(lines=lines, couplings=list(couplings))
    return replace(open_case(two_bus_raw()).case, sequence=data)


def test_series_compensation_leaves_a_lines_fault_rate():
    def rates(**options):
        file = study("change_branch: {branch: 6-9, x_pu: 0.085}")
        events = gridrisk.assess(file, budget=0, all_events=True, **options).events
        return {event.id: event.rate_per_year for event in events}

    assert rates(with_factors="f0") == rates()


def test_a_rating_relieves_an_overload():
    file = study("change_branch: {branch: 6-10, rating_mva: 9000}", head="case: rts79\n")
    (factor,) = gridrisk.compare(file, by="static").factors
    assert factor.risk_removed > 0


def test_factors_in_force_are_not_tried_again():
    changes = ("remove_branch: 2-3:2", "faults: {bus: {per_year: 0.2}}", "clearing: {times: 0.5}")
    file = study(*changes, head=ONE_FAULT)
    result = gridrisk.factors(file, with_factors=["f0", "f1"], propose=False, top=0)
    assert [factor.name for factor in (*result.factors, *result.skipped)] == ["f2"]


def test_a_line_of_several_sections_is_not_taken_for_its_first():
    raw = two_bus_raw(
        bus="1,'A',230,2; 2,'B',230,3; 3,'DUMMY',230",
        branch="1,2,'1',0,0.4; 1,3,'1',0,0.2; 3,2,'1',0,0.2",
        multi_section="1,2,'&1',1,3",
    )
    change = Change(add_branch={"like": "1-2:&1"})
    assert "name one of 1-3:1, 3-2:1" in problems_of(changed_case, open_case(raw).case, [change])[0]


def test_sequence_data_follow_the_branches():
    def between_buses_pu(change):
        case = changed_case(parallel_lines(2j, Coupling("1-2:1", "1-2:2", 0.5j)), [change])
        _, own, _, mutual = zero_sequence_network(case, 1.0)
        return -(own + mutual)[0, 1]

    assert between_buses_pu(Change(remove_branch="1-2:2")) == pytest.approx(1 / 1j)
    pair_pu = (1j + 2j - 2 * 0.5j) / (1j * 2j - 0.5j**2)
    assert between_buses_pu(Change(add_branch={"like": "1-2:2"})) == pytest.approx(pair_pu + 1 / 2j)


def test_only_circuits_that_are_alike_in_every_sequence_share_runs():
    assert twin_circuits(parallel_lines(1j))["1-2:2"] == "1-2:1"
    assert twin_circuits(parallel_lines(2j))["1-2:2"] == "1-2:2"


def test_shunts_that_swap_their_ids_are_another_system():
    shunts = ("1,'1',1,0,10; 1,'2',1,0,20", "1,'2',1,0,10; 1,'1',1,0,20")
    assert len({network_fingerprint(open_case(two_bus_raw(shunt=x)).case) for x in shunts}) == 2


def test_one_new_governor_takes_no_typical_one_away():
    context = new_context(Options("rts79"))
    values = {"R": 0.02, "T1": 0.4, "VMAX": 1, "VMIN": 0, "T2": 2, "T3": 8, "Dt": 0}
    change = Change(governor={"machines": ["1:1"], "model": "TGOV1", "values": values})
    before, after = (
        set(with_typical_controls(case, context.settings.security, {})[0].dynamics)
        for case in (context.case, changed_case(context.case, [change]))
    )
    assert [(record.machine, record.model) for record in before ^ after] == [("1:1", "TGOV1")] * 2


@pytest.mark.parametrize("ask", [gridrisk.factors, lambda case: gridrisk.why(case, 1)])
def test_nothing_is_built_on_an_interrupted_search(monkeypatch, ask):
    steps, step = iter([False, True]), Search.step

    def interrupted_once(search):
        if next(steps, False):
            raise KeyboardInterrupt
        return step(search)

    monkeypatch.setattr(Search, "step", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        ask(write("study.yaml", ONE_FAULT))
