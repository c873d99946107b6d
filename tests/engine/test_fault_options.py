"""The fault options that `simulate` and `cct` share."""

import numpy as np
import pytest

import gridrisk
from cases.schema.security import MODES
from tests.support import problems_of

LINE = {"fault_line": "5-7"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fault_bus": 7, "fault_type": "open1"}, "open conductors need --fault-line"),
        (LINE | {"fault_type": "open2", "along": 0.5}, "open conductors take no --fault-x"),
        (LINE | {"fault_type": "open4"}, "--fault-type: unknown type 'open4'"),
        ({"fault_bus": 7, "along": 0.5}, "--along needs --fault-line"),
        (LINE | {"along": 1}, "--along must be from 0 to 0.999"),
        (LINE | {"fault_bus": 4}, "line 5-7:1 does not end at bus 4"),
        ({"fault_line": "2-7"}, "2-7 is a transformer, not a line"),
        ({"fault_bus": 7, "single_phase": True}, "--single-phase needs --fault-line"),
        (LINE | {"single_phase": True}, "--single-phase needs --fault-type lg"),
        (LINE | {"single_phase": True, "fault_type": "lg", "second": 4}, "cannot go with --second"),
        (LINE | {"single_phase": True, "fault_type": "lg"}, "give --reclose as well"),
        (LINE | {"dead_time_s": 0.5}, "give --reclose as well"),
        (LINE | {"reclose": "maybe"}, "--reclose must be succeeds or fails, not 'maybe'"),
        (LINE | {"reclose": "fails", "dead_time_s": 0}, "--dead-time must be from 0.001 to 60"),
        ({"fault_bus": 7, "reclose": "fails"}, "--reclose needs a branch to reclose"),
        (LINE | {"reclose": "succeeds", "open": "load 5"}, "load 5:1 would never open"),
        (
            LINE | {"reclose": "succeeds", "fault_type": "lg", "single_phase": True, "open": "7-8"},
            "7-8:1 would never open",
        ),
        (LINE | {"second_phase": "b"}, "give --second as well"),
        (LINE | {"second": 4, "second_phase": "d"}, "--second-phase must be a, b or c, not 'd'"),
        (LINE | {"second": 4, "second_type": "open1"}, "--second-type: unknown type 'open1'"),
        (LINE | {"second": 99}, "bus 99"),
        (LINE | {"open": "split 7: 4-5"}, "there is no 4-5 here: bus 7 has"),
        (LINE | {"event": "bus/7/lg/bus"}, "--event gives the whole fault"),
        ({"event": "bus/7/lg/buss"}, "did you mean 'bus/7/lg/bus'"),
    ],
)
@pytest.mark.parametrize("study", [gridrisk.simulate, gridrisk.cct])
def test_options_that_are_refused(study, options, message):
    (problem,) = problems_of(study, "wscc9", **options)
    assert message in problem


@pytest.mark.parametrize("options", [{"second": 4}, {"fault_x_pu": 0.1}, {"fault_type": "lg"}])
def test_a_fault_needs_a_place(options):
    assert "need --fault-bus" in problems_of(gridrisk.simulate, "wscc9", **options)[0]


@pytest.fixture(scope="module")
def table():
    """`smib` has every mode, as its two circuits leave one bus."""
    return gridrisk.security("smib", deterministic=True, kb=None).faults


@pytest.mark.parametrize("mode", MODES)
def test_an_event_of_each_mode_runs_as_it_does_in_security(table, mode):
    row = max((row for row in table if row.mode == mode), key=lambda row: row.per_year)
    run = gridrisk.simulate("smib", event=row.id, at_s=0)
    assert bool(run.out_of_step) == (row.verdict == "out_of_step")
    assert (run.low_voltage_s, run.lost_load_mw) == (row.low_voltage_s, row.lost_load_mw)
    assert row.clear_s in np.array(run.time_s[1:])[np.diff(run.time_s) == 0]

    (found,) = gridrisk.cct("smib", event=row.id, tol_s=0.01).results
    assert (found.bus, found.type) == (row.bus, row.type)
    assert found.status != "failed"
    for clear_s, status in ((found.stable_s, "stable"), (found.unstable_s, "unstable")):
        if clear_s is not None:
            assert gridrisk.simulate("smib", event=row.id, clear_s=clear_s).status == status
