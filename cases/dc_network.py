"""The voltages and currents of a multi-terminal DC network, from its converters' orders."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

_MOST_ROUNDS, _SETTLED_KV = 200, 1e-9
_LEAST_OHM = 1e-6


class Converter(NamedTuple):
    """A converter's voltage is that of DC bus `high` less that of `low`. Bus 0 is the ground."""

    high: int
    low: int
    holds: Literal["kv", "ka", "mw"]
    order: float  # a current or a power is positive for a rectifier
    pole_kv: float  # the voltage that is held on its pole


class Link(NamedTuple):
    start: int
    end: int
    ohm: float


def solve_dc_network(
    converters: Sequence[Converter], links: Sequence[Link]
) -> list[tuple[float, float]] | None:
    """Each converter's kV and kA, or None if the network cannot meet the orders."""
    terminals = [(converter.high, converter.low) for converter in converters]
    ends = [(link.start, link.end) for link in links]
    buses = sorted({bus for pair in (*terminals, *ends) for bus in pair} - {0})
    across, along = _incidence(terminals, buses), _incidence(ends, buses)
    siemens = np.array([1 / max(link.ohm, _LEAST_OHM) for link in links])
    holds, orders = np.array([c.holds for c in converters]), np.array([c.order for c in converters])
    held = across[holds == "kv"]
    # Nodal analysis, with one more unknown for the current of each converter that holds a voltage.
    matrix = np.block([[along.T * siemens @ along, -held.T], [held, np.zeros((len(held),) * 2)]])
    if np.linalg.matrix_rank(matrix) < len(matrix):
        return None
    kv = np.array([c.pole_kv for c in converters])
    for _ in range(_MOST_ROUNDS):
        ka = np.select([holds == "ka", holds == "mw"], [orders, orders / kv])
        solution = np.linalg.solve(matrix, np.r_[across.T @ ka, orders[holds == "kv"]])
        before, kv = kv, across @ solution[: len(buses)]
        ka[holds == "kv"] = solution[len(buses) :]
        if kv.min() <= 0:
            break
        if np.abs(kv - before).max() < _SETTLED_KV:
            return list(zip(kv.tolist(), ka.tolist(), strict=True))
    return None


def _incidence(pairs: Sequence[tuple[int, int]], buses: Sequence[int]) -> np.ndarray:
    rows = [[(bus == start) - (bus == end) for bus in buses] for start, end in pairs]
    return np.array(rows, dtype=float).reshape(len(pairs), len(buses))
