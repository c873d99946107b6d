"""Steps that follow from what the other studies have found on this network."""

from collections.abc import Iterator
from typing import Any

from cases.problems import listing
from engine.advisor.advice.work import PossibleStep
from engine.evaluation.cache import open_cache
from engine.setup.context import Context
from engine.setup.design_changes import not_in_force
from knowledge.facts.model import Scalar

_RUNS_PER_BRANCH = 250  # that a study of cascades has been seen to take
_COMPOSITE = ("adequacy", "--level", "composite")


def steady_steps(context: Context) -> Iterator[PossibleStep]:
    with open_cache(context) as cache:
        static, adequacy, cascade = map(cache.headline, ("static", "adequacy", "cascade"))
    yield _static_step(context, static)
    yield from _adequacy_steps(context, adequacy)
    yield from _cascade_steps(context, cascade)


def _static_step(context: Context, static: dict[str, Any] | None) -> PossibleStep:
    if static:
        summary = (
            f"The static risk at load {static['load']:g} is {static['risk_class']}, and the outage "
            f"of {static['worst']} leads it."
        )
        return _comparison(context, "static", summary, risk_class=static["risk_class"])
    summary = "Rank the outages by their risk of low voltage and overload."
    runs = len(context.case.legs)
    return PossibleStep("run-study", summary, runs=runs, subject="static", command=("static",))


def _adequacy_steps(context: Context, adequacy: dict[str, Any] | None) -> Iterator[PossibleStep]:
    if not adequacy:
        summary = "Find how often the machines cannot meet the load."
        yield PossibleStep("run-study", summary, subject="adequacy", command=("adequacy",))
        return
    if adequacy["level"] == "generation":
        summary = "Find how much the network adds to the loss of load."
        yield PossibleStep("run-study", summary, subject="composite adequacy", command=_COMPOSITE)
    if (hours := adequacy["lole_h_per_year"]) is not None:
        summary = (
            f"Load is short for {hours:.3g} h a year, at the {adequacy['level']} level "
            f"(load model: {adequacy['load_model']}, scaled by {adequacy['load']:g})."
        )
        yield _comparison(context, "adequacy", summary, lole_h_per_year=hours)


def _cascade_steps(context: Context, found: dict[str, Any] | None) -> Iterator[PossibleStep]:
    if not found:
        summary = "Find how likely a line fault is to spread into a blackout."
        runs = _RUNS_PER_BRANCH * len(context.case.legs)
        yield PossibleStep("run-study", summary, runs=runs, subject="cascade", command=("cascade",))
    elif relays := found["relays"]:
        first, share = next(iter(relays.items()))
        summary = (
            f"Test the relays of {listing(relays, 5)}. Those of {first} alone account for "
            f"{share:.0%} of the load that cascades lose ({found['model']} model, hidden failures "
            f"at {found['hidden_failure']:g})."
        )
        command = ("factors", "--by", "cascade")
        yield PossibleStep("test-relays", summary, share, subject=first, command=command)


def _comparison(context: Context, study: str, summary: str, **found: Scalar) -> PossibleStep:
    if any(factor.available for factor in not_in_force(context)):
        advice, command = "Compare the factors by that.", ["factors", "--by", study]
    else:
        advice, command = "Give the study `factors` that might help.", [study]
    summary = f"{summary} {advice}"
    return PossibleStep("compare-designs", summary, subject=study, found=found, command=command)
