"""The whole command, in the order that --help lists."""
# ruff: noqa: F401, I001

from typing import Annotated

import typer
from typer import Option

import gridrisk
from gridrisk._commands import init, studies, advice, consult, security, static, adequacy, cascade
from gridrisk._commands import kb, rules
from gridrisk._commands.common import app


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
