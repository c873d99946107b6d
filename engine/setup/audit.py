"""The records that a study adds to as it goes: its notes, and what it has read and checked."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from cases.problems import Note
from cases.schema.factors import Factor
from knowledge.rules.model import Rule


class StepCheck(NamedTuple):
    """An unstable run that was made again at a finer step."""

    finer_step_s: float
    held: bool


@dataclass
class Audit:
    """A context shares its audit with all of its variations."""

    warnings: set[str] = field(default_factory=set)  # the notes that could change the answer
    doubts: list[str] = field(default_factory=list)  # warnings about the study as a whole
    keys_read: set[str] = field(default_factory=set)  # dotted study keys
    factors: dict[str, Factor] = field(default_factory=dict)  # those put in force, by name
    changes_read: set[str] = field(default_factory=set)  # the kinds of design change
    rules: tuple[Rule, ...] | None = None  # None until the study asks for them
    simulates: bool = False
    reads_network: bool = True
    reads_ratings: bool = False
    step_checks: dict[tuple[str, str], StepCheck] = field(default_factory=dict)  # by grid and run

    @contextmanager
    def reads_apart(self) -> Iterator[None]:
        """Within this, the keys and changes that were read earlier are set aside."""
        keys, changes = self.keys_read.copy(), self.changes_read.copy()
        self.keys_read.clear()
        self.changes_read.clear()
        try:
            yield
        finally:
            self.keys_read |= keys
            self.changes_read |= changes


@dataclass
class Notebook:
    """The notes on one variation of the grid, each with the load levels at which it holds."""

    loads: dict[str, tuple[float, ...]] = field(default_factory=dict)
    substitutions: list[tuple[str, float | None]] = field(default_factory=list)

    def add(self, notes: Iterable[Note], load: float | None, first: bool) -> None:
        for note in notes:
            if first:
                self.loads = {note.text: ()} | self.loads
            known = self.loads.setdefault(note.text, ())
            if load is not None and load not in known:
                self.loads[note.text] = (*known, load)
            if note.substitutes:
                self.substitutions.append((note.text, load))

    def copy(self) -> "Notebook":
        return Notebook(self.loads.copy(), self.substitutions.copy())

    def sentences(self) -> list[str]:
        return [
            f"At load {', '.join(f'{load:g}' for load in loads)}: {text}" if loads else text
            for text, loads in self.loads.items()
        ]
