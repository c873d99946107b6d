"""The adequacy model of a grid: capacities, limits and loads, with their probabilities."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# A smaller shortage is rounding, so a capacity that equals the load is no loss.
LOSS_MW = 1e-6


class Component(NamedTuple):
    """The states of a unit or branch, best first. A branch's `mw` is 1 in service and 0 when out.

    A state's net rate is that of its repair less that of its failures. Summed over the states that
    lose load, the transitions among them cancel, which leaves the frequency of loss.
    """

    mw: Floats
    probability: Floats
    net_per_year: Floats
    name: str = ""

    @property
    def columns(self) -> tuple[Floats, Floats, Floats]:
        return self.mw, self.probability, self.net_per_year


def component(states: list[tuple[float, float]], per_year: float = 0.0) -> Component:
    """A component that fails from its best state to each other one, and is repaired in full."""
    mw, probability = np.array(sorted((s for s in states if s[1] > 0), reverse=True)).T
    if (whole := mw == mw[0]).all():
        return Component(mw[:1], np.ones(1), np.zeros(1))
    repairs = per_year * probability[whole].sum() / probability[~whole].sum()
    return Component(mw, probability, np.where(whole, -per_year, repairs))


class Demand(NamedTuple):
    mw: Floats  # [level, bus]
    probability: Floats
    net_per_year: Floats  # the rate of rising into a level, less the rate of rising out of it


def constant(mw: Floats) -> Demand:
    return Demand(mw[None], np.ones(1), np.zeros(1))


class Lines(NamedTuple):
    start: Ints
    end: Ints
    x_pu: Floats
    least_mw: Floats  # of the flow from start to end
    most_mw: Floats
    steered: Flags  # its flow is controlled, and does not depend on the angles
    owner: Ints  # the branch with which it fails

    def only(self, kept: Flags) -> "Lines":
        return Lines._make(column[kept] for column in self)


@dataclass(frozen=True, eq=False)
class System:
    area: Ints  # of each bus
    units: tuple[Component, ...]
    unit_bus: Ints
    branches: tuple[Component, ...]
    lines: Lines
    demand: Demand
    own_first: bool = False  # an area serves its own load first, and assists with the rest

    @property
    def components(self) -> tuple[Component, ...]:
        return self.units + self.branches

    @property
    def ties(self) -> Flags:
        return np.asarray(self.area[self.lines.start] != self.area[self.lines.end])

    @property
    def areas(self) -> list[int]:
        return sorted(set(self.area.tolist()))

    def by_place(self, by_bus: Floats) -> Floats:
        """Sums along the last axis, to the places: the system, each area, then each bus."""
        areas = [by_bus[..., self.area == area].sum(-1) for area in self.areas]
        return np.concatenate([np.stack([by_bus.sum(-1), *areas], -1), by_bus], -1)

    def alone(self, area: int) -> "System":
        inside = self.area == area
        renumbered = np.cumsum(inside) - 1
        lines = self.lines.only(inside[self.lines.start] & inside[self.lines.end])
        owners, owner = np.unique(lines.owner, return_inverse=True)
        units = np.flatnonzero(inside[self.unit_bus])
        start, end = renumbered[lines.start], renumbered[lines.end]
        return replace(
            self,
            area=self.area[inside],
            units=tuple(self.units[k] for k in units),
            unit_bus=renumbered[self.unit_bus[units]],
            branches=tuple(self.branches[k] for k in owners),
            lines=lines._replace(start=start, end=end, owner=owner),
            demand=self.demand._replace(mw=self.demand.mw[:, inside]),
            own_first=False,
        )

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr((self.own_first, len(self.units))).encode())
        arrays: list[Any] = [self.area, self.unit_bus, *self.lines, *self.demand]
        for array in arrays + [column for each in self.components for column in each.columns]:
            digest.update(repr(array.shape).encode() + array.tobytes())
        return digest.hexdigest()


class StateBatch(NamedTuple):
    """A batch. Each row is the state of every component, and a load level."""

    of: Ints  # [row, component]
    level: Ints
    weight: Floats  # its probability, divided for a sample by the probability of drawing it


class Conditions(NamedTuple):
    capacity_mw: Floats  # [row, bus]
    closed: Flags  # [row, line]
    load_mw: Floats  # [row, bus]

    def only(self, rows: Ints | Flags) -> "Conditions":
        return Conditions._make(column[rows] for column in self)


def conditions(system: System, states: StateBatch) -> Conditions:
    capacity_mw = np.zeros((len(states.level), len(system.area)))
    for k, (unit, bus) in enumerate(zip(system.units, system.unit_bus, strict=True)):
        capacity_mw[:, bus] += unit.mw[states.of[:, k]]
    closed = np.zeros((len(states.level), len(system.branches)), bool)
    for k, branch in enumerate(system.branches):
        closed[:, k] = branch.mw[states.of[:, len(system.units) + k]] > 0
    return Conditions(capacity_mw, closed[:, system.lines.owner], system.demand.mw[states.level])
