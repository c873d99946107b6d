"""Results as JSON and CSV."""

import csv
import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from functools import singledispatch
from pathlib import Path
from typing import Any

from engine.advisor.advice.result import Consultation
from engine.advisor.factors.result import Comparison, FactorStudy
from engine.advisor.why.result import Explanation
from engine.results import Result
from engine.studies.adequacy.result import Adequacy
from engine.studies.assess.result import Assessment
from engine.studies.cascade.result import CascadeRisk
from engine.studies.cct.result import CctResult
from engine.studies.check.result import CaseCheck
from engine.studies.init.result import StudyWritten
from engine.studies.powerflow.result import PowerFlowResult
from engine.studies.security.result import SecurityStudy
from engine.studies.simulate.result import Simulation
from engine.studies.static.result import StaticRisk
from gridrisk._report.files import written_whole

_FORMULA_STARTS = tuple("=+-@\t\r")
Table = tuple[Sequence[str], Iterable[Sequence[Any]]]


def to_json(result: object) -> str:
    return json.dumps(result, default=vars, allow_nan=False)


def write_csv(result: Result, path: Path) -> None:
    header, rows = _main_table(result)
    with written_whole(path) as file:
        csv.writer(file).writerows(map(_cell, row) for row in (header, *rows))


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = ("; " if any(" " in str(item) for item in value) else " ").join(map(str, value))
    # A spreadsheet would run such text as a formula.
    return (
        f"'{value}"
        if isinstance(value, str) and value.lstrip(" ")[:1] in _FORMULA_STARTS
        else value
    )


def _fields(items: Iterable[Any], names: str) -> Table:
    return names.split(), ([getattr(item, name) for name in names.split()] for item in items)


@singledispatch
def _main_table(result: Result) -> Table:
    raise TypeError(type(result))


@_main_table.register
def _(result: Assessment) -> Table:
    header, rows = _fields(
        result.events,
        "id location element bus type path rate_per_year probability clear_s risk_mwh_per_year "
        "unassessed_bound_mwh_per_year status cut_off_generation_mw cut_off_load_mw rules",
    )
    extras = (
        [
            "; ".join(" ".join(mode.machines) for mode in event.modes),
            min(
                (point.stable_s or 0.0 for point in event.cct if point.unstable_s is not None),
                default=None,
            ),
        ]
        for event in result.events
    )
    return [*header, "modes", "shortest_cct_s"], (
        [*a, *b] for a, b in zip(rows, extras, strict=True)
    )


@_main_table.register
def _(result: StaticRisk) -> Table:
    return _fields(
        result.contingencies,
        "element status probability voltage_severity overload_severity voltage_risk overload_risk "
        "lowest_vm_pu lowest_bus highest_loading most_loaded lost_load_mw lost_generation_mw",
    )


@_main_table.register
def _(result: Adequacy) -> Table:
    names = list(vars(result.indices))
    places = [
        ("system", "", result.indices),
        *(("area", area.area, area) for area in result.areas),
        *(("bus", bus.bus, bus) for bus in result.buses),
    ]
    columns = [(name, part) for name in names for part in ("value", "std_error")]
    header = [name if part == "value" else f"{name}_{part}" for name, part in columns]
    return ["place", "number", *header], (
        [kind, number, *(getattr(getattr(of, name), part, None) for name, part in columns)]
        for kind, number, of in places
    )


@_main_table.register
def _(result: CascadeRisk) -> Table:
    header = "line faults_per_year blackout_probability blackout_probability_std_error "
    header += "expected_lost_mw expected_lost_mw_std_error unexplored_probability rules"
    return header.split(), (
        [
            *(x.line, x.faults_per_year, *astuple(x.blackout_probability)),
            *(*astuple(x.expected_lost_mw), x.unexplored_probability, x.rules),
        ]
        for x in result.lines
    )


@_main_table.register
def _(result: CctResult) -> Table:
    header, rows = _fields(
        result.results, "bus type opens load status stable_s unstable_s machines"
    )
    more, cut_off = _fields(result.results, "cut_off cut_off_generation_mw cut_off_load_mw")
    return [*header, "method", *more], (
        [*row, result.method, *its] for row, its in zip(rows, cut_off, strict=True)
    )


@_main_table.register
def _(result: PowerFlowResult) -> Table:
    return _fields(result.buses, "bus name base_kv vm_pu va_deg")


@_main_table.register
def _(result: StudyWritten) -> Table:
    return _fields([result], "case file")


@_main_table.register
def _(result: CaseCheck) -> Table:
    return _fields(result.models, "name records treated_as buses")


@_main_table.register
def _(result: Simulation) -> Table:
    columns = {"time_s": result.time_s}
    columns |= {f"angle_deg_{name}": trace.angle_deg for name, trace in result.machines.items()}
    columns |= {f"speed_pu_{name}": trace.speed_pu for name, trace in result.machines.items()}
    columns |= {f"vm_pu_{bus}": trace.vm_pu for bus, trace in result.buses.items()}
    return list(columns), zip(*columns.values(), strict=True)


@_main_table.register
def _(result: Consultation) -> Table:
    return _fields(result.advice, "action summary reason rules expected_simulations command")


@_main_table.register
def _(result: Explanation) -> Table:
    return _fields(
        result.risk_by_load, "load state probability verdict machines risk_mwh_per_year rules"
    )


@_main_table.register
def _(result: Comparison) -> Table:
    header = ["name", "risk", "std_error", "risk_removed", "cost", "removed_per_cost"]
    return header, (
        [x.name, x.risk.value, x.risk.std_error, x.risk_removed, x.cost, x.removed_per_cost]
        for x in (result.base, *result.factors)
    )


@_main_table.register
def _(result: FactorStudy) -> Table:
    return _fields(
        result.factors,
        "name category preference risk_mwh_per_year unassessed_bound_mwh_per_year "
        "risk_removed_mwh_per_year cost removed_per_cost raises_risk simulations rules",
    )


@_main_table.register
def _(result: SecurityStudy) -> Table:
    fault = "id mode location element bus type clear_s opens per_year"
    if result.faults:
        return _fields(
            result.faults,
            f"{fault} state load verdict largest_angle_deg lowest_vm_pu lowest_bus low_voltage_s "
            "lost_load_mw",
        )
    return _fields(result.events, f"{fault} lots_per_year pdlc_per_year edens_mwh_per_year")
