"""An event's explanation, on the console."""

from rich.console import Console
from rich.padding import Padding
from rich.tree import Tree

from cases.problems import listing
from engine.advisor.why.result import Explanation, FactData
from gridrisk._report.parts import add_row, cct_in_words, figure, new_table, plain

_BAR_WIDTH = 30


def print_explanation(console: Console, result: Explanation) -> None:
    rank = f"rank {result.rank}, " if result.rank else ""
    risk = f"{figure(result.risk_mwh_per_year)} MWh a year"
    console.print(plain(f"{result.id}: {rank}{result.status}, {risk}", "bold"))
    console.print(plain(result.answer), "", sep="\n")
    if result.chain:
        _print_chain(console, result)
    console.print(_tree(result), "")
    _print_levels(console, result)
    if result.risk_by_clearing:
        _print_clearing(console, result)


def _print_chain(console: Console, result: Explanation) -> None:
    console.print("Rules, and the facts that they matched", style="bold")
    told = set()
    for step in result.chain:
        if step.rule not in told:
            console.print(plain(f"{step.rule}: ", "cyan") + plain(step.reason))
        else:
            console.print(plain(f"{step.rule}, again", "cyan"))
        told.add(step.rule)
        for word, facts in (("when", step.facts), ("then", step.concluded)):
            text = f"{word} {'; '.join(map(_in_words, facts))}"
            console.print(Padding(plain(text, "dim"), (0, 0, 0, 2), expand=False))
    console.print()


def _in_words(fact: FactData) -> str:
    ((kind, fields),) = fact.items()
    values = (f"{k} {v:g}" if isinstance(v, float) else f"{k} {v}" for k, v in fields.items())
    return f"{kind} ({', '.join(values)})" if fields else kind


def _tree(result: Explanation) -> Tree:
    nodes = {"": Tree(plain(f"Event tree of {result.id.rpartition('/')[0]}", "bold"))}
    for branch in result.tree:
        path = ""
        for state in branch.path.split(","):
            parent, path = path, f"{path},{state}"
            if path not in nodes:
                nodes[path] = nodes[parent].add(plain(state or "always"))
        this = branch.path == result.path
        text = (
            f"{state or 'always'}{'  <- this event' if this else ''}\n"
            f"P {branch.probability:.3g}, {1000 * branch.clear_s:g} ms, opens "
            f"{listing(branch.opens, 3) or 'nothing'}: {branch.status}, "
            f"{figure(branch.risk_mwh_per_year)} MWh/yr"
        )
        nodes[path].label = plain(text, "bold" if this else "")
    return nodes[""]


def _print_levels(console: Console, result: Explanation) -> None:
    console.print("CCT and risk by load", style="bold")
    table = new_table("Load", ">Share", ">CCT", "Outcome", ">MWh/yr", "Decided by")
    ccts = {point.load: cct_in_words(point.status, point.stable_s) for point in result.cct}
    for level in result.risk_by_load:
        decided = "" if level.verdict == "unassessed" else (level.rules or ["a run"])[-1]
        add_row(
            table,
            f"{level.load:g} {level.state}".strip(),
            f"{level.probability:.2%}",
            ccts.get(level.load, "") if level.state == result.risk_by_load[0].state else "",
            f"loses {listing(level.machines, 3)}" if level.machines else level.verdict,
            figure(level.risk_mwh_per_year),
            decided,
        )
    console.print(table, "")


def _print_clearing(console: Console, result: Explanation) -> None:
    console.print("Risk against clearing time (100% is the whole load lost for 1 h)", style="bold")
    table = new_table(">Clears", ">MWh/yr", ">A fault", "")
    most = max(point.percent for point in result.risk_by_clearing) or 1
    for point in result.risk_by_clearing:
        add_row(
            table, f"{1000 * point.clear_s:g} ms", figure(point.risk_mwh_per_year),
            f"{point.percent:.1f}%", "#" * round(_BAR_WIDTH * point.percent / most),
        )  # fmt: skip
    console.print(table)
