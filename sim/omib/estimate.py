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
_PARTED = math.pi  # the spread of rotor movements at which the machines are split into groups


class CctEstimate(NamedTuple):
    cct_s: float  # 0 if no clearing is fast enough, and inf if none is too slow
    units: tuple[int, ...] = ()  # the critical group: whichever of the two has less inertia


def estimate_cct(
    grid: ClassicalGrid, faulted_pu: Array, cleared_pu: Array, islands: Array
) -> CctEstimate:
    """The least CCT over the likely groupings. The matrices come from `ClassicalGrid`."""
    groupings = _groupings(_movements(grid, faulted_pu), islands)
    estimates = (_of_grouping(grid, faulted_pu, cleared_pu, *groups) for groups in groupings)
    return min(estimates, default=CctEstimate(math.inf))


def _movements(grid: ClassicalGrid, faulted_pu: Array) -> Array:
    """How far each rotor has turned when a sustained fault parts the machines, by leapfrog."""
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
) -> CctEstimate:
    ahead_inertia, behind_inertia = grid.inertia[ahead].sum(), grid.inertia[behind].sum()
    inertia = 1 / (1 / ahead_inertia + 1 / behind_inertia)
    weights = np.zeros(len(grid.units))
    weights[ahead], weights[behind] = inertia / ahead_inertia, -inertia / behind_inertia
    faulted, cleared = (_curve(grid, y_pu, weights) for y_pu in (faulted_pu, cleared_pu))
    if faulted.at(0) < 0:
        faulted, cleared = faulted.mirrored(), cleared.mirrored()
    lighter = ahead if ahead_inertia <= behind_inertia else behind
    units = tuple(sorted(grid.units[lighter].tolist()))
    return CctEstimate(critical_time_s(inertia, faulted, cleared), units)


def _curve(grid: ClassicalGrid, y_pu: Array, weights: Array) -> PowerCurve:
    """The power curve of the equivalent machine, if each group of machines turns as one body.

    Machines keep their starting angles within a group. The equivalent's power is the weighted sum
    of theirs: constant within a group, and sinusoidal in the angle between the two groups.
    """
    turning = np.where(weights > 0, grid.emf_pu, 0)
    still = grid.emf_pu - turning
    by_turning, by_still = (y_pu @ turning).conj(), (y_pu @ still).conj()
    constant_pu = (weights @ (turning * by_turning + still * by_still)).real
    phasor_pu = weights @ (turning * by_still + (still * by_turning).conj())
    peak_pu, phase = cmath.polar(phasor_pu)  # Re(phasor e^jx) = peak sin(x + phase + 90°)
    return PowerCurve(weights @ grid.mechanical_pu - constant_pu, peak_pu, -phase - math.pi / 2)
