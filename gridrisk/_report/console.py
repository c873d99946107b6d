"""Writes a document to the console."""

from collections.abc import Iterable

from rich.console import Console
from rich.table import Column, Table
from rich.tree import Tree

from cases.problems import counted
from engine.results import Result
from gridrisk._report.console_table import print_table
from gridrisk._report.document import Block, Document, ItemList, Outline, Paragraph, shown_on
from gridrisk._report.table import DataTable
from gridrisk._report.terminal import plain, print_paragraph, styled


def print_report(console: Console, document: Document, rows: int | None) -> None:
    """`rows` limits the tables that are marked as `cut`."""
    result = document.result
    assumptions = [text for text in result.assumptions if text not in result.warnings]
    blocks = [ItemList("Assumptions", assumptions, "quiet"), *answer_blocks(document)]
    if result.work.simulations or result.work.reused:
        blocks.append(work_paragraph(result))
    print_blocks(console, blocks, rows)


def answer_blocks(document: Document) -> list[Block]:
    """The report without its assumptions and work, in the console's order."""
    return [*document.blocks, *document.finding, warning_list(document.warnings)]


def warning_list(warnings: list[str]) -> ItemList:
    return ItemList("Warnings", warnings, "warning")


def work_paragraph(result: Result) -> Paragraph:
    work = result.work
    text = f"{counted(work.simulations, 'simulation')} run, {work.reused:,} reused from the "
    return Paragraph(f"{text}knowledge base, in {work.seconds:.1f} s.", "quiet")


def print_blocks(console: Console, blocks: Iterable[Block], rows: int | None = None) -> None:
    previous = None
    for block in shown_on("console", blocks):
        if previous and not (isinstance(previous, Paragraph) and _continues_text(block)):
            console.print()
        if isinstance(block, Paragraph):
            print_paragraph(console, block)
        elif isinstance(block, ItemList):
            _print_list(console, block)
        elif isinstance(block, Outline):
            console.print(_tree(block))
        else:
            print_table(console, block, rows)
        previous = block


def _continues_text(block: Block) -> bool:
    """Whether the block follows a paragraph with no blank line between them."""
    if isinstance(block, Paragraph):
        return block.style not in ("title", "heading")
    return isinstance(block, DataTable) and not block.title


def _print_list(console: Console, block: ItemList) -> None:
    items = list(block.items[: block.most_on_console])
    if more := len(block.items) - len(items):
        items.append(f"and {more:,} more, which --json lists")
    bullets = Table.grid(Column(), Column(overflow="fold"), padding=(0, 1))
    for item in items:
        bullets.add_row("-", plain(item, block.style))
    console.print(plain(block.title, "heading"), bullets)


def _tree(node: Outline) -> Tree:
    tree = Tree(styled(node.label))
    tree.children = [_tree(child) for child in node.items]
    return tree
