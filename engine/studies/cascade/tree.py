"""The event tree of one line fault, and the path through it that a set of failures takes.

A stage opens with one branch: first the faulted line, and later the most overloaded. Each element
that this exposes holds or fails, once and for all, and a branch that fails exposes more in turn.
Then the grid settles.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from engine.studies.cascade.exposure import Exposure

Trips = tuple[tuple[str, ...], ...]  # what opens, stage by stage


class InitiatingEvent(NamedTuple):
    point: int  # which operating point
    line: str
    bus: int | None  # the faulted end; None in the static model
    per_year: float  # such faults, at this operating point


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
    root: InitiatingEvent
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
    """The trees of all the roots. Only elements with a chance to fail make them branch."""

    def __init__(
        self,
        points: Sequence[tuple[Exposure, Settle]],
        chances: Mapping[str, float],
        tell: Callable[[float], None],
    ) -> None:
        """`tell` is given the share of a batch of paths that has been followed."""
        self._points, self._chances, self._tell = points, chances, tell

    def follow(
        self, starts: Sequence[tuple[InitiatingEvent, Collection[str]]]
    ) -> list[CascadePath]:
        """Each root with the elements that would fail. All go a stage at a time, in batches."""
        walks = [self._walk(root, failing) for root, failing in starts]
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
        """One operating point at a time."""
        by_point = defaultdict(list)
        for k, (root, _) in asking.items():
            by_point[root.point].append(k)
        for point, walks in by_point.items():
            settle = self._points[point][1]
            yield zip(walks, settle([asking[k] for k in walks]), strict=True)

    def _walk(self, root: InitiatingEvent, failing: Collection[str]) -> _Walk:
        exposure = self._points[root.point][0]
        exposed, tried, stages = list[str](), set[str](), list[CascadeStage]()
        trips: Trips = ()
        opened: str | None = root.line
        while opened:
            tried.add(opened)
            tripped = [opened]
            for element in tripped:  # which grows meanwhile
                for other in exposure.exposed_by(element):
                    if other not in tried and self._chances.get(other):
                        tried.add(other)
                        exposed.append(other)
                        tripped += [other] * (other in failing)
            trips += (tuple(sorted(tripped)),)
            settled = yield root, trips
            stages.append(CascadeStage(opened, tuple(tripped[1:]), settled))
            tried.update(settled.off)
            opened = settled.overloaded[0] if settled.overloaded else None
        failed = frozenset(element for element in exposed if element in failing)
        return CascadePath(root, tuple(exposed), failed, tuple(stages))
