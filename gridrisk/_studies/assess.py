"""`assess`: the events that carry most risk."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import fsum, inf
from typing import Annotated, Any, Unpack

from cases.problems import counted, listing
from engine.advisor.why.result import Explanation
from engine.studies.assess.result import Assessment, RankedEvent
from gridrisk._options import CaseName, CommonOptions, Flag, MinKv, study
from gridrisk._report import Cell, Document, PlotData, Plots, Plotter, columns, csv_table
from gridrisk._report.table import TableColumn, far_end_field
from gridrisk._report.words import bound_in_words, cct_in_words, figure, in_ms
from gridrisk._running import run_study

_CCTS_DRAWN, _LEADING = 5, 10
_STOPS = {"budget": "Stopped with runs still to make", "interrupted": "Interrupted"}
_TYPES = {
    "lg": "a fault from one phase to ground",
    "ll": "a fault between two phases",
    "llg": "a fault from two phases to ground",
    "3ph": "a three-phase fault",
}
_CSV = (
    "id location element bus type path rate_per_year probability clear_s risk_mwh_per_year "
    "unassessed_bound_mwh_per_year status cut_off_generation_mw cut_off_load_mw rules modes "
    "shortest_cct_s"
)


@study
def assess(
    case: CaseName,
    *,
    top: Annotated[int, Flag("How many events to show, with their CCTs.", least=0)] = 10,
    all_events: Annotated[bool, Flag("List the events with no risk too.", name="--all")] = False,
    exhaustive: Annotated[bool, Flag("Simulate every event at every load level.")] = False,
    budget: Annotated[int | None, Flag("Stop after this many runs.", "RUNS", least=0)] = None,
    min_kv: MinKv = None,
    **common: Unpack[CommonOptions],
) -> Assessment:
    """Rank the events that carry most risk.

    An event is a fault and one way in which it is cleared. Its risk is the generation that is
    expected to be lost in a year because machines fall out of step. The first `top` events also
    get their CCT at each load level.
    """
    from engine.advisor.why.plots import exhibit
    from engine.studies.assess.study import assess as rank

    return run_study(
        case, common, lambda context: rank(context, top, all_events, exhaustive, budget, exhibit)
    )


def report(result: Assessment, plot_data: PlotData) -> Document:
    fields = _CSV + far_end_field(result.events)
    csv = csv_table(result.events, fields, modes=_modes, shortest_cct_s=_shortest_cct_s)
    title = "Risk of losing synchronism"
    document = Document(result, title, csv, lambda draw: _plots(draw, result, plot_data))
    document.say(*_finding(result))
    cells = columns(
        "event@console id@page risk_mwh_per_year times_per_year@page machines_lost clears_s "
        "far_end_s@page cct_at_load@console least_cct_s@page status@page",
        event=_described,
        risk_mwh_per_year=_risk_and_status,
        times_per_year=lambda x: x.rate_per_year * x.probability,
        machines_lost=_machines_lost,
        clears_s="clear_s",
        far_end_s="far_s",
        cct_at_load=_cct_function,
        least_cct_s=_shortest_cct_s,
        rules=TableColumn("rules", only="console", under="rule"),
    )
    title = f"Events with most risk in {result.case}"
    document.table(title, result.events, cells, main=True, ranked=True, cut=True)
    if stop := _STOPS.get(result.stopped):
        document.cautions.append(f"{stop}: this is the ranking so far. CCTs may be missing.")
    elif result.unassessed_bound_mwh_per_year > result.risk_mwh_per_year:
        text = "Unassessed events could carry more risk than was found. The assumptions say why."
        document.cautions.append(text)
    return document


def _abnormal_steps(event: RankedEvent) -> list[str]:
    return [step for step in event.path.split(",") if step and not step.endswith("=normal")]


def _described(event: RankedEvent) -> Cell:
    element = [] if event.location == "bus" else [f"{event.location} {event.element}"]
    steps = _abnormal_steps(event) or ["normal clearing"]
    far = [] if event.far_s is None else [f"far end at {in_ms(event.far_s)}"]
    lines = [f"{event.type} at bus {event.bus}", *element, *steps, *far]
    return Cell("\n".join(lines), styles=["strong"])


def _risk_and_status(event: RankedEvent) -> Cell:
    status = "" if event.status == "simulated" else f"\n{event.status}"
    return Cell(figure(event.risk_mwh_per_year) + status, event.risk_mwh_per_year, ["strong"])


def _machines_lost(event: RankedEvent) -> str:
    ways = [listing(mode.machines, 4) for mode in event.modes[:2]]
    if len(event.modes) > 2:
        ways.append(counted(len(event.modes) - 2, "other"))
    return "\nor ".join(ways)


def _modes(event: RankedEvent) -> str:
    return "; ".join(" ".join(mode.machines) for mode in event.modes)


def _shortest_cct_s(event: RankedEvent) -> float | None:
    return min((x.stable_s or 0.0 for x in event.cct if x.unstable_s is not None), default=None)


def _cct_function(event: RankedEvent) -> Cell:
    """A CCT is marked if the event's clearing time is beyond it."""
    lines = [f"{cct_in_words(x.status, x.stable_s)} at {x.load:g}" for x in event.cct]
    if lines and event.states:
        lines.append(f"in {event.states[0].name}")
    unstable_s = (inf if x.unstable_s is None else x.unstable_s for x in event.cct)
    styles = ["alert" if time_s <= event.clear_s else "" for time_s in unstable_s]
    return Cell("\n".join(lines), styles=[*styles, "quiet"])


def _finding(result: Assessment) -> Iterator[str]:
    risky, counts = [x for x in result.events if x.risk_mwh_per_year > 0], result.event_counts
    bound = bound_in_words(result.unassessed_bound_mwh_per_year)
    risk = figure(result.risk_mwh_per_year)
    yield f"Risk: {risk} MWh a year, from {counted(len(risky), 'event')}. {bound}"
    if risky:
        yield "That is the generation expected to be lost by machines that fall out of step."
        yield _worst_in_words(risky[0], result.risk_mwh_per_year)
        yield _shares_in_words(risky, result.risk_mwh_per_year)
    elif counts["simulated"] or counts["covered"]:
        yield "No fault that was assessed makes a machine fall out of step."
    else:
        yield "No event has been assessed in full, so the risk is not known."
    yield (
        f"Switching itself also cuts off {figure(result.cut_off_generation_mwh_per_year)} MWh a "
        f"year of generation and {figure(result.cut_off_load_mwh_per_year)} of load."
    )
    yield f"Events: {', '.join(f'{count:,} {status}' for status, count in counts.items())}."


def _worst_in_words(event: RankedEvent, total_mwh: float) -> str:
    on = "" if event.location == "bus" else f"on {event.location} {event.element} "
    steps = [step.replace("=", ": ").replace("_", " ") for step in _abnormal_steps(event)]
    steps += [] if event.far_s is None else [f"the far end opens after {in_ms(event.far_s)}"]
    how = f" ({listing(steps)})" if steps else ""
    return (
        f"The riskiest event, with {event.risk_mwh_per_year / total_mwh:.0%} of the risk, is "
        f"{_TYPES[event.type]} {on}at bus {event.bus}, cleared after {in_ms(event.clear_s)}{how}. "
        f"It happens {figure(event.rate_per_year * event.probability)} times a year, and can lose "
        f"machine {listing(event.modes[0].machines, 6)}."
    )


def _shares_in_words(risky: list[RankedEvent], total_mwh: float) -> str:
    by_bus: dict[int, float] = defaultdict(float)
    for event in risky:
        by_bus[event.bus] += event.risk_mwh_per_year
    bus = max(by_bus, key=by_bus.__getitem__)
    text = f"Faults at bus {bus} carry {by_bus[bus] / total_mwh:.0%} of the risk."
    if len(risky) > _LEADING:
        share = fsum(x.risk_mwh_per_year for x in risky[:_LEADING]) / total_mwh
        text += f" The first {_LEADING} events carry {share:.0%}."
    return text


def _plots(draw: Plotter, result: Assessment, data: PlotData) -> Plots:
    by_bus = ((x.bus, x.risk_mwh_per_year) for x in result.events)
    yield draw.network_map(data.case, "risk from faults at that bus, in MWh a year", by_bus)
    ccts = {f"{rank}. {x.id}": x.cct for rank, x in enumerate(result.events[:_CCTS_DRAWN], 1)}
    yield draw.cct_curves("CCT against load", ccts)
    yield draw.risk_by_load(data.risk_mwh_by_load)
    worst = data.worst if isinstance(data.worst, Explanation) else None
    yield draw.clearing_risk(worst) if worst else None
    yield from map(draw.swing_curves, data.swings)
    yield draw.event_tree(worst) if worst else None


def rows(given: Mapping[str, Any]) -> int | None:
    return None if given["all_events"] else given["top"] or 10
