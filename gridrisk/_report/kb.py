"""What a knowledge base holds, on the console."""

from pathlib import PureWindowsPath
from typing import TYPE_CHECKING

from rich.console import Console

from cases.problems import counted, listing
from gridrisk._report.parts import add_row, new_table, plain

if TYPE_CHECKING:
    from engine.studies.maintenance import KnowledgeBase


def print_knowledge_base(console: Console, kb: "KnowledgeBase", removal: str = "") -> None:
    size = f"{counted(len(kb.systems), 'system')} in {kb.size_bytes / 1e6:,.1f} MB"
    console.print(plain(f"{kb.file}: format {kb.format}, {size}.", "bold"))
    table = new_table(">Id", "First read from", "Last used", ">Runs", ">CCTs", ">Findings")
    for system in kb.systems:
        name = PureWindowsPath(system.case_file).name + " (outdated)" * (system.id in kb.outdated)
        counts = (f"{system.rows[kind]:,}" for kind in ("run", "cct", "finding"))
        add_row(table, system.id, name, system.used_on, *counts)
    if kb.systems:
        console.print(table)
    if removal:
        ids = listing((system.id for system in kb.removed), 30)
        console.print(f"{removal} system {ids}." if ids else "Nothing is to be removed.")
