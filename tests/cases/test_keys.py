"""The keys of stored results depend on the labels that are written out, and on no Python name."""

import dataclasses
from typing import NamedTuple

import pytest

from cases.faults import Disturbance, Reclosing, Run
from cases.keys import key_text, keyed
from cases.opening import open_case
from sim.transient.fingerprint import network_fingerprint


def test_a_run_has_the_text_that_the_first_release_gave_it():
    run = Run(Disturbance(7, "lg", ("5-7:1",), reclosing=Reclosing(0.8, True)), 0.12, 1.0)
    assert key_text(run) == (
        "Run(disturbance=Disturbance(bus=7, type='lg', opens=('5-7:1',), x_pu=None, line=None, "
        "along=0.0, conductors=0, reclosing=Reclosing(dead_s=0.8, succeeds=True, "
        "single_phase=False), second=None), clear_s=0.12, load=1.0)"
    )


def test_a_rename_and_a_new_field_leave_the_old_keys_as_they_were():
    @keyed("Old", "a b=renamed")
    class New(NamedTuple):
        a: int
        renamed: tuple
        added: float = 0.0

    assert key_text(New(1, ("x",))) == "Old(a=1, b=('x',))"
    assert key_text(New(1, (), 0.5)) == "Old(a=1, b=(), added=0.5)"


def test_a_record_with_no_labels_is_refused():
    class Unlabelled(NamedTuple):
        a: int

    with pytest.raises(TypeError, match="Unlabelled"):
        key_text([Unlabelled(1)])


def test_a_name_is_in_no_key_but_a_set_point_is():
    case = open_case("wscc9").case

    def changed(**fields):
        buses = (dataclasses.replace(case.buses[0], **fields), *case.buses[1:])
        return network_fingerprint(dataclasses.replace(case, buses=buses))

    assert changed(name="other") == network_fingerprint(case) != changed(vm_pu=0.5)
