"""Every state with up to so many components out, at every load level."""

import math
from collections.abc import Iterator
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np

from sim.adequacy.system import StateBatch, System


class Depth(NamedTuple):
    depth: int
    states: float  # the number of states up to this depth
    left_probability: float  # the probability of all deeper states


def depths(system: System) -> list[Depth]:
    """The size and the neglected probability of an enumeration to each possible depth."""
    counts, probabilities = np.ones(1), np.ones(1)
    for each in system.components:
        if len(each.mw) > 1:
            counts = np.minimum(np.convolve(counts, [1, len(each.mw) - 1]), 1e200)
            in_or_out = [each.probability[0], each.probability[1:].sum()]
            probabilities = np.convolve(probabilities, in_or_out)
    deeper = np.append(probabilities[::-1].cumsum()[::-1][1:], 0)
    states = counts.cumsum() * len(system.demand.mw)
    return [Depth(k, float(states[k]), float(deeper[k])) for k in range(len(counts))]


def enumerated(system: System, depth: int, rows: int) -> Iterator[StateBatch]:
    components, levels = system.components, range(len(system.demand.mw))
    failing = [k for k, each in enumerate(components) if len(each.mw) > 1]
    every = (
        (out, which, level)
        for count in range(depth + 1)
        for out in combinations(failing, count)
        for which in product(*(range(1, len(components[k].mw)) for k in out))
        for level in levels
    )
    while batch := list(islice(every, rows)):
        of = np.zeros((len(batch), len(components)), np.int64)
        for row, (out, which, _) in enumerate(batch):
            of[row, list(out)] = which
        level = np.array([level for _, _, level in batch])
        chance = math.prod(each.probability[of[:, k]] for k, each in enumerate(components))
        yield StateBatch(of, level, system.demand.probability[level] * chance)
