"""The `gridrisk` command."""

import gc
import sys
from typing import Annotated

import typer
from typer import Option

import gridrisk
from cases.problems import ComputationError, InputError
from gridrisk._commands import adequacy, advice, cascade, consult, rules, security, static, studies  # noqa: F401
from gridrisk._commands.common import app
from gridrisk._report import parts

_FAILED, _BAD_INPUT = 1, 2
_MOST_PROBLEMS = 200
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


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


def main() -> None:
    # A large study keeps millions of small objects, which the collector would scan over and over.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # A name that the terminal's code page lacks must not end the report.
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    try:
        app(prog_name="gridrisk")
    except InputError as error:
        lines = [f"error: {problem}" for problem in error.problems[:_MOST_PROBLEMS]]
        if more := len(error.problems) - len(lines):
            lines.append(f"and {more:,} more")
        _exit(_BAD_INPUT, "\n".join(lines))
    except ComputationError as error:
        _exit(_FAILED, f"failed: {error}")
    finally:
        gc.freeze()  # or it would scan them all once more, on the way out


def _exit(status: int, message: str) -> None:
    parts.new_console(stderr=True).print(parts.plain(message), soft_wrap=True)
    sys.exit(status)
