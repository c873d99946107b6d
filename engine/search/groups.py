"""Groups the contingencies of one location, so that rules can reason about them together.

A *group* is a fault location and one set of elements that open. It has a *row* for each fault case,
and each row has a *cell* for each load level. A cell is one run. A set of cells is held as the bits
of an integer, with the most severe row in the highest bits.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

from cases.faults import FAULT_TYPES, Disturbance, FaultType, Run, SwitchingSequence
from engine.contingencies.catalogue import Contingency
from engine.contingencies.locations import FaultLocation
from knowledge.facts.model import Fact

_ROUNDING = 1e-9
_MILDEST_FIRST = ("open", "transient", "cleared", "permanent")
_TYPE_RANKS: dict[str, int] = {kind: rank for rank, kind in enumerate(FAULT_TYPES)}


class FaultCase(NamedTuple):
    type: FaultType
    clear_s: float
    sequence: SwitchingSequence
    far_s: float | None

    @classmethod
    def of(cls, fault: Disturbance, clear_s: float) -> "FaultCase":
        return cls(fault.type, clear_s, fault.switching_sequence, fault.far_s)

    @property
    def far_end_s(self) -> float:
        return self.clear_s if self.far_s is None else self.far_s

    def severity(self) -> tuple[float, ...]:
        rank, last_s = _MILDEST_FIRST.index(self.sequence), max(self.clear_s, self.far_end_s)
        return rank > 0, FAULT_TYPES.index(self.type), last_s, self.clear_s, self.far_end_s, rank


class CellLayout:
    """The rows and cells of a group. Groups with the same fault cases share one layout."""

    def __init__(self, rows: Sequence[FaultCase], loads: Sequence[float]) -> None:
        self.rows, self.loads = rows, loads
        self.cells = {pair: cell for cell, pair in enumerate(product(rows, loads))}
        self.region = cache(self._region)
        self._whole_row = (1 << len(loads)) - 1

    def cell(self, row: int, level: int) -> int:
        return row * len(self.loads) + level

    def levels_in(self, cells: int, row: int) -> int:
        """The part of a set of cells that lies in one row, with a bit for each level."""
        return (cells >> row * len(self.loads)) & self._whole_row

    def spans(self, cells: int, row: int) -> bool:
        return self.levels_in(cells, row) == self._whole_row

    def _region(self, stable: Fact, evidence: FaultCase | None) -> int:
        """The cells that a `stable` fact covers, given the run or the CCT that it came from."""
        sequence = stable.text("course") or (evidence and evidence.sequence)
        return sum(
            1 << cell
            for (row, load), cell in self.cells.items()
            if sequence in (None, row.sequence) and _within(stable, row, load)
            if not (evidence and _is_timed_otherwise(row, evidence))
        )


def _is_timed_otherwise(row: FaultCase, evidence: FaultCase) -> bool:
    """If a line's ends open apart, a faster end can be worse, so only the same times compare."""
    ends_differ = row.far_s is not None or evidence.far_s is not None
    is_same = (row.clear_s, row.far_s) == (evidence.clear_s, evidence.far_s)
    return ends_differ and row.sequence != "open" and not is_same


def _within(stable: Fact, row: FaultCase, load: float) -> bool:
    for name, bound in stable.fields:
        if name == "course":
            continue
        if isinstance(bound, str):
            above = _TYPE_RANKS[row.type] - _TYPE_RANKS.get(bound, -1)
            holds = {"type": above == 0, "milder_than": above < 0, "as_mild_as": above <= 0}[name]
        elif name == "load":
            holds = abs(load - bound) < _ROUNDING
        else:
            holds = (row.clear_s if name == "up_to_s" else load) < bound + _ROUNDING
        if not holds:
            return False
    return True


@dataclass(frozen=True, eq=False)
class ContingencyGroup:
    location: FaultLocation
    fact: Fact  # what the rules know of the location
    layout: CellLayout
    faults: Sequence[Disturbance]  # by row, as they are simulated
    per_year: Sequence[float]  # by row
    members: Sequence[tuple[Contingency, int]]  # each with the row of its longest clearing time

    @property
    def opens(self) -> tuple[str, ...]:
        return self.faults[0].opens

    def run(self, cell: int) -> Run:
        row, level = divmod(cell, len(self.layout.loads))
        return Run(self.faults[row], self.layout.rows[row].clear_s, self.layout.loads[level])

    def cell_of(self, run: Run) -> int | None:
        cell = self.layout.cells.get((FaultCase.of(run.disturbance, run.clear_s), run.load))
        if cell is None or self.faults[cell // len(self.layout.loads)] != run.disturbance:
            return None
        return cell

    def learns_from(self, run: Run) -> bool:
        """A group learns from its own runs, and from plain ones at its bus that open as much."""
        fault = run.disturbance
        if fault.bus != self.location.bus or not set(self.opens) <= set(fault.opens):
            return False
        return fault.is_plain or self.cell_of(run) is not None


class Grouping:
    def __init__(self, loads: Sequence[float]) -> None:
        self._layout = cache(lambda rows: CellLayout(sorted(rows, key=FaultCase.severity), loads))

    def groups(self, events: Iterable[Contingency], fact: Fact) -> Iterator[ContingencyGroup]:
        """The groups of one location's contingencies."""
        by_opening = defaultdict(list)
        for contingency in events:
            by_opening[contingency.fault.opens].append(contingency)
        return (self._group(alike, fact) for alike in by_opening.values())

    def _group(self, alike: list[Contingency], fact: Fact) -> ContingencyGroup:
        fault_of, per_year, longest = {}, defaultdict[FaultCase, float](float), []
        for contingency in alike:
            for clear_s, share in sorted(contingency.leaf.times_s.items()):
                row = FaultCase.of(contingency.simulated, clear_s)
                fault_of[row] = contingency.simulated
                per_year[row] += contingency.per_year * share
            longest.append(row)
        layout = self._layout(frozenset(fault_of))
        faults, rates = [fault_of[r] for r in layout.rows], [per_year[r] for r in layout.rows]
        members = list(zip(alike, map(layout.rows.index, longest), strict=True))
        return ContingencyGroup(alike[0].location, fact, layout, faults, rates, members)
