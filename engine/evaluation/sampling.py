"""The one loop by which every study samples until its estimate is precise enough."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

_Batches = Iterable[tuple[int, float | None]]
_Show = Callable[[int, float], None]


class SamplingGoal(NamedTuple):
    variation: float  # the relative standard error at which sampling stops
    most: int  # samples
    least: int = 0


def sample_until(goal: SamplingGoal, batches: _Batches, show: _Show = lambda *_: None) -> bool:
    """Draws batches until the goal or the cap is reached, and says whether the goal was.

    After each batch, `batches` yields the samples so far and their relative standard error, or None
    while that cannot be trusted. `show` is told the samples so far, and how many seem to be needed.
    """
    for samples, variation in batches:
        excess = math.inf if variation is None else variation / goal.variation
        if samples >= goal.least and excess <= 1:
            return True
        if samples >= goal.most:
            break
        show(samples, min(max(samples * excess**2, goal.least), goal.most))
    return False
