"""`static`: the steady-state risk of low voltage and overload."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Unpack

from cases import limits
from cases.problems import counted
from engine.studies.static.result import SamplingSummary, StaticRisk
from gridrisk._options import CaseName, CommonOptions, Flag, LoadScale, Seed, study
from gridrisk._report import Cell, Document, PlotData, Plots, Plotter, columns, csv_table
from gridrisk._report.words import figure
from gridrisk._running import run_study

TOP = 10
_SEVERITY = Flag("The severity function: continuous, discrete or percent.", "KIND")
_WINDOW = Flag(
    "The time in which outages begin. Default: 1.", within=(1e-6, 87600), keys="static.window_h"
)
_CURVE = Flag("Skip the curve of risk against load, and the risk class.", name="--no-curve")
_SAMPLES = Flag("Also sample the outages, at most N times.", least=2, cap=limits.STATIC_SAMPLES)
_INDICES = {
    "voltage_risk": "Risk of low voltage",
    "overload_risk": "Risk of overload",
    "collapse_probability": "Probability of a collapse",
    "lost_load_mw": "Expected load cut off, MW",
}
_CSV = (
    "element status probability voltage_severity overload_severity voltage_risk overload_risk "
    "lowest_vm_pu lowest_bus highest_loading most_loaded lost_load_mw lost_generation_mw"
)


@study
def static(
    case: CaseName,
    *,
    load: LoadScale = 1.0,
    severity: Annotated[str, _SEVERITY] = "continuous",
    window_h: Annotated[float | None, _WINDOW] = None,
    generators: Annotated[bool, Flag("Include the outages of machines.")] = False,
    doubles: Annotated[bool, Flag("Include the double outages that the rules choose.")] = False,
    curve: Annotated[bool, _CURVE] = True,
    samples: Annotated[int | None, _SAMPLES] = None,
    seed: Seed = 1,
    **common: Unpack[CommonOptions],
) -> StaticRisk:
    """Rank outages by their risk of low voltage and overload.

    An outage's risk is its probability times the severity of the power flow that follows it. With
    `samples`, the totals are also estimated by Monte Carlo sampling.
    """
    from engine.studies.static.study import StaticScope, static_risk

    scope = StaticScope(float(load), severity, generators, doubles, curve, samples, seed)
    return run_study(case, common, lambda context: static_risk(context, scope))


def report(result: StaticRisk, plot_data: PlotData) -> Document:
    csv = csv_table(result.contingencies, _CSV)
    document = Document(result, "Steady-state risk", csv, lambda x: _plots(x, result, plot_data))
    document.say(*_finding(result))
    _add_outages(document, result)
    _add_totals(document, result)
    return document


def _finding(result: StaticRisk) -> Iterator[str]:
    voltage, overload = result.indices.voltage_risk.value, result.indices.overload_risk.value
    yield (
        f"At load {result.load:g} and within {result.window_h:g} h, the risk of low voltage is "
        f"{figure(voltage)}, and that of overload is {figure(overload)}. Risk is probability times "
        f"{result.severity} severity."
    )
    for x in result.classes:
        largest = f"The largest permissible load is {x.largest_load:g}." if x.largest_load else ""
        grounds = f"{x.reason} {largest}".strip()
        yield f"By {x.limit}, the class is {x.name or 'not given by any rule'}. {grounds}"
    worst = max(result.contingencies, key=lambda x: x.voltage_risk + x.overload_risk, default=None)
    if worst and worst.voltage_risk + worst.overload_risk:
        yield f"Of {counted(len(result.contingencies), 'outage')}, {worst.element} risks most."
    unsolved = figure(result.unassessed_probability)
    yield f"Multiple outages that were not solved have a probability of {unsolved}."
    if result.sampling:
        yield _sampling_in_words(result.sampling)


def _sampling_in_words(sampling: SamplingSummary) -> str:
    where = "with the target reached" if sampling.stopped == "variation" else "at its cap"
    reached = "no draw carried any risk"
    if sampling.variation is not None:
        reached = f"the coefficient of variation is {sampling.variation:.3g}"
    return f"Sampling stopped {where}, after {counted(sampling.samples, 'draw')}: {reached}."


def _add_outages(document: Document, result: StaticRisk) -> None:
    cells = columns(
        "outage status chance sampled voltage_severity:.2f@console overload_severity:.2f@console "
        "voltage_risk@page overload_risk@page lowest_vm_pu@page highest_loading:.0%@page",
        outage="element",
        status=lambda x: {"islanded": "island", "diverged": "collapse"}.get(x.status),
        chance="probability",
        sampled="sampled_probability",
        lost_mw=lambda x: x.lost_load_mw or None,
    )
    outages, intact = result.contingencies, result.intact
    counts = Counter(x.status for x in outages)
    told = ", ".join(f"{counts[x]:,} {x}" for x in ("solved", "islanded", "diverged"))
    note = (
        f"Outages: {told}.\nWith no outage, the voltage severity is {intact.voltage_severity:.2f} "
        f"and the overload severity is {intact.overload_severity:.2f}."
    )
    title = f"Outages in {result.case}, collapses first and then by risk"
    document.table(title, outages, cells, note=note, main=True, ranked=True, cut=True)
    if counts["diverged"]:
        collapses = counted(counts["diverged"], "outage")
        document.cautions.append(f"The grid collapses, with no power flow, after {collapses}.")


def _add_totals(document: Document, result: StaticRisk) -> None:
    cells = columns(
        "load:g",
        low_voltage=lambda x: _starred(x.voltage_risk, x.voltage_secure),
        overload=lambda x: _starred(x.overload_risk, x.overload_secure),
    )
    title = "Risk against load (* the limit is broken with no outage)"
    document.table(title, result.risk_by_load, cells, only="console")  # the page plots it
    cells = columns(
        index=_INDICES.get,
        poisson=lambda key: getattr(result.indices, key),
        sampled=lambda key: result.sampling and getattr(result.sampling.indices, key),
    )
    title = f"Within {result.window_h:g} h, by {result.severity} severity"
    document.table(title, list(_INDICES), cells)


def _starred(risk: float, is_secure: bool) -> Cell:
    return Cell(figure(risk) if is_secure else f"* {figure(risk)}", risk)


def _plots(draw: Plotter, result: StaticRisk, data: PlotData) -> Plots:
    risks = (
        (element, x.voltage_risk + x.overload_risk)
        for x in result.contingencies
        for element in x.element.split(" + ")
    )
    yield draw.network_map(data.case, "risk from that outage (probability times severity)", risks)
    for by in result.classes if result.risk_by_load else ():
        key, edges = f"{by.limit}_risk", (by.first_cut_risk, by.second_cut_risk)
        curve = [(x.load, getattr(x, key)) for x in result.risk_by_load]
        yield draw.curves(
            f"Risk classes by {by.limit}",
            (draw.LOAD_AXIS, f"Risk within {result.window_h:g} h"),
            {"risk": curve, "this load": [(result.load, getattr(result.indices, key).value)]},
            "Risk is probability times severity.",
            marks_x={"largest load": by.largest_load} if by.largest_load else {},
            band_edges=() if None in edges else edges,
        )
