"""The distribution of a clearing time, held relative to its mean so that the two scale together."""

from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

from cases.schema.study import ClearingTime

_TAIL_SIGMAS = 4  # a normal distribution is cut off here, and at 0 s
_FRAME_STEPS = 4


class Spread(NamedTuple):
    law: str  # "listed", "uniform" or "normal"
    ratios: tuple[float, ...]  # the listed times, the two ends or the deviation, over the mean
    weights: tuple[float, ...] = ()  # the probabilities of listed times


class ClearingDistribution(NamedTuple):
    mean_s: float
    spread: Spread

    @classmethod
    def of(cls, given: ClearingTime) -> "ClearingDistribution":
        if normal := given.normal:
            return cls(normal.mean_s, Spread("normal", (normal.sd_s / normal.mean_s,)))
        if given.uniform:
            ends_s = given.uniform.from_s, given.uniform.to_s
            mean_s = round(sum(ends_s) / 2, 12)
            return cls(mean_s, Spread("uniform", tuple(end_s / mean_s for end_s in ends_s)))
        values = [value for value in given.values or () if value.probability]
        weights = tuple(v.probability / sum(v.probability for v in values) for v in values)
        mean_s = round(sum(v.s * w for v, w in zip(values, weights, strict=True)), 12)
        ratios = tuple(v.s / mean_s if mean_s else 1 for v in values)
        return cls(mean_s, Spread("listed", ratios, weights))

    @property
    def frame(self) -> dict[float, float]:
        """The times that the search decides, each with the probability that is nearest to it."""
        frame: dict[float, float] = {}
        if self.spread.law == "listed":
            for ratio, weight in sorted(zip(self.spread.ratios, self.spread.weights, strict=True)):
                time_s = round(self.mean_s * ratio, 9)
                frame[time_s] = frame.get(time_s, 0.0) + weight
            return frame
        low_s, high_s = self._range_s
        steps = range(_FRAME_STEPS + 1)
        times_s = sorted({round(low_s + (high_s - low_s) * k / _FRAME_STEPS, 9) for k in steps})
        if len(times_s) == 1:
            return {times_s[0]: 1.0}
        edges_s = [low_s, *((a + b) / 2 for a, b in pairwise(times_s)), high_s]
        return {t: self.between(*ends) for t, ends in zip(times_s, pairwise(edges_s), strict=True)}

    def between(self, from_s: float, to_s: float) -> float:
        """The probability of a part of a continuous distribution's range."""
        low_s, high_s = self._range_s
        if self.spread.law == "uniform":
            return (to_s - from_s) / (high_s - low_s)
        below = NormalDist(self.mean_s, self.mean_s * self.spread.ratios[0]).cdf
        return (below(to_s) - below(from_s)) / (below(high_s) - below(low_s))

    @property
    def _range_s(self) -> tuple[float, float]:
        if self.spread.law == "uniform":
            return self.mean_s * self.spread.ratios[0], self.mean_s * self.spread.ratios[1]
        reach = _TAIL_SIGMAS * self.spread.ratios[0]
        return self.mean_s * max(1 - reach, 0), self.mean_s * (1 + reach)
