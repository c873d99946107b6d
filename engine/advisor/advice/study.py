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

_Steps = Iterator[PossibleStep]


def advise(context: Context, action: str | None, arguments: Sequence[str]) -> Consultation:
    """`arguments` are the case and its options, as each advised command is to be given them."""
    if not action and not context.case.dynamics and context.case.has_source_impedances:
        return _without_dynamics(context, arguments)
    steady, simulations = list(steady_steps(context)), 0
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
        steps += [*_input_steps(searches[0].context, shares), *steady]
        steps.append(PossibleStep("stop", "Stop, and read the ranking.", command=("assess",)))
        common = result_fields(context, searches)
    common["work"] = context.work(simulations, max(common["work"].reused - simulations, 0))
    figures = {"risk_mwh_per_year": risk_mwh, "bound_mwh_per_year": bound_mwh}
    progress = fact("progress", dynamic=True, searching=searching, checking=checking, **figures)
    advice = _ranked(context, steps, progress, arguments)
    return Consultation(risk_mwh, bound_mwh, advice, **common)


def _without_dynamics(context: Context, arguments: Sequence[str]) -> Consultation:
    context.warn("With no dynamic data (--dyr), no fault is assessed, and the risk is shown as 0.")
    steps = [*steady_steps(context), PossibleStep("stop", "Stop.", command=("check",))]
    progress = fact("progress", dynamic=False, searching=False, checking=False)
    advice = _ranked(context, steps, progress, arguments)
    return Consultation(0.0, 0.0, advice, **context.result_fields())


def _factor_steps(context: Context, searches: list[StateSearch], shares: RiskShares) -> _Steps:
    """A factor that has not been assessed is expected to take as many runs as the base case."""
    baseline = Baseline(context, searches, 0)
    base_runs = sum(len(group.simulated) for state in searches for group in state.search.screenings)
    wanted = [found for found in candidates(context, shares, True) if not found.skipped_by]
    for candidate in wanted[:_FACTORS_WEIGHED]:
        with suppress(MissingModel, ComputationError):  # `factors` reports these
            name, trial = candidate.factor.name, baseline.attempt([candidate], budget=0)
            if candidate.listing.category < 3 and trial.stopped == "budget":
                yield PossibleStep("try-factor", f"Try {name}.", candidate.effect, base_runs, name)
            else:
                risk_mwh = trial.design.risk_mwh_per_year
                summary = f"Look at {name}, which leaves a risk of {risk_mwh:.3g} MWh a year."
                yield PossibleStep("try-factor", summary, candidate.effect, 0, name)


def _input_steps(context: Context, shares: RiskShares) -> _Steps:
    for key in context.layers.defaults_used:
        share = _share_resting_on(key, shares)
        summary = f"Give the study your own {key}: {share:.0%} of the risk rests on the default."
        if key.startswith("event_trees"):
            summary += " The tree says what fails and what opens, and `clearing` gives its times."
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


def _share_resting_on(key: str, shares: RiskShares) -> float:
    """The share of the risk that depends on the default of this study key."""
    section, _, name = key.partition(".")
    if section == "protection":
        return shares.of(lambda _, failed: name in failed)
    if key in ("faults.shares", "load.levels"):
        return shares.of(lambda *_: True)
    return shares.of(lambda event, _: event.contingency.location.kind == name)


def _ranked(
    context: Context, steps: Sequence[PossibleStep], progress: Fact, arguments: Sequence[str]
) -> list[Advice]:
    """The steps that the rules advise, from the one with most points."""
    reasoner, advice = Reasoner(context.rules, "advice"), []
    for step in steps:
        action, summary, share, runs, subject, found, _ = step
        given = fact("step", action=action, subject=subject, share=share, runs=runs, **found)
        inference = reasoner.infer(given, progress)
        if rules := inference.rules_for("advise"):
            reason = " ".join(reasoner.by_id[rule].reason for rule in rules)
            points, command = inference.points("advise"), command_line(_command(step, arguments))
            advice.append(Advice(action, subject, summary, reason, rules, points, runs, command))
    return sorted(advice, key=lambda piece: -piece.points)


def _command(step: PossibleStep, arguments: Sequence[str]) -> list[str]:
    if step.command:
        return [step.command[0], *arguments, *step.command[1:]]
    if step.action == "try-factor":
        return ["factors", *arguments, "--only", step.subject]
    if step.action == "fix-input":
        return ["check" if step.subject == "case" else "consult", *arguments]
    return ["next", *arguments, "--do", step.action]
