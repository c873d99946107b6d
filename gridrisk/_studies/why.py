"""`why`: the explanation of one event."""

from pathlib import Path
from typing import Annotated, Any, Unpack

from cases.problems import listing
from engine.advisor.why.result import Explanation, FactData
from gridrisk._options import CaseName, CommonOptions, Flag, study
from gridrisk._report import Document, Outline, Paragraph, PlotData, Plots, Plotter
from gridrisk._report.table import TableColumn, cct_cell, columns, csv_table
from gridrisk._report.words import figure, in_ms
from gridrisk._running import run_study

_BAR_WIDTH = 30
_ID_STARTS = ("bus/", "line/", "transformer/", "generator/")
_CSV = "load state probability verdict machines risk_mwh_per_year rules"


@study
def why(
    case: CaseName,
    event: Annotated[str | int, Flag("An event's id, or its rank.")],
    **common: Unpack[CommonOptions],
) -> Explanation:
    """Explain an event's risk, or why it was not simulated.

    The result holds the rules that fired, the event tree, and the risk at each load level and at
    other clearing times. The event is given by its id or its rank.
    """
    from engine.advisor.why.study import explain

    return run_study(case, common, lambda context: explain(context, str(event).strip()))


def command(case: str, event: str, **given: Any) -> Explanation:
    """The command also accepts the event before the case."""
    if (case.isdecimal() or case.startswith(_ID_STARTS)) and not Path(case).exists():
        case, event = event, case
    return why(case, event, **given)


def report(result: Explanation, plot_data: PlotData) -> Document:
    csv = csv_table(result.risk_by_load, _CSV)
    document = Document(result, "One event explained", csv, lambda x: _plots(x, result, plot_data))
    rank = f"rank {result.rank}, " if result.rank else ""
    risk = f"{figure(result.risk_mwh_per_year)} MWh a year of {result.risk_is}"
    document.say(f"{result.id}: {rank}{result.status}, {risk}.", result.answer)
    document.blocks += [_rule_chain(result), _event_tree(result)]
    _add_tables(document, result)
    return document


def _rule_chain(result: Explanation) -> Outline:
    chain = Outline(Paragraph("Rules, and the facts that they matched", "heading"), [])
    explained = set()
    for step in result.chain:
        reason = ", again" if step.rule in explained else f": {step.reason}"
        explained.add(step.rule)
        facts = [
            Outline(Paragraph(f"{word} {'; '.join(map(_fact_in_words, found))}", "quiet"), [])
            for word, found in (("when", step.facts), ("then", step.concluded))
        ]
        chain.items.append(Outline(Paragraph(reason, lead=step.rule), facts))
    return chain


def _fact_in_words(fact: FactData) -> str:
    ((kind, fields),) = fact.items()
    values = (f"{k} {v:g}" if isinstance(v, float) else f"{k} {v}" for k, v in fields.items())
    return f"{kind} ({', '.join(values)})" if fields else kind


def _event_tree(result: Explanation) -> Outline:
    """The page draws this tree as a plot."""
    title = Paragraph(f"Event tree of {result.id.rpartition('/')[0]}", "heading")
    forks: dict[tuple[str, ...], Outline] = {(): Outline(title, [], only="console")}
    for leaf in result.tree:
        *before, last = (state or "always" for state in leaf.path.split(","))
        for depth, state in enumerate(before):
            if (path := tuple(before[: depth + 1])) not in forks:
                forks[path] = Outline(Paragraph(state), [])
                forks[path[:-1]].items.append(forks[path])
        is_this = leaf.path == result.path
        text = (
            f"{last}{'  <- this event' if is_this else ''}\n"
            f"P {leaf.probability:.3g}, {in_ms(leaf.clear_s)}, opens "
            f"{listing(leaf.opens, 3) or 'nothing'}: {leaf.status}, "
            f"{figure(leaf.risk_mwh_per_year)} MWh/yr"
        )
        label = Paragraph(text, "strong" if is_this else "")
        forks[tuple(before)].items.append(Outline(label, []))
    return forks[()]


def _add_tables(document: Document, result: Explanation) -> None:
    levels, ccts = result.risk_by_load, {point.load: cct_cell(point) for point in result.cct}
    cells = columns(
        "state load:g share_of_year:.2% cct outcome risk_mwh_per_year",
        share_of_year="probability",
        cct=lambda x: ccts.get(x.load) if x.state == levels[0].state else None,
        outcome=lambda x: f"loses {listing(x.machines, 8)}" if x.machines else x.verdict,
        decided_by=lambda x: None if x.verdict == "unassessed" else x.rules or "a run",
    )
    document.table("CCT and risk by load", levels, cells, main=True)
    most = max((x.percent for x in result.risk_by_clearing), default=0) or 1
    cells = columns(
        "clears_s risk_mwh_per_year one_fault:.1%",
        clears_s="clear_s",
        one_fault=lambda x: x.percent / 100,
    )
    cells[""] = TableColumn(lambda x: "#" * round(_BAR_WIDTH * x.percent / most))
    title = "Risk against clearing time (100% is the whole load lost for 1 h)"
    document.table(title, result.risk_by_clearing, cells, only="console")  # the page plots it


def _plots(draw: Plotter, result: Explanation, data: PlotData) -> Plots:
    by_load: dict[str, dict[float, float]] = {}
    for level in result.risk_by_load:
        by_load.setdefault(level.state, {})[level.load] = level.risk_mwh_per_year
    yield draw.event_tree(result)
    marks = {"its clearing time": 1000 * result.clear_s}
    yield draw.cct_curves("CCT against load", {"CCT": result.cct}, marks=marks)
    yield draw.risk_by_load(by_load)
    yield draw.clearing_risk(result)
    yield from map(draw.swing_curves, data.swings)
