"""The document that a study's report is made of. Its text is plain, and each writer escapes it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, NamedTuple

from engine.results import Result
from gridrisk._report.table import CsvTable, DataTable, TableColumn, columns


class Paragraph(NamedTuple):
    text: str
    style: str = ""  # see `terminal.STYLES`
    indent: int = 0
    lead: str = ""  # a name that stands out before the text
    only: str | None = None  # "console" or "page"


class ItemList(NamedTuple):
    title: str
    items: Sequence[str]
    style: str = ""
    most_on_console: int | None = None
    only: str | None = None


class Outline(NamedTuple):
    """A tree, or one of its nodes. The root's label is the title."""

    label: Paragraph
    items: list["Outline"]
    only: str | None = None


class Plot(NamedTuple):
    title: str
    svg: str
    caption: str
    wide: bool


Block = Paragraph | ItemList | Outline | DataTable
Plotter = ModuleType  # the package `gridrisk._report.plots`
Plots = Iterable[Plot | None]  # a plot with nothing to show is None


@dataclass
class Document:
    """A study's report. The writers add the result's assumptions, warnings and work."""

    result: Result
    title: str
    csv: CsvTable
    # Only the page calls this, so only the page imports matplotlib.
    plots: Callable[[Plotter], Plots] = lambda _: ()
    failed: bool = False  # the command ends with status 1
    finding: list[Paragraph] = field(default_factory=list)  # the answer in words
    blocks: list[Block] = field(default_factory=list)  # in the console's order
    cautions: list[str] = field(default_factory=list)  # the report's own warnings

    @property
    def warnings(self) -> list[str]:
        return [*self.cautions, *self.result.warnings]

    def say(self, *paragraphs: str) -> None:
        """Adds to the finding, whose first paragraph stands out."""
        for text in paragraphs:
            self.finding.append(Paragraph(text, "" if self.finding else "strong"))

    def table(
        self, title: str, items: Sequence[Any], names: str | Mapping[str, TableColumn], **how: Any
    ) -> None:
        """`names` are as `columns` takes or returns them, and `how` are fields of a DataTable."""
        given = columns(names) if isinstance(names, str) else names
        self.blocks.append(DataTable(title, items, given, **how))


def shown_on(medium: str, blocks: Iterable[Block]) -> list[Block]:
    """The blocks that this medium shows. A list, tree or table with no items is left out."""
    return [x for x in blocks if x.only in (None, medium) and getattr(x, "items", True)]
