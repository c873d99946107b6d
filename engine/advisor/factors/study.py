"""The `factors` study: which design changes pay."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from cases.problems import ComputationError, listing
from cases.schema.factors import Factor
from engine.advisor.designs import added_assumptions
from engine.advisor.factors.candidates import Candidate, RiskShares, candidates
from engine.advisor.factors.result import Design, FactorResult, FactorStudy, Selection, Skipped
from engine.advisor.factors.trial import Baseline
from engine.consequences.methods import OUT_OF_STEP
from engine.contingencies.designs import with_factors
from engine.inference.reasoner import reasons_of
from engine.search.states import open_searches
from engine.setup.context import Context
from engine.setup.design_changes import MissingModel, named_factors, not_in_force

_ROUNDING = 1e-9
_NOTABLE_GROWTH = 0.01


def assess_factors(
    context: Context, top: int, most: int, only: Sequence[str], propose: bool, budget: float | None
) -> FactorStudy:
    unusable = _unusable_factors(context)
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


def _unusable_factors(context: Context) -> dict[str, str]:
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
        self._skipped.append(Skipped(reason=reason, **vars(candidate.listing)))

    def assess(self, candidate: Candidate) -> None:
        try:
            trial = self._baseline.attempt([candidate], with_ccts=True)
        except ComputationError as error:
            self.skip(candidate, f"it failed: {error}")
            return
        base, design, removed_mwh = self._base, trial.design, self._removed_mwh(trial.design)
        most_mwh = base.risk_mwh_per_year + base.unassessed_bound_mwh_per_year
        growth_mwh = design.unassessed_bound_mwh_per_year - base.unassessed_bound_mwh_per_year
        added = added_assumptions(trial, self._baseline.trial)
        result = FactorResult(
            risk_removed_mwh_per_year=removed_mwh,
            removed_per_cost=removed_mwh / cost if (cost := candidate.factor.cost) else None,
            raises_risk=design.risk_mwh_per_year > most_mwh * (1 + _ROUNDING),
            bound_grew=growth_mwh > most_mwh * _ROUNDING,
            assumptions=[*_more_cut_off(base, design), *added],
            **vars(design),
            **vars(candidate.listing),
        )
        self.assessed.append((candidate, result))

    def select(self, budget: float) -> Selection:
        """Picks greedily by value for money and again by risk removed, and keeps the better set."""
        priced = [pair for pair in self.assessed if pair[1].cost is not None]
        useful = [pair for pair in priced if pair[1].risk_removed_mwh_per_year > 0]
        if unpriced := [result.name for _, result in self.assessed if result.cost is None]:
            self._context.assume(f"With no cost, these cannot be picked: {listing(unpriced)}.")
        by_value = sorted(useful, key=lambda pair: -(pair[1].removed_per_cost or math.inf))
        by_removed = sorted(useful, key=lambda pair: -pair[1].risk_removed_mwh_per_year)
        picks = self._fill(by_value, budget), self._fill(by_removed, budget)
        return max(picks, key=lambda pick: (pick.risk_removed_mwh_per_year, -pick.cost))

    def _fill(self, order: Sequence[tuple[Candidate, FactorResult]], budget: float) -> Selection:
        chosen: list[Candidate] = []
        design, spent = self._base, 0.0
        for candidate, alone in order:
            if spent + (alone.cost or 0) > budget or any(_clash(candidate, c) for c in chosen):
                continue
            try:
                together = [*chosen, candidate]
                joint = self._baseline.attempt(together).design if chosen else alone
            except ComputationError as error:
                self._context.assume(f"{alone.name} could not be added to the set: {error}.")
                continue
            if self._removed_mwh(joint) > self._removed_mwh(design) * (1 + _ROUNDING):
                chosen, design, spent = together, joint, spent + (alone.cost or 0)
        names = [candidate.factor.name for candidate in chosen]
        risk_mwh, bound_mwh = design.risk_mwh_per_year, design.unassessed_bound_mwh_per_year
        return Selection(names, spent, risk_mwh, bound_mwh, self._removed_mwh(design))

    def result(self, selection: Selection | None) -> FactorStudy:
        context, factors = self._context, [result for _, result in self.assessed]
        if any(result.proposed for result in factors):
            context.assume("The costs of proposed factors are assumed, in thousands of dollars.")
        named = {rule for listed in (*factors, *self._skipped) for rule in listed.rules}
        factors.sort(key=lambda result: -result.risk_removed_mwh_per_year)
        reasons = reasons_of(context.rules, named)
        common = self._baseline.trials.result_fields(self._baseline.trial.assumptions)
        return FactorStudy(self._base, factors, self._skipped, selection, reasons, **common)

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
            now = f"Switching itself cuts off {after:,.3g} MWh of {what} a year"
            yield f"{now}, up from {before:,.3g}. That is not in the risk."


def _clash(first: Candidate, second: Candidate) -> bool:
    """Two models of one kind on a machine, or two changes to one branch, are alternatives."""
    pairs = product(_targets(first.factor), _targets(second.factor))
    return any(kind == other and (a == b or "all" in (a, b)) for (kind, a), (other, b) in pairs)


def _targets(factor: Factor) -> Iterator[tuple[str, object]]:
    for change in factor.changes:
        detail = getattr(change, change.kind)
        if machines := getattr(detail, "machines", None):
            yield from ((change.kind, m) for m in (["all"] if machines == "all" else machines))
        for entry in change.substations or ():
            yield from (("station", bus or "all") for bus in entry.buses or [entry.bus or 0])
        if name := change.remove_branch or getattr(detail, "branch", None):
            yield "branch", frozenset(name.partition(":")[0].split("-"))
