"""Each kind of design change either moves each study's result, or is named in its warnings."""

import dataclasses
from functools import partial

import pytest

import gridrisk
from cases.schema.factors import Change
from tests.support import write

CHANGES = {
    "add_branch": "add_branch: {like: 5-7}",
    "remove_branch": "remove_branch: 7-8",
    "change_branch": "change_branch: {branch: 5-7, x_pu: 0.4, rating_mva: 40}",
    "machine": "machine: {machines: all, values: {H: 1.5}}",
    "exciter": "exciter: {machines: all, model: none}",
    "governor": "governor: {machines: all, model: none}",
    "stabiliser": "stabiliser: {machines: all, model: STAB1, values: {K/T: 20, T: 10, T1/T3: 5, "
    "T3: 0.02, T2/T4: 5, T4: 0.02, HLIM: 0.3}}",
    "clearing": "clearing: {times: 0.2}",
    "clearing entries": "clearing: [{main_s: 0.03}]",
    "trip": "trip: {machine: '1:1', at: [5, 7], after_s: 0.01}",
    "duplicate": "duplicate: {system: breaker}",
    "substations": "substations: [{from_kv: 200, arrangement: single}]",
    "event_trees": "event_trees: {line: {relay: {no_action: {clear_s: 0.01}}}}",
    "protection": "protection: {breaker: {normal: 0.5, stuck: 0.5}}",
    "faults": "faults: {line: {per_year: 9}}",
    "load": "load: {levels: [{scale: 0.8, probability: 1}]}",
    "outages": "outages: {elements: [{element: 5-7, per_year: 30, repair_h: 500}]}",
    "security": "security: {repair_h: {line: 99}}",
    "cascade": "cascade: {hidden_failure: 0.3}",
}
BASE = """
case: wscc9
load: {levels: [{scale: 1, probability: 1}]}
faults: {shares: {3ph: 1}, line: {at: [5-7]}, bus: {per_year: 0}, transformer: {per_year: 0}}
clearing: [{main_s: 0.3}]
criterion: {horizon_s: 3}
security: {generator_per_year: 0}
cascade: {hidden_failure: 0.05, enumerate_above: 0.04}
"""
STUDIES = {
    "assess": partial(gridrisk.assess, top=1),
    "security": partial(gridrisk.security, deterministic=True),
    "static": partial(gridrisk.static, curve=False),
    "adequacy": partial(gridrisk.adequacy, level="composite", depth=2),
    "cascade": partial(gridrisk.cascade, model="dynamic", lines=["5-7", "4-5"], samples=8),
    "static cascade": partial(gridrisk.cascade, model="static", samples=20),
    "cct": partial(gridrisk.cct, fault_bus=7, open="5-7", tol_s=0.0001),
    "simulate": partial(gridrisk.simulate, fault_bus=7, open="5-7"),
    "powerflow": gridrisk.powerflow,
}


def figures(result):
    told = ("assumptions", "warnings", "work", "step_checks", "spot_checks")
    return {k: v for k, v in dataclasses.asdict(result).items() if k not in told}


def test_every_kind_of_change_is_tried():
    assert {text.partition(":")[0] for text in CHANGES.values()} == set(Change.model_fields)


@pytest.mark.parametrize("study", STUDIES)
def test_a_change_moves_the_result_or_a_warning_says_that_it_cannot(study):
    factors = [f"  - {{name: {name}, changes: [{{{text}}}]}}" for name, text in CHANGES.items()]
    path = write("study.yaml", "\n".join([BASE, "factors:", *factors]))
    base, silent, false_warnings = figures(STUDIES[study](path)), [], []
    for name in CHANGES:
        result = STUDIES[study](path, with_factors=name)
        unread = [x for x in result.warnings if f"design factor '{name}'" in x]
        if figures(result) == base and not unread:
            silent.append(name)
        # A change of rating and reactance is the only one here that a study may read in part.
        if figures(result) != base and unread and name != "change_branch":
            false_warnings.append(name)
    assert (silent, false_warnings) == ([], [])
