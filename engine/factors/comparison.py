"""`factors --by`: the study's own factors, compared by a steady-state study."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cases.factors import Factor
from cases.problems import ComputationError, bad_input, did_you_mean
from engine.adequacy import study as adequacy
from engine.context import Context
from engine.factors.apply import named_factors, not_in_force, with_factors
from engine.factors.result import Comparison, Variant
from engine.results import Index, Result
from engine.static import study as static

_ERRORS_APART, _ROUNDING = 3, 1e-6


class _Finding(NamedTuple):
    result: Result
    indices: dict[str, Index]
    risk: Index


def _by_static(context: Context) -> _Finding:
    result = static.static_risk(context, static.Scope(curve=False))
    total = result.indices.voltage_risk.value + result.indices.overload_risk.value
    return _Finding(result, vars(result.indices), Index(total))


def _by_adequacy(context: Context) -> _Finding:
    result = adequacy.assess_adequacy(context, adequacy.Scope(level="composite"))
    indices = {name: index for name, index in vars(result.indices).items() if index}
    return _Finding(result, indices, indices["eens_mwh_per_year"])


_STUDIES: dict[str, tuple[Callable[[Context], _Finding], str]] = {
    "static": (_by_static, "the risks of low voltage and of overload, added"),
    "adequacy": (_by_adequacy, "the composite EENS, in MWh a year"),
}


def compare_factors(context: Context, by: str, only: Sequence[str]) -> Comparison:
    if by not in _STUDIES:
        raise bad_input(f"--by: unknown study '{by}'{did_you_mean(by, ['assess', *_STUDIES])}")
    (study, risk_is), own = _STUDIES[by], not_in_force(context)
    factors = named_factors(own, only) if only else [factor for factor in own if factor.available]
    if not factors:
        raise bad_input(f"--by {by} compares the study's own `factors`, and it has none available")
    varied = [with_factors(context, [factor]) for factor in factors]
    notes, found = list[str](), list[tuple[Factor, _Finding]]()
    for factor, its in zip(factors, varied, strict=True):
        try:
            found.append((factor, study(its)))
        except ComputationError as error:
            notes.append(f"{factor.name} could not be assessed: {error}.")
    base = study(context)  # last, so that it is what `next` reads if a factor has the same network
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
