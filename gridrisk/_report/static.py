"""Steady-state risk, on the console."""

from collections import Counter

from rich.console import Console

from cases.problems import counted
from engine.studies.static.result import RiskClass, SamplingSummary, StaticRisk
from gridrisk._report.parts import add_row, figure, new_table, plain

_INDICES = {
    "voltage_risk": "Risk of low voltage",
    "overload_risk": "Risk of overload",
    "collapse_probability": "Probability of a collapse",
    "lost_load_mw": "Expected load cut off, MW",
}


def print_static(console: Console, result: StaticRisk, rows: int | None) -> None:
    _print_outages(console, result, rows)
    if result.risk_by_load:
        console.print("Risk against load (* breaks the limit with nothing out)", style="bold")
        table = new_table(">Load", ">Low voltage", ">Overload")
        for x in result.risk_by_load:
            voltage, overload = figure(x.voltage_risk), figure(x.overload_risk)
            add_row(
                table, f"{x.load:g}", "* " * (not x.voltage_secure) + voltage,
                "* " * (not x.overload_secure) + overload,
            )  # fmt: skip
        console.print(table, "")
    _print_indices(console, result)
    for its in result.classes:
        console.print(plain(f"Class by {its.limit}: {its.name or 'no rule gives one'}.", "bold"))
        console.print(plain(class_grounds(its)))


def class_grounds(its: RiskClass) -> str:
    if not its.largest_load:
        return its.reason
    return f"{its.reason} The largest permissible load is {its.largest_load:g}.".strip()


def _print_outages(console: Console, result: StaticRisk, rows: int | None) -> None:
    console.print(
        plain(f"Outages with most risk in {result.case}, at load {result.load:g}", "bold")
    )
    sampled = [">Sampled"] * bool(result.sampling)
    table = new_table(
        "Outage", "", ">Chance", *sampled, ">Voltage\nseverity", ">Overload\nseverity", ">Lost\nMW"
    )
    intact = (f"{result.intact.voltage_severity:.2f}", f"{result.intact.overload_severity:.2f}")
    add_row(table, "none", "", "", *("" for _ in sampled), *intact, "")
    for row in result.contingencies[:rows]:
        drawn = [figure(row.sampled_probability.value)] if row.sampled_probability else []
        add_row(
            table, row.element, {"solved": "", "diverged": "collapse"}.get(row.status, "island"),
            figure(row.probability), *drawn, f"{row.voltage_severity:.2f}",
            f"{row.overload_severity:.2f}", f"{row.lost_load_mw:,.0f}" * bool(row.lost_load_mw),
        )  # fmt: skip
    counts = Counter(row.status for row in result.contingencies)
    told = ", ".join(
        f"{counts[status]:,} {status}" for status in ("solved", "islanded", "diverged")
    )
    console.print(table, f"Outages: {told}.", "", sep="\n")


def _print_indices(console: Console, result: StaticRisk) -> None:
    console.print(f"Within {result.window_h:g} h, by {result.severity} severity", style="bold")
    sampling = result.sampling
    table = new_table("", ">Poisson", *[">Sampled", ">Std. error"] * bool(sampling))
    for key, label in _INDICES.items():
        drawn = vars(getattr(sampling.indices, key)).values() if sampling else ()
        add_row(table, label, figure(getattr(result.indices, key).value), *map(figure, drawn))
    console.print(table)
    chance = figure(result.unassessed_probability)
    console.print(f"Multiple outages that were not solved have a probability of {chance}.")
    if sampling:
        console.print(sampling_in_words(sampling))
    console.print()


def sampling_in_words(sampling: SamplingSummary) -> str:
    where = "with the target reached" if sampling.stopped == "variation" else "at its cap"
    reached = "no draw carried any risk"
    if sampling.variation is not None:
        reached = f"the coefficient of variation is {sampling.variation:.3g}"
    return f"Sampling stopped {where}, after {counted(sampling.samples, 'draw')}: {reached}."
