"""Whatever the cheap check claims to have proven, the linear programmes must find too."""

import numpy as np
import pytest

from sim.adequacy.programme import least_curtailment
from sim.adequacy.screen import screen
from sim.adequacy.system import Conditions, Lines


@pytest.mark.parametrize("seed", range(8))
def test_on_random_networks(seed):
    random, rows, buses = np.random.default_rng(seed), 150, 7
    start = np.array([*range(1, buses), 0, 1])
    end = np.array([*(random.integers(bus) for bus in range(1, buses)), 4, 6])
    count, most_mw = len(start), random.uniform(5, 30, len(start))
    steered = np.full(count, seed % 2 == 1)
    x_pu = random.uniform(0.05, 0.3, count)
    lines = Lines(start, end, x_pu, -most_mw, most_mw, steered, np.arange(count))
    capacity_mw, load_mw = (
        random.uniform(0, mw, (rows, buses)) * (random.random((rows, buses)) < share)
        for mw, share in ((45, 0.4), (20, 0.8))
    )
    given = Conditions(capacity_mw, random.random((rows, count)) > 0.15, load_mw)
    shed_mw, proven = screen(lines, given, load_mw)
    assert 0 < proven.sum() < rows
    solved_mw = least_curtailment(lines, given, load_mw)
    assert shed_mw[proven] == pytest.approx(solved_mw[proven], abs=1e-6)
