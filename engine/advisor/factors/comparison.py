"""`factors --by`: the study's own factors, compared by a study other than `assess`."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cases.problems import ComputationError, bad_input, did_you_mean
from cases.schema.factors import Change, Factor
from engine.advisor.factors.result import Comparison, Variant
from engine.results import Index, Result
from engine.setup.context import Context
from engine.setup.design_changes import named_factors, not_in_force, with_factors
from engine.studies.adequacy import study as adequacy
from engine.studies.cascade import study as cascade
from engine.studies.static import study as static

_ERRORS_APART, _ROUNDING = 3, 1e-6
_MOST_PROPOSALS = 5


class _Finding(NamedTuple):
    result: Result
    indices: dict[str, Index]
    risk: Index
    proposals: Sequence[Factor] = ()


def _by_static(context: Context) -> _Finding:
    result = static.static_risk(context, static.StaticScope(curve=False))
    total = result.indices.voltage_risk.value + result.indices.overload_risk.value
    return _Finding(result, vars(result.indices), Index(total))


def _by_adequacy(context: Context) -> _Finding:
    result = adequacy.assess_adequacy(context, adequacy.AdequacyScope(level="composite"))
    indices = {name: index for name, index in vars(result.indices).items() if index}
    return _Finding(result, indices, indices["eens_mwh_per_year"])


def _by_cascade(context: Context) -> _Finding:
    model = "dynamic" if context.case.dynamics else "static"
    result = cascade.cascade_risk(context, cascade.CascadeScope(model))
    if not result.indices:
        raise ComputationError("no load level can be served")
    per_year, lost = sum(x.faults_per_year for x in result.lines), result.indices.expected_lost_mw
    tests = [
        Factor(
            name=f"test the relays of {x.branch}",
            changes=[Change(cascade={"relays": {x.branch: 0}})],
        )
        for x in result.relays
        if x.rules
    ]
    risk = Index(per_year * lost.value, per_year * lost.std_error)
    return _Finding(result, vars(result.indices), risk, tests[:_MOST_PROPOSALS])


_STUDIES: dict[str, tuple[Callable[[Context], _Finding], str]] = {
    "static": (_by_static, "the risks of low voltage and of overload, added"),
    "adequacy": (_by_adequacy, "the composite EENS, in MWh a year"),
    "cascade": (_by_cascade, "the MW that cascades lose in a year"),
}


def compare_factors(context: Context, by: str, only: Sequence[str]) -> Comparison:
    if by not in _STUDIES:
        raise bad_input(f"--by: unknown study '{by}'{did_you_mean(by, ['assess', *_STUDIES])}")
    (study, risk_is), own = _STUDIES[by], not_in_force(context)
    # Only `cascade` proposes factors. The others need not be run to find that there are none.
    base = study(context.varied()) if by == "cascade" else None
    own += base.proposals if base else ()
    factors = named_factors(own, only) if only else [factor for factor in own if factor.available]
    if not factors:
        raise bad_input(f"--by {by} compares the study's own `factors`, and it has none available")
    varied = [with_factors(context, [factor]) for factor in factors]
    notes, found = list[str](), list[tuple[Factor, _Finding]]()
    for factor, its in zip(factors, varied, strict=True):
        its.on_trial = True
        try:
            found.append((factor, study(its)))
        except ComputationError as error:
            notes.append(f"{factor.name} could not be assessed: {error}.")
    base = base or study(context)
    variants = [_variant(factor.name, factor.cost, its, base) for factor, its in found]
    works = [its.result.work for its in (base, *(its for _, its in found))]
    common = context.common(sum(w.simulations for w in works), sum(w.reused for w in works))
    common["assumptions"] = notes + base.result.assumptions
    return Comparison(
        by=by,
        risk_is=risk_is,
        base=_variant("base case", None, base, base),
        factors=sorted(variants, key=lambda variant: -variant.risk_removed),
        **common,
    )


def _variant(name: str, cost: float | None, found: _Finding, base: _Finding) -> Variant:
    removed = base.risk.value - found.risk.value
    doubt = _ERRORS_APART * math.hypot(base.risk.std_error, found.risk.std_error)
    return Variant(
        name=name,
        cost=cost,
        indices=found.indices,
        risk=found.risk,
        risk_removed=removed,
        removed_per_cost=removed / cost if cost else None,
        raises_risk=-removed > doubt + _ROUNDING * base.risk.value,
        simulations=found.result.work.simulations,
        assumptions=[t for t in found.result.assumptions if t not in base.result.assumptions],
    )
