"""Tells in sentences how often an event happens, what it loses, and how that is known."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import fsum

from cases.problems import listing
from engine.advisor.why.result import LevelRisk
from engine.search.ranking import EventRisk
from engine.search.states import StateSearch

_Shares = Sequence[tuple[StateSearch, EventRisk]]


def answer(shares: _Shares, levels: Sequence[LevelRisk]) -> Iterator[str]:
    """`shares` has the event in each operating state, from the one in which it risks most."""
    search, event = shares[0]
    contingency, leaf = event.contingency, event.contingency.leaf
    faults = f"{contingency.rate_per_year:.3g} faults, of which a share of {leaf.probability:.3g}"
    cleared = f"clear this way, after {leaf.clear_s:g} s"
    yield f"It happens {contingency.per_year:.3g} times a year: {faults} {cleared}."
    if leaf.spread:
        yield f"That is the mean of a {leaf.spread.law} distribution, all of which the risk weighs."
    if leaf.far_s is not None:
        yield f"The far end of the line opens after {leaf.far_s:g} s."
    for lost in dict.fromkeys(tuple(level.machines) for level in levels if level.machines):
        losing = [level for level in levels if tuple(level.machines) == lost]
        yield f"It loses {listing(lost)} at {_loads(losing, levels)}."
    if leaf.mode:
        yield from _indices(shares)
    elif any(cut_off_mw := search.search.cut_off.mw(leaf.removes)):
        cut_off = f"{cut_off_mw[0]:,.0f} MW of generation and {cut_off_mw[1]:,.0f} MW of load"
        yield f"Its switching cuts off {cut_off}, which is not in the risk."
    yield from _how_known(event, levels)


def _how_known(event: EventRisk, levels: Sequence[LevelRisk]) -> Iterator[str]:
    at = partial(_loads, levels=levels)
    if ran := [level for level in levels if level.verdict != "unassessed" and not level.rules]:
        yield f"It was simulated at {at(ran)}."
    for rule in dict.fromkeys(level.rules[-1] for level in levels if level.rules):
        spared = [level for level in levels if level.rules[-1:] == [rule]]
        yield f"It was not simulated at {at(spared)}, as rule {rule} gives the outcome there."
    if failed := [level for level in levels if level.verdict == "failed"]:
        yield f"The numerics failed at {at(failed)}, which counts in the bound."
    if waiting := [level for level in levels if level.verdict == "unassessed"]:
        cut = "its branch is under search.cut_probability"
        cause = "the search stopped before its turn" if event.screening else cut
        yield f"It was not simulated at {at(waiting)}, as {cause}. That counts in the bound."


def _loads(chosen: Sequence[LevelRisk], levels: Sequence[LevelRisk]) -> str:
    names = dict.fromkeys(f"{one.load:g} of {one.state}".removesuffix(" of ") for one in chosen)
    return "every load level" if len(chosen) == len(levels) else f"load {listing(names)}"


def _indices(shares: _Shares) -> Iterator[str]:
    """What an event of `security` adds to the indices of that study."""
    found = [
        (mode, event.contingency.per_year * level.probability, search.model.lost_mw(k, mode))
        for search, event in shares
        for mode, by_load in event.loss.modes.items()
        for k, level in enumerate(search.levels.solved)
        if level.load in by_load
    ]
    search, event = shares[0]
    yield f"This is an event of `security`, so its risk is the {search.model.counts}."
    if most_mw := max((mw for *_, mw in found), default=0):
        hours = search.model.duration_h(event.contingency)
        yield f"It loses up to {most_mw:,.4g} MW of load, for {hours:g} h."
    if stations := sorted({bus for mode, *_ in found for bus in mode.de_energised}):
        yield f"It can leave bus {listing(stations, 6)} de-energised."
    if any(mode.too_low for mode, *_ in found):
        yield "It can leave a voltage too low for too long."
    lots = fsum(per_year for mode, per_year, _ in found if mode.verdict != "stable")
    yield f"It adds {lots:.3g} a year to LOTS."
