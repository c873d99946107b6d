"""`gridrisk kb`: the upkeep of a knowledge base."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from engine.setup.options import check_ranges
from gridrisk._api.common import DEFAULT_KB
from gridrisk._commands.common import AsJson, Kb, app
from gridrisk._report import data, files, parts
from gridrisk._report.kb import print_knowledge_base

kb_app = typer.Typer(
    help="Show, export or prune the knowledge base.", no_args_is_help=True, rich_markup_mode=None
)
app.add_typer(kb_app, name="kb")


@kb_app.command()
def show(kb: Kb = DEFAULT_KB, as_json: AsJson = False) -> None:
    """List the systems that it holds, and how much it knows of each."""
    from engine.studies import maintenance  # here, so that --help stays quick

    found = maintenance.show(kb)
    if as_json:
        print(data.to_json(found))
    else:
        print_knowledge_base(parts.new_console(), found)


@kb_app.command()
def export(
    kb: Kb = DEFAULT_KB,
    out: Annotated[Path | None, Option(metavar="FILE", help="In place of standard output.")] = None,
    as_json: Annotated[bool, Option("--json", help="The default, and the only form.")] = False,
) -> None:
    """Write all that it holds as JSON."""
    from engine.studies import maintenance

    if out is None:
        print(json.dumps(maintenance.export(kb)))
        return
    files.check_destination(out, [kb])
    with files.written_whole(out) as file:
        json.dump(maintenance.export(kb), file)


@kb_app.command()
def prune(
    kb: Kb = DEFAULT_KB,
    system: Annotated[
        list[int] | None, Option(metavar="ID", help="Remove this one, as `kb show` numbers it.")
    ] = None,
    case: Annotated[
        list[str] | None, Option(metavar="NAME", help="Remove those first read from this file.")
    ] = None,
    unused_days: Annotated[
        int | None, Option(metavar="N", help="Remove those not used for so long.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only say what would go.")] = False,
    as_json: AsJson = False,
) -> None:
    """Remove systems: by default only those of an older solver, which are never used."""
    from engine.studies import maintenance

    check_ranges(unused_days=unused_days)
    left = maintenance.prune(kb, system or (), case or (), unused_days, dry_run)
    if as_json:
        print(data.to_json(left))
    else:
        print_knowledge_base(parts.new_console(), left, "Would remove" if dry_run else "Removed")
