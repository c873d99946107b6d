"""The most probable paths to a blackout, in words."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cases.problems import listing
from engine.studies.cascade.points import Point
from engine.studies.cascade.result import BlackoutPath
from engine.studies.cascade.totals import CascadeTotals
from engine.studies.cascade.tree import CascadePath, Settled


def likeliest_paths(tally: CascadeTotals, points: Sequence[Point], most: int) -> list[BlackoutPath]:
    """The same failures are told once, at the load and the end at which they happen most often."""
    per_year = tally.probability * tally.evidence.per_year * tally.is_blackout
    told: dict[tuple[str, frozenset[str]], BlackoutPath] = {}
    for k in np.argsort(-per_year, kind="stable")[: np.count_nonzero(per_year)]:
        path = tally.evidence.paths[k]
        point, key = points[path.root.point], (path.root.line, path.failed)
        if key not in told and len(told) < most:
            failures = [name for name in path.exposed if name in path.failed]
            told[key] = BlackoutPath(
                path.root.line, point.grid.name, point.level.scale, float(tally.probability[k]),
                float(per_year[k]), path.lost_mw, failures,
                list(_steps(path, tally.chances)),
            )  # fmt: skip
    return list(told.values())


def _steps(path: CascadePath, chances: Mapping[str, float]) -> Iterator[str]:
    where = "" if path.root.bus is None else f" at bus {path.root.bus}"
    yield f"{path.root.line} is faulted{where}, and opens."
    before, gone = Settled("solved", 0.0), set[str]()
    for stage in path.stages:
        for name in stage.failed:
            cause = "a forced outage" if name.startswith("machine") else "a hidden relay failure"
            yield f"{name[0].upper()}{name[1:]} trips by {cause} ({chances[name]:.2g})."
        gone.update(stage.failed, (f"machine {name}" for name in stage.settled.out_of_step))
        yield from _aftermath(before, stage.settled, gone)
        before = stage.settled


def _aftermath(before: Settled, after: Settled, explained: set[str]) -> Iterator[str]:
    if names := [name for name in after.out_of_step if name not in before.out_of_step]:
        yield f"Machine {listing(names)} {'fall' if names[1:] else 'falls'} out of step."
    if rest := [its for its in after.off if its not in before.off and its not in explained]:
        names = [its.removeprefix("machine ") for its in rest]
        yield f"Machine {listing(names)} {'trip' if names[1:] else 'trips'} on frequency."
    if buses := [bus for bus in after.collapsed if bus not in before.collapsed]:
        yield f"The voltage collapses at bus {listing(buses, 6)}."
    if after.status == "collapsed":
        yield f"What is left has no power flow: all {after.lost_mw:,.0f} MW count as lost."
    elif after.status == "failed":
        yield "The simulator's numerics fail, so the rest is not known."
    elif after.lost_mw > before.lost_mw:
        yield f"Load is cut off or shed: {after.lost_mw:,.0f} MW so far."
    if after.overloaded:
        yield f"{after.overloaded[0]} is at {after.overloaded[1]:.0%} of its rating, and trips."
