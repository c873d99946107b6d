"""Samples the cascades of each model until its estimates are precise enough."""

from collections.abc import Iterator, Sequence

import numpy as np

from cases.problems import Problem, collect, raise_any
from engine.evaluation.sampling import SamplingGoal, sample_until
from engine.setup.context import Context
from engine.studies.cascade.points import CascadeState, Point, Show
from engine.studies.cascade.sampler import ImportanceSampler
from engine.studies.cascade.totals import CascadeTotals
from engine.studies.cascade.tree import CascadeTree

# Paths are explored as if every element that can fail did so with at least this probability.
_LEAST_DESIGN = 0.01
# Both ends of the range are sampled well, so that any probability between them needs no new run.
_RAREST = 1e-12
_GROWTH = 0.5  # each batch adds this share of the samples so far


class Estimator:
    def __init__(
        self, context: Context, points: Sequence[Point], samples: int | None, seed: int, show: Show
    ) -> None:
        """With `samples`, just that many are drawn."""
        self._settings, self._points, self._show = context.settings.cascade, points, show
        self._samples, self._seed = samples, seed
        grids = dict.fromkeys(point.grid for point in points)
        self._relays = [name for grid in grids for name in grid.exposure.relays]
        self._given = {name: p for grid in grids for name, p in _given_relays(grid).items()}
        self._forced = {name: p for grid in grids for name, p in grid.forced_outage.items()}
        self._samplers: dict[tuple[str, float], ImportanceSampler] = {}

    def totals(self, model: str, hidden_failure: float) -> tuple[CascadeTotals, str]:
        """The totals by this model at this probability, and why the sampling stopped."""
        design = hidden_failure and max(hidden_failure, _LEAST_DESIGN)
        if (model, design) not in self._samplers:
            self._show(f"Enumerating {model} cascades", 0)
            self._samplers[model, design] = self._new_sampler(model, design)
        sampler = self._samplers[model, design]
        worse = {name: given for name, given in self._given.items() if given > design}
        ends = [self._probabilities(end) | worse for end in (design, min(design, _RAREST))]
        stopped = self._sample(sampler, ends, f"Sampling {model} cascades")
        actual = self._probabilities(hidden_failure) | self._given
        return CascadeTotals(sampler.weighted(), actual, self._settings.blackout_share), stopped

    def _probabilities(self, hidden_failure: float) -> dict[str, float]:
        return dict.fromkeys(self._relays, hidden_failure) | self._forced

    def _new_sampler(self, model: str, hidden_failure: float) -> ImportanceSampler:
        design = {
            name: max(largest, _LEAST_DESIGN)
            for name, probability in self._probabilities(hidden_failure).items()
            if (largest := max(probability, self._given.get(name, 0)))
        }
        models = [(point.grid.exposure, point.settle(model)) for point in self._points]
        tree = CascadeTree(models, design, lambda done: self._show(done=done))
        faults = [fault for k, point in enumerate(self._points) for fault in point.faults(k, model)]
        above = self._settings.enumerate_above
        return ImportanceSampler(tree, faults, set(self._relays), above, self._seed)

    def _sample(self, sampler: ImportanceSampler, ends: list[dict[str, float]], stage: str) -> str:
        """Samples until the indices are precise at both ends of the range of probabilities."""
        if sampler.is_exact:
            return "exact"
        settings = self._settings  # a default is listed once it is read, so read only what is used
        if not sampler.samples:
            self._show(stage, 0)
            sampler.sample(self._samples or min(settings.least_samples, settings.most_samples))
        if self._samples:
            return "samples"
        goal = SamplingGoal(settings.variation, settings.most_samples)

        def batches() -> Iterator[tuple[int, float]]:
            while True:
                paths, share = sampler.weighted(), settings.blackout_share
                yield sampler.samples, max(_variation(CascadeTotals(paths, p, share)) for p in ends)
                sampler.sample(min(round(_GROWTH * sampler.samples), goal.most - sampler.samples))

        def show(samples: int, needed: float) -> None:
            self._show(f"{stage}, past {samples:,} of about {round(needed, -2):,.0f}", 0)

        return "variation" if sample_until(goal, batches(), show) else "samples"


def _given_relays(grid: CascadeState) -> dict[str, float]:
    """The relays for which the study gives a probability of a hidden failure."""
    context, problems, found = grid.context, list[Problem](), {}
    for text, probability in context.given.cascade.relays.items():
        origin = context.inputs.origin("cascade", "relays", text)
        if name := collect(problems, context.case.find_branch, text, origin):
            found[grid.exposure.element(name)] = probability
    raise_any(problems)
    return found


def _variation(totals: CascadeTotals) -> float:
    """An index of 0 counts as precise only if no path is left unexplored."""
    indices, of_zero = totals.indices(), np.inf if totals.unexplored else 0.0
    judged = indices.blackout_probability, indices.expected_lost_mw
    return max(index.std_error / index.value if index.value else of_zero for index in judged)
