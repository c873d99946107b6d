"""The `factors` study: which design changes pay."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from cases.problems import ComputationError, listing
from engine.advisor.designs import added_assumptions
from engine.advisor.factors.candidates import Candidate, RiskShares, candidates
from engine.advisor.factors.result import Design, FactorResult, FactorStudy, Selection, Skipped
from engine.advisor.factors.trial import Baseline
from engine.consequences.methods import OUT_OF_STEP
from engine.contingencies.designs import with_factors
from engine.search.states import open_searches
from engine.setup.context import Context
from engine.setup.design_changes import MissingModel, named_factors, not_in_force

_ROUNDING = 1e-9
_NOTABLE_GROWTH = 0.01


def assess_factors(
    context: Context, top: int, most: int, only: Sequence[str], propose: bool, budget: float | None
) -> FactorStudy:
    unusable = _check_own_factors(context)
    with open_searches(context, OUT_OF_STEP) as searches:
        baseline = Baseline(context, searches, top)
        listed = candidates(context, RiskShares(searches), propose)
    if only:
        wanted = named_factors([candidate.factor for candidate in listed], only)
        listed = [candidate for candidate in listed if candidate.factor in wanted]
    study = _Comparison(context, baseline)
    for candidate in listed:
        if reason := unusable.get(candidate.factor.name):
            study.skip(candidate, reason)
        elif candidate.skipped_by and not only:
            study.skip(candidate, f"rule {listing(candidate.skipped_by)} sets it aside")
        elif len(study.assessed) >= most and not only:
            study.skip(candidate, f"{most} others are preferred (--most)")
        else:
            study.assess(candidate)
    return study.result(None if budget is None else study.select(budget))


def _check_own_factors(context: Context) -> dict[str, str]:
    """Checks each factor before any work, and says why those whose model is missing are skipped."""
    unusable = {}
    for factor in not_in_force(context):
        try:
            with_factors(context.aside(), [factor])
        except MissingModel as error:
            unusable[factor.name] = error.problems[0].cause.removeprefix(f"factor {factor.name}: ")
    return unusable


class _Comparison:
    def __init__(self, context: Context, baseline: Baseline) -> None:
        self._context, self._baseline, self._base = context, baseline, baseline.trial.design
        self.assessed: list[tuple[Candidate, FactorResult]] = []
        self._skipped: list[Skipped] = []

    def skip(self, candidate: Candidate, reason: str) -> None:
        self._skipped.append(Skipped(reason=reason, **_listing(candidate)))

    def assess(self, candidate: Candidate) -> None:
        try:
            trial = self._baseline.attempt([candidate], curves=True)
        except ComputationError as error:
            self.skip(candidate, f"it failed: {error}")
            return
        base, design, removed_mwh = self._base, trial.design, self._removed_mwh(trial.design)
        most_mwh = base.risk_mwh_per_year + base.unassessed_bound_mwh_per_year
        growth_mwh = design.unassessed_bound_mwh_per_year - base.unassessed_bound_mwh_per_year
        result = FactorResult(
            risk_removed_mwh_per_year=removed_mwh,
            removed_per_cost=removed_mwh / cost if (cost := candidate.factor.cost) else None,
            raises_risk=design.risk_mwh_per_year > most_mwh * (1 + _ROUNDING),
            bound_grew=growth_mwh > most_mwh * _ROUNDING,
            assumptions=[
                *_more_cut_off(base, design),
                *added_assumptions(trial, self._baseline.trial),
            ],
            **vars(design),
            **_listing(candidate),
        )
        self.assessed.append((candidate, result))

    def select(self, budget: float) -> Selection:
        """Picks greedily by value for money and again by risk removed, and keeps the better set."""
        useful = [
            (candidate, result)
            for candidate, result in self.assessed
            if result.cost is not None and result.risk_removed_mwh_per_year > 0
        ]
        if unpriced := [result.name for _, result in self.assessed if result.cost is None]:
            self._context.assume(f"With no cost, these cannot be picked: {listing(unpriced)}.")
        orders = (
            sorted(useful, key=lambda pair: -(pair[1].removed_per_cost or math.inf)),
            sorted(useful, key=lambda pair: -pair[1].risk_removed_mwh_per_year),
        )
        picks = [self._fill(order, budget) for order in orders]
        return max(picks, key=lambda pick: (pick.risk_removed_mwh_per_year, -pick.cost))

    def _fill(self, order: Sequence[tuple[Candidate, FactorResult]], budget: float) -> Selection:
        chosen: list[Candidate] = []
        design, spent = self._base, 0.0
        for candidate, alone in order:
            if spent + (alone.cost or 0) > budget or any(_clash(candidate, c) for c in chosen):
                continue
            try:
                joint = (
                    self._baseline.attempt([*chosen, candidate], curves=False).design
                    if chosen
                    else alone
                )
            except ComputationError as error:
                self._context.assume(f"{alone.name} could not be added to the set: {error}.")
                continue
            if self._removed_mwh(joint) > self._removed_mwh(design) * (1 + _ROUNDING):
                chosen, design, spent = [*chosen, candidate], joint, spent + (alone.cost or 0)
        return Selection(
            factors=[candidate.factor.name for candidate in chosen],
            cost=spent,
            risk_mwh_per_year=design.risk_mwh_per_year,
            unassessed_bound_mwh_per_year=design.unassessed_bound_mwh_per_year,
            risk_removed_mwh_per_year=self._removed_mwh(design),
        )

    def result(self, selection: Selection | None) -> FactorStudy:
        context, factors = self._context, [result for _, result in self.assessed]
        if any(result.proposed for result in factors):
            context.assume("The costs of proposed factors are assumed, in thousands of dollars.")
        named = {rule for listed in (*factors, *self._skipped) for rule in listed.rules}
        return FactorStudy(
            base=self._base,
            factors=sorted(factors, key=lambda result: -result.risk_removed_mwh_per_year),
            skipped=self._skipped,
            selection=selection,
            reasons={rule.id: rule.reason for rule in context.rules if rule.id in named},
            **self._baseline.trials.result_fields(self._baseline.trial.assumptions),
        )

    def _removed_mwh(self, design: Design) -> float:
        """Risk that has only moved into the bound is not removed."""
        growth_mwh = design.unassessed_bound_mwh_per_year - self._base.unassessed_bound_mwh_per_year
        fall_mwh = self._base.risk_mwh_per_year - design.risk_mwh_per_year
        return fall_mwh if fall_mwh < 0 else max(fall_mwh - max(growth_mwh, 0), 0.0)


def _more_cut_off(base: Design, design: Design) -> Iterator[str]:
    """A machine that is switched off cannot fall out of step, so a worse station can look safer."""
    for what in ("generation", "load"):
        before, after = (getattr(d, f"cut_off_{what}_mwh_per_year") for d in (base, design))
        if after > before * (1 + _NOTABLE_GROWTH) + _ROUNDING:
            yield (
                f"Switching itself cuts off {after:,.3g} MWh of {what} a year, up from "
                f"{before:,.3g}. That is not in the risk."
            )


def _clash(first: Candidate, second: Candidate) -> bool:
    """Two models for one place on a machine, or two changes to one branch, are alternatives."""

    def targets(candidate: Candidate) -> set[tuple[str, object]]:
        found: set[tuple[str, object]] = set()
        for change in candidate.factor.changes:
            detail = getattr(change, change.kind)
            if machines := getattr(detail, "machines", None):
                found |= {(change.kind, m) for m in (["all"] if machines == "all" else machines)}
            for entry in change.substations or ():
                found |= {("station", bus or "all") for bus in entry.buses or [entry.bus or 0]}
            if name := change.remove_branch or getattr(detail, "branch", None):
                found.add(("branch", frozenset(name.partition(":")[0].split("-"))))
        return found

    return any(
        kind == other_kind and (what == other or "all" in (what, other))
        for kind, what in targets(first)
        for other_kind, other in targets(second)
    )


def _listing(candidate: Candidate) -> dict[str, Any]:
    factor = candidate.factor
    return {
        "name": factor.name,
        "category": candidate.category,
        "preference": candidate.preference,
        "cost": factor.cost,
        "proposed": candidate.proposed,
        "rules": list(candidate.rules),
        "changes": [change.model_dump(exclude_unset=True) for change in factor.changes],
    }
