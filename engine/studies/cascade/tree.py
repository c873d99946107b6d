"""The event tree of one line fault, and the path through it that a set of failures takes.

A stage opens with one branch: first the faulted line, and later the most overloaded. Each element
that this exposes holds or fails, once and for all, and a branch that fails exposes more in turn.
Then the grid settles.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from typing import NamedTuple

from engine.contingencies.protection import Clearing
from engine.studies.cascade.exposure import Exposure

Trips = tuple[tuple[str, ...], ...]  # what opens, stage by stage


class InitiatingEvent(NamedTuple):
    point: int  # which operating point
    load_mw: float  # the whole load at that point
    line: str
    bus: int | None  # the faulted end; None in the static model
    per_year: float  # the rate of such faults at this operating point
    clearing: Clearing | None = None  # None in the static model


class Settled(NamedTuple):
    """The grid at the end of a stage."""

    status: str  # solved, collapsed, or failed if the simulator's numerics did
    lost_mw: float
    overloaded: tuple[str, float] | None = None  # the branch that trips next, and its loading
    collapsed: tuple[int, ...] = ()  # buses whose load was shed to reach a solution
    out_of_step: tuple[str, ...] = ()  # the machines lost since the fault
    off: tuple[str, ...] = ()  # the feeders of all the machines that the simulator has disconnected


class CascadeStage(NamedTuple):
    failed: tuple[str, ...]
    settled: Settled


class CascadePath(NamedTuple):
    fault: InitiatingEvent
    exposed: tuple[str, ...]  # in the order in which they held or failed
    failed: frozenset[str]
    stages: tuple[CascadeStage, ...]

    @property
    def lost_mw(self) -> float:
        """Load that is shed is not brought back."""
        return max(stage.settled.lost_mw for stage in self.stages)


Question = tuple[InitiatingEvent, Trips]
Settle = Callable[[Sequence[Question]], Sequence[Settled]]
_Walk = Generator[Question, Settled, CascadePath]
_Start = tuple[InitiatingEvent, Collection[str]]  # with the elements that fail if they are exposed


class CascadeTree(NamedTuple):
    """The event trees of all initiating faults. They branch only at elements that can fail."""

    points: Sequence[tuple[Exposure, Settle]]
    probabilities: Mapping[str, float]
    show: Callable[[float], None]  # is given the share of a batch of paths that has been followed

    def follow(self, starts: Sequence[_Start]) -> list[CascadePath]:
        """Follows the path from each start, a stage at a time in batches."""
        walks = [self._walk(fault, failing) for fault, failing in starts]
        asking, paths = dict(enumerate(map(next, walks))), {}
        left = [1.0] * len(walks)  # a path that goes on is taken to be half way
        while asking:
            by_point = defaultdict(list)  # each operating point settles its questions together
            for k, (fault, _) in asking.items():
                by_point[fault.point].append(k)
            for point, batch in by_point.items():
                _, settle = self.points[point]
                for k, settled in zip(batch, settle([asking[k] for k in batch]), strict=True):
                    try:
                        asking[k], left[k] = walks[k].send(settled), left[k] / 2
                    except StopIteration as end:
                        paths[k], left[k] = end.value, 0.0
                        del asking[k]
                self.show(1 - sum(left) / len(left))
        return [paths[k] for k in range(len(walks))]

    def _walk(self, fault: InitiatingEvent, failing: Collection[str]) -> _Walk:
        exposure, _ = self.points[fault.point]
        exposed, tried, stages = list[str](), set[str](), list[CascadeStage]()
        trips: Trips = ()
        opened: str | None = fault.line
        while opened:
            tried.add(opened)
            tripped = [opened]
            for element in tripped:  # the list grows as elements fail
                for other in exposure.exposed_by(element):
                    if other not in tried and self.probabilities.get(other):
                        tried.add(other)
                        exposed.append(other)
                        tripped += [other] if other in failing else []
            trips += (tuple(sorted(tripped)),)
            settled = yield fault, trips
            stages.append(CascadeStage(tuple(tripped[1:]), settled))
            tried.update(settled.off)
            opened = settled.overloaded[0] if settled.overloaded else None
        failed = frozenset(element for element in exposed if element in failing)
        return CascadePath(fault, tuple(exposed), failed, tuple(stages))
