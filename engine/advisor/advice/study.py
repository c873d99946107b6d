"""The `next` study: rules rank what could be done, from what the knowledge base holds."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import fsum

from cases.problems import ComputationError
from engine.advisor.advice.result import Advice, Consultation
from engine.advisor.advice.steady import steady_steps
from engine.advisor.advice.work import PossibleStep, carry_out, open_steps
from engine.advisor.factors.candidates import RiskShares, candidates
from engine.advisor.factors.trial import Baseline
from engine.consequences.methods import OUT_OF_STEP
from engine.inference.reasoner import Reasoner
from engine.search.states import StateSearch, open_searches, result_fields
from engine.setup.context import Context
from engine.setup.design_changes import MissingModel
from engine.setup.shell import command_line
from knowledge.facts.model import Fact, fact

_FACTORS_WEIGHED = 3
_SEARCHING = ("assess-faults", "refine-load")


def advise(context: Context, action: str | None, arguments: Sequence[str]) -> Consultation:
    """`arguments` are the case and its options, as each advised command is to be given them."""
    if not action and not context.case.dynamics and context.case.has_source_impedances:
        return _without_dynamics(context, arguments)
    steady = list(steady_steps(context))
    simulations = 0
    if action:
        with open_searches(context, OUT_OF_STEP) as searches:
            carry_out(context, searches, action)
            simulations = sum(search.simulator.simulations for search in searches)
    with open_searches(context, OUT_OF_STEP, 0) as searches:
        rankings = [search.rank() for search in searches]
        risk_mwh = fsum(event.risk_mwh for ranking in rankings for event in ranking.risky)
        bound_mwh = fsum(ranking.bound_mwh for ranking in rankings)
        steps, shares = list(open_steps(searches)), RiskShares(searches)
        searching = any(step.action in _SEARCHING for step in steps)
        checking = any(step.action == "check-rules" for step in steps)
        if not (searching or checking):
            steps += _factor_steps(context, searches, shares)
        steps += [
            *_input_steps(searches[0].context, shares),
            *steady,
            PossibleStep("stop", "Stop, and read the ranking."),
        ]
        progress = fact(
            "progress",
            dynamic=True,
            searching=searching,
            checking=checking,
            risk_mwh_per_year=risk_mwh,
            bound_mwh_per_year=bound_mwh,
        )
        common = result_fields(context, searches)
    common["work"] = context.work(simulations, max(common["work"].reused - simulations, 0))
    advice = sorted(_judged(context, steps, progress, arguments), key=lambda piece: -piece.points)
    return Consultation(
        risk_mwh_per_year=risk_mwh, unassessed_bound_mwh_per_year=bound_mwh, advice=advice, **common
    )


def _without_dynamics(context: Context, arguments: Sequence[str]) -> Consultation:
    context.warn("With no dynamic data (--dyr), no fault is assessed, and the risk is shown as 0.")
    steps = [*steady_steps(context), PossibleStep("stop", "Stop.", command=("check",))]
    progress = fact("progress", dynamic=False, searching=False, checking=False)
    advice = sorted(_judged(context, steps, progress, arguments), key=lambda piece: -piece.points)
    return Consultation(
        risk_mwh_per_year=0.0,
        unassessed_bound_mwh_per_year=0.0,
        advice=advice,
        **context.result_fields(),
    )


def _factor_steps(
    context: Context, searches: list[StateSearch], shares: RiskShares
) -> Iterator[PossibleStep]:
    """A factor that has not been assessed is expected to take as many runs as the base case."""
    baseline = Baseline(context, searches, 0)
    base_runs = sum(len(x.simulated) for search in searches for x in search.search.screenings)
    wanted = [
        candidate for candidate in candidates(context, shares, True) if not candidate.skipped_by
    ]
    for candidate in wanted[:_FACTORS_WEIGHED]:
        with suppress(MissingModel, ComputationError):  # `factors` tells of these
            name, trial = candidate.factor.name, baseline.attempt([candidate], False, budget=0)
            if candidate.category < 3 and trial.stopped == "budget":
                yield PossibleStep("try-factor", f"Try {name}.", candidate.effect, base_runs, name)
            else:
                risk_mwh = trial.design.risk_mwh_per_year
                summary = f"Look at {name}, which leaves a risk of {risk_mwh:.3g} MWh a year."
                yield PossibleStep("try-factor", summary, candidate.effect, 0, name)


def _input_steps(context: Context, shares: RiskShares) -> Iterator[PossibleStep]:
    for key in context.layers.defaults_used:
        section, _, name = key.partition(".")
        if section == "protection":
            share = shares.of(lambda _, failed: name in failed)  # noqa: B023
        elif key in ("faults.shares", "load.levels"):
            share = shares.of(lambda *_: True)
        else:
            share = shares.of(lambda event, _: event.contingency.location.kind == name)  # noqa: B023
        summary = f"Give the study your own {key}: {share:.0%} of the risk rests on the default."
        yield PossibleStep("fix-input", summary, share, subject=key)
    in_case = [text for text, load in context.notebook.substitutions if load is None]
    if in_case and shares.total_mwh:
        summary = f"Mend the case, as all the risk rests on this: {in_case[0]}"
        yield PossibleStep("fix-input", summary, 1.0, subject="case")
    if scaled := {load: text for text, load in context.notebook.substitutions if load is not None}:
        share, least = shares.at_loads(scaled), min(scaled)
        summary = (
            f"Give solved cases as load.snapshots: {share:.0%} of the risk is at load levels that "
            f"scaling could not reach alone. At {least:g}: {scaled[least]}"
        )
        yield PossibleStep("fix-input", summary, share, subject="load.snapshots")


def _judged(
    context: Context, steps: Sequence[PossibleStep], progress: Fact, arguments: Sequence[str]
) -> Iterator[Advice]:
    reasoner, reasons = Reasoner(context.rules, "advice"), {r.id: r.reason for r in context.rules}
    for step in steps:
        given = fact(
            "step",
            action=step.action,
            subject=step.subject,
            share=step.share,
            runs=step.runs,
            **dict(step.found),
        )
        if made := reasoner.infer(given, progress).of_kind("advise"):
            rules = list(dict.fromkeys(rule for piece in made for rule in piece.rules))
            yield Advice(
                action=step.action,
                subject=step.subject,
                summary=step.summary,
                reason=" ".join(reasons[rule] for rule in rules),
                rules=rules,
                points=sum(piece.fact.number("points") or 0.0 for piece in made),
                expected_simulations=step.runs,
                command=command_line(_command(step, arguments)),
            )


def _command(step: PossibleStep, arguments: Sequence[str]) -> list[str]:
    if step.command:
        return [step.command[0], *arguments, *step.command[1:]]
    if step.action == "try-factor":
        return ["factors", *arguments, "--only", step.subject]
    if step.action == "fix-input":
        return ["check" if step.subject == "case" else "consult", *arguments]
    return (
        ["assess", *arguments]
        if step.action == "stop"
        else ["next", *arguments, "--do", step.action]
    )
