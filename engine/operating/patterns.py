"""The joint distribution of loads, as patterns and the load levels at which each occurs.

A sample is its total, as a scale of the case's, and its *pattern*: each part's own scale over that
of the total. Both are rounded to fixed grids, so that another history meets the same runs.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cases.readers.history.samples import Floats
from engine.operating.columns import Column


class Parts(NamedTuple):
    """All the case's load, divided as the history divides it."""

    columns: list[Column]
    base_mw: Floats  # in the case
    mw: Floats  # [sample, part]


class LoadPattern(NamedTuple):
    ratios: tuple[float, ...]  # by part
    levels: dict[float, float]  # the probability of this pattern and each scale

    @property
    def probability(self) -> float:
        return sum(self.levels.values())


def moving_together(mw: Floats, hours: Floats, within: float) -> list[list[int]]:
    """Groups of parts whose profiles, each over its own mean, differ by under `within` rms."""
    means_mw = np.average(mw, 0, hours)
    profiles = mw / np.where(means_mw > 0, means_mw, 1)
    groups: list[list[int]] = []
    for part in np.argsort(-means_mw, kind="stable").tolist():
        leaders = profiles[:, [group[0] for group in groups]]
        apart = np.sqrt(hours @ (leaders - profiles[:, [part]]) ** 2 / hours.sum())
        if groups and apart.min() < within:
            groups[int(apart.argmin())].append(part)
        else:
            groups.append([part])
    return sorted(map(sorted, groups))


def find_patterns(
    parts: Parts, hours: Floats, groups: list[list[int]], step: float, pattern_step: float
) -> list[LoadPattern]:
    """The patterns that the samples show, from the most probable."""
    mw, base_mw = parts.mw, parts.base_mw
    scales = mw.sum(1) / base_mw.sum()
    ratios = np.empty_like(mw)
    for group in groups:
        together = mw[:, group].sum(1) / base_mw[group].sum()
        # Within a group, each part keeps its mean proportion to the others.
        means = hours @ mw[:, group] / base_mw[group]
        proportions = _snap(means / (hours @ together or 1), step)
        ratios[:, group] = np.outer(_snap(together / scales, pattern_step), proportions)
    levels: dict[tuple[float, ...], dict[float, float]] = defaultdict(lambda: defaultdict(float))
    rounded = np.maximum(_snap(scales, step), step).tolist()
    shares = (hours / hours.sum()).tolist()
    for shape, scale, share in zip(ratios.round(9).tolist(), rounded, shares, strict=True):
        levels[tuple(shape)][scale] += share
    patterns = [LoadPattern(shape, dict(sorted(found.items()))) for shape, found in levels.items()]
    return sorted(patterns, key=lambda pattern: (-round(pattern.probability, 12), pattern.ratios))


def _snap(values: Floats, step: float) -> Floats:
    return np.round(np.floor(values / step + 0.5 + 1e-9) * step, 9)
