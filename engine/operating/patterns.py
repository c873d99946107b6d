"""The joint distribution of loads, as patterns and the load levels at which each occurs.

A sample is its total, as a scale of the case's, and its *pattern*: each part's own scale over that
of the total. Both are rounded to fixed grids, so that another history meets the same runs.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from cases.readers.history.samples import Floats


@dataclass(frozen=True)
class LoadPattern:
    ratios: tuple[float, ...]  # by part
    levels: dict[float, float]  # the probability of this pattern and each scale

    @property
    def probability(self) -> float:
        return sum(self.levels.values())


def moving_together(mw: Floats, hours: Floats, within: float) -> list[list[int]]:
    """Groups of parts whose curves, each over its own mean, differ by under `within` rms."""
    means_mw = np.average(mw, 0, hours)
    curves = mw / np.where(means_mw > 0, means_mw, 1)
    groups: list[list[int]] = []
    for part in np.argsort(-means_mw, kind="stable").tolist():
        leaders = curves[:, [group[0] for group in groups]]
        apart = np.sqrt(hours @ (leaders - curves[:, [part]]) ** 2 / hours.sum())
        if groups and apart.min() < within:
            groups[int(apart.argmin())].append(part)
        else:
            groups.append([part])
    return sorted(map(sorted, groups))


def find_patterns(
    mw: Floats,
    hours: Floats,
    base_mw: Floats,
    groups: list[list[int]],
    step: float,
    pattern_step: float,
) -> list[LoadPattern]:
    """The patterns that the samples show, from the most probable."""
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
    chances = (hours / hours.sum()).tolist()
    for shape, scale, chance in zip(ratios.round(9).tolist(), rounded, chances, strict=True):
        levels[tuple(shape)][scale] += chance
    patterns = [LoadPattern(shape, dict(sorted(found.items()))) for shape, found in levels.items()]
    return sorted(patterns, key=lambda pattern: (-round(pattern.probability, 12), pattern.ratios))


def _snap(values: Floats, step: float) -> Floats:
    return np.round(np.floor(values / step + 0.5 + 1e-9) * step, 9)
