"""Cascades, on the console."""

from rich.console import Console

from engine.studies.cascade.result import BlackoutPath, CascadeEstimate, CascadeRisk
from gridrisk._report.parts import add_row, figure, new_table, plain, with_error


def print_cascade(console: Console, result: CascadeRisk, rows: int | None) -> None:
    if result.estimates:
        console.print(
            f"By the {result.model} model, with hidden failures at {result.hidden_failure:g}", "",
            sep="\n", style="bold",
        )  # fmt: skip
        _print_paths(console, result, rows)
        _print_lines(console, result, rows)
        _print_relays(console, result, rows)
        _print_loads(console, result.estimates[0])
        for rule, reason in result.reasons.items():
            console.print(plain(f"{rule}: {reason}", "cyan"))
        _print_estimates(console, result)
    console.print(plain(cascade_finding(result), "bold"))


def cascade_finding(result: CascadeRisk) -> str:
    unserved = "".join(
        f" Load {its.load:g} cannot be served: {its.reason}." for its in result.unserved_loads
    )
    if not result.indices:
        return f"No cascade was assessed.{unserved}"
    indices = result.indices
    text = (
        f"A line fault loses {100 * result.blackout_share:g}% of the load or more with a "
        f"probability of {with_error(indices.blackout_probability)}, "
        f"which is {figure(indices.blackouts_per_year.value)} times a year. "
        f"It loses {with_error(indices.expected_lost_mw)} MW on average."
    )
    if collapse := indices.collapse_probability.value:
        share = collapse / indices.blackout_probability.value
        text += f" Of those blackouts, {share:.0%} are collapses, which count as losing all."
    if result.critical_load is not None:
        text += f" Risk turns up sharply at load {result.critical_load:g}."
    return text + unserved


def path_title(path: BlackoutPath) -> str:
    load = f"{path.load:g}" + f" in {path.state}" * bool(path.state)
    return f"{path.lost_mw:,.0f} MW at load {load}, {figure(path.per_year)} times a year"


def _print_paths(console: Console, result: CascadeRisk, rows: int | None) -> None:
    for rank, path in enumerate(result.paths[:rows], 1):
        console.print(plain(f"Path {rank}: {path_title(path)}", "bold"))
        console.print(plain("\n".join(f"  {k}. {step}" for k, step in enumerate(path.steps, 1))))
        console.print()


def _print_lines(console: Console, result: CascadeRisk, rows: int | None) -> None:
    table = new_table("Faulted line", ">Blackout", ">MW lost", "Sensitive by")
    for rank, row in enumerate(result.lines):
        if row.rules or rows is None or rank < rows:
            indices = map(with_error, (row.blackout_probability, row.expected_lost_mw))
            add_row(table, row.line, *indices, ", ".join(row.rules))
    console.print(table, "")


def _print_relays(console: Console, result: CascadeRisk, rows: int | None) -> None:
    table = new_table("Test the relays of", ">MW removed", ">Share", "Worth it by")
    for row in result.relays[:rows]:
        removed = with_error(row.expected_lost_mw)
        add_row(table, row.branch, removed, f"{row.share:.1%}", ", ".join(row.rules))
    if result.relays:
        console.print(table, "")


def _print_loads(console: Console, estimate: CascadeEstimate) -> None:
    table = new_table("Load", ">Blackout", ">MW lost", "Turns up by")
    for row in estimate.loads:
        indices = map(with_error, (row.blackout_probability, row.expected_lost_mw))
        add_row(table, f"{row.state} {row.load:g}".strip(), *indices, ", ".join(row.rules))
    sizes = new_table(">Load lost, at least", ">Probability")
    for size in estimate.sizes:
        add_row(sizes, f"{size.share:.0%}", with_error(size.probability))
    console.print(table, "", sizes, "")


def _print_estimates(console: Console, result: CascadeRisk) -> None:
    table = new_table("Model", ">Hidden\nfailure", ">Blackout", ">MW lost", ">Paths not\nfollowed")
    for row in result.estimates:
        indices = map(with_error, (row.indices.blackout_probability, row.indices.expected_lost_mw))
        unknown = figure(row.unexplored_probability + row.failed_probability)
        add_row(table, row.model, f"{row.hidden_failure:g}", *indices, unknown)
    console.print("", table, "")
