"""The bundled rts79 against its published figures, and what `security` must show on it."""

import pytest

import gridrisk
from cases.opening import open_case
from tests.support import read_csv


@pytest.fixture(scope="module")
def published(shared):
    return lambda name: read_csv(shared / "reference/static/data" / f"{name}.csv")


def numbers(row, keys):
    return pytest.approx([float(row[key]) for key in keys.split()])


def test_the_network_is_the_published_one(published):
    case = open_case("rts79").case
    for bus, row in zip(case.buses, published("rts79_buses"), strict=True):
        load = sum(d.power_mva for d in case.loads if d.bus == bus.number) + 0j
        shunt = sum(100 * s.y_pu for s in case.shunts if s.bus == bus.number) + 0j
        assert [bus.number, bus.base_kv, load.real, load.imag, shunt.imag] == numbers(
            row, "bus base_kv load_mw load_mvar shunt_mvar_at_1pu"
        )
    rows = {f"{r['from_bus']}-{r['to_bus']}:{r['circuit']}": r for r in published("rts79_branches")}
    assert sorted(branch.name for branch in case.branches) == sorted(rows)
    for b in case.branches:
        assert [b.z_pu.real, b.z_pu.imag, b.charging_pu, b.tap, b.length] == numbers(
            rows[b.name], "r_pu x_pu b_total_pu tap_pu length_miles"
        )
        assert (b.kind == "transformer") == (rows[b.name]["kind"] == "transformer")


def test_the_machines_are_the_published_ones(published):
    case = open_case("rts79").case
    types = {row["unit_type"]: row for row in published("rts96_machine_dynamics")}
    rotors = {record.machine: record.values for record in case.dynamics}
    for m, row in zip(case.machines, published("rts79_generators"), strict=True):
        assert [m.bus, m.p_mw, m.p_max_mw, m.q_min_mvar, m.q_max_mvar, m.v_set_pu] == numbers(
            row, "bus dispatch_mw p_max_mw q_min_mvar q_max_mvar v_set_pu"
        )
        if row["unit_type"] != "SC":  # for which nothing is published
            found = [m.base_mva, m.z_source_pu.imag, m.z_step_up_pu.imag, *rotors[m.name]]
            assert list(map(float, found)) == numbers(
                types[row["unit_type"]],
                "base_mva x_transient_pu_on_base_mva x_transformer_pu_on_base_mva "
                "h_s_on_base_mva damping_pu",
            )


def test_the_power_flow_is_the_published_one():
    """The figures are those of reference/static/README.md, to the last digit given there."""
    output = {m.machine: m.p_mw for m in gridrisk.powerflow("rts79").machines}
    slack_mw = sum(mw for name, mw in output.items() if name.startswith("13:"))
    assert (slack_mw, sum(output.values()) - 2850) == pytest.approx((187.246, 51.246), abs=5e-4)


def studied(arrangement, **options):
    layout = [{"from_kv": 0, "arrangement": arrangement}]
    return gridrisk.security("rts79", kb=None, settings={"substations": layout}, **options)


@pytest.fixture(scope="module")
def searched():
    return studied("breaker-and-a-half")


def test_breaker_and_a_half_is_more_secure_than_single_buses(searched):
    single = studied("single")
    assert searched.indices.lots_per_year.value < single.indices.lots_per_year.value
    assert searched.unassessed_per_year == single.unassessed_per_year == 0


def test_the_rules_save_as_many_runs_as_the_papers_and_keep_every_index(searched):
    def indices(result):
        parts = [("system", result.indices), *((bus.bus, bus) for bus in result.buses)]
        return {(at, k): v.value for at, its in parts for k, v in vars(its).items() if k != "bus"}

    exhaustive = studied("breaker-and-a-half", exhaustive=True)
    assert searched.work.simulations <= (1 - 0.692) * exhaustive.work.simulations
    assert indices(searched) == pytest.approx(indices(exhaustive), rel=0.01)
