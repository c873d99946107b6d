"""`security`: how often faults lose stability or load."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Unpack

from cases.problems import counted
from engine.studies.security.result import FaultVerdict, SecurityStudy
from gridrisk._options import CaseName, CommonOptions, Flag, MinKv, faults, several, study
from gridrisk._report import Document, PlotData, Plots, Plotter, columns, csv_table
from gridrisk._report.table import far_end_field
from gridrisk._report.words import figure
from gridrisk._running import lasting_kb, run_study

TOP = 10
_ANGLE_LIMIT = replace(faults.ANGLE_LIMIT, help=faults.ANGLE_LIMIT.help.replace("360", "300"))
_HORIZON = replace(faults.HORIZON, help="How long to simulate after the fault. Default: 10.")
_LOW_VOLTAGE = Flag(
    "A voltage below this counts as low. Default: 0.75.",
    name="--vm-limit",
    within=(0, 1),
    keys="security.criterion.low_vm_pu",
)
_LOW_TIME = Flag(
    "A voltage that stays low for longer than this counts as unstable. Default: 1.",
    name="--vm-time",
    within=(0, 60),
    keys="security.criterion.low_for_s",
)
_MAX_KV = Flag("Leave out faults above this voltage.", "KV", within=(0, 2000))
_MODE = Flag("Assess only this fault mode, such as stuck-breaker.", "MODE", name="--mode")
_WORST_FIRST = ("failed", "out_of_step", "low_voltage", "blackout", "stable")
_FAULT_CSV = "id mode location element bus type clear_s opens per_year"
_VERDICT_CSV = "state load verdict largest_angle_deg lowest_vm_pu lowest_bus low_voltage_s"
_SHARES = "lots_per_year pdlc_per_year edens_mwh_per_year"
_INDICES = {
    "lots_per_year": ("LOTS", "faults that lose stability"),
    "lots_blackout_per_year": ("Blackouts", "those in LOTS that switch off a whole station"),
    "pdlc_per_year": ("PDLC", "faults that lose load"),
    "edpns_mw_per_year": ("EDPNS", "MW of load lost"),
    "edens_mwh_per_year": ("EDENS", "MWh not supplied, until the repair"),
}


@study
def security(
    case: CaseName,
    *,
    deterministic: Annotated[bool, Flag("List each fault's verdict at peak load.")] = False,
    exhaustive: Annotated[bool, Flag("Simulate every fault at every load level.")] = False,
    compare: Annotated[bool, Flag("Also assess each design factor of the study file.")] = False,
    areas: Annotated[int | Sequence[int], Flag("Assess only this area.", name="--area")] = (),
    zones: Annotated[int | Sequence[int], Flag("Assess only this zone.", name="--zone")] = (),
    min_kv: MinKv = None,
    max_kv: Annotated[float | None, _MAX_KV] = None,
    modes: Annotated[str | Sequence[str], _MODE] = (),
    angle_limit_deg: Annotated[float | None, _ANGLE_LIMIT] = None,
    horizon_s: Annotated[float | None, _HORIZON] = None,
    low_vm_pu: Annotated[float | None, _LOW_VOLTAGE] = None,
    low_for_s: Annotated[float | None, _LOW_TIME] = None,
    **common: Unpack[CommonOptions],
) -> SecurityStudy:
    """Find how often faults lose stability or load.

    Faults are cleared as the substation layouts and the protection allow, with stuck breakers,
    reclosing and load shedding. The result holds the yearly indices LOTS, PDLC, EDPNS and EDENS.
    """
    from engine.advisor.designs import compare_schemes
    from engine.studies.security.study import SecurityScope, assess_security

    scope = SecurityScope(
        several(areas), several(zones), max_kv, several(modes), deterministic, exhaustive
    )
    assess = compare_schemes if compare else assess_security
    with lasting_kb(common) as lasting:
        return run_study(case, lasting, lambda context: assess(context, scope))


def report(result: SecurityStudy, plot_data: PlotData) -> Document:
    csv = csv_table(result.events, f"{_FAULT_CSV} {_SHARES}{far_end_field(result.events)}")
    if result.faults:
        fields = f"{_FAULT_CSV} {_VERDICT_CSV} lost_load_mw{far_end_field(result.faults)}"
        csv = csv_table(result.faults, fields)
    document = Document(result, "Probabilistic security", csv)
    document.plots = lambda draw: _plots(draw, result, plot_data)
    _add_finding(document, result)
    _add_verdicts(document, result.faults)
    _add_shares(document, result)
    _add_indices(document, result)
    return document


def _add_finding(document: Document, result: SecurityStudy) -> None:
    of = result.indices
    lots, blackouts, pdlc, edpns, edens = (figure(getattr(of, key).value) for key in _INDICES)
    document.say(
        f"Faults are expected to lose stability {lots} times a year (LOTS). Of these, {blackouts} "
        "count only because switching leaves a whole station dead, whether or not it has load.",
        f"Faults lose load {pdlc} times a year (PDLC). In a year that comes to {edpns} MW (EDPNS), "
        f"and {edens} MWh until the repairs (EDENS).",
        *(f"The weakest link is {x.location} {x.element}." for x in result.weak_links[:1]),
    )
    unassessed = {"Not counted:": result.unassessed_per_year}
    unassessed |= {f"With {x.name},": x.unassessed_per_year for x in result.schemes[1:]}
    for start, rate in unassessed.items():
        if rate:
            document.cautions.append(f"{start} {figure(rate)} faults a year have no verdict.")


def _worst_first(fault: FaultVerdict) -> tuple[float, ...]:
    lost_mw, angle_deg = fault.lost_load_mw or 0, fault.largest_angle_deg or 0
    return _WORST_FIRST.index(fault.verdict), -lost_mw, -angle_deg


def _add_verdicts(document: Document, verdicts: list[FaultVerdict]) -> None:
    cells = columns(
        "fault verdict angle_deg:.0f least_pu:.3f low_for_s lost_mw",
        fault=lambda x: f"{x.id} {x.state}".strip(),
        verdict=lambda x: x.verdict.replace("_", " "),
        angle_deg="largest_angle_deg",
        least_pu="lowest_vm_pu",
        low_for_s=lambda x: x.low_voltage_s and round(x.low_voltage_s, 3),
        lost_mw="lost_load_mw",
    )
    rows = sorted(verdicts, key=_worst_first)
    counts = Counter(x.verdict.replace("_", " ") for x in reversed(rows))
    told = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
    note = f"Angle is the largest spread, and Least is the lowest voltage.\nVerdicts: {told}."
    document.table("Each fault, from the worst", rows, cells, note=note, cut=True)


def _add_shares(document: Document, result: SecurityStudy) -> None:
    """Adds each bus's, element's and fault's share of the indices."""
    names = "bus pndlc_per_year nepns_mw_per_year eenns_mwh_per_year"
    document.table("Buses that lose load", result.buses, names, cut=True)
    cells = columns(
        f"element {_SHARES} its_worst_fault@console worst_event@page",
        element=lambda x: f"{x.location}/{x.element}",
        # The element and this make the fault's id, which would not fit the console.
        its_worst_fault=lambda x: x.worst_event.removeprefix(f"{x.location}/{x.element}"),
    )
    document.table("Weak links", result.weak_links, cells, main=True, ranked=True, cut=True)
    cells = columns(f"id mode clears_s far_end_s {_SHARES}", clears_s="clear_s", far_end_s="far_s")
    document.table("Faults that add to an index", result.events, cells, only="page")


def _add_indices(document: Document, result: SecurityStudy) -> None:
    cells = columns(
        index=lambda key: _INDICES[key][0],
        a_year=lambda key: getattr(result.indices, key),
        meaning=lambda key: _INDICES[key][1],
    )
    title = f"Security of {result.case}, from {counted(sum(result.event_counts.values()), 'fault')}"
    document.table(title, list(_INDICES), cells)
    indices = {name.lower(): f"indices.{key}" for key, (name, _) in _INDICES.items()}
    cells = columns("scheme cost:,g", scheme="name", **indices)
    document.table("Planning schemes, with their indices a year", result.schemes, cells)


def _plots(draw: Plotter, result: SecurityStudy, data: PlotData) -> Plots:
    by_bus = ((x.bus, x.lots_per_year) for x in result.events)
    yield draw.network_map(data.case, "faults a year that count in LOTS", by_bus)
    by_mode = Counter[str]()
    for event in result.events:
        by_mode.update({event.mode: event.lots_per_year})
    yield draw.bars("LOTS by fault mode", "Faults a year", dict((+by_mode).most_common()))
    schemes = {x.name: x.indices.lots_per_year.value for x in result.schemes}
    yield draw.bars("Planning schemes", "Faults a year that lose stability", schemes)
    yield from map(draw.swing_curves, data.swings)
