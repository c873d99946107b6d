"""The assistance that one area gives another, as an equivalent unit, with or without a network."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from sim.adequacy.capacity import convolve, merged, shortage
from sim.adequacy.curtailment import curtail
from sim.adequacy.estimate import over_batches
from sim.adequacy.programme import most_export
from sim.adequacy.system import Component, Floats, Ints, Lines, StateBatch, System, conditions
from sim.pool.base import Pool

_DECIMALS = 5  # coarser than HiGHS's rounding


def ties_between(system: System, giver: int, taker: int) -> Lines:
    """The tie lines that can carry assistance, each oriented from the giver to the taker."""
    lines = system.lines
    back = system.area[lines.start] == taker
    start, end = np.where(back, lines.end, lines.start), np.where(back, lines.start, lines.end)
    most_mw = np.where(back, -lines.least_mw, lines.most_mw)
    turned = lines._replace(start=start, end=end, least_mw=np.zeros(len(end)), most_mw=most_mw)
    return turned.only((system.area[start] == giver) & (system.area[end] == taker) & (most_mw > 0))


def tie_capacity(system: System, ties: Lines) -> Component:
    # A tie with no rating is limited to the total capacity of the units.
    most_mw = np.minimum(ties.most_mw, sum(unit.mw[0] for unit in system.units))
    return convolve(
        system.branches[k]._replace(mw=system.branches[k].mw * most_mw[ties.owner == k].sum())
        for k in np.unique(ties.owner)
    )


def through(unit: Component, ties: Component) -> Component:
    mw = np.minimum.outer(unit.mw, ties.mw)
    return merged(mw.ravel(), np.outer(unit.probability, ties.probability).ravel())


def reserve(area: System) -> Component:
    """The distribution of the capacity that an area has to spare over its constant load."""
    table = convolve(area.units)
    return merged(np.maximum(table.mw - area.demand.mw.sum(), 0), table.probability)


def probability_array(
    taker: Component, load_mw: float, spare: Component, ties: Component
) -> tuple[float, float]:
    """LOLP and EDNS, summed column by column of the array, for each state of the ties."""
    by_tie_state = [
        chance * shortage(taker, load_mw - np.minimum(spare.mw, tie_mw)) @ spare.probability
        for tie_mw, chance in zip(ties.mw, ties.probability, strict=True)
    ]
    lolp, edns_mw, _ = np.sum(by_tie_state, axis=0)
    return float(lolp), float(edns_mw)


def _arrivals(at: Ints, area: System, states: StateBatch) -> Floats:
    # Identical units make many states equal, and likely states recur, so each is solved once.
    every = conditions(area, states)
    _, first, same = np.unique(np.hstack(every), axis=0, return_index=True, return_inverse=True)
    given, same = every.only(first), same.ravel()
    shed_mw, _ = curtail(area, given)
    export_mw = most_export(area.lines, given, shed_mw, at)
    served_mw = (given.load_mw - shed_mw)[:, at].sum(1)
    return np.stack([(served_mw + export_mw)[same], export_mw[same], states.weight])


def arrivals(pool: Pool, area: System, at: Ints, batches: Iterable[StateBatch]) -> Floats:
    """By state: the MW that reach these buses (SFEG), the MW to export (EAG), and a weight."""
    found = np.hstack(list(over_batches(pool, partial(_arrivals, at), area, batches)))
    found[:2] = found[:2].round(_DECIMALS)
    return found


def assisted(system: System, taker: int, helps: list[tuple[Lines, Component]]) -> System:
    """The assisted area, with each assisting area as one unit on a new bus behind its ties."""
    area, renumbered = system.alone(taker), np.cumsum(system.area == taker) - 1
    for ties, unit in helps:
        bus = len(area.area)
        owners, owner = np.unique(ties.owner, return_inverse=True)
        start, end = np.full(len(owner), bus), renumbered[ties.end]
        added = ties._replace(start=start, end=end, owner=owner + len(area.branches))
        area = replace(
            area,
            area=np.append(area.area, taker),
            units=(*area.units, unit),
            unit_bus=np.append(area.unit_bus, bus),
            branches=area.branches + tuple(system.branches[k] for k in owners),
            lines=Lines._make(map(np.concatenate, zip(area.lines, added, strict=True))),
            demand=area.demand._replace(mw=np.pad(area.demand.mw, ((0, 0), (0, 1)))),
        )
    return area
