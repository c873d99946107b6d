"""What must hold however a grid is written down."""

import functools
import random
from math import fsum

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridrisk
from cases.schema.study import Transition
from knowledge.event_trees import TreeReader
from knowledge.markov import state_probabilities
from tests.support import seeded, write, write_raw

# On 100 MVA. Bus 0 is the slack, and bus 1 is behind a step-up transformer.
BUSES = [(230, 3), (20, 2), (230, 1), (230, 2), (230, 1)]  # kV, type
LOADS = [(2, 60, 20), (4, 220, 60)]
MACHINES = [(0, 50, 400, 8), (1, 150, 200, 3), (3, 80, 120, 4)]  # MW, MVA, H
LINES = [(0, 2, 0.12), (2, 3, 0.17), (3, 4, 0.09), (0, 4, 0.15), (2, 4, 0.2)]


def grid(numbers=(1, 2, 3, 4, 5), base_mva=100, order=0):
    def shuffled(records, between=";"):
        random.Random(order).shuffle(records)
        return between.join(records)

    n, k = numbers, base_mva / 100
    dynamics = [f"{n[bus]} 'GENCLS' 1 {h_s} 1 /" for bus, _, _, h_s in MACHINES]
    write("a.dyr", shuffled(dynamics, "\n"))
    return write_raw(
        header=f"0, {base_mva}, 33, 0, 1, 60",
        bus=shuffled([f"{n[bus]},'',{kv},{kind}" for bus, (kv, kind) in enumerate(BUSES)]),
        load=shuffled([f"{n[bus]},'1',1,1,1,{mw},{mvar}" for bus, mw, mvar in LOADS]),
        generator=shuffled([
            f"{n[bus]},'1',{mw},0,{mva},{-mva},1.02,0,{mva},0,0.25,0,0,1,1,100,{mva / 2 + 60}"
            for bus, mw, mva, _ in MACHINES
        ]),
        branch=shuffled([
            f"{n[i]},{n[j]},'1',{x * k / 10},{x * k},{x / k},150" for i, j, x in LINES
        ]),
        transformer=f"{n[1]},{n[2]},0,'1',1,1,1; 0,{0.06 * k},{base_mva}; 1; 1",
    )  # fmt: skip


def results(numbers=(1, 2, 3, 4, 5), base_mva=100, order=0):
    raw, common = grid(numbers, base_mva, order), {"dyr": "a.dyr", "kb": None}
    flow = {bus.bus: bus for bus in gridrisk.powerflow(raw, **common).buses}
    risk, static = (
        gridrisk.assess(raw, top=0, **common),
        gridrisk.static(raw, curve=False, **common),
    )
    fault = {"fault_bus": numbers[2], "fault_type": "llg"}
    return [
        *(value for number in numbers for value in (flow[number].vm_pu, flow[number].va_deg)),
        *(fsum(x.risk_mwh_per_year for x in risk.events if x.bus == bus) for bus in numbers),
        gridrisk.cct(raw, **fault, **common).results[0].stable_s,
        gridrisk.cct(raw, **fault, method="omib", **common).results[0].stable_s,
        static.indices.voltage_risk.value,
        static.indices.overload_risk.value,
        gridrisk.adequacy(
            raw, level="composite", peak=True, depth=3, **common
        ).indices.edns_mw.value,
        gridrisk.security(raw, modes="bus", **common).indices.edens_mwh_per_year.value,
    ]


@functools.cache
def plain_results():
    return results()


@seeded(6)
@given(
    numbers=st.lists(st.integers(1, 999_997), min_size=5, max_size=5, unique=True),
    base_mva=st.sampled_from([100, 1, 10, 250, 1000]),
    order=st.integers(0, 99),
)
def test_bus_numbers_record_order_and_mva_base_change_no_result(numbers, base_mva, order):
    assert all(plain_results()[-6:]) and any(plain_results()[10:15])
    assert results(numbers, base_mva, order) == pytest.approx(plain_results(), rel=1e-5, abs=1e-9)


@seeded(4)
@given(rates=st.tuples(*[st.floats(1e-3, 100)] * 3))
def test_risk_is_linear_in_the_rates(rates):
    def risk_mwh(*per_year):
        keys = (f"faults.{location}.per_year" for location in ("bus", "line", "transformer"))
        settings = dict(zip(keys, per_year, strict=True)) | {"search.stop_share": 0}
        result = gridrisk.assess("wscc9", top=0, exhaustive=True, settings=settings)
        return result.risk_mwh_per_year

    parts = [risk_mwh(*unit) for unit in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
    assert all(parts)
    assert risk_mwh(*rates) == pytest.approx(fsum(a * b for a, b in zip(rates, parts, strict=True)))


@seeded(60)
@given(
    systems=st.lists(
        st.lists(st.floats(1e-9, 1e4), min_size=2, max_size=4), min_size=1, max_size=4
    ),
    draw=st.randoms(),
)
def test_a_trees_leaves_sum_to_1(systems, draw):
    def ring(rates):
        ends = ({"from": f"s{k}", "to": f"s{(k + 1) % len(rates)}"} for k in range(len(rates)))
        return [Transition(**its, per_year=rate) for its, rate in zip(ends, rates, strict=True)]

    def tree(names):
        if not names or draw.random() < 0.2:
            return {"clear_s": 0.1, "opens": "faulted"}
        return {names[0]: {state: tree(names[1:]) for state in chances[names[0]]}}

    chances = {f"p{k}": state_probabilities(ring(rates)) for k, rates in enumerate(systems)}
    leaves = TreeReader(chances, lambda *keys: None, []).leaves(tree(list(chances)))
    assert fsum(leaf.probability for leaf in leaves) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("arrangement", ["ring", "double", "breaker-and-a-half"])
def test_they_still_do_when_a_layout_splits_them(arrangement):
    settings = {"substations": [{"from_kv": 200, "arrangement": arrangement}]}
    faults = {}
    for event in gridrisk.assess("wscc9", all_events=True, budget=0, settings=settings).events:
        faults.setdefault(event.id.rpartition("/")[0], []).append(event.probability)
    assert [fsum(leaves) for leaves in faults.values()] == pytest.approx([1] * len(faults))
