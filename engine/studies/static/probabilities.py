"""The probability that just these outages begin within a window: exactly, and by sampling."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.contingencies.rates import HOURS_A_YEAR
from sim.admittance import Array
from sim.contingency.effect import Out

_FIRST_DRAWS, _GROWTH = 10_000, 0.2
_MOST_FAILURES, _MOST_DRAWS = 2_000_000, 10**9  # in one batch
_LEAST_HITS = 100  # before the variation is believed


class SampledOutages(NamedTuple):
    counts: Array  # by outage
    samples: int
    variation: float | None
    converged: bool

    def share(self, outage: int) -> tuple[float, float]:
        """And its standard error. One that never came is given the error of one that came once."""
        least = max(self.counts[outage], 1) / self.samples
        return float(self.counts[outage]) / self.samples, math.sqrt(
            least * (1 - least) / self.samples
        )

    def mean(self, values: Array) -> tuple[float, float]:
        """Of a value that each outage has and every other draw lacks, and its standard error."""
        mean = float(self.counts @ values) / self.samples
        variance = max(float(self.counts @ values**2) / self.samples - mean**2, 0.0)
        return mean, math.sqrt(variance / self.samples)


class Window:
    """Each element fails as a Poisson process, on its own."""

    def __init__(self, per_year: Mapping[Out, float], hours: float) -> None:
        self._index = {element: k for k, element in enumerate(per_year)}
        self._expected = np.array(list(per_year.values())) * hours / HOURS_A_YEAR
        self._fails, self._in_all = -np.expm1(-self._expected), float(self._expected.sum())

    def probability(self, elements: Sequence[Out]) -> float:
        at = [self._index[element] for element in elements]
        return math.prod(self._fails[at].tolist()) * math.exp(
            self._expected[at].sum() - self._in_all
        )

    @property
    def any_outage(self) -> float:
        return -math.expm1(-self._in_all)

    def sample(
        self,
        outages: Sequence[Sequence[Out]],
        weights: Array,
        most: int,
        variation: float,
        seed: int,
    ) -> SampledOutages:
        """Until the mean of `weights` is known that well. Every draw counts, whatever it holds."""
        codes = {self._code([self._index[e] for e in its]): k for k, its in enumerate(outages)}
        chance, draws = (
            np.random.default_rng(seed),
            SampledOutages(np.zeros(len(outages)), 0, None, False),
        )
        largest = min(_MOST_FAILURES / max(self._fails.sum(), 1e-300), _MOST_DRAWS)
        while draws.samples < most and not draws.converged:
            size = int(
                min(max(_FIRST_DRAWS, _GROWTH * draws.samples), largest, most - draws.samples)
            )
            for code, count in zip(*self._draw(chance, size), strict=True):
                if code in codes:
                    draws.counts[codes[code]] += count
            draws = draws._replace(samples=draws.samples + size)
            mean, error = draws.mean(weights)
            if mean:
                believed = draws.counts[weights > 0].sum() >= _LEAST_HITS
                good = bool(believed and error <= variation * mean)
                draws = draws._replace(variation=error / mean, converged=good)
        return draws

    def _code(self, elements: Sequence[int]) -> int:
        return min(elements) * len(self._index) + max(elements)

    def _draw(self, chance: np.random.Generator, size: int) -> tuple[list[int], list[int]]:
        """The codes of the draws with one or two outages, and how often each came.

        Most elements stay up in most draws, so each picks only the draws in which it fails.
        """
        counts = chance.binomial(size, self._fails)
        picked = [chance.choice(size, count, replace=False) for count in counts if count]
        if not picked:
            return [], []
        draw, element = np.concatenate(picked), np.repeat(np.arange(len(counts)), counts)
        order = np.argsort(draw, kind="stable")
        _, first, failed = np.unique(draw[order], return_index=True, return_counts=True)
        first, last = first[failed <= 2], (first + failed - 1)[failed <= 2]
        codes = element[order[first]] * len(counts) + element[order[last]]
        found, times = np.unique(codes, return_counts=True)
        return found.tolist(), times.tolist()
