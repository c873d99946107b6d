"""The `security` command."""

from functools import partial
from typing import Annotated, Any

from typer import Option

import gridrisk
from engine.setup.options import check_ranges
from gridrisk._commands.common import Case, Report, study_command
from gridrisk._report.security import print_security


@study_command
def security(
    case: Case,
    deterministic: Annotated[
        bool, Option("--deterministic", help="Run each fault at peak load, and list its verdict.")
    ] = False,
    exhaustive: Annotated[
        bool, Option("--exhaustive", help="Run every fault at every load.")
    ] = False,
    compare: Annotated[
        bool, Option("--compare", help="Set each of the study's factors beside the base case.")
    ] = False,
    area: Annotated[list[int] | None, Option(metavar="N", help="Only faults in it.")] = None,
    zone: Annotated[list[int] | None, Option(metavar="N", help="Only faults in it.")] = None,
    min_kv: Annotated[float | None, Option(metavar="KV", help="Leave out faults below it.")] = None,
    max_kv: Annotated[float | None, Option(metavar="KV", help="Leave out faults above it.")] = None,
    mode: Annotated[
        list[str] | None,
        Option("--mode", metavar="MODE", help="Only such faults: stuck-breaker..."),
    ] = None,
    angle_limit: Annotated[float | None, Option(metavar="DEG", help="Angle spread (300).")] = None,
    vm_limit: Annotated[float | None, Option(metavar="PU", help="Least voltage (0.75),")] = None,
    vm_time: Annotated[float | None, Option(metavar="S", help="for longer than this (1).")] = None,
    horizon: Annotated[float | None, Option(metavar="S", help="Time after the fault (10).")] = None,
    top: Annotated[int, Option(metavar="N", help="Rows of each table to show; 0 for all.")] = 10,
    **common: Any,
) -> Report:
    """Find how often faults lose stability or load."""
    check_ranges(top=top)
    result = gridrisk.security(
        case, deterministic=deterministic, exhaustive=exhaustive, compare=compare,
        areas=area or (), zones=zone or (), min_kv=min_kv, max_kv=max_kv, modes=mode or (),
        angle_limit_deg=angle_limit, horizon_s=horizon, low_vm_pu=vm_limit, low_for_s=vm_time,
        **common,
    )  # fmt: skip
    return Report(result, partial(print_security, rows=top or None))
