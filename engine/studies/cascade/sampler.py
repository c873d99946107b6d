"""Enumerates the likely paths, and samples the rest by importance.

A path *turns off* another where an element fails that held on the other, after its last failure.
Every path but those with no failure is reached by such turns in exactly one way. Likely turns are
all taken. The others are the frontier: a sample picks one of them, and from there on lets elements
fail more often than they really do.

The sampler sees only *design* probabilities, which are at least as large as the real ones. The same
paths therefore serve for any smaller probabilities.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from engine.studies.cascade.tree import CascadePath, CascadeTree, InitiatingEvent
from engine.studies.cascade.weighted_paths import Found, PathFailures, WeightedPaths
from sim.admittance import Array

# Turns are stratified by their hidden failures: none, one, or this many and more. However small
# their probability is, the stratum that then carries the risk has its share of the samples.
_LAST_STRATUM = 2
# Unlikely turns have more failures and end badly more often, so this power favours them.
_FLATTENING = 0.7
_LEAST_RATE_SHARE = 0.05  # of the mean, so that a rare load level gets samples too
_INFLATION, _MOST_INFLATED = 3, 0.5
_SAMPLES_TOGETHER = 20_000

_Faults = Sequence[InitiatingEvent]


class _Turn(NamedTuple):
    path: CascadePath
    position: int

    @property
    def failing(self) -> frozenset[str]:
        return self.path.failed | {self.path.exposed[self.position]}


class ImportanceSampler:
    def __init__(
        self, tree: CascadeTree, faults: _Faults, relays: Collection[str], above: float, seed: int
    ) -> None:
        """Paths are enumerated as far as their turns are likelier than `above`."""
        self._tree, self._relays, self._random = tree, relays, np.random.default_rng(seed)
        self._design = design = tree.probabilities
        self._names = np.array(sorted(design), dtype=object)
        self._inflated = {n: max(p, min(_INFLATION * p, _MOST_INFLATED)) for n, p in design.items()}
        self._enumerated = self._enumerate(faults, above)
        self._sampled: dict[tuple[InitiatingEvent, frozenset[str]], Found] = {}
        probabilities = self._turns(self._enumerated)
        self._rows, self._positions = np.nonzero((probabilities > 0) & (probabilities < above))
        self._strata = self._stratify(probabilities[self._rows, self._positions], faults)
        self.samples, self.is_exact = 0, not self._strata

    def weighted(self) -> WeightedPaths:
        return WeightedPaths([*map(Found, self._enumerated), *self._sampled.values()])

    def sample(self, count: int) -> None:
        """Each stratum gets at least two samples, which its standard error needs."""
        picks = []
        for stratum, (turns, shares) in enumerate(self._strata):
            size = max((count + stratum) // len(self._strata), 2)
            drawn = self._random.choice(len(turns), size, p=shares)
            picks += [(stratum, turns[k], shares[k]) for k in drawn]
        for first in range(0, len(picks), _SAMPLES_TOGETHER):
            self._follow(picks[first : first + _SAMPLES_TOGETHER])
        self.samples += len(picks)

    def _enumerate(self, faults: _Faults, above: float) -> list[CascadePath]:
        paths = newest = self._tree.follow([(fault, ()) for fault in faults])
        while len(likely := np.argwhere(self._turns(newest) >= above)):
            turns = [_Turn(newest[row], position) for row, position in likely]
            newest = self._tree.follow([(turn.path.fault, turn.failing) for turn in turns])
            paths = paths + newest
        return paths

    def _turns(self, paths: Sequence[CascadePath]) -> Array:
        """The design probability of each turn, as [path, position], or 0 where there is none."""
        draws = PathFailures(paths)
        reached = np.ones(draws.element.shape)
        reached[:, 1:] = draws.as_drawn(self._design).cumprod(1)[:, :-1]
        fails_later = draws.failed[:, ::-1].cumsum(1)[:, ::-1] > 0
        return np.asarray(reached * draws.to_fail(self._design) * ~fails_later)

    def _stratify(self, probabilities: Array, faults: _Faults) -> list[tuple[Array, Array]]:
        """The turns of each stratum, with the probabilities that they are picked."""
        paths, draws = self._enumerated, PathFailures(self._enumerated)
        is_relay = np.array([name in self._relays for name in draws.names] + [False])
        hidden = (is_relay[draws.element] & draws.failed).sum(1)[self._rows]
        hidden += is_relay[draws.element[self._rows, self._positions]]
        hidden = np.minimum(hidden, _LAST_STRATUM)
        mean_rate = np.mean([fault.per_year for fault in faults])
        rates = np.array([path.fault.per_year for path in paths]) / mean_rate
        scores = (probabilities * np.maximum(rates, _LEAST_RATE_SHARE)[self._rows]) ** _FLATTENING
        strata = (np.flatnonzero(hidden == count) for count in np.unique(hidden))
        return [(turns, scores[turns] / scores[turns].sum()) for turns in strata]

    def _follow(self, picks: Sequence[tuple[int, int, float]]) -> None:
        inflated = np.array([self._inflated[name] for name in self._names])
        turns = [_Turn(self._enumerated[self._rows[k]], self._positions[k]) for _, k, _ in picks]
        starts = []
        for turn in turns:
            later = set(self._names[self._random.random(len(inflated)) < inflated])
            decided = turn.path.exposed[: turn.position]
            starts.append((turn.path.fault, turn.failing | later.difference(decided)))
        paths = self._tree.follow(starts)
        for (stratum, _, share), turn, path in zip(picks, turns, paths, strict=True):
            if known := self._sampled.get(key := (path.fault, path.failed)):
                self._sampled[key] = known._replace(times=known.times + 1)
                continue
            for name in path.exposed[turn.position + 1 :]:
                share *= self._inflated[name] if name in path.failed else 1 - self._inflated[name]
            self._sampled[key] = Found(path, stratum, share)
