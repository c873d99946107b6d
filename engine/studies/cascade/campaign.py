"""Explores one model's trees until the estimates are good enough."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from engine.setup.context import Context
from engine.studies.cascade.points import Point
from engine.studies.cascade.sampler import ImportanceSampler
from engine.studies.cascade.totals import CascadeTotals
from engine.studies.cascade.tree import CascadeTree

# Trees are explored as if nothing that can fail were less likely to than this.
_LEAST_DESIGN = 0.01
# Sampling goes on until both ends of the range are good, so any chance between needs no new run.
_RAREST = 1e-12
_GROWTH = 0.5


class Campaigns:
    def __init__(
        self,
        context: Context,
        points: Sequence[Point],
        samples: int | None,
        seed: int,
        show: Callable[[str, float], None],
    ) -> None:
        """With `samples`, just that many are drawn."""
        self._get, self._points, self._show = context.settings.get, points, show
        self._samples, self._seed, self._stage = samples, seed, ""
        grids = list({id(point.grid): point.grid for point in points}.values())
        self._relays = [name for grid in grids for name in grid.relays]
        self._own = {name: its for grid in grids for name, its in grid.own_relays().items()}
        self._forced = {name: its for grid in grids for name, its in grid.forced_outage.items()}
        self._done: dict[tuple[str, float], tuple[ImportanceSampler, np.random.Generator]] = {}

    def tally(self, model: str, hidden_failure: float) -> tuple[CascadeTotals, str]:
        """Also says why the sampling stopped."""
        design = hidden_failure and max(hidden_failure, _LEAST_DESIGN)
        if (model, design) not in self._done:
            self._begin(f"Enumerating {model} cascades")
            self._done[model, design] = (
                self._explorer(model, design),
                np.random.default_rng(self._seed),
            )
        explorer, random = self._done[model, design]
        worse = {name: chance for name, chance in self._own.items() if chance > design}
        ends = [self._chances(end) | worse for end in (design, min(design, _RAREST))]
        stopped = self._sample(explorer, random, ends, f"Sampling {model} cascades")
        return self._tallies(explorer, [self._chances(hidden_failure) | self._own])[0], stopped

    def _begin(self, stage: str) -> None:
        self._stage = stage
        self._show(stage, 0)

    def _chances(self, hidden_failure: float) -> dict[str, float]:
        return dict.fromkeys(self._relays, hidden_failure) | self._forced

    def _explorer(self, model: str, hidden_failure: float) -> ImportanceSampler:
        design = {
            name: max(largest, _LEAST_DESIGN)
            for name, chance in self._chances(hidden_failure).items()
            if (largest := max(chance, self._own.get(name, 0)))
        }
        models = [(x.grid.exposure, x.settle(model)) for x in self._points]
        forest = CascadeTree(models, design, lambda done: self._show(self._stage, done))
        roots = [root for k, point in enumerate(self._points) for root in point.roots(k, model)]
        return ImportanceSampler(forest, roots, design, self._get("cascade.enumerate_above"))

    def _sample(
        self,
        explorer: ImportanceSampler,
        random: np.random.Generator,
        judged: Sequence[Mapping[str, float]],
        stage: str,
    ) -> str:
        if explorer.is_exact:
            return "exact"
        most = self._samples or self._get("cascade.most_samples")
        if not explorer.samples:
            self._begin(stage)
            explorer.sample(self._samples or min(self._get("cascade.least_samples"), most), random)
        while not self._samples:
            excess = max(map(_variation, self._tallies(explorer, judged))) / self._get(
                "cascade.variation"
            )
            if excess <= 1:
                return "variation"
            if explorer.samples >= most:
                break
            needed = min(round(explorer.samples * excess**2, -2), most)
            self._begin(f"{stage}, past {explorer.samples:,} of about {needed:,.0f}")
            explorer.sample(min(round(_GROWTH * explorer.samples), most - explorer.samples), random)
        return "samples"

    def _tallies(
        self, explorer: ImportanceSampler, chances: Sequence[Mapping[str, float]]
    ) -> list[CascadeTotals]:
        evidence, loads_mw = explorer.evidence(), [point.load_mw for point in self._points]
        return [
            CascadeTotals(evidence, its, loads_mw, self._get("cascade.blackout_share"))
            for its in chances
        ]


def _variation(tally: CascadeTotals) -> float:
    """Finding nothing is good enough only where nothing is left to find."""
    indices = tally.indices()
    return max(
        index.std_error / index.value if index.value else np.inf if tally.unexplored else 0.0
        for index in (indices.blackout_probability, indices.expected_lost_mw)
    )
