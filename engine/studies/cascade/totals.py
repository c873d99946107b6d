"""The indices that one body of evidence gives, at one set of chances."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from engine.results import Index
from engine.studies.cascade.result import CascadeIndices, RelayRisk, Size
from engine.studies.cascade.tree import InitiatingEvent
from engine.studies.cascade.weighted_paths import WeightedPaths
from sim.admittance import Array

_Key = TypeVar("_Key", bound=Hashable)
_SIZES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9)
_ROUNDING = 1e-7


class CascadeTotals:
    def __init__(
        self,
        evidence: WeightedPaths,
        chances: Mapping[str, float],
        loads_mw: Sequence[float],
        blackout_share: float,
    ) -> None:
        """`loads_mw` is by operating point."""
        self.evidence, self.chances, paths = evidence, chances, evidence.paths
        self._roots = list(dict.fromkeys(path.root for path in paths))
        self._faults_per_year = sum(root.per_year for root in self._roots)
        self.probability = evidence.probabilities(chances)
        self._weight = self.probability * evidence.per_year / self._faults_per_year
        self._lost_mw = np.array([path.lost_mw for path in paths])
        self._lost_share = self._lost_mw / [loads_mw[path.root.point] for path in paths]
        self._status = np.array([path.status for path in paths])
        self._blackout_mw = blackout_share * max(loads_mw)
        self.is_blackout = self._reaches(blackout_share)

    def indices(self, cautious: bool = False) -> CascadeIndices:
        """If no sample added to an index, `cautious` gives it the error of one that might have."""
        blackout, lost = self._mean(self.is_blackout), self._mean(self._lost_mw)
        per_year = self._faults_per_year
        if cautious and self.evidence.samples:
            unseen = self.unexplored / (self.evidence.samples + 1)
            blackout = Index(blackout.value, blackout.std_error or unseen)
            lost = Index(lost.value, lost.std_error or unseen * self._blackout_mw)
        return CascadeIndices(
            blackout,
            lost,
            self._mean(self._status == "collapsed"),
            Index(blackout.value * per_year, blackout.std_error * per_year),
        )

    @property
    def unexplored(self) -> float:
        return _rest(float(self._weight.sum()))

    @property
    def failed(self) -> float:
        return self._mean(self._status == "failed").value

    def sizes(self) -> list[Size]:
        return [Size(share, self._mean(self._reaches(share))) for share in _SIZES]

    def parts(
        self, key: Callable[[InitiatingEvent], _Key], weigh: Callable[[InitiatingEvent], float]
    ) -> dict[_Key, dict[str, Any]]:
        """The fields of a `PartRisk` for each key, whose roots count by their weights."""
        sums: dict[_Key, float] = {}
        for root in self._roots:
            sums[key(root)] = sums.get(key(root), 0.0) + weigh(root)
        number, roots = (
            {its: k for k, its in enumerate(sums)},
            [p.root for p in self.evidence.paths],
        )
        group = np.array([number[key(root)] for root in roots])
        weight = self.probability * [weigh(root) / sums[key(root)] for root in roots]
        blackouts, losses = (
            self.evidence.totals(weight * values, group, len(sums))
            for values in (self.is_blackout, self._lost_mw)
        )
        explored = np.bincount(group, weight).tolist()
        return {
            its: {
                "blackout_probability": blackouts[k],
                "expected_lost_mw": losses[k],
                "unexplored_probability": _rest(explored[k]),
            }
            for its, k in number.items()
        }

    def relays(self, most: int) -> list[RelayRisk]:
        """With no hidden failure in a relay, the paths on which it held take all its chance."""
        draws, total_mw = self.evidence.draws, self._mean(self._lost_mw).value
        to_fail = draws.to_fail(self.chances)
        removed = np.where(draws.failed, 1.0, -to_fail / np.maximum(1 - to_fail, _ROUNDING))
        on_harmful = draws.element[draws.failed & (self._lost_mw > 0)[:, None]]
        rows = []
        for number in np.unique(on_harmful):
            name = draws.names[number]
            if not name.startswith("machine") and 0 < self.chances[name] < 1:
                share = (removed * (draws.element == number)).sum(1)
                blackout, lost = (
                    self._mean(share * self.is_blackout),
                    self._mean(share * self._lost_mw),
                )
                rows += (
                    [RelayRisk(name, blackout, lost, lost.value / total_mw, [])]
                    if lost.value > 0
                    else []
                )
        return sorted(rows, key=lambda row: -row.share)[:most]

    def _reaches(self, share: float) -> Array:
        return np.asarray(self._lost_share >= share * (1 - _ROUNDING))

    def _mean(self, values: Array) -> Index:
        return self.evidence.total(self._weight * values)


def _rest(explored: float) -> float:
    """What rounding leaves of 1 is none."""
    return 1 - explored if explored < 1 - 1e-14 else 0.0
