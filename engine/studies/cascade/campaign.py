"""Explores one model's trees until the estimates are good enough."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from engine.evaluation.sampling import SamplingGoal, sample_until
from engine.setup.context import Context
from engine.studies.cascade.points import Point
from engine.studies.cascade.sampler import ImportanceSampler
from engine.studies.cascade.totals import CascadeTotals
from engine.studies.cascade.tree import CascadeTree

# Trees are explored as if nothing that can fail were less likely to than this.
_LEAST_DESIGN = 0.01
# Both ends of the range are sampled well, so that any probability between them needs no new run.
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
        self._settings, self._points, self._show = context.settings.cascade, points, show
        self._samples, self._seed, self._stage = samples, seed, ""
        grids = list({id(point.grid): point.grid for point in points}.values())
        self._relays = [name for grid in grids for name in grid.relays]
        self._given = {name: p for grid in grids for name, p in grid.own_relays().items()}
        self._forced = {name: p for grid in grids for name, p in grid.forced_outage.items()}
        self._done: dict[tuple[str, float], tuple[ImportanceSampler, np.random.Generator]] = {}

    def totals(self, model: str, hidden_failure: float) -> tuple[CascadeTotals, str]:
        """The totals by this model at this probability, and why the sampling stopped."""
        design = hidden_failure and max(hidden_failure, _LEAST_DESIGN)
        if (model, design) not in self._done:
            self._begin(f"Enumerating {model} cascades")
            self._done[model, design] = (
                self._sampler(model, design),
                np.random.default_rng(self._seed),
            )
        sampler, random = self._done[model, design]
        worse = {
            name: probability for name, probability in self._given.items() if probability > design
        }
        ends = [self._probabilities(end) | worse for end in (design, min(design, _RAREST))]
        stopped = self._sample(sampler, random, ends, f"Sampling {model} cascades")
        return self._totals(sampler, [self._probabilities(hidden_failure) | self._given])[
            0
        ], stopped

    def _begin(self, stage: str) -> None:
        self._stage = stage
        self._show(stage, 0)

    def _probabilities(self, hidden_failure: float) -> dict[str, float]:
        return dict.fromkeys(self._relays, hidden_failure) | self._forced

    def _sampler(self, model: str, hidden_failure: float) -> ImportanceSampler:
        design = {
            name: max(largest, _LEAST_DESIGN)
            for name, probability in self._probabilities(hidden_failure).items()
            if (largest := max(probability, self._given.get(name, 0)))
        }
        models = [(x.grid.exposure, x.settle(model)) for x in self._points]
        tree = CascadeTree(models, design, lambda done: self._show(self._stage, done))
        faults = [
            fault
            for k, point in enumerate(self._points)
            for fault in point.initiating_events(k, model)
        ]
        return ImportanceSampler(
            tree, faults, design, set(self._relays), self._settings.enumerate_above
        )

    def _sample(
        self,
        sampler: ImportanceSampler,
        random: np.random.Generator,
        judged: Sequence[Mapping[str, float]],
        stage: str,
    ) -> str:
        if sampler.is_exact:
            return "exact"
        settings = self._settings
        if not sampler.samples:
            self._begin(stage)
            sampler.sample(
                self._samples or min(settings.least_samples, settings.most_samples), random
            )
        if self._samples:
            return "samples"
        goal = SamplingGoal(settings.variation, settings.most_samples)

        def batches() -> Iterator[tuple[int, float]]:
            while True:
                yield sampler.samples, max(map(_variation, self._totals(sampler, judged)))
                sampler.sample(
                    min(round(_GROWTH * sampler.samples), goal.most - sampler.samples), random
                )

        def show(samples: int, needed: float) -> None:
            self._begin(f"{stage}, past {samples:,} of about {round(needed, -2):,.0f}")

        return "variation" if sample_until(goal, batches(), show) else "samples"

    def _totals(
        self, sampler: ImportanceSampler, probabilities: Sequence[Mapping[str, float]]
    ) -> list[CascadeTotals]:
        paths, loads_mw = sampler.weighted(), [point.load_mw for point in self._points]
        return [
            CascadeTotals(paths, x, loads_mw, self._settings.blackout_share) for x in probabilities
        ]


def _variation(totals: CascadeTotals) -> float:
    """An index of 0 counts as precise only if no path is left unexplored."""
    indices = totals.indices()
    return max(
        index.std_error / index.value if index.value else np.inf if totals.unexplored else 0.0
        for index in (indices.blackout_probability, indices.expected_lost_mw)
    )
