"""The pages of `factors`."""

import math
from collections.abc import Iterator, Mapping

from cases.problems import listing
from engine.advisor.factors.result import Comparison, Design, FactorStudy
from engine.setup.plot_data import PlotData
from gridrisk._page import events
from gridrisk._page.content import Page, Plot, number, table
from gridrisk._page.plots import GREY, RED, Points, bars, curves
from gridrisk._report.factors import comparison_warnings, factor_warnings, selection_in_words
from gridrisk._report.parts import figure, with_error

_BASE = "base case"
_COST = {"Cost": lambda x: number(x.cost, ",g"), "Removed per cost": "removed_per_cost"}


def factors_page(result: FactorStudy, _: PlotData) -> Page:
    designs = {_BASE: result.base} | {factor.name: factor for factor in result.factors}
    columns = {
        "Factor": "name",
        "Category": "category",
        "Risk left, MWh a year": "risk_mwh_per_year",
        "Unassessed, MWh a year": "unassessed_bound_mwh_per_year",
        "Removed, MWh a year": "risk_removed_mwh_per_year",
        **_COST,
    }
    risks = {name: design.risk_mwh_per_year for name, design in designs.items()}
    colours = {_BASE: GREY} | {x.name: RED for x in result.factors if x.raises_risk}
    value = {x.name: x.removed_per_cost for x in result.factors if x.removed_per_cost}
    return Page(
        "Design changes",
        list(_finding(result)),
        table("Changes, by the risk that they remove", result.factors, columns, ranks=True),
        [
            bars("Risk found with each change", "Risk, MWh a year", risks, colours=colours),
            bars("Risk removed for the money", "MWh a year per unit of cost", value),
            *_curves(designs),
        ],
        [table("Not assessed", result.skipped, {"Factor": "name", "Why": "reason"})],
        factor_warnings(result),
        {"Rules": [f"{rule}: {reason}" for rule, reason in result.reasons.items()]},
    )


def _finding(result: FactorStudy) -> Iterator[str]:
    base_mwh = result.base.risk_mwh_per_year
    helpful = [factor for factor in result.factors if factor.risk_removed_mwh_per_year > 0]
    risk = f"As it is, the grid risks {figure(base_mwh)} MWh a year."
    if not helpful:
        yield f"{risk} No change that was assessed is known to lower that."
        return
    best = helpful[0]
    share = best.risk_removed_mwh_per_year / base_mwh
    yield f"{risk} The change that removes most is “{best.name}”, with {share:.0%} of it."
    if priced := [factor for factor in helpful if factor.cost is not None]:
        cheapest = max(priced, key=lambda factor: factor.removed_per_cost or math.inf)  # free
        yield (
            f"The best value is “{cheapest.name}”, which removes "
            f"{figure(cheapest.risk_removed_mwh_per_year)} MWh a year for {cheapest.cost:,g}."
        )
    if result.selection:
        yield selection_in_words(result.selection)


def _curves(designs: dict[str, Design]) -> Iterator[Plot | None]:
    for rank, event in enumerate(its.event for its in designs[_BASE].ccts):
        ccts = {
            name: events.cct_points([p for x in design.ccts if x.event == event for p in x.points])
            for name, design in designs.items()
        }
        units = (events.LOAD_AXIS, "CCT, ms")
        yield _beside_base(f"CCT against load: {event}", units, ccts, events.CCT_GAPS)
        if not rank:
            risks = {
                name: [(1000 * x.clear_s, x.percent) for x in design.risk_by_clearing]
                for name, design in designs.items()
            }
            units = ("Clearing time, ms", "Risk of one fault, %")
            note = "100% is the whole load lost for an hour."
            yield _beside_base(f"Risk against clearing time: {event}", units, risks, note)


def _beside_base(
    title: str, units: tuple[str, str], series: Mapping[str, Points], caption: str
) -> Plot | None:
    """A curve that is the base case's would hide it."""
    same = [name for name, points in series.items() if name != _BASE and points == series[_BASE]]
    if same:
        caption = f"These each leave it as in the base case: {'; '.join(same)}. {caption}"
    return curves(title, units, {k: v for k, v in series.items() if k not in same}, caption)


def comparison_page(result: Comparison, _: PlotData) -> Page:
    finding = [f"Changes are compared by {result.risk_is}, now {with_error(result.base.risk)}."]
    if helpful := [x for x in result.factors if x.risk_removed > 0]:
        finding.append(
            f"“{helpful[0].name}” removes most, and leaves {with_error(helpful[0].risk)}."
        )
    elif result.factors:
        finding.append(f"None lowers it: {listing(x.name for x in result.factors)}.")
    columns = {"Factor": "name", "Risk left": "risk", "Removed": "risk_removed", **_COST}
    risks = {x.name: x.risk.value for x in (result.base, *result.factors)}
    colours = {result.base.name: GREY} | {x.name: RED for x in result.factors if x.raises_risk}
    return Page(
        "Design changes",
        finding,
        table("Changes, by the risk that they remove", result.factors, columns, ranks=True),
        [bars("Risk with each change", result.risk_is, risks, colours=colours)],
        warnings=comparison_warnings(result),
    )
