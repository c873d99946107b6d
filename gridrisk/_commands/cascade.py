"""The `cascade` command."""

from functools import partial
from typing import Annotated, Any

from typer import Option

import gridrisk
from engine.setup.options import check_ranges
from gridrisk._commands.common import Case, Report, parse_numbers, study_command
from gridrisk._report.cascade import print_cascade


@study_command
def cascade(
    case: Case,
    hidden_failure: Annotated[
        str | None, Option(metavar="P", help="Its probabilities, such as 1e-2,8e-7.")
    ] = None,
    model: Annotated[
        str | None, Option(metavar="NAME", help="static, dynamic or both (with dynamic data).")
    ] = None,
    load: Annotated[
        str | None, Option(metavar="SCALES", help="Load levels, in place of the study's.")
    ] = None,
    line: Annotated[
        list[str] | None, Option(metavar="BRANCH", help="Start only from faults on it.")
    ] = None,
    blackout_share: Annotated[
        float | None, Option(metavar="SHARE", help="Of the load, that makes a blackout (0.15).")
    ] = None,
    samples: Annotated[
        int | None, Option(metavar="N", help="Draw this many, whatever the error.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of the samples.")] = 1,
    top: Annotated[int, Option(metavar="N", help="Rows of each table to show; 0 for all.")] = 5,
    **common: Any,
) -> Report:
    """Find how likely a line fault is to spread into a blackout."""
    check_ranges(top=top)
    result = gridrisk.cascade(
        case, hidden_failure=parse_numbers("hidden-failure", hidden_failure), model=model,
        load=parse_numbers("load", load), lines=line or (), blackout_share=blackout_share,
        samples=samples, seed=seed, **common,
    )  # fmt: skip
    return Report(result, partial(print_cascade, rows=top or None))
