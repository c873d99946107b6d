"""Design factors beside the base case, on the console."""

from collections.abc import Sequence

from rich.console import Console

from cases.problems import listing
from engine.advisor.factors.result import Comparison, Design, FactorResult, FactorStudy, Selection
from gridrisk._report.parts import add_row, cct_in_words, figure, new_table, plain, print_list

_Named = Sequence[tuple[str, Design]]


def print_factors(console: Console, result: FactorStudy) -> None:
    print_ranking(console, result)
    designs = [("base case", result.base), *((factor.name, factor) for factor in result.factors)]
    if result.base.ccts:
        _print_ccts(console, designs)
        _print_clearing(console, designs)
    print_list(console, "Rules", [f"{rule}: {why}" for rule, why in result.reasons.items()], "dim")
    judged = [f"{f.name}: {f.preference:.0f} points; {', '.join(f.rules)}" for f in result.factors]
    print_list(console, "Preference", judged, "dim")
    if result.selection:
        console.print(plain(selection_in_words(result.selection), "bold"))


def selection_in_words(pick: Selection) -> str:
    if not pick.factors:
        return "Nothing within the budget is known to lower the risk."
    return (
        f"For the budget: {listing(pick.factors, 50)}. That costs "
        f"{pick.cost:,g} and removes {figure(pick.risk_removed_mwh_per_year)} MWh a year, "
        f"leaving {figure(pick.risk_mwh_per_year)}."
    )


def print_ranking(console: Console, result: FactorStudy) -> None:
    console.print("Design factors, in MWh a year", style="bold")
    table = new_table("Factor", ">Cat.", ">Risk", ">Removed", ">Cost", ">Per cost", ">Runs")
    base = result.base
    add_row(table, "base case", "", figure(base.risk_mwh_per_year), "", "", "", base.simulations)
    for factor in result.factors:
        floor = "at least " * _is_a_floor(factor)
        add_row(
            table, factor.name, factor.category, floor + figure(factor.risk_mwh_per_year),
            figure(factor.risk_removed_mwh_per_year),
            "" if factor.cost is None else f"{factor.cost:,g}",
            "" if factor.removed_per_cost is None else figure(factor.removed_per_cost),
            factor.simulations,
        )  # fmt: skip
    console.print(table, "")
    print_list(console, "Take note", factor_warnings(result), "yellow")
    print_list(console, "Not assessed", [f"{s.name}: {s.reason}." for s in result.skipped])


def factor_warnings(result: FactorStudy) -> list[str]:
    warnings = []
    for factor in result.factors:
        if factor.raises_risk:
            warnings.append(f"{factor.name} RAISES the risk.")
        if factor.bound_grew:
            bounds = (figure(d.unassessed_bound_mwh_per_year) for d in (result.base, factor))
            hint = " Its risk is only a floor: `assess --factor` makes the missing runs."
            warnings.append(
                f"With {factor.name}, the bound grows from {' to '.join(bounds)}."
                + hint * _is_a_floor(factor)
            )
        warnings += [f"With {factor.name}: {text}" for text in factor.assumptions]
    return warnings


def _is_a_floor(factor: FactorResult) -> bool:
    return factor.bound_grew and factor.category == 3 and not factor.proposed


def print_comparison(console: Console, result: Comparison) -> None:
    console.print(f"Design factors, by {result.risk_is}", style="bold")
    table = new_table("Factor", ">Risk", ">Std. error", ">Removed", ">Cost", ">Per cost")
    for its in (result.base, *result.factors):
        add_row(
            table, its.name, figure(its.risk.value), figure(its.risk.std_error),
            "" if its is result.base else figure(its.risk_removed),
            "" if its.cost is None else f"{its.cost:,g}",
            "" if its.removed_per_cost is None else figure(its.removed_per_cost),
        )  # fmt: skip
    console.print(table, "")
    print_list(console, "Take note", comparison_warnings(result), "yellow")


def comparison_warnings(result: Comparison) -> list[str]:
    warnings = []
    for its in (result.base, *result.factors):
        warnings += [f"{its.name} RAISES the risk."] * its.raises_risk
        warnings += [f"With {its.name}: {text}" for text in its.assumptions]
    return warnings


def _print_ccts(console: Console, designs: _Named) -> None:
    first = designs[0][1].ccts[0]
    console.print(plain(f"CCT against load, for {first.event}", "bold"))
    table = new_table("", *(f">{point.load:g}" for point in first.points))
    for name, design in designs:
        points = [point for its in design.ccts if its.event == first.event for point in its.points]
        words = {point.load: cct_in_words(point.status, point.stable_s) for point in points}
        add_row(table, name, *(words.get(point.load, "") for point in first.points))
    console.print(table, "")


def _print_clearing(console: Console, designs: _Named) -> None:
    console.print("Its risk against clearing time, in % of the whole load for 1 h", style="bold")
    times_s = [point.clear_s for point in designs[0][1].risk_by_clearing[1::2]]
    table = new_table("", *(f">{time_s:g} s" for time_s in times_s))
    for name, design in designs:
        add_row(table, name, *(f"{point.percent:.1f}" for point in design.risk_by_clearing[1::2]))
    console.print(table, "")
