"""An event whose clearing time is a distribution, at one load level.

The search decides a few times that frame the distribution. Where two neighbours end differently, a
CCT lies between them, and runs close in on it. Each stretch of time then has the same outcome at
both ends, and weighs what the distribution gives it.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from cases.faults import Outcome
from knowledge.distributions import ClearingDistribution

_TOL_S = 0.001  # the grid of the CCT searches, whose runs then serve here too


class Stretch(NamedTuple):
    probability: float
    outcome: Outcome | None  # None while it is undecided
    wanted_s: float | None = None  # the run that would narrow it


def stretches(
    clearing: ClearingDistribution,
    framed: Mapping[float, Outcome | None],
    known: Callable[[float], Outcome | None],
) -> Iterator[Stretch]:
    """`framed` has the outcome at each time of the frame, and `known` that of any run made."""

    def divide(
        from_s: float, low: Outcome | None, to_s: float, high: Outcome | None
    ) -> Iterator[Stretch]:
        chance, middle_s = clearing.between(from_s, to_s), (from_s + to_s) / 2
        probe_s = round(round(middle_s / _TOL_S) * _TOL_S, 9)
        if low is None or high is None:
            yield Stretch(chance, None)
        elif (low.status, low.lost) == (high.status, high.lost):
            yield Stretch(chance, low)
        elif not from_s < probe_s < to_s:
            yield Stretch(clearing.between(from_s, middle_s), low)
            yield Stretch(clearing.between(middle_s, to_s), high)
        elif (probe := known(probe_s)) is None:
            yield Stretch(chance, None, probe_s)
        else:
            yield from divide(from_s, low, probe_s, probe)
            yield from divide(probe_s, probe, to_s, high)

    if clearing.law == "listed" or len(framed) == 1:
        yield from (Stretch(chance, framed[time_s]) for time_s, chance in clearing.frame.items())
    else:
        for before, after in pairwise(framed.items()):
            yield from divide(*before, *after)
