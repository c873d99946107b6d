"""The probability that just these outages begin within a window: exactly, and by sampling."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.contingencies.rates import HOURS_A_YEAR
from engine.evaluation.sampling import SamplingGoal, sample_until
from engine.results import Index
from engine.studies.static.result import SamplingSummary, StaticIndices
from sim.admittance import Array
from sim.contingency.effect import Out

_FIRST_DRAWS, _GROWTH = 10_000, 0.2
_MOST_FAILURES, _MOST_DRAWS = 2_000_000, 10**9  # in one batch
_LEAST_HITS = 100  # draws with risk, before the variation is trusted

Outage = tuple[Out, ...]  # one element or two


@dataclass
class SampledOutages:
    counts: Array  # by outage
    samples: int = 0
    variation: float | None = None
    stopped: str = ""  # variation or cap

    def share(self, outage: int) -> Index:
        """An outage's share of the draws, and a standard error that counts at least one draw."""
        least = max(self.counts[outage], 1) / self.samples
        error = math.sqrt(least * (1 - least) / self.samples)
        return Index(float(self.counts[outage]) / self.samples, error)

    def mean(self, values: Array) -> Index:
        """The sample mean and standard error of a value that is zero in draws with no outage."""
        mean = float(self.counts @ values) / self.samples
        variance = max(float(self.counts @ values**2) / self.samples - mean**2, 0.0)
        return Index(mean, math.sqrt(variance / self.samples))

    def summary(self, values: Array) -> SamplingSummary:
        indices = StaticIndices(*map(self.mean, values))
        return SamplingSummary(indices, self.samples, self.variation, self.stopped)


class Window:
    """A span of time, in which each element fails as an independent Poisson process."""

    def __init__(self, per_year: Mapping[Out, float], hours: float) -> None:
        self._index = {element: k for k, element in enumerate(per_year)}
        self._expected = np.array(list(per_year.values())) * hours / HOURS_A_YEAR
        self._fails, self._in_all = -np.expm1(-self._expected), float(self._expected.sum())
        self.any_outage = -math.expm1(-self._in_all)

    def probability(self, outage: Outage) -> float:
        at = [self._index[element] for element in outage]
        others_hold = math.exp(self._expected[at].sum() - self._in_all)
        return math.prod(self._fails[at].tolist()) * others_hold

    def sample(
        self, outages: Sequence[Outage], weights: Array, goal: SamplingGoal, seed: int
    ) -> SampledOutages:
        """Samples until the mean of `weights` is as precise as the goal asks. Every draw counts."""
        codes = {self._code(outage): k for k, outage in enumerate(outages)}
        random, drawn = np.random.default_rng(seed), SampledOutages(np.zeros(len(outages)))
        largest = min(_MOST_FAILURES / max(self._fails.sum(), 1e-300), _MOST_DRAWS)

        def batches() -> Iterator[tuple[int, float | None]]:
            while True:
                wanted = max(_FIRST_DRAWS, _GROWTH * drawn.samples)
                size = int(min(wanted, largest, goal.most - drawn.samples))
                for code, count in zip(*self._draw(random, size), strict=True):
                    if code in codes:
                        drawn.counts[codes[code]] += count
                drawn.samples += size
                mean = drawn.mean(weights)
                drawn.variation = mean.std_error / mean.value if mean.value else None
                is_trusted = drawn.counts[weights > 0].sum() >= _LEAST_HITS
                yield drawn.samples, drawn.variation if is_trusted else None

        drawn.stopped = "variation" if sample_until(goal, batches()) else "cap"
        return drawn

    def _code(self, outage: Outage) -> int:
        at = [self._index[element] for element in outage]
        return min(at) * len(self._index) + max(at)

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
