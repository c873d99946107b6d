"""The probability that just these outages begin within a window: exactly, and by sampling."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.contingencies.rates import HOURS_A_YEAR
from engine.evaluation.sampling import SamplingGoal, sample_until
from sim.admittance import Array
from sim.contingency.effect import Out

_FIRST_DRAWS, _GROWTH = 10_000, 0.2
_MOST_FAILURES, _MOST_DRAWS = 2_000_000, 10**9  # in one batch
_LEAST_HITS = 100  # draws with risk, before the variation is trusted


@dataclass
class SampledOutages:
    counts: Array  # by outage
    samples: int = 0
    variation: float | None = None
    converged: bool = False

    def share(self, outage: int) -> tuple[float, float]:
        """An outage's share of the draws, and a standard error that counts at least one draw."""
        least = max(self.counts[outage], 1) / self.samples
        return float(self.counts[outage]) / self.samples, math.sqrt(
            least * (1 - least) / self.samples
        )

    def mean(self, values: Array) -> tuple[float, float]:
        """The sample mean and standard error of a value that is zero in draws with no outage."""
        mean = float(self.counts @ values) / self.samples
        variance = max(float(self.counts @ values**2) / self.samples - mean**2, 0.0)
        return mean, math.sqrt(variance / self.samples)


class Window:
    """A span of time, in which each element fails as an independent Poisson process."""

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
        """Samples until the mean of `weights` is known to this variation. Every draw counts."""
        codes = {self._code([self._index[e] for e in out]): k for k, out in enumerate(outages)}
        random, drawn = np.random.default_rng(seed), SampledOutages(np.zeros(len(outages)))
        largest = min(_MOST_FAILURES / max(self._fails.sum(), 1e-300), _MOST_DRAWS)

        def batches() -> Iterator[tuple[int, float | None]]:
            while True:
                size = int(
                    min(max(_FIRST_DRAWS, _GROWTH * drawn.samples), largest, most - drawn.samples)
                )
                for code, count in zip(*self._draw(random, size), strict=True):
                    if code in codes:
                        drawn.counts[codes[code]] += count
                drawn.samples += size
                mean, error = drawn.mean(weights)
                drawn.variation = error / mean if mean else None
                is_trusted = drawn.counts[weights > 0].sum() >= _LEAST_HITS
                yield drawn.samples, drawn.variation if is_trusted else None

        drawn.converged = sample_until(SamplingGoal(variation, most), batches())
        return drawn

    def _code(self, elements: Sequence[int]) -> int:
        return min(elements) * len(self._index) + max(elements)

    def _draw(self, random: np.random.Generator, size: int) -> tuple[list[int], list[int]]:
        """The codes of the draws with one or two outages, and how often each came.

        Most elements stay up in most draws, so each picks only the draws in which it fails.
        """
        counts = random.binomial(size, self._fails)
        picked = [random.choice(size, count, replace=False) for count in counts if count]
        if not picked:
            return [], []
        draw, element = np.concatenate(picked), np.repeat(np.arange(len(counts)), counts)
        order = np.argsort(draw, kind="stable")
        _, first, failed = np.unique(draw[order], return_index=True, return_counts=True)
        first, last = first[failed <= 2], (first + failed - 1)[failed <= 2]
        codes = element[order[first]] * len(counts) + element[order[last]]
        found, times = np.unique(codes, return_counts=True)
        return found.tolist(), times.tolist()
