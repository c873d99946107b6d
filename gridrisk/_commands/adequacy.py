"""The `adequacy` command."""

from functools import partial
from typing import Annotated, Any

from typer import Option

import gridrisk
from engine.setup.options import check_ranges
from gridrisk._commands.common import Case, Report, study_command
from gridrisk._report.adequacy import print_adequacy


@study_command
def adequacy(
    case: Case,
    level: Annotated[
        str, Option("--level", metavar="LEVEL", help="generation, composite or areas.")
    ] = "generation",
    load: Annotated[float, Option(metavar="SCALE", help="Scale every load.")] = 1.0,
    peak: Annotated[bool, Option("--peak", help="Hold the case's load all year.")] = False,
    daily_peak: Annotated[bool, Option("--daily-peak", help="Only each day's peak.")] = False,
    network: Annotated[str | None, Option(metavar="MODEL", help="dc or transport (dc).")] = None,
    depth: Annotated[int | None, Option(metavar="N", help="Enumerate up to N outages.")] = None,
    sample: Annotated[bool, Option("--sample", help="Sample, whatever the rules say.")] = False,
    samples: Annotated[int | None, Option(metavar="N", help="The most samples.")] = None,
    variation: Annotated[
        float | None, Option(metavar="SHARE", help="Stop at this variation of EDNS (0.01).")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Of the samples (1).")] = None,
    top: Annotated[int, Option(metavar="N", help="Rows of each table to show; 0 for all.")] = 10,
    **common: Any,
) -> Report:
    """Find how often generation and network fall short of the load."""
    check_ranges(top=top)
    result = gridrisk.adequacy(
        case, level=level, load=load, peak=peak, daily_peak=daily_peak, network=network,
        depth=depth, sample=sample, samples=samples, variation=variation, seed=seed, **common,
    )  # fmt: skip
    return Report(result, partial(print_adequacy, rows=top or None))
