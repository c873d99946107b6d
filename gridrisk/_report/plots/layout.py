"""Places buses on a plane, as a RAW file holds no map.

Distances on the plane follow those along the lines: a classical scaling from a few pivots, and then
a relaxation of the stress between each bus and its neighbours and the pivots.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from cases.network import Case
from sim.admittance import Array

_PIVOTS, _SWEEPS = 120, 80
_SHORTEST, _LONGEST = 0.35, 6.0  # a branch's length, as a multiple of the median line's


def positions(case: Case) -> Array:
    """Each bus's position as x + jy, turned so that the grid's longer side lies across."""
    if len(case.buses) < 3:
        return np.arange(len(case.buses), dtype=complex)
    lengths = _lengths(case)
    pivots, distances = _pivots(lengths)
    at = _relaxed(_scaled(pivots, distances), lengths.tocoo(), pivots, distances)
    at -= at.mean()
    return at * np.exp(-0.5j * np.angle((at**2).sum()))


def _lengths(case: Case) -> sparse.csr_array:
    """A line's reactance in ohms stands for its length, and a transformer has next to none."""
    ohms = {}
    for branch in case.branches:
        pair = tuple(sorted(case.bus_index[bus] for bus in branch.ends))
        kv = max(case.bus(branch.from_bus).base_kv, 1)
        ohms[pair] = abs(branch.z_pu) * kv**2 if branch.kind == "line" else 0.0
    sizes = np.array(list(ohms.values()))
    typical = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
    ends = np.array(list(ohms), dtype=np.int32).reshape(-1, 2).T
    shape = (len(case.buses),) * 2
    half = sparse.csr_array(((sizes / typical).clip(_SHORTEST, _LONGEST), tuple(ends)), shape)
    return half + half.T


def _pivots(lengths: sparse.csr_array) -> tuple[list[int], Array]:
    """Picks each pivot farthest from those before it. Also returns the distances to the pivots."""
    pivots, rows, nearest = [], [], np.full(lengths.shape[0], np.inf)
    for _ in range(min(_PIVOTS, len(nearest))):
        pivots.append(int(nearest.argmax()))
        rows.append(dijkstra(lengths, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    distances = np.array(rows).T
    joined = np.isfinite(distances)
    return pivots, np.where(joined, distances, 1 + 0.7 * distances[joined].max())


def _scaled(pivots: list[int], distances: Array) -> Array:
    squares = distances**2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    at = vectors[:, :2] * np.sqrt(values[:2]) @ [1, 1j]
    at *= distances.sum() / np.abs(at[:, None] - at[pivots]).sum()
    # Buses with the same neighbours would otherwise never part.
    return at + np.random.default_rng(1).normal(0, 0.05, (len(at), 2)) @ [1, 1j]


def _relaxed(at: Array, lengths: sparse.coo_array, pivots: list[int], distances: Array) -> Array:
    """Each bus moves to the weighted mean of where its neighbours and the pivots would have it."""
    stands_for = np.bincount(distances.argmin(1), minlength=len(pivots))
    far = np.where(distances > 0, stands_for / distances.clip(_SHORTEST) ** 2, 0)
    near = sparse.csr_array(
        (lengths.data**-2, (lengths.row, np.arange(lengths.nnz))), (len(at), lengths.nnz)
    )
    for _ in range(_SWEEPS):
        pull = (far * _wished(at[:, None], at[pivots], distances)).sum(1)
        pull += near @ _wished(at[lengths.row], at[lengths.col], lengths.data)
        at = 0.2 * at + 0.8 * pull / (far.sum(1) + near.sum(1))
    return at


def _wished(spot: Array, other: Array, distance: Array) -> Array:
    return other + distance * (spot - other) / np.abs(spot - other).clip(1e-9)
