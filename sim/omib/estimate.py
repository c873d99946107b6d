"""Finds a fault's critical machines, and their clearing time against the rest of their island."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.admittance import Array
from sim.omib.classical import ClassicalGrid
from sim.omib.equal_area import PowerCurve, critical_time_s

_GAPS = 5
_STEP_S, _LONGEST_S = 0.02, 1.0
_PARTED = math.pi  # the spread of movements at which the machines are sorted


class Estimate(NamedTuple):
    cct_s: float  # 0 if no clearing is fast enough, and inf if none is too slow
    units: tuple[int, ...] = ()  # of the two groups, that with less inertia


def estimate_cct(
    grid: ClassicalGrid, faulted_pu: Array, cleared_pu: Array, islands: Array
) -> Estimate:
    """The least over the likely groupings. The matrices are as `ClassicalGrid` reduces them."""
    groupings = _groupings(_movements(grid, faulted_pu), islands)
    return min(
        (_of_grouping(grid, faulted_pu, cleared_pu, *groups) for groups in groupings),
        default=Estimate(math.inf),
    )


def _movements(grid: ClassicalGrid, faulted_pu: Array) -> Array:
    """How far each rotor has turned when the machines part under a lasting fault, by leapfrog."""
    moved, speed = np.zeros((2, len(grid.units)))
    for step in range(round(_LONGEST_S / _STEP_S)):
        emf_pu = grid.emf_pu * np.exp(1j * moved)
        accelerating_pu = grid.mechanical_pu - (emf_pu * (faulted_pu @ emf_pu).conj()).real
        speed += accelerating_pu / grid.inertia * (_STEP_S if step else _STEP_S / 2)
        moved += speed * _STEP_S
        if moved.max() - moved.min() > _PARTED:
            break
    return np.asarray(moved)


def _groupings(moved: Array, islands: Array) -> Iterator[tuple[Array, Array]]:
    """The machines ahead of each of the widest gaps, and those behind it."""
    for island in np.unique(islands):
        members = np.flatnonzero(islands == island)
        members = members[np.argsort(-moved[members], kind="stable")]
        for gap in np.argsort(np.diff(moved[members]), kind="stable")[:_GAPS]:
            yield members[: gap + 1], members[gap + 1 :]


def _of_grouping(
    grid: ClassicalGrid, faulted_pu: Array, cleared_pu: Array, ahead: Array, behind: Array
) -> Estimate:
    ahead_inertia, behind_inertia = grid.inertia[ahead].sum(), grid.inertia[behind].sum()
    inertia = 1 / (1 / ahead_inertia + 1 / behind_inertia)
    weights = np.zeros(len(grid.units))
    weights[ahead], weights[behind] = inertia / ahead_inertia, -inertia / behind_inertia
    faulted, cleared = (_curve(grid, y_pu, weights) for y_pu in (faulted_pu, cleared_pu))
    if faulted.at(0) < 0:
        faulted, cleared = faulted.mirrored(), cleared.mirrored()
    lighter = ahead if ahead_inertia <= behind_inertia else behind
    units = tuple(sorted(grid.units[lighter].tolist()))
    return Estimate(critical_time_s(inertia, faulted, cleared), units)


def _curve(grid: ClassicalGrid, y_pu: Array, weights: Array) -> PowerCurve:
    """Each group turns as one body, and keeps the angles that its machines start with.

    The equivalent's power is the weighted sum of the machines'. What a group drives into itself
    is constant, and what the other drives into it goes with the angle between them.
    """
    turning = np.where(weights > 0, grid.emf_pu, 0)
    still = grid.emf_pu - turning
    by_turning, by_still = (y_pu @ turning).conj(), (y_pu @ still).conj()
    constant_pu = (weights @ (turning * by_turning + still * by_still)).real
    phasor_pu = weights @ (turning * by_still + (still * by_turning).conj())
    peak_pu, phase = cmath.polar(phasor_pu)  # Re(phasor e^jx) = peak sin(x + phase + 90°)
    return PowerCurve(weights @ grid.mechanical_pu - constant_pu, peak_pu, -phase - math.pi / 2)
