"""`factors`: design changes, ranked by the risk that they remove."""

import math
from collections.abc import Iterator, Mapping, Sequence
from operator import methodcaller
from types import SimpleNamespace
from typing import Annotated, Any, Unpack

from cases.problems import bad_input, listing
from engine.advisor.factors.result import Comparison, Design, FactorResult, FactorStudy, Variant
from engine.studies.assess.result import CctPoint
from gridrisk._options import CaseName, CommonOptions, Flag, several, study
from gridrisk._report import Cell, Document, ItemList, PlotData, Plots, Plotter
from gridrisk._report.table import TableColumn, cct_cell, columns, csv_table
from gridrisk._report.words import figure, with_error
from gridrisk._running import lasting_kb, run_study

_BASE, _TITLE = "base case", "Design changes"
_CSV = (
    "name category preference risk_mwh_per_year unassessed_bound_mwh_per_year "
    "risk_removed_mwh_per_year cost removed_per_cost raises_risk simulations rules"
)
_COMPARISON_CSV = "name risk std_error risk_removed cost removed_per_cost"
_Only = Annotated[str | Sequence[str], Flag("Assess only the factor of this name.", "NAME")]
_BY = Flag("The study to rank by: assess, security, static, adequacy or cascade.", "STUDY")


@study
def factors(
    case: CaseName,
    *,
    top: Annotated[int, Flag("How many events have their CCTs compared.", least=0)] = 3,
    most: Annotated[int, Flag("How many factors to assess in detail.", least=1)] = 8,
    only: _Only = (),
    propose: Annotated[bool, Flag("Let rules add factors.", name="--propose/--no-propose")] = True,
    budget: Annotated[float | None, Flag("Pick factors within this cost.", "COST", least=0)] = None,
    **common: Unpack[CommonOptions],
) -> FactorStudy:
    """Rank design changes by the risk that they remove.

    Each factor of the study file, and each that the rules propose, is assessed beside the grid as
    it is. With a `budget`, a set of factors within that cost is picked and assessed together.
    """
    from engine.advisor.factors.study import assess_factors

    scope = top, most, several(only), propose, budget
    with lasting_kb(common) as lasting:
        return run_study(case, lasting, lambda context: assess_factors(context, *scope))


@study
def compare(
    case: CaseName, *, by: str, only: _Only = (), **common: Unpack[CommonOptions]
) -> Comparison:
    """Rank the study file's design changes by the risk that another study measures.

    This is `factors --by`. `by` names that study, such as "static" or "adequacy".
    """
    from engine.advisor.factors.comparison import compare_factors

    with lasting_kb(common) as lasting:
        return run_study(case, lasting, lambda context: compare_factors(context, by, several(only)))


def command(*, by: Annotated[str, _BY] = "assess", **given: Any) -> FactorStudy | Comparison:
    if by == "assess":
        return factors(**given)
    if given.pop("budget") is not None:
        raise bad_input("--budget picks a set only by `assess`, so it cannot go with --by")
    del given["top"], given["most"], given["propose"]
    return compare(by=by, **given)


def report(result: FactorStudy | Comparison, _: PlotData) -> Document:
    if isinstance(result, Comparison):
        return _comparison_report(result)
    document = ranking_report(result)
    designs = {_BASE: result.base} | {factor.name: factor for factor in result.factors}
    for first in result.base.ccts[:1]:
        _add_event_tables(document, designs, first.event)
    rules = [f"{rule}: {reason}" for rule, reason in result.reasons.items()]
    points = [f"{x.name}: {x.preference:.0f} points; {', '.join(x.rules)}" for x in result.factors]
    document.blocks += [ItemList("Rules", rules, "quiet"), ItemList("Preference", points, "quiet")]
    document.plots = lambda draw: _plots(draw, result, designs)
    return document


def ranking_report(result: FactorStudy) -> Document:
    """The report without its CCTs and rules, as `consult` shows it."""
    document = Document(result, _TITLE, csv_table(result.factors, _CSV))
    document.say(*_finding(result))
    blanks = dict.fromkeys(["category", "risk_removed_mwh_per_year", "cost", "removed_per_cost"])
    base = SimpleNamespace(**vars(result.base), **blanks, name=_BASE)
    cells = columns(
        "factor category risk unassessed@page removed cost:,g removed_per_cost",
        factor="name",
        risk=_risk_left,
        unassessed="unassessed_bound_mwh_per_year",
        removed="risk_removed_mwh_per_year",
        runs="simulations",
    )
    document.table("Design factors, in MWh a year", [base, *result.factors], cells, main=True)
    document.table("Not assessed", result.skipped, "name reason")
    for factor in result.factors:
        document.cautions += _cautions(factor)
        if factor.bound_grew:
            bounds = (figure(x.unassessed_bound_mwh_per_year) for x in (result.base, factor))
            text = f"With {factor.name}, the unassessed risk grows from {' to '.join(bounds)}."
            if _is_a_floor(factor):
                text += " Its risk is only a lower bound: `assess --factor` makes the missing runs."
            document.cautions.append(text)
    return document


def _risk_left(design: Design) -> Cell:
    floor = "at least " if isinstance(design, FactorResult) and _is_a_floor(design) else ""
    return Cell(floor + figure(design.risk_mwh_per_year), design.risk_mwh_per_year)


def _is_a_floor(factor: FactorResult) -> bool:
    return factor.bound_grew and factor.category == 3 and not factor.proposed


def _finding(result: FactorStudy) -> Iterator[str]:
    base_mwh = result.base.risk_mwh_per_year
    helpful = [factor for factor in result.factors if factor.risk_removed_mwh_per_year > 0]
    risk = f"As it is, the grid risks {figure(base_mwh)} MWh a year."
    if helpful:
        share = helpful[0].risk_removed_mwh_per_year / base_mwh
        yield f"{risk} The change that removes most is '{helpful[0].name}', with {share:.0%} of it."
    else:
        yield f"{risk} No change that was assessed is known to lower that."
    if priced := [factor for factor in helpful if factor.cost is not None]:
        best = max(priced, key=lambda x: x.removed_per_cost or math.inf)  # a free one has None
        yield (
            f"The best value is '{best.name}', which removes "
            f"{figure(best.risk_removed_mwh_per_year)} MWh a year for a cost of {best.cost:,g}."
        )
    if (pick := result.selection) and pick.factors:
        yield (
            f"For the budget: {listing(pick.factors, 50)}. That costs {pick.cost:,g} and removes "
            f"{figure(pick.risk_removed_mwh_per_year)} MWh a year, leaving "
            f"{figure(pick.risk_mwh_per_year)}."
        )
    elif pick:
        yield "Nothing within the budget is known to lower the risk."


def _cautions(factor: FactorResult | Variant) -> Iterator[str]:
    if factor.raises_risk:
        yield f"{factor.name} RAISES the risk."
    yield from (f"With {factor.name}: {text}" for text in factor.assumptions)


def _ccts(designs: Mapping[str, Design], event: str) -> dict[str, list[CctPoint]]:
    return {
        name: [point for x in design.ccts if x.event == event for point in x.points]
        for name, design in designs.items()
    }


def _add_event_tables(document: Document, designs: Mapping[str, Design], event: str) -> None:
    """The page draws these figures as plots."""
    ccts: list[dict[str, Any]] = []
    risks: list[dict[str, Any]] = []
    for name, points in _ccts(designs, event).items():
        ccts.append({"Factor": name} | {f"{x.load:g}": cct_cell(x) for x in points})
        times = designs[name].risk_by_clearing[1::2]
        risks.append({"Factor": name} | {f"{x.clear_s:g} s": x.percent for x in times})
    for title, rows, form in (
        (f"CCT against load, for {event}", ccts, ""),
        ("That fault's risk against clearing time, in % of the whole load for 1 h", risks, ".1f"),
    ):
        cells = {key: TableColumn(methodcaller("get", key), form) for key in rows[0]}
        cells["Factor"] = TableColumn(methodcaller("get", "Factor"))
        document.table(title, rows, cells, only="console")


def _plots(draw: Plotter, result: FactorStudy, designs: Mapping[str, Design]) -> Plots:
    risks = {name: design.risk_mwh_per_year for name, design in designs.items()}
    yield from _risk_bars(draw, result, "Risk, MWh a year", risks)
    value = {x.name: x.removed_per_cost for x in result.factors if x.removed_per_cost}
    yield draw.bars("Risk removed for the money", "MWh a year per unit of cost", value)
    for rank, event in enumerate(x.event for x in result.base.ccts):
        yield draw.cct_curves(f"CCT against load: {event}", *_unlike_base(_ccts(designs, event)))
        if rank == 0:
            percents = {
                name: [(1000 * x.clear_s, x.percent) for x in design.risk_by_clearing]
                for name, design in designs.items()
            }
            series, caption = _unlike_base(percents)
            caption += " 100% is the whole load lost for an hour."
            units = ("Clearing time, ms", "Risk of one fault, %")
            yield draw.curves(f"Risk against clearing time: {event}", units, series, caption)


def _risk_bars(
    draw: Plotter, result: FactorStudy | Comparison, unit: str, risks: dict[str, float]
) -> Plots:
    colours = {_BASE: draw.GREY} | {x.name: draw.RED for x in result.factors if x.raises_risk}
    yield draw.bars("Risk found with each change", unit, risks, colours)


def _unlike_base(series: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """Drops the curves that would hide the base case's, and names them in a caption."""
    same = [name for name, points in series.items() if name != _BASE and points == series[_BASE]]
    caption = f"These factors give the base case's curve: {'; '.join(same)}." if same else ""
    return {name: points for name, points in series.items() if name not in same}, caption


def _comparison_report(result: Comparison) -> Document:
    variants = [result.base, *result.factors]
    csv = csv_table(variants, _COMPARISON_CSV, risk="risk.value", std_error="risk.std_error")
    risks = {x.name: x.risk.value for x in variants}
    document = Document(result, _TITLE, csv)
    document.plots = lambda draw: _risk_bars(draw, result, result.risk_is, risks)
    document.say(f"Changes are compared by {result.risk_is}, now {with_error(result.base.risk)}.")
    if best := next((x for x in result.factors if x.risk_removed > 0), None):
        document.say(f"'{best.name}' removes most, and leaves {with_error(best.risk)}.")
    elif result.factors:
        document.say(f"No change lowers that: {listing(x.name for x in result.factors)}.")
    cells = columns(
        "factor risk removed cost:,g removed_per_cost",
        factor="name",
        removed=lambda x: None if x is result.base else x.risk_removed,
    )
    document.table(f"Design factors, by {result.risk_is}", variants, cells, main=True)
    document.cautions += [text for variant in variants for text in _cautions(variant)]
    return document
