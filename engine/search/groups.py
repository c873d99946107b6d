"""The events to be decided, grouped so that one place's events can be reasoned about together.

A *site* is a place and one set of branches that open. It has a *curve* for each fault type and
clearing time, and each curve has a *cell* for each load level. A cell is one run. Sets of cells
are the bits of an integer, with the harshest curve highest.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

from cases.faults import FAULT_TYPES, Disturbance, FaultType, Run, SwitchingSequence
from cases.network import Case
from cases.topology import twin_circuits
from engine.contingencies.locations import FaultLocation
from knowledge.event_trees import TreeLeaf
from knowledge.facts.model import Fact

_ROUNDING = 1e-9


class FaultCase(NamedTuple):
    type: FaultType
    clear_s: float
    course: SwitchingSequence = "cleared"


class CellLayout:
    def __init__(self, curves: Sequence[FaultCase], loads: Sequence[float]) -> None:
        self.curves, self.loads = curves, loads
        self.cells = {(*curve, load): k for k, (curve, load) in enumerate(product(curves, loads))}
        self.region = cache(self._region)
        self._whole_curve = (1 << len(loads)) - 1

    def cell(self, curve: int, level: int) -> int:
        return curve * len(self.loads) + level

    def levels_in(self, cells: int, curve: int) -> int:
        """The part of a set of cells that lies on one curve, with a bit for each level."""
        return (cells >> curve * len(self.loads)) & self._whole_curve

    def spans(self, cells: int, curve: int) -> bool:
        return self.levels_in(cells, curve) == self._whole_curve

    def _region(self, stable: Fact, course: str | None) -> int:
        """The cells that a `stable` fact speaks of. `course` is that of its evidence."""
        course = stable.text("course") or course
        return sum(
            1 << cell
            for (kind, clear_s, its_course, load), cell in self.cells.items()
            if course in (None, its_course) and _within(stable, kind, clear_s, load)
        )


def _within(stable: Fact, kind: FaultType, clear_s: float, load: float) -> bool:
    severity = FAULT_TYPES.index(kind)
    for name, bound in stable.fields:
        if name == "course":
            continue
        if isinstance(bound, str):
            above = severity - FAULT_TYPES.index(bound) if bound in FAULT_TYPES else 1
            holds = {"type": above == 0, "milder_than": above < 0, "as_mild_as": above <= 0}[name]
        elif name == "load":
            holds = abs(load - bound) < _ROUNDING
        else:
            holds = (clear_s if name == "up_to_s" else load) < bound + _ROUNDING
        if not holds:
            return False
    return True


@dataclass(frozen=True, eq=False)
class ContingencyGroup:
    place: FaultLocation
    opens: tuple[str, ...]  # in its runs, which it may share with a parallel circuit
    layout: CellLayout
    per_year: Sequence[float]  # how often each curve's events happen
    leaves: Sequence[TreeLeaf] = ()
    faults: Sequence[Disturbance] = ()  # by curve, unless all are plain

    def disturbance(self, kind: FaultType) -> Disturbance:
        return Disturbance(self.place.bus, kind, self.opens)

    def run(self, cell: int) -> Run:
        curve, level = divmod(cell, len(self.layout.loads))
        kind, clear_s, _ = self.layout.curves[curve]
        fault = self.faults[curve] if self.faults else self.disturbance(kind)
        return Run(fault, clear_s, self.layout.loads[level])

    def cell_of(self, run: Run) -> int | None:
        fault = run.disturbance
        cell = self.layout.cells.get((fault.type, run.clear_s, fault.course, run.load))
        if cell is None or fault.opens != self.opens:
            return None
        own = (
            self.faults[cell // len(self.layout.loads)] == fault if self.faults else fault.is_plain
        )
        return cell if own else None

    def learns_from(self, run: Run) -> bool:
        """From its own runs, and from any plain one at its bus that opens at least as much."""
        fault = run.disturbance
        if fault.bus != self.place.bus or not set(self.opens) <= set(fault.opens):
            return False
        return fault.is_plain or self.cell_of(run) is not None


def build_sites(
    case: Case,
    places: Sequence[FaultLocation],
    trees: Mapping[FaultLocation, Sequence[TreeLeaf]],
    shares: Mapping[FaultType, float],
    loads: Sequence[float],
) -> Iterator[ContingencyGroup]:
    @cache
    def layout_for(times_s: tuple[float, ...]) -> CellLayout:
        return CellLayout([FaultCase(*pair) for pair in product(shares, times_s)], loads)

    twins = twin_circuits(case)
    for place in places:
        by_opens = defaultdict(list)
        for leaf in trees[place]:
            by_opens[leaf.removes].append(leaf)
        for opens, leaves in by_opens.items():
            chance: dict[float, float] = defaultdict(float)
            for leaf in leaves:
                for clear_s, share in leaf.times_s.items():
                    chance[clear_s] += leaf.probability * share
            layout = layout_for(tuple(sorted(chance)))
            per_year = [
                place.rate_per_year * shares[kind] * chance[t] for kind, t, _ in layout.curves
            ]
            shared = (twins.get(opens[0], opens[0]),) if len(opens) == 1 else opens
            yield ContingencyGroup(place, shared, layout, per_year, leaves)
