"""`cct`: critical clearing times."""

from typing import Annotated, Unpack

from cases.problems import listing
from engine.studies.cct.result import CctResult, CriticalTime
from gridrisk._options import CaseName, Flag, LoadScales, faults, several, study
from gridrisk._report import Document, PlotData, Plots, Plotter, columns, csv_table
from gridrisk._report.table import cct_cell
from gridrisk._report.words import cct_in_words, cct_ms
from gridrisk._running import run_study

_CSV = (
    "bus type opens load status stable_s unstable_s machines method cut_off cut_off_generation_mw "
    "cut_off_load_mw"
)
_LEFT_OUT = {"always_unstable": "unstable at any clearing time", "failed": "that failed"}


@study
def cct(
    case: CaseName,
    *,
    fault_bus: faults.FaultBus = None,
    all_buses: Annotated[bool, Flag("Fault each bus in turn.")] = False,
    all_lines: Annotated[bool, Flag("Fault each end of each line, which then opens.")] = False,
    method: Annotated[
        str, Flag("The method: simulation, or omib for an instant estimate.", "NAME")
    ] = "simulation",
    fault_type: faults.FaultKind = "3ph",
    fault_x_pu: faults.FaultX = None,
    open: faults.Opens = (),
    load: LoadScales = 1.0,
    tol_s: Annotated[float, Flag("How closely to bracket a CCT.", within=(1e-6, 0.5))] = 0.001,
    angle_limit_deg: Annotated[float | None, faults.ANGLE_LIMIT] = None,
    horizon_s: Annotated[float | None, faults.HORIZON] = None,
    **common: Unpack[faults.FaultOptions],
) -> CctResult:
    """Find critical clearing times.

    A fault's CCT is the longest that it may last before a machine falls out of step. It is
    bracketed by simulation, or estimated from a one-machine equivalent, at each load level.
    """
    from engine.studies.cct.study import CctScope, critical_times

    fault = faults.named_fault(fault_bus, fault_type, fault_x_pu, open, common)
    scope = CctScope(all_buses, all_lines, several(load), tol_s, method)
    return run_study(case, common, lambda context: critical_times(context, fault, scope))


def report(result: CctResult, _: PlotData) -> Document:
    csv = csv_table(result.results, _CSV, method=lambda _: result.method)
    document = Document(result, "Critical clearing times", csv, lambda draw: _plots(draw, result))
    document.failed = all(x.status == "failed" for x in result.results)
    document.say(_finding(result))
    cells = columns("bus type opens load:g status@page", status=_status)
    if result.method == "omib":
        cells |= columns(estimated_cct=cct_cell, critical_machines="machines")
    else:
        cells |= columns(cct=cct_cell, unstable_at_s="unstable_s", machines_lost="machines")
    cells |= columns("cut_off")
    order = "from the shortest time", _shortest_first
    document.table("Faults", result.results, cells, main=True, page_order=order)
    return document


def _status(time: CriticalTime) -> str:
    return time.status.replace("_", " ")


def _shortest_first(time: CriticalTime) -> tuple[bool, float]:
    return time.status == "failed", time.stable_s or 0


def _finding(result: CctResult) -> str:
    if not (shortest := result.shortest):
        statuses = listing(dict.fromkeys(map(_status, result.results)))
        return f"No critical clearing time was found up to 1 s: {statuses}."
    about = "an estimated " if result.method == "omib" else ""
    opening = f", opening {listing(shortest.opens)}" if shortest.opens else ""
    text = (
        f"The shortest CCT is {about}{cct_in_words(shortest.status, shortest.stable_s)}, for the "
        f"fault at bus {shortest.bus}{opening}, at load {shortest.load:g}."
    )
    if len(result.results) > 1:
        text += " That is the clearing time that all must meet."
    for status, words in _LEFT_OUT.items():
        if count := sum(x.status == status for x in result.results):
            text += f" It leaves out {count} {words}."
    if about:
        text += " An estimate can be far off, and can name the wrong fault, so simulate it."
    return text


def _plots(draw: Plotter, result: CctResult) -> Plots:
    name = "Estimated CCT" if result.method == "omib" else "CCT"
    by_fault: dict[str, list[CriticalTime]] = {}
    for x in sorted(result.results, key=_shortest_first):
        opening = f", opening {listing(x.opens, 2)}" if x.opens else ""
        by_fault.setdefault(f"bus {x.bus}{opening}", []).append(x)
    if len({x.load for x in result.results}) > 1:
        yield draw.cct_curves(f"{name} against load", by_fault, unit=f"{name}, ms")
    else:
        times_ms = {fault: cct_ms(x.status, x.stable_s) for fault, (x, *_) in by_fault.items()}
        found = {fault: ms for fault, ms in times_ms.items() if ms is not None}
        yield draw.bars("The shortest times", f"{name}, ms", found)
