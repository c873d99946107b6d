"""The one comparison of designs, which makes any study with and without design factors."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from cases.problems import bad_input
from cases.schema.factors import Factor
from engine.contingencies.designs import with_factors
from engine.results import Result
from engine.search.spot_checks import TRUSTED
from engine.setup.context import Context
from engine.setup.design_changes import blamed_on, not_in_force
from engine.setup.unread import unread_changes
from engine.studies.assess.study import STOPPED
from engine.studies.security.result import Scheme, SecurityStudy
from engine.studies.security.study import SecurityScope, assess_security

_Found = TypeVar("_Found", bound=Result)


class DesignTrials:
    """Makes the studies of one comparison, and adds up their work."""

    def __init__(self, context: Context) -> None:
        self.context, self._simulations, self._reused = context, 0, 0

    def check(self, factors: Sequence[Factor]) -> None:
        """Refuses a mistake in any factor, before any work is done."""
        for factor in factors:
            with_factors(self.context, [factor])

    def run(self, study: Callable[[Context], _Found], factors: Sequence[Factor] = ()) -> _Found:
        """With no factors, this is the study of the base case."""
        context = replace(with_factors(self.context.varied(), factors), on_trial=bool(factors))
        # What another design has read must not hide that this one's changes were not read.
        with context.audit.reads_apart():
            found = study(context)
            context.audit.doubts += unread_changes(context.audit, factors)
        self._simulations += found.work.simulations
        self._reused += found.work.reused
        return found

    def result_fields(self, assumptions: Sequence[str]) -> dict[str, Any]:
        common = self.context.result_fields(self._simulations, self._reused)
        said = dict.fromkeys([*assumptions, *self.context.assumptions])
        return common | {"assumptions": list(said)}


def added_assumptions(found: Result, base: Result) -> list[str]:
    """What a design assumes beyond the base case, apart from how its search went."""
    added = (text for text in found.assumptions if text not in base.assumptions)
    return [text for text in added if not text.startswith((STOPPED, TRUSTED))]


def compare_schemes(context: Context, scope: SecurityScope) -> SecurityStudy:
    """`security --compare`, which sets each of the study's factors beside the base case."""
    trials, factors = DesignTrials(context), not_in_force(context)
    if not factors:
        raise bad_input("--compare needs a study with `factors`: each is a planning scheme")
    trials.check(factors)
    base = trials.run(lambda varied: assess_security(varied, scope))
    schemes, notes = [_scheme("base case", None, base)], []
    for factor in factors:
        with blamed_on(context, factor):  # the base case has passed, so a mistake is the factor's
            found = trials.run(lambda varied: assess_security(varied, scope), [factor])
        schemes.append(_scheme(factor.name, factor.cost, found))
        notes += [f"With {factor.name}: {text}" for text in added_assumptions(found, base)]
    return replace(base, schemes=schemes, **trials.result_fields([*notes, *base.assumptions]))


def _scheme(name: str, cost: float | None, found: SecurityStudy) -> Scheme:
    return Scheme(name, cost, found.indices, found.unassessed_per_year, found.work.simulations)
