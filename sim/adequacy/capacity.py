"""Exact capacity outage tables, and the indices of generation alone."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from sim.adequacy.system import LOSS_MW, Component, Floats, System

_MOST_ROWS = 300_000
_DECIMALS = 7  # sums that agree to this are one row


def convolve(units: Iterable[Component]) -> Component:
    """Combines the units into one capacity outage table, with each state's net transition rate."""
    flux: Floats = np.zeros(1)
    probability: Floats = np.ones(1)
    mw = np.zeros(1)
    for unit in sorted(units, key=lambda unit: -len(unit.mw)):  # while the table is short
        sums = np.add.outer(unit.mw, mw).round(_DECIMALS).ravel()
        mw, row = np.unique(sums, return_inverse=True)
        flux = np.outer(unit.probability, flux)
        flux += np.outer(unit.probability * unit.net_per_year, probability)
        flux = np.bincount(row, flux.ravel()).astype(float)
        joint = np.outer(unit.probability, probability)
        probability = np.bincount(row, joint.ravel()).astype(float)
    kept = np.flatnonzero(probability > 0)[::-1]
    return Component(mw[kept], probability[kept], flux[kept] / probability[kept])


def merged(mw: Floats, probability: Floats) -> Component:
    """A unit with one state for each distinct capacity."""
    return convolve([Component(mw, probability, np.zeros(len(mw)))])


def coarsened(unit: Component, most_states: int) -> tuple[Component, float]:
    """The unit rounded down to at most so many states, and the rounding step in MW (0 if none)."""
    coarse, step_mw, decimals = unit, 0.0, 3
    while len(coarse.mw) > most_states:
        step_mw, decimals = 10.0**-decimals, decimals - 1
        coarse = merged(np.floor((unit.mw + LOSS_MW) / step_mw) * step_mw, unit.probability)
    return coarse, step_mw


def decimals_that_fit(units: Sequence[Component]) -> int:
    """The most decimals of a MW that capacities can keep, if the table is to fit in memory."""
    if math.prod(len(unit.mw) for unit in units) <= _MOST_ROWS:
        return _DECIMALS
    drops_mw = np.concatenate([unit.mw[0] - unit.mw for unit in units])
    span_mw = sum(unit.mw[0] - unit.mw[-1] for unit in units)
    for decimals in range(_DECIMALS, -3, -1):
        step = np.gcd.reduce(np.rint(drops_mw * 10.0**decimals).astype(np.int64))
        if span_mw * 10.0**decimals <= _MOST_ROWS * step:
            break
    return decimals


def shortage(table: Component, load_mw: Floats) -> Floats:
    """At each load: the probability of loss, the MW expected short, and the frequency of loss."""
    mw, probability, net_per_year = (column[::-1] for column in table.columns)
    terms = np.stack([probability, probability * mw, probability * net_per_year])
    sums = np.pad(terms.cumsum(1), ((0, 0), (1, 0)))
    sums[2, -1] = 0  # if every state loses load, there is no transition into loss
    lolp, served_mw, per_year = sums[:, np.searchsorted(mw, load_mw - LOSS_MW)]
    return np.stack([lolp, lolp * load_mw - served_mw, per_year])


def generation_indices(system: System, table: Component) -> Floats:
    """LOLP, EDNS and frequency by place, from generation alone. Loads share a shortage pro rata."""
    demand = system.demand
    load_mw = system.by_place(demand.mw)
    lolp, edns_mw, per_year = shortage(table, load_mw[:, 0])
    per_year = per_year + lolp * demand.net_per_year
    share = edns_mw / np.maximum(load_mw[:, 0], LOSS_MW)
    weight, loaded = demand.probability, load_mw > 0
    indices = [(weight * lolp) @ loaded, (weight * share) @ load_mw, (weight * per_year) @ loaded]
    return np.stack(indices)
