"""Importance sampling: shortages and branch outages are drawn often, and weighted down.

Each draw is from a mixture that includes the true distribution, so no weight can be large.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp, rel_entr

from sim.adequacy.system import Flags, Floats, Ints, StateBatch, System

_BRANCHES_OUT = 1.5  # the mean number of branches out, in the draws that favour branch outages
_RAREST = 1e-10  # a tilted distribution is not used if its draws usually weigh less than this
_STEEPEST = 30.0  # the greatest exponent of a tilt across the largest unit's capacity

Law = list[Floats]  # for each of several variables, the probabilities of its states


class Sampler:
    def __init__(self, system: System, favour_loss: bool = True) -> None:
        self._units = len(system.units)
        true = [*(unit.probability for unit in system.units), system.demand.probability]
        self._supply: list[Law] = [true]
        self._network: list[Law] = [[branch.probability for branch in system.branches]]
        if favour_loss:
            everywhere = np.ones(len(system.area), bool)
            areas = [system.area == area for area in system.areas if system.own_first]
            half, whole = (_tilted(system, true, everywhere, part) for part in (0.5, 1))
            self._supply += [half, whole, whole] if _matters(whole, true) else []
            tilts = (_tilted(system, true, inside, 1) for inside in areas)
            self._supply += [law for law in tilts if _matters(law, true)]
            self._network.append(_weakened(self._network[0]))

    def batches(self, seed: int, rows: int, most: int) -> Iterator[StateBatch]:
        """Yields batches of states. Each is seeded separately, so it is the same on any pool."""
        for number, first in enumerate(range(0, most, rows)):
            size = min(rows, most - first)
            generator = np.random.default_rng([seed, number])
            supply, weight = _draw(self._supply, generator, size)
            network, other_weight = _draw(self._network, generator, size)
            of = np.hstack([supply[:, : self._units], network])
            yield StateBatch(of, supply[:, -1], weight * other_weight)


def _draw(laws: list[Law], generator: np.random.Generator, rows: int) -> tuple[Ints, Floats]:
    """Draws states and their weights from an even mixture of laws. The first is the true law."""
    law = generator.integers(len(laws), size=rows)
    members = [np.flatnonzero(law == k) for k in range(len(laws))]
    drawn, logs = np.zeros((rows, len(laws[0])), np.int64), np.zeros((len(laws), rows))
    for k, probabilities in enumerate(map(np.array, zip(*laws, strict=True))):
        uniform = generator.random(rows)
        for picked, edges in zip(members, probabilities.cumsum(1), strict=True):
            drawn[picked, k] = np.searchsorted(edges[:-1], uniform[picked], side="right")
        logs += np.log(np.maximum(probabilities[:, drawn[:, k]], 1e-300))
    return drawn, len(laws) * np.exp(logs[0] - logsumexp(logs, axis=0))


def _tilted(system: System, true: Law, inside: Flags, part: float) -> Law:
    """The law tilted exponentially, by `part` of the tilt that leaves these buses just short."""
    units = zip(system.units, system.unit_bus, strict=True)
    shortages_mw = [-unit.mw * inside[bus] for unit, bus in units]
    shortages_mw.append(system.demand.mw[:, inside].sum(1))

    def law(per_mw: float) -> Law:
        tilts = (np.exp(per_mw * (mw - mw.max())) for mw in shortages_mw)
        raw = (p * tilt for p, tilt in zip(true, tilts, strict=True))
        return [each / each.sum() for each in raw]

    low, high = 0.0, _STEEPEST / max([1.0, *(-mw.min() for mw in shortages_mw)])
    for _ in range(16):
        middle = (low + high) / 2
        short = sum(p @ mw for p, mw in zip(law(middle), shortages_mw, strict=True)) > 0
        low, high = (low, middle) if short else (middle, high)
    return law(part * low)


def _matters(law: Law, true: Law) -> bool:
    """Whether a tilt is worth using. A nearly impossible shortage wastes many hard samples."""
    return sum(rel_entr(q, p).sum() for q, p in zip(law, true, strict=True)) < -np.log(_RAREST)


def _weakened(true: Law) -> Law:
    least = min(0.3, _BRANCHES_OUT / max(sum(len(p) > 1 for p in true), 1))
    return [np.array([1 - least, least]) if len(p) > 1 and p[1] < least else p for p in true]
