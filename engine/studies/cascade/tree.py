"""The event tree of one line fault, and the path through it that a set of failures takes.

A stage opens with one branch: first the faulted line, and later the most overloaded. Each element
that this exposes holds or fails, once and for all, and a branch that fails exposes more in turn.
Then the grid settles.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from engine.contingencies.protection import Clearing
from engine.studies.cascade.exposure import Exposure

Trips = tuple[tuple[str, ...], ...]  # what opens, stage by stage


class InitiatingEvent(NamedTuple):
    point: int  # which operating point
    line: str
    bus: int | None  # the faulted end; None in the static model
    per_year: float  # such faults, at this operating point
    clearing: Clearing | None = None  # None in the static model


class Settled(NamedTuple):
    """The grid at the end of a stage."""

    status: str  # solved, collapsed, or failed if the simulator's numerics did
    lost_mw: float
    overloaded: tuple[str, float] | None = None  # the branch that trips next, and its loading
    collapsed: tuple[int, ...] = ()  # buses that lost their load for want of voltage
    out_of_step: tuple[str, ...] = ()  # machines, since the start
    off: tuple[str, ...] = ()  # as feeders: all the machines that the simulator has disconnected


class CascadeStage(NamedTuple):
    opened: str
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

    @property
    def status(self) -> str:
        return self.stages[-1].settled.status


Question = tuple[InitiatingEvent, Trips]
Settle = Callable[[Sequence[Question]], Sequence[Settled]]
_Walk = Generator[Question, Settled, CascadePath]


class CascadeTree:
    """The event trees of all initiating faults. They branch only at elements that can fail."""

    def __init__(
        self,
        points: Sequence[tuple[Exposure, Settle]],
        probabilities: Mapping[str, float],
        tell: Callable[[float], None],
    ) -> None:
        """`tell` is given the share of a batch of paths that has been followed."""
        self._points, self._probabilities, self._tell = points, probabilities, tell

    def follow(
        self, starts: Sequence[tuple[InitiatingEvent, Collection[str]]]
    ) -> list[CascadePath]:
        """Follows each fault, given the elements that would fail, a stage at a time in batches."""
        walks = [self._walk(fault, failing) for fault, failing in starts]
        asking, paths = {k: next(walk) for k, walk in enumerate(walks)}, dict[int, CascadePath]()
        left = [1.0] * len(walks)  # a path that goes on is taken to be half way
        while asking:
            for answers in self._settle(dict(asking)):
                for k, settled in answers:
                    try:
                        asking[k], left[k] = walks[k].send(settled), left[k] / 2
                    except StopIteration as end:
                        paths[k], left[k] = end.value, 0.0
                        del asking[k]
                self._tell(1 - sum(left) / len(left))
        return [paths[k] for k in range(len(walks))]

    def _settle(self, asking: Mapping[int, Question]) -> Iterator[Iterable[tuple[int, Settled]]]:
        """Settles the grid for each question, one operating point at a time."""
        by_point = defaultdict(list)
        for k, (fault, _) in asking.items():
            by_point[fault.point].append(k)
        for point, walks in by_point.items():
            settle = self._points[point][1]
            yield zip(walks, settle([asking[k] for k in walks]), strict=True)

    def _walk(self, fault: InitiatingEvent, failing: Collection[str]) -> _Walk:
        exposure = self._points[fault.point][0]
        exposed, tried, stages = list[str](), set[str](), list[CascadeStage]()
        trips: Trips = ()
        opened: str | None = fault.line
        while opened:
            tried.add(opened)
            tripped = [opened]
            for element in tripped:  # the list grows as elements fail
                for other in exposure.exposed_by(element):
                    if other not in tried and self._probabilities.get(other):
                        tried.add(other)
                        exposed.append(other)
                        tripped += [other] if other in failing else []
            trips += (tuple(sorted(tripped)),)
            settled = yield fault, trips
            stages.append(CascadeStage(opened, tuple(tripped[1:]), settled))
            tried.update(settled.off)
            opened = settled.overloaded[0] if settled.overloaded else None
        failed = frozenset(element for element in exposed if element in failing)
        return CascadePath(fault, tuple(exposed), failed, tuple(stages))
