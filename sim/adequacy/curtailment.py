"""The load that a batch of states sheds, and what that adds to each index."""

from typing import NamedTuple

import numpy as np

from sim.adequacy.programme import least_curtailment
from sim.adequacy.screen import screen
from sim.adequacy.system import LOSS_MW, Conditions, Floats, Lines, StateBatch, System, conditions


class Sums(NamedTuple):
    """Sums over a batch of states. The arrays are indexed by [LOLP, EDNS or frequency; place]."""

    terms: Floats
    squares: Floats
    sizes: Floats  # the absolute terms of the system, before the control variate is subtracted
    losses: int  # the states that lose load
    states: int
    programmes: int  # the states that needed a linear programme

    def plus(self, other: "Sums") -> "Sums":
        return Sums._make(a + b for a, b in zip(self, other, strict=True))  # type: ignore[operator]


def curtail(system: System, given: Conditions) -> tuple[Floats, int]:
    """The MW shed, by [row, bus], and how many rows needed a linear programme."""
    if not system.own_first:
        return _curtail(system.lines, given, given.load_mw)
    apart = given._replace(closed=given.closed & ~system.ties)
    shed_mw, solved = _curtail(system.lines, apart, given.load_mw)
    short = shed_mw.sum(1) > LOSS_MW
    if short.any():  # the ties must not make any bus shed more than it would without them
        shed_mw[short], more = _curtail(system.lines, given.only(short), shed_mw[short])
        solved += more
    return shed_mw, solved


def _curtail(lines: Lines, given: Conditions, most_shed_mw: Floats) -> tuple[Floats, int]:
    shed_mw, proven = screen(lines, given, most_shed_mw)
    shed_mw[~proven] = least_curtailment(lines, given.only(~proven), most_shed_mw[~proven])
    return shed_mw, int((~proven).sum())


def controlled(system: System) -> Floats:
    """1 at each place that uses its exact generation indices as a control variate, and else 0.

    If areas serve themselves first, a pro rata share is a poor guide for an area or a bus.
    """
    places = 1 + len(system.areas) + len(system.area)
    return np.eye(1, places)[0] if system.own_first else np.ones(places)


def net_rates(system: System, states: StateBatch) -> Floats:
    rates = system.demand.net_per_year[states.level]
    for k, each in enumerate(system.components):
        rates = rates + each.net_per_year[states.of[:, k]]
    return rates


def evaluate(system: System, states: StateBatch) -> Sums:
    given = conditions(system, states)
    shed_mw, solved = curtail(system, given)
    rates = net_rates(system, states)[:, None]
    load_mw = system.by_place(given.load_mw)
    short_mw = load_mw[:, :1] - given.capacity_mw.sum(1)[:, None]
    pooled_mw = (short_mw > LOSS_MW) * short_mw * load_mw / np.maximum(load_mw[:, :1], LOSS_MW)
    shed_mw = system.by_place(shed_mw)
    lost = shed_mw > LOSS_MW
    whole = np.stack([lost, shed_mw * lost, lost * rates]) * states.weight[:, None]
    short = pooled_mw > 0
    pooled = np.stack([short, pooled_mw, short * rates]) * states.weight[:, None]
    terms = whole - pooled * controlled(system)
    sizes = np.abs(whole[:, :, 0]).sum(1)
    return Sums(terms.sum(1), (terms**2).sum(1), sizes, int(lost[:, 0].sum()), len(rates), solved)
