"""Paths that were enumerated or sampled, weighted for any probabilities of failure."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.results import Index
from engine.studies.cascade.tree import CascadePath
from sim.admittance import Array

ENUMERATED = -1


class PathFailures:
    """Which elements held and which failed, as [path, position], padded with one that holds."""

    def __init__(self, paths: Sequence[CascadePath]) -> None:
        self.names = sorted({name for path in paths for name in path.exposed})
        number = {name: k for k, name in enumerate(self.names)}
        shape = len(paths), max((len(path.exposed) for path in paths), default=0)
        self.element = np.full(shape, len(self.names), dtype=np.int32)
        self.failed = np.zeros(shape, dtype=bool)
        for row, path in enumerate(paths):
            self.element[row, : len(path.exposed)] = [number[name] for name in path.exposed]
            self.failed[row, [path.exposed.index(name) for name in path.failed]] = True

    def to_fail(self, probabilities: Mapping[str, float]) -> Array:
        return np.array([*(probabilities[name] for name in self.names), 0.0])[self.element]

    def as_drawn(self, probabilities: Mapping[str, float]) -> Array:
        """The probability of what each element did."""
        to_fail = self.to_fail(probabilities)
        return np.where(self.failed, to_fail, 1 - to_fail)


class Found(NamedTuple):
    path: CascadePath
    stratum: int = ENUMERATED
    proposal: float = 1.0  # the probability that one sample of its stratum takes it
    times: int = 1


class WeightedPaths:
    """A mean is the exact sum over the enumerated paths, and a stratified sample of the rest."""

    def __init__(self, found: Sequence[Found]) -> None:
        self.paths = [one.path for one in found]
        self.draws = PathFailures(self.paths)
        self._stratum = np.array([one.stratum for one in found])
        self._proposal = np.array([one.proposal for one in found])
        self._times = np.array([one.times for one in found])
        self.per_year = np.array([path.fault.per_year for path in self.paths])
        self.enumerated = int(np.count_nonzero(self._stratum == ENUMERATED))
        self.samples = int(self._times.sum()) - self.enumerated

    def totals(self, amounts: Array, group: Array, groups: int) -> list[Index]:
        """Estimates each group's sum over all its paths, from the amounts of those found."""
        exact = self._stratum == ENUMERATED
        total = np.bincount(group[exact], amounts[exact], groups).astype(float)
        variance = np.zeros(groups)
        for stratum in np.unique(self._stratum[~exact]):
            inside = self._stratum == stratum
            times, each = self._times[inside], amounts[inside] / self._proposal[inside]
            count = times.sum()
            mean = np.bincount(group[inside], times * each, groups) / count
            square = np.bincount(group[inside], times * each**2, groups) / count
            total += mean
            variance += np.maximum(square - mean**2, 0) / (count - 1)
        return list(map(Index, total.tolist(), np.sqrt(variance).tolist()))
