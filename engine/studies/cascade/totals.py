"""The indices that a set of weighted paths gives, at one set of probabilities."""

from collections.abc import Callable, Collection, Hashable, Mapping
from typing import TypeVar

import numpy as np

from engine.results import Index
from engine.studies.cascade import result
from engine.studies.cascade.result import CascadeEstimate, CascadeIndices, PartRisk, RelayRisk
from engine.studies.cascade.tree import InitiatingEvent
from engine.studies.cascade.weighted_paths import WeightedPaths
from sim.admittance import Array

_Key = TypeVar("_Key", bound=Hashable)
_SIZES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9)
_ROUNDING = 1e-7


class CascadeTotals:
    def __init__(self, weighted: WeightedPaths, probabilities: Mapping[str, float], share: float):
        """A blackout is the loss of at least this `share` of the load."""
        self.weighted, self.probabilities, paths = weighted, probabilities, weighted.paths
        self._faults = list(dict.fromkeys(path.fault for path in paths))
        self._faults_per_year = sum(fault.per_year for fault in self._faults)
        self.probability = weighted.draws.as_drawn(probabilities).prod(1)  # given the path's fault
        self._weight = self.probability * weighted.per_year / self._faults_per_year
        self.unexplored = _rest(float(self._weight.sum()))
        self._lost_mw = np.array([path.lost_mw for path in paths])
        self._lost_share = self._lost_mw / [path.fault.load_mw for path in paths]
        self._status = np.array([path.stages[-1].settled.status for path in paths])
        self._blackout_mw = share * max(fault.load_mw for fault in self._faults)
        self.is_blackout = self._reaches(share)

    def indices(self, cautious: bool = False) -> CascadeIndices:
        """If no sample added to an index, `cautious` gives it the error of one that might have."""
        blackout, lost = self._mean(self.is_blackout), self._mean(self._lost_mw)
        per_year = self._faults_per_year
        if cautious and self.weighted.samples:
            unseen = self.unexplored / (self.weighted.samples + 1)
            blackout = Index(blackout.value, blackout.std_error or unseen)
            lost = Index(lost.value, lost.std_error or unseen * self._blackout_mw)
        collapse = self._mean(self._status == "collapsed")
        yearly = Index(blackout.value * per_year, blackout.std_error * per_year)
        return CascadeIndices(blackout, lost, collapse, yearly)

    def estimate(
        self, model: str, hidden_failure: float, loads: list[result.LoadLevelRisk], stopped: str
    ) -> CascadeEstimate:
        return CascadeEstimate(
            model=model,
            hidden_failure=hidden_failure,
            indices=self.indices(cautious=True),
            unexplored_probability=self.unexplored,
            failed_probability=self._mean(self._status == "failed").value,
            loads=loads,
            sizes=[result.Size(share, self._mean(self._reaches(share))) for share in _SIZES],
            enumerated_paths=self.weighted.enumerated,
            samples=self.weighted.samples,
            stopped=stopped,
        )

    def parts(
        self, key: Callable[[InitiatingEvent], _Key], weigh: Callable[[InitiatingEvent], float]
    ) -> dict[_Key, PartRisk]:
        """The risk of each group of initiating faults, in which each fault counts by its weight."""
        sums: dict[_Key, float] = {}
        for fault in self._faults:
            sums[key(fault)] = sums.get(key(fault), 0.0) + weigh(fault)
        number = {part: k for k, part in enumerate(sums)}
        faults = [path.fault for path in self.weighted.paths]
        group = np.array([number[key(fault)] for fault in faults])
        weight = self.probability * [weigh(fault) / sums[key(fault)] for fault in faults]
        blackouts = self.weighted.totals(weight * self.is_blackout, group, len(sums))
        losses = self.weighted.totals(weight * self._lost_mw, group, len(sums))
        unexplored = map(_rest, np.bincount(group, weight).tolist())
        return dict(zip(sums, map(PartRisk, blackouts, losses, unexplored), strict=True))

    def relays(self, relays: Collection[str], most: int) -> list[RelayRisk]:
        """What testing each relay would remove. Its failures become paths on which it holds."""
        draws, total_mw = self.weighted.draws, self._mean(self._lost_mw).value
        to_fail = draws.to_fail(self.probabilities)
        removed = np.where(draws.failed, 1.0, -to_fail / np.maximum(1 - to_fail, _ROUNDING))
        failed_before_loss = draws.element[draws.failed & (self._lost_mw > 0)[:, None]]
        rows = []
        for number in np.unique(failed_before_loss):
            name = draws.names[number]
            if name in relays and 0 < self.probabilities[name] < 1:
                share = (removed * (draws.element == number)).sum(1)
                blackout = self._mean(share * self.is_blackout)
                lost = self._mean(share * self._lost_mw)
                if lost.value > 0:
                    rows.append(RelayRisk(name, blackout, lost, lost.value / total_mw, []))
        return sorted(rows, key=lambda row: -row.share)[:most]

    def _reaches(self, share: float) -> Array:
        return np.asarray(self._lost_share >= share * (1 - _ROUNDING))

    def _mean(self, values: Array) -> Index:
        return self.weighted.totals(self._weight * values, np.zeros(len(values), np.int64), 1)[0]


def _rest(explored: float) -> float:
    """The unexplored probability, which is 0 if only rounding keeps the sum under 1."""
    return 1 - explored if explored < 1 - 1e-14 else 0.0
