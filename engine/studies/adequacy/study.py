"""How often, and by how much, the grid cannot carry its load."""

from dataclasses import dataclass

import numpy as np

from cases.problems import bad_input, listing
from engine.evaluation.cache import open_cache
from engine.setup.context import Context
from engine.studies.adequacy.areas import compare_areas
from engine.studies.adequacy.indices import EDNS, all_indices, capacity_rows
from engine.studies.adequacy.load import load_model
from engine.studies.adequacy.model import build_system
from engine.studies.adequacy.result import Adequacy, Method
from engine.studies.adequacy.solver import Solver
from sim.adequacy.estimate import Estimate

LEVELS = ("generation", "composite", "areas")


@dataclass(frozen=True)
class AdequacyScope:
    level: str = "generation"
    load: float = 1.0
    peak: bool = False
    daily_peak: bool = False
    depth: int | None = None  # enumerate to this depth, whatever the rules say
    sample: bool = False  # sample, whatever the rules say


def assess_adequacy(context: Context, scope: AdequacyScope) -> Adequacy:
    _check(scope)
    load = load_model(context, scope.load, scope.peak, scope.daily_peak)
    system, networked = build_system(context, scope.level, load.demand), scope.level != "generation"
    context.audit.reads_network = networked
    context.assume("Outages are independent, and there is no maintenance or forecast error.")
    with open_cache(context) as cache:
        solver = Solver(context, cache, scope.depth, scope.sample)
        table, pooled = solver.generation(system)
        if networked:
            found, method = solver.indices(system)
        else:
            found = Estimate(pooled, np.zeros_like(pooled), 0, 0)
            method = Method("convolution", [], ["Without a network, the table is exact."])
        _note_method(context, scope, method)
        indices, areas, buses = all_indices(context, system, load, found, networked)
        assistance, comparison = compare_areas(context, solver, system, (found, method))
        if lole := indices.lole_h_per_year:
            asked = {"level": scope.level, "load": scope.load, "load_model": load.name}
            cache.keep_headline("adequacy", asked | {"lole_h_per_year": lole.value})
    edns_mw = indices.edns_mw.value
    return Adequacy(
        level=scope.level,
        load_model=load.name,
        peak_mw=float(load.demand.mw.sum(1).max()),
        installed_mw=float(sum(unit.mw[0] for unit in system.units)),
        method=method,
        indices=indices,
        network_share=max(1 - float(pooled[EDNS, 0]) / edns_mw, 0.0) if edns_mw else 0.0,
        areas=areas,
        buses=buses,
        capacity_outage_table=capacity_rows(table),
        assistance=assistance,
        comparison=comparison,
        **context.result_fields(solver.solved, solver.reused),
    )


def _check(scope: AdequacyScope) -> None:
    if scope.level not in LEVELS:
        raise bad_input(f"--level must be one of {listing(LEVELS)}, not '{scope.level}'")
    if scope.peak and scope.daily_peak:
        raise bad_input("give --peak or --daily-peak, not both")
    if scope.sample and scope.depth is not None:
        raise bad_input("give --depth or --sample, not both")
    if scope.level == "generation" and (scope.sample or scope.depth is not None):
        raise bad_input("--depth and --sample need --level composite or areas")


def _note_method(context: Context, scope: AdequacyScope, method: Method) -> None:
    if scope.level == "generation":
        context.assume("All units serve all loads, and each load bears a shortage pro rata.")
    if method.stopped_by == "samples":
        context.warn(
            f"Sampling stopped at its cap of {method.states:,}, short of the coefficient of "
            "variation that was wanted: raise --samples."
        )
    if method.name == "sampling" and scope.level == "areas":
        context.assume("The areas' EDNS add up to the system's only within their errors.")
    if method.bound and method.bound.lolp:
        context.assume("The bound on the states not enumerated does not cover the frequency.")
