"""Steps that follow from what the other studies have found on this network."""

from collections.abc import Iterator
from typing import Any

from cases.problems import listing
from engine.advisor.advice.work import PossibleStep
from engine.evaluation.cache import open_cache
from engine.setup.context import Context
from engine.setup.design_changes import not_in_force
from knowledge.facts.model import Scalar

_RUNS_PER_BRANCH = 250  # the runs that past studies of cascades have taken


def steady_steps(context: Context) -> Iterator[PossibleStep]:
    with open_cache(context) as cache:
        static, adequacy, cascade = map(cache.headline, ("static", "adequacy", "cascade"))
    yield _static_step(context, static)
    yield from _adequacy_steps(context, adequacy)
    yield from _cascade_steps(context, cascade)


def _static_step(context: Context, static: dict[str, Any] | None) -> PossibleStep:
    if not static:
        summary = "Rank the outages by their risk of low voltage and overload."
        return _run("static", summary, len(context.case.legs))
    found = f"The static risk at load {static['load']:g} is {static['risk_class']}"
    summary = f"{found}, and the outage of {static['worst']} leads it."
    return _comparison(context, "static", summary, risk_class=static["risk_class"])


def _run(study: str, summary: str, runs: int = 0) -> PossibleStep:
    return PossibleStep("run-study", summary, runs=runs, subject=study, command=[study])


def _adequacy_steps(context: Context, adequacy: dict[str, Any] | None) -> Iterator[PossibleStep]:
    if not adequacy:
        yield _run("adequacy", "Find how often the machines cannot meet the load.")
        return
    if adequacy["level"] == "generation":
        summary = "Find how much the network adds to the loss of load."
        command = ["adequacy", "--level", "composite"]
        yield PossibleStep("run-study", summary, subject="composite adequacy", command=command)
    if (hours := adequacy["lole_h_per_year"]) is not None:
        load = f"load model: {adequacy['load_model']}, scaled by {adequacy['load']:g}"
        summary = f"Load is short for {hours:.3g} h a year, at the {adequacy['level']} level"
        yield _comparison(context, "adequacy", f"{summary} ({load}).", lole_h_per_year=hours)


def _cascade_steps(context: Context, found: dict[str, Any] | None) -> Iterator[PossibleStep]:
    if not found:
        summary = "Find how likely a line fault is to spread into a blackout."
        yield _run("cascade", summary, _RUNS_PER_BRANCH * len(context.case.legs))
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
