"""Solves a system as the rules choose, or recalls its answer from the knowledge base."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from cases.problems import bad_input
from engine.evaluation.cache import ResultCache
from engine.evaluation.sampling import SamplingGoal, sample_until
from engine.inference.reasoner import Reasoner
from engine.setup.context import Context
from engine.studies.adequacy.result import Bound, Method
from knowledge.facts.model import fact
from sim.adequacy import estimate
from sim.adequacy.assistance import arrivals
from sim.adequacy.capacity import convolve, generation_indices, shortage
from sim.adequacy.enumeration import Depth, depths, enumerated
from sim.adequacy.estimate import Estimate, StateSampling
from sim.adequacy.sampling import Sampler
from sim.adequacy.system import Component, Floats, Ints, System
from sim.pool.threads import Threads

_VERSION = 2  # of the numerics: raise it when an answer would change
_MOST_STATES = 1e8  # more would take days

_Solved = tuple[int, Sequence[Any]]  # how many states were solved, and the arrays to be stored


class Solver:
    def __init__(self, context: Context, cache: ResultCache, depth: int | None, sample: bool):
        self._context, self._cache, self._depth, self._sample = context, cache, depth, sample
        self._pool = context.options.pool or Threads(context.options.workers)
        self.solved = self.reused = 0  # states, or tables

    def generation(self, system: System) -> tuple[Component, Floats]:
        """The capacity outage table, and the indices of pooled generation."""

        def work() -> _Solved:
            table = convolve(system.units)
            return 1, [*table.columns, generation_indices(system, table)]

        *table, values = self._answer(system, ("generation",), work)
        return Component(*table), values

    def indices(self, system: System, most: int | None = None) -> tuple[Estimate, Method]:
        """`most` lowers the study's cap on samples."""
        method = self._choose(system)
        how = self._sampling(most) if method.depth is None else method.depth

        def work() -> _Solved:
            if isinstance(how, StateSampling):
                found = self._sampled(system, how)
            else:
                found = estimate.by_enumeration(self._pool, system, how, self._show)
            return found.states, found

        values, errors, states, programmes = self._answer(system, ("indices", how), work)
        found = Estimate(values, errors, int(states), int(programmes))
        method = replace(method, states=found.states, linear_programmes=found.programmes)
        if isinstance(how, StateSampling):
            stopped_by = "variation" if (found.variation or np.inf) <= how.variation else "samples"
            method = replace(method, variation=found.variation, stopped_by=stopped_by)
        return found, method

    def arrivals(self, area: System, at: Ints) -> tuple[Floats, Method]:
        """The SFEG MW, EAG MW and probability of each state. Unenumerated states deliver 0 MW."""
        method, rows = self._choose(area), estimate.batch_rows(area)
        settings = self._context.settings.adequacy
        how: tuple[int, ...]
        if method.depth is None:
            count = min(settings.table_samples, settings.most_samples)
            how = settings.seed, count
            batches = Sampler(area, favour_loss=False).batches(settings.seed, rows, count)
        else:
            how, batches = (method.depth,), enumerated(area, method.depth, rows)

        def work() -> _Solved:
            found = arrivals(self._pool, area, at, batches)
            return found.shape[1], [found]

        (found,) = self._answer(area, ("arrivals", at.tolist(), how), work)
        method = replace(method, states=found.shape[1], linear_programmes=found.shape[1])
        if method.bound:
            return np.column_stack([found, [0, 0, method.bound.lolp]]), method
        found[2] /= method.states
        return found, replace(method, stopped_by="samples")

    def _answer(self, system: System, what: tuple, work: Callable[[], _Solved]) -> list[Any]:
        def solve() -> dict[str, Any]:
            states, parts = work()
            self.solved += states
            return {"states": states, "parts": [np.asarray(part).tolist() for part in parts]}

        solved = self.solved
        found = self._cache.answer("adequacy", (_VERSION, system.fingerprint(), *what), solve)
        self.reused += found["states"] - (self.solved - solved)
        return [np.array(part) for part in found["parts"]]

    def _sampled(self, system: System, how: StateSampling) -> Estimate:
        found: list[Estimate] = []

        def batches(estimates: Iterable[Estimate]) -> Iterator[tuple[int, float | None]]:
            for latest in estimates:
                found[:] = [latest]
                yield latest.states, latest.variation or None

        goal = SamplingGoal(how.variation, how.most, how.least)
        with closing(estimate.sampled_estimates(self._pool, system, how)) as estimates:
            sample_until(goal, batches(estimates), self._show)
        return found[0]

    def _show(self, done: int, due: float) -> None:
        self._context.options.progress.show("Solving states", min(done / due, 1), f"{done:,}")

    def _sampling(self, most: int | None) -> StateSampling:
        settings = self._context.settings.adequacy
        most = min(settings.most_samples, most or settings.most_samples)
        return StateSampling(settings.seed, settings.least_samples, most, settings.variation)

    def _choose(self, system: System) -> Method:
        every = depths(system)
        if self._sample:
            return Method("sampling", [], ["Sampling was asked for."])
        if self._depth is not None:
            return _enumeration(system, every, self._depth, [], ["This depth was asked for."])
        reasoner, demand = Reasoner(self._context.rules, "adequacy"), system.demand
        lolp = float(shortage(convolve(system.units), demand.mw.sum(1))[0] @ demand.probability)
        size = {"all_states": every[-1].states, "components": every[-1].depth}
        for each in every:
            fields = each._asdict() | {"left_share": each.left_probability / max(lolp, 1e-100)}
            inference = reasoner.infer(fact("depth", **fields, **size, buses=len(system.area)))
            for made in (*inference.of_kind("enumerate"), *inference.of_kind("sample")):
                rules, why = list(made.rules), [reasoner.by_id[rule].reason for rule in made.rules]
                if (depth := made.fact.number("depth")) is None:
                    return Method("sampling", rules, why)
                return _enumeration(system, every, int(depth), rules, why)
        return Method("sampling", [], ["No rule chose a method."])


def _enumeration(
    system: System, every: list[Depth], depth: int, rules: list[str], reasons: list[str]
) -> Method:
    chosen = every[min(max(depth, 0), len(every) - 1)]
    if chosen.states > _MOST_STATES:
        raise bad_input(f"depth {depth} has {chosen.states:.3g} states: go less deep, or sample")
    mean_mw = float(system.demand.probability @ system.demand.mw.sum(1))
    bound = Bound(chosen.left_probability, chosen.left_probability * mean_mw)
    return Method("enumeration", rules, reasons, depth=chosen.depth, bound=bound)
