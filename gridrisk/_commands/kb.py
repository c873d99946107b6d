"""`gridrisk kb`: the commands that maintain a knowledge base."""

import json
import math
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from cases.problems import counted, listing, raise_any
from gridrisk._options.common import DEFAULT_KB
from gridrisk._options.declaration import range_problems
from gridrisk._report import console, data, files
from gridrisk._report.document import Block, Paragraph
from gridrisk._report.table import DataTable, columns
from gridrisk._report.terminal import new_console

if TYPE_CHECKING:
    from engine.studies.maintenance import KnowledgeBase

app = typer.Typer(
    help="Show, export or prune the knowledge base.", no_args_is_help=True, rich_markup_mode=None
)
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Kb = Annotated[Path, Option(metavar="FILE", help="The knowledge base.")]
Out = Annotated[Path | None, Option(metavar="FILE", help="Write to this file, not to stdout.")]
IgnoredJson = Annotated[bool, Option("--json", help="Has no effect: the output is JSON.")]


@app.command()
def show(kb: Kb = DEFAULT_KB, as_json: Json = False) -> None:
    """List the stored systems, and how many results each has."""
    from engine.studies import maintenance  # imported here, so that --help stays quick

    _print(maintenance.show(kb), as_json)


@app.command()
def export(kb: Kb = DEFAULT_KB, out: Out = None, as_json: IgnoredJson = False) -> None:
    """Write the whole knowledge base as JSON."""
    from engine.studies import maintenance

    if out is None:
        print(json.dumps(maintenance.export(kb)))
        return
    files.check_destination(out, [kb])
    with files.written_whole(out) as file:
        json.dump(maintenance.export(kb), file)


@app.command()
def prune(
    kb: Kb = DEFAULT_KB,
    system: Annotated[
        list[int] | None, Option(metavar="ID", help="Remove the system with this id in `kb show`.")
    ] = None,
    case: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Remove the systems first read from this file."),
    ] = None,
    unused_days: Annotated[
        int | None, Option(metavar="N", help="Remove the systems not used for this many days.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only say what would be removed.")] = False,
    as_json: Json = False,
) -> None:
    """Remove stored systems. By default, only those of an older solver are removed."""
    from engine.studies import maintenance

    raise_any(range_problems("--unused-days", unused_days, 0, math.inf))
    left = maintenance.prune(kb, system or (), case or (), unused_days, dry_run)
    ids = listing((removed.id for removed in left.removed), 30)
    removal = f"{'Would remove' if dry_run else 'Removed'} system {ids}."
    _print(left, as_json, Paragraph(removal if ids else "There is nothing to remove."))


def _print(kb: "KnowledgeBase", as_json: bool, *more: Block) -> None:
    if as_json:
        data.print_json(kb)
        return
    cells = columns(
        "id first_read_from outdated last_used runs:, ccts:, findings:,",
        first_read_from=lambda x: PureWindowsPath(x.case_file).name,
        outdated=lambda x: x.id in kb.outdated,
        last_used="used_on",
        runs=lambda x: x.rows["run"],
        ccts=lambda x: x.rows["cct"],
        findings=lambda x: x.rows["finding"],
    )
    size = f"{counted(len(kb.systems), 'system')} in {kb.size_bytes / 1e6:,.1f} MB"
    summary = Paragraph(f"{kb.file}: format {kb.format}, {size}.", "strong")
    console.print_blocks(new_console(), [summary, DataTable("Systems", kb.systems, cells), *more])
