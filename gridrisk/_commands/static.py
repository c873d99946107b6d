"""The `static` command."""

from functools import partial
from typing import Annotated, Any

from typer import Option

import gridrisk
from engine.setup.options import check_ranges
from gridrisk._commands.common import Case, Report, study_command
from gridrisk._report.static import print_static


@study_command
def static(
    case: Case,
    load: Annotated[float, Option(metavar="SCALE", help="1 is the case as given.")] = 1.0,
    severity: Annotated[
        str, Option(metavar="KIND", help="continuous, discrete or percent.")
    ] = "continuous",
    window: Annotated[float | None, Option(metavar="H", help="In which outages begin (1).")] = None,
    generators: Annotated[bool, Option("--generators", help="Take out machines too.")] = False,
    doubles: Annotated[bool, Option("--doubles", help="Also the pairs that rules choose.")] = False,
    no_curve: Annotated[
        bool, Option("--no-curve", help="Skip risk against load, and so the class.")
    ] = False,
    samples: Annotated[
        int | None, Option(metavar="N", help="Also sample the outages, at most N times.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of the samples.")] = 1,
    top: Annotated[int, Option(metavar="N", help="Outages to show; 0 for all.")] = 10,
    **common: Any,
) -> Report:
    """Rank outages by their risk of low voltage and overload."""
    check_ranges(top=top)
    result = gridrisk.static(
        case, load=load, severity=severity, window_h=window, generators=generators,
        doubles=doubles, curve=not no_curve, samples=samples, seed=seed, **common,
    )  # fmt: skip
    return Report(result, partial(print_static, rows=top or None))
