"""The most probable paths to a blackout, in words."""

from collections.abc import Iterator, Mapping

import numpy as np

from cases.network import Case
from cases.problems import listing
from engine.studies.cascade.points import Point
from engine.studies.cascade.result import BlackoutPath
from engine.studies.cascade.totals import CascadeTotals
from engine.studies.cascade.tree import CascadePath, Settled


def likeliest_paths(totals: CascadeTotals, points: list[Point], most: int) -> list[BlackoutPath]:
    """Each set of failures is listed once, at the load and line end where it is most frequent."""
    per_year = totals.probability * totals.weighted.per_year * totals.is_blackout
    listed: dict[tuple[str, frozenset[str]], BlackoutPath] = {}
    for k in np.argsort(-per_year, kind="stable")[: np.count_nonzero(per_year)]:
        path = totals.weighted.paths[k]
        point, key = points[path.fault.point], (path.fault.line, path.failed)
        if key not in listed and len(listed) < most:
            listed[key] = BlackoutPath(
                line=path.fault.line,
                state=point.grid.name,
                load=point.level.scale,
                probability=float(totals.probability[k]),
                per_year=float(per_year[k]),
                lost_mw=path.lost_mw,
                failures=[name for name in path.exposed if name in path.failed],
                steps=list(_steps(point.grid.context.case, path, totals.probabilities)),
            )
    return list(listed.values())


def _steps(case: Case, path: CascadePath, probabilities: Mapping[str, float]) -> Iterator[str]:
    where = "" if path.fault.bus is None else f" at bus {path.fault.bus}"
    yield f"{path.fault.line} is faulted{where}, and opens."
    before, gone = Settled("solved", 0.0), set[str]()
    for stage in path.stages:
        for name in stage.failed:
            cause = "a forced outage" if name in case.machine_feeders else "a hidden relay failure"
            yield f"{name[0].upper()}{name[1:]} trips by {cause} ({probabilities[name]:.2g})."
        gone.update(stage.failed, (case.machine(name).feeder for name in stage.settled.out_of_step))
        yield from _settling(case, before, stage.settled, gone)
        before = stage.settled


def _settling(case: Case, before: Settled, after: Settled, explained: set[str]) -> Iterator[str]:
    if names := [name for name in after.out_of_step if name not in before.out_of_step]:
        yield f"Machine {listing(names)} {'fall' if names[1:] else 'falls'} out of step."
    if rest := [name for name in after.off if name not in before.off and name not in explained]:
        names = [case.machine_feeders[feeder].name for feeder in rest]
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
