"""`factors --by`: the study's own factors, compared by a study other than `assess`."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from cases.problems import ComputationError, bad_input, did_you_mean
from cases.schema.factors import Change, Factor
from engine.advisor.designs import DesignTrials, added_assumptions
from engine.advisor.factors.result import Comparison, Variant
from engine.results import Index
from engine.setup.context import Context
from engine.setup.design_changes import named_factors, not_in_force
from engine.studies.adequacy.study import AdequacyScope, assess_adequacy
from engine.studies.cascade.result import CascadeRisk
from engine.studies.cascade.study import CascadeScope, cascade_risk
from engine.studies.security.study import SecurityScope, assess_security
from engine.studies.static.study import StaticScope, static_risk

_ERRORS_APART, _ROUNDING = 3, 1e-6
_MOST_PROPOSALS = 5


class _Yardstick(NamedTuple):
    """A study whose result has `indices`, and the one figure of it that ranks designs."""

    study: Callable[[Context], Any]
    risk: Callable[[Any], Index]
    risk_is: str
    proposals: Callable[[Any], list[Factor]] | None = None


def _cascades(context: Context) -> CascadeRisk:
    result = cascade_risk(context, CascadeScope("dynamic" if context.case.dynamics else "static"))
    if not result.indices:
        raise ComputationError("no load level can be served")
    return result


def _cascade_mw_per_year(result: CascadeRisk) -> Index:
    assert result.indices
    per_year = sum(line.faults_per_year for line in result.lines)
    lost = result.indices.expected_lost_mw
    return Index(per_year * lost.value, per_year * lost.std_error)


def _relay_tests(result: CascadeRisk) -> list[Factor]:
    branches = [relay.branch for relay in result.relays if relay.rules][:_MOST_PROPOSALS]
    changes = {name: [Change(cascade={"relays": {name: 0}})] for name in branches}
    return [Factor(name=f"test the relays of {name}", changes=changes[name]) for name in branches]


_YARDSTICKS = {
    "security": _Yardstick(
        partial(assess_security, scope=SecurityScope()),
        lambda result: result.indices.edens_mwh_per_year,
        "the energy that faults leave unsupplied (EDENS), in MWh a year",
    ),
    "static": _Yardstick(
        partial(static_risk, scope=StaticScope(curve=False)),
        lambda risk: Index(risk.indices.voltage_risk.value + risk.indices.overload_risk.value),
        "the risks of low voltage and of overload, added",
    ),
    "adequacy": _Yardstick(
        partial(assess_adequacy, scope=AdequacyScope(level="composite")),
        lambda result: result.indices.eens_mwh_per_year,
        "the composite EENS, in MWh a year",
    ),
    "cascade": _Yardstick(
        _cascades, _cascade_mw_per_year, "the MW that cascades lose in a year", _relay_tests
    ),
}


def compare_factors(context: Context, by: str, only: Sequence[str]) -> Comparison:
    if by not in _YARDSTICKS:
        raise bad_input(f"--by: unknown study '{by}'{did_you_mean(by, ['assess', *_YARDSTICKS])}")
    yardstick, trials = _YARDSTICKS[by], DesignTrials(context)
    listed, base = not_in_force(context), None
    # The base case is made first only if it can propose factors, so that mistakes are found early.
    if yardstick.proposals:
        base = trials.run(yardstick.study)
        listed += yardstick.proposals(base)
    factors = named_factors(listed, only) if only else [one for one in listed if one.available]
    if not factors:
        raise bad_input(f"--by {by} compares the study's own `factors`, and it has none available")
    trials.check(factors)
    notes, found = [], []
    for factor in factors:
        try:
            found.append((factor, trials.run(yardstick.study, [factor])))
        except ComputationError as error:
            notes.append(f"{factor.name} could not be assessed: {error}.")
    base = base or trials.run(yardstick.study)
    variants = [_variant(yardstick, factor, result, base) for factor, result in found]
    variants.sort(key=lambda variant: -variant.risk_removed)
    common = trials.result_fields([*notes, *base.assumptions])
    as_it_is = _variant(yardstick, None, base, base)
    return Comparison(by, yardstick.risk_is, as_it_is, variants, **common)


def _variant(yardstick: _Yardstick, factor: Factor | None, found: Any, base: Any) -> Variant:
    name, cost = (factor.name, factor.cost) if factor else ("base case", None)
    risk, base_risk = yardstick.risk(found), yardstick.risk(base)
    removed = base_risk.value - risk.value
    doubt = _ERRORS_APART * math.hypot(base_risk.std_error, risk.std_error)
    indices = {key: index for key, index in vars(found.indices).items() if index}
    per_cost = removed / cost if cost else None
    raises_risk = -removed > doubt + _ROUNDING * base_risk.value
    runs, assumptions = found.work.simulations, added_assumptions(found, base)
    return Variant(name, cost, indices, risk, removed, per_cost, raises_risk, runs, assumptions)
