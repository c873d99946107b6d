"""Turns estimates and capacity tables into the indices and rows of the result."""

from itertools import compress
from typing import Any

import numpy as np

from cases.problems import listing
from engine.contingencies.rates import HOURS_A_YEAR
from engine.results import Index
from engine.setup.context import Context
from engine.studies.adequacy.load import AdequacyLoad
from engine.studies.adequacy.result import AreaIndices, BusIndices, CapacityRow, Indices
from sim.adequacy.estimate import Estimate
from sim.adequacy.system import Component, System

LOLP, EDNS, _FREQUENCY = range(3)  # an estimate's rows; its columns are system, areas and buses
_RAREST_ROW = 1e-15  # by cumulative probability


def capacity_rows(table: Component, samples: int = 0) -> list[CapacityRow]:
    mw, p = table.mw, np.minimum(table.probability, 1)
    cumulative = np.minimum(p[::-1].cumsum()[::-1], 1)
    error = np.sqrt(np.maximum(p * (1 - p), 1 / samples) / samples) if samples else 0 * p
    rows = np.column_stack([mw, (mw[0] - mw).round(7), p, cumulative, error])
    return [CapacityRow(*row) for row in rows[cumulative >= _RAREST_ROW].tolist()]


def index(found: Estimate, kind: int, column: int, scale: float = 1.0) -> Index:
    """The value is clipped, because sampling or rounding can take it out of its possible range."""
    value = np.clip(found.values[kind, column], 0, 1 if kind == LOLP else np.inf)
    return Index(float(value * scale), float(found.errors[kind, column] * scale))


def all_indices(
    context: Context, system: System, load: AdequacyLoad, found: Estimate, networked: bool
) -> tuple[Indices, list[AreaIndices], list[BusIndices]]:
    daily, numbers = load.name == "daily_peak", [bus.number for bus in context.case.buses]
    names = ["the system", *(f"area {a}" for a in system.areas), *(f"bus {b}" for b in numbers)]
    loaded = system.by_place(system.demand.mw) > 0
    timed = np.full(len(names), _has_frequency(context, load, networked))
    unsure = timed & loaded.any(0) & ((found.values[_FREQUENCY] < -1e-9) | ~loaded.all(0))
    if unsure.any():
        cause = "its estimate is below 0, or its load is at times 0"
        context.assume(f"No frequency is given for {listing(compress(names, unsure), 5)}: {cause}.")

    def at(column: int) -> dict[str, Any]:
        frequency = index(found, _FREQUENCY, column, load.year_h / HOURS_A_YEAR)
        return {
            "lolp": index(found, LOLP, column),
            "lole_h_per_year": None if daily else index(found, LOLP, column, load.year_h),
            "lole_d_per_year": index(found, LOLP, column, load.year_h / 24) if daily else None,
            "edns_mw": index(found, EDNS, column),
            "eens_mwh_per_year": None if daily else index(found, EDNS, column, load.year_h),
            "lolf_per_year": frequency if timed[column] and not unsure[column] else None,
        }

    areas = [AreaIndices(area=area, **at(k)) for k, area in enumerate(system.areas, 1)]
    columns = enumerate(numbers, 1 + len(areas))
    buses = [BusIndices(bus=bus, **at(k)) for k, bus in columns if loaded[:, k].any()]
    return Indices(**at(0)), areas, buses


def _has_frequency(context: Context, load: AdequacyLoad, networked: bool) -> bool:
    if load.name == "daily_peak":
        why = "Daily peaks say nothing of the other hours, so there is no LOLE in hours, EENS or"
    elif not load.in_order:
        why = "load.levels does not say how often the load changes, so there is no"
    elif networked and not load.together:
        why = "The loads do not rise and fall together, so with a network there is no"
    else:
        if networked:
            context.assume(
                "Frequencies assume coherence: no failure or rise in load ends a loss, and no "
                "repair starts one. That is less sure at a bus than for the system."
            )
        return True
    context.assume(f"{why} frequency.")
    return False
