"""The `gridrisk` command, with all its subcommands."""

from typing import Annotated

import typer
from typer import Option

import gridrisk
from gridrisk._commands import kb, rules
from gridrisk._commands.study import add_study
from gridrisk._studies import load_study

app = typer.Typer(
    help="Find the faults that put a power grid at most risk.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name in gridrisk._STUDIES:
    add_study(app, name, load_study(name))
app.add_typer(kb.app, name="kb")
app.add_typer(rules.app, name="rules")


def _version(wanted: bool) -> None:
    if wanted:
        print(f"gridrisk {gridrisk.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass
