"""Puts design factors in force, and checks their protection, stations and event trees."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, get_args

from cases.faults import LOCATIONS
from cases.problems import InputError, Problem, bad_input, did_you_mean
from cases.schema.factors import Change, Factor
from cases.schema.security import Source
from engine.contingencies.protection import Protection
from engine.contingencies.stations.layouts import stations_of
from engine.contingencies.trees import event_tree, fault_mode_tree, systems_in
from engine.setup.context import Context
from engine.setup.design_changes import blamed_on, named_factors, with_factor
from engine.setup.overrides import STUDY_KEYS, with_settings


def with_factors(context: Context, factors: Sequence[Factor]) -> Context:
    for factor in factors:
        with blamed_on(context, factor):
            context = with_factor(context, factor)
            for change in factor.changes:
                _check(context.aside(), change)
        context.note(context.case.notes)
        context.audit.factors[factor.name] = factor
    return context


def with_study_options(
    context: Context, settings: Mapping[str, Any], factors: Sequence[str]
) -> Context:
    """Applies `--set`, and then puts the factors that `--factor` names in force."""
    if settings:
        context = with_settings(context, settings)
        try:
            _check_event_trees(context)
        except InputError as error:  # the mistake is in the option, so no line of a file is named
            raise InputError(Problem(problem.cause) for problem in error.problems) from None
    for name in factors:
        context.assume(f"The design factor '{name}' is in force.")
    return with_factors(context, named_factors(context.inputs.study.factors, factors))


def _check_event_trees(context: Context) -> None:
    for kind in context.inputs.study.event_trees:
        event_tree(context.aside(), kind)


def _check(context: Context, change: Change) -> None:
    if change.kind in STUDY_KEYS:
        _check_event_trees(context)
    elif change.substations:
        stations_of(context)
    elif isinstance(change.clearing, list):
        Protection(context)
    elif change.duplicate and (name := change.duplicate.system) not in (known := _systems(context)):
        hint = did_you_mean(name, sorted(known))
        raise bad_input(f"no event tree has '{name}' to duplicate{hint}")


def _systems(context: Context) -> set[str]:
    """The protection systems in any event tree. A study checks the trees that it uses itself."""
    systems: set[str] = set()
    for read, sources in ((event_tree, LOCATIONS), (fault_mode_tree, get_args(Source))):
        for source in sources:
            with suppress(InputError):
                systems |= systems_in(read(context, source))
    return systems
