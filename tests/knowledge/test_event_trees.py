import pytest

import gridrisk
from cases.schema.study import Transition
from engine.contingencies.trees import event_tree
from engine.operating.levels import study_levels
from engine.setup.context import new_context
from engine.setup.options import Options
from knowledge.markov import state_probabilities
from tests.support import problems_of, read_csv, write


def chain(*steps):
    return [Transition(**{"from": a, "to": b, "per_year": rate}) for a, b, rate in steps]


def test_a_cycle_spends_its_time_by_the_mean_stay_in_each_state():
    found = state_probabilities(chain(("a", "b", 1e-9), ("b", "c", 4), ("c", "a", 1095)))
    stays = [1e9, 1 / 4, 1 / 1095]
    assert list(found.values()) == pytest.approx([t / sum(stays) for t in stays], rel=1e-12, abs=0)


def test_two_failure_modes_each_balance_with_the_normal_state():
    found = state_probabilities(chain(("n", "x", 1), ("x", "n", 10), ("n", "y", 3), ("y", "n", 5)))
    assert found == pytest.approx({"n": 1 / 1.7, "x": 0.1 / 1.7, "y": 0.6 / 1.7})


def test_a_failure_rate_of_zero_is_a_perfect_system():
    assert state_probabilities(chain(("n", "x", 0), ("x", "n", 2))) == {"n": 1, "x": 0}


def test_a_chain_with_two_dead_ends_has_no_one_answer():
    with pytest.raises(ValueError, match="for ever"):
        state_probabilities(chain(("n", "x", 1), ("n", "y", 1)))


@pytest.mark.parametrize("location", ["bus", "line", "transformer"])
def test_the_leaves_of_each_default_tree_sum_to_1(location):
    leaves = event_tree(new_context(Options("wscc9")), location)
    assert sum(leaf.probability for leaf in leaves) == pytest.approx(1, abs=1e-12)


def test_a_tree_must_name_each_state_of_its_system():
    study = """
        case: wscc9
        event_trees:
          line:
            breaker:
              normal: {clear_s: 0.1, opens: everything}
              stuk: {clear_s: 0.3, opens: faulted}
        """
    problems = problems_of(gridrisk.assess, write("study.yaml", study))
    assert [problem.split(": ")[0] for problem in problems] == [
        f"study.yaml:{n}" for n in (6, 4, 5)
    ]
    assert "did you mean 'stuck'" in problems[0]
    assert "does not sum to 1" in problems[1]


def test_the_default_levels_follow_the_rts_load_shape(shared):
    weeks, days, hours = (
        read_csv(shared / f"reference/static/data/rts79_load_{part}.csv")
        for part in ("weekly", "daily", "hourly")
    )
    scales = [
        float(week["peak_pct_of_annual_peak"])
        * float(day["peak_pct_of_weekly_peak"])
        * float(hour[f"{week['season']}_{day['day_type']}_pct_of_daily_peak"])
        / 1e6
        for week in weeks
        for day in days
        for hour in hours
    ]
    for level in study_levels(new_context(Options("wscc9"))):
        near = sum(abs(max(scale, 0.7) - level.scale) < 0.025 for scale in scales)
        assert level.probability == pytest.approx(near / 8736, abs=5e-4)
