"""The bus admittance matrix."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from cases.network import Branch, Case

Array: TypeAlias = NDArray[Any]


def branch_ends(case: Case, branches: Sequence[Branch]) -> Array:
    """Bus indices, one row of (from, to) for each branch."""
    ends = [[case.bus_index[bus] for bus in branch.ends] for branch in branches]
    return np.array(ends, dtype=np.int64).reshape(-1, 2)


def branch_stamps(branches: Sequence[Branch]) -> Array:
    """What each branch adds to the matrix: one row of (Yff, Yft, Ytf, Ytt)."""
    stamps = np.empty((len(branches), 4), dtype=complex)
    for stamp, branch in zip(stamps, branches, strict=True):
        series = 1 / branch.z_pu
        y_self = series + 0.5j * branch.charging_pu
        stamp[:] = (
            y_self / abs(branch.tap) ** 2 + branch.y_from_pu,
            -series / branch.tap.conjugate(),
            -series / branch.tap,
            y_self + branch.y_to_pu,
        )
    return stamps


def island_labels(ends: Array, bus_count: int) -> Array:
    """The island of each bus, numbered from 0, given one row of bus indices for each branch."""
    links = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(bus_count, bus_count))
    return np.asarray(connected_components(links, directed=False)[1])


def per_bus(case: Case, amounts: Iterable[tuple[int, complex]]) -> Array:
    """Sums (bus number, amount) pairs into one entry for each bus."""
    total = np.zeros(len(case.buses), dtype=complex)
    for bus, amount in amounts:
        total[case.bus_index[bus]] += amount
    return total


def load_scales(case: Case, load: float) -> Array:
    """The factor by which a load level scales each bus's load, some of which may be fixed."""
    loads = [each for each in case.loads if not each.device]
    all_mva = per_bus(case, ((d.bus, abs(d.nominal_mva)) for d in loads)).real
    fixed_mva = per_bus(case, ((d.bus, abs(d.nominal_mva)) for d in loads if not d.scales)).real
    return np.asarray(load + (1 - load) * fixed_mva / np.where(all_mva > 0, all_mva, 1))


def assemble(ends: Array, stamps: Array, shunts_pu: Array) -> Any:
    rows, columns = ends[:, [0, 0, 1, 1]].ravel(), ends[:, [0, 1, 0, 1]].ravel()
    size = len(shunts_pu)
    series = sparse.coo_array((stamps.ravel(), (rows, columns)), shape=(size, size))
    return (series + sparse.diags_array(shunts_pu)).tocsr()


def branch_matrix(case: Case, branches: Sequence[Branch], shunts_pu: Array) -> Any:
    return assemble(branch_ends(case, branches), branch_stamps(branches), shunts_pu)


def fixed_shunts(case: Case) -> Array:
    return per_bus(case, ((shunt.bus, shunt.y_pu) for shunt in case.shunts))


def bus_admittance(case: Case) -> Any:
    """The admittance matrix of the branches and shunts, without loads or machines."""
    return branch_matrix(case, case.branches, fixed_shunts(case))


def factorise(case: Case, shunts_pu: Array) -> Any:
    """The LU factors of the bus admittance matrix, with these shunts added."""
    return splu((bus_admittance(case) + sparse.diags_array(shunts_pu)).tocsc())
