"""The options by which `simulate` and `cct` describe a fault."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

from gridrisk._commands.common import Report


def _option(name: str, metavar: str, text: str) -> Any:
    return Option(name, metavar=metavar, help=text)


def _options(
    fault_bus: Annotated[int | None, _option("--fault-bus", "B", "The faulted bus.")] = None,
    fault_line: Annotated[
        str | None, _option("--fault-line", "BRANCH", "The faulted line, which then opens.")
    ] = None,
    fault_type: Annotated[
        str, _option("--fault-type", "TYPE", "lg, ll, llg or 3ph; open1, open2 or open3.")
    ] = "3ph",
    fault_x_pu: Annotated[
        float | None, _option("--fault-x", "PU", "Fault reactance; bolted if not given.")
    ] = None,
    open: Annotated[
        list[str] | None,
        _option(
            "--open", "BRANCH", "FROM-TO[:CKT], 'machine B:ID' or 'load B'; opens at clearing."
        ),
    ] = None,
    along: Annotated[
        float, _option("--along", "SHARE", "How far along the line, from the faulted bus.")
    ] = 0.0,
    reclose: Annotated[str | None, _option("--reclose", "HOW", "succeeds or fails.")] = None,
    dead_time_s: Annotated[
        float | None, _option("--dead-time", "S", "Before reclosing (0.8).")
    ] = None,
    single_phase: Annotated[
        bool, Option("--single-phase", help="Open and reclose only the faulted phase.")
    ] = False,
    second: Annotated[
        str | None, _option("--second", "B|BRANCH", "Another fault at the same time.")
    ] = None,
    second_type: Annotated[
        str | None, _option("--second-type", "TYPE", "Its type (the first's).")
    ] = None,
    second_phase: Annotated[
        str | None, _option("--second-phase", "a|b|c", "Its phase; the first's is a.")
    ] = None,
    event: Annotated[
        str | None, _option("--event", "ID", "A fault of `security`, in place of the above.")
    ] = None,
) -> None:
    """Only its signature is used. The names are those of the Python API."""


def with_fault_options(command: Callable[..., Report]) -> Callable[..., Report]:
    """They follow the case, and reach the command among its other keywords."""

    @wraps(command)
    def run(**given: Any) -> Report:
        return command(**given | {"open": given["open"] or ()})

    case, *rest = inspect.signature(command).parameters.values()
    added = inspect.signature(_options).parameters.values()
    vars(run)["__signature__"] = inspect.Signature([case, *added, *rest])
    return run
