"""An event whose clearing time is a distribution, at one load level.

The search decides a few times that frame the distribution. If two neighbouring times give different
outcomes, a CCT lies between them, and further runs close in on it. Each interval of time then has
the same outcome at both ends, and takes the probability that the distribution gives it.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from engine.consequences.model import Verdict
from knowledge.distributions import ClearingDistribution

_TOL_S = 0.001  # the grid of the CCT searches, whose runs then serve here too
_Point = tuple[float, Verdict | None]  # a clearing time, and the verdict there
_Lookup = Callable[[float], Verdict | None]


class Interval(NamedTuple):
    probability: float
    verdict: Verdict | None  # None while it is undecided
    wanted_s: float | None = None  # the run that would narrow it


def intervals(
    distribution: ClearingDistribution, framed: Mapping[float, Verdict | None], known: _Lookup
) -> Iterator[Interval]:
    """`framed` has the verdict at each time of the frame, and `known` that of any run made."""

    def divide(start: _Point, end: _Point) -> Iterator[Interval]:
        (from_s, low), (to_s, high) = start, end
        probability, middle_s = distribution.between(from_s, to_s), (from_s + to_s) / 2
        probe_s = round(round(middle_s / _TOL_S) * _TOL_S, 9)
        if low is None or high is None:
            yield Interval(probability, None)
        elif (low.status, low.consequence) == (high.status, high.consequence):
            yield Interval(probability, low)
        elif not from_s < probe_s < to_s:
            yield Interval(distribution.between(from_s, middle_s), low)
            yield Interval(distribution.between(middle_s, to_s), high)
        elif (probe := known(probe_s)) is None:
            yield Interval(probability, None, probe_s)
        else:
            yield from divide(start, (probe_s, probe))
            yield from divide((probe_s, probe), end)

    if distribution.spread.law == "listed" or len(framed) == 1:
        yield from (Interval(share, framed[time_s]) for time_s, share in distribution.frame.items())
    else:
        for before, after in pairwise(framed.items()):
            yield from divide(before, after)
