"""A system's indices: those of its generation, exactly, plus what its states show of the rest."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import NamedTuple, TypeVar

import numpy as np

from cases.keys import keyed
from sim.adequacy.capacity import convolve, generation_indices
from sim.adequacy.curtailment import Sums, controlled, evaluate
from sim.adequacy.enumeration import depths, enumerated
from sim.adequacy.sampling import Sampler
from sim.adequacy.system import Floats, StateBatch, System
from sim.pool.base import Pool, Shared

Answer = TypeVar("Answer")
Tell = Callable[[int, float], None]  # how many states are done, and how many seem to be needed
_BUSES_A_BATCH, _MOST_ROWS = 40_000, 1000
_BYTES_A_BUS = 2000


@keyed("Sampling", "seed least most variation")
class StateSampling(NamedTuple):
    seed: int
    least: int
    most: int
    variation: float  # of the system's EDNS, at which to stop


class Estimate(NamedTuple):
    values: Floats  # [LOLP, EDNS, frequency; place]
    errors: Floats
    states: int
    programmes: int

    @property
    def variation(self) -> float | None:
        return float(self.errors[1, 0] / self.values[1, 0]) if self.values[1, 0] > 0 else None


def batch_rows(system: System) -> int:
    """The size of a batch does not depend on the pool, so that a seed's result does not either."""
    return min(_MOST_ROWS, max(1, _BUSES_A_BATCH // len(system.area)))


def _itself(system: System) -> System:
    return system


def _working_bytes(system: System, states: StateBatch) -> int:
    return _BYTES_A_BUS * len(system.area) * len(states.level)


def over_batches(
    pool: Pool,
    function: Callable[[System, StateBatch], Answer],
    system: System,
    batches: Iterable[StateBatch],
) -> Generator[Answer, None, None]:
    shared = Shared(f"adequacy {system.fingerprint()}", _itself, (system,), built=system)
    return pool.map(function, ((shared, batch) for batch in batches), _working_bytes)


def _start(system: System) -> Floats:
    return generation_indices(system, convolve(system.units)) * controlled(system)


def by_enumeration(pool: Pool, system: System, depth: int, tell: Tell) -> Estimate:
    values, states, programmes = _start(system), 0, 0
    due = depths(system)[depth].states
    for sums in over_batches(pool, evaluate, system, enumerated(system, depth, batch_rows(system))):
        values += sums.terms
        states, programmes = states + sums.states, programmes + sums.programmes
        tell(states, due)
    return Estimate(values, np.zeros_like(values), states, programmes)


def sampled_estimates(
    pool: Pool, system: System, how: StateSampling
) -> Generator[Estimate, None, None]:
    """The estimate after each batch of samples. The caller decides when to stop."""
    start, total = _start(system), None
    batches = Sampler(system).batches(how.seed, batch_rows(system), how.most)
    with closing(over_batches(pool, evaluate, system, batches)) as answers:
        for sums in answers:
            total = total.plus(sums) if total else sums
            values = start + total.terms / total.states
            yield Estimate(values, _errors(system, total), total.states, total.programmes)


def _errors(system: System, sums: Sums) -> Floats:
    """The standard errors, as if one more typical loss had been drawn, so that none is 0."""
    load_mw = system.demand.probability @ system.by_place(system.demand.mw)
    if sums.losses:
        usual = sums.sizes / sums.losses
    else:
        fastest = max((np.abs(each.net_per_year).max() for each in system.components), default=1)
        usual = np.array([1, load_mw[0], fastest])
    unseen = np.outer(usual, np.ones(len(load_mw)))
    unseen[1] *= load_mw / max(load_mw[0], 1e-300)
    scatter = np.maximum(sums.squares - sums.terms**2 / sums.states, 0)
    return np.asarray(np.sqrt((scatter + unseen**2) / (sums.states * max(sums.states - 1, 1))))
