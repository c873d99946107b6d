"""The commands that advise and explain."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import gridrisk
from cases.problems import bad_input
from gridrisk._commands.common import Case, Report, study_command
from gridrisk._report.advice import print_advice
from gridrisk._report.factors import print_comparison, print_factors
from gridrisk._report.why import print_explanation


@study_command
def next(
    case: Case,
    do: Annotated[str | None, Option(metavar="ACTION", help="Carry this out first.")] = None,
    **common: Any,
) -> Report:
    """Advise what to do next, from what the knowledge base holds."""
    return Report(gridrisk.next(case, do=do, **common), print_advice)


@study_command
def why(
    case: Case,
    event: Annotated[str, Argument(help="An event's id, or its rank.")],
    **common: Any,
) -> Report:
    """Explain an event's risk, or why it was not simulated."""
    is_event = case.isdecimal() or case.startswith(("bus/", "line/", "transformer/"))
    if is_event and not Path(case).exists():
        case, event = event, case
    return Report(gridrisk.why(case, event, **common), print_explanation)


@study_command
def factors(
    case: Case,
    top: Annotated[int, Option(metavar="N", help="Events whose CCTs are compared.")] = 3,
    most: Annotated[int, Option(metavar="N", help="Factors to assess in detail.")] = 8,
    only: Annotated[list[str] | None, Option(metavar="NAME", help="Assess just this one.")] = None,
    propose: Annotated[bool, Option(help="Let rules propose factors from the ranking.")] = True,
    budget: Annotated[float | None, Option(metavar="COST", help="Pick a set for this.")] = None,
    by: Annotated[
        str, Option(metavar="STUDY", help="assess, static, adequacy or cascade.")
    ] = "assess",
    **common: Any,
) -> Report:
    """Rank design changes by the risk that they remove."""
    if by != "assess":
        if budget is not None:
            raise bad_input("--budget picks a set only by `assess`, so it cannot go with --by")
        return Report(gridrisk.compare(case, by=by, only=only or (), **common), print_comparison)
    result = gridrisk.factors(
        case, top=top, most=most, only=only or (), propose=propose, budget=budget, **common
    )
    return Report(result, print_factors)
