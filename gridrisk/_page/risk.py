"""The pages of `assess`, `why` and `next`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import fsum

from cases.problems import counted, listing
from engine.advisor.advice.result import Consultation
from engine.advisor.why.result import Explanation
from engine.setup.plot_data import PlotData
from engine.studies.assess.result import Assessment, RankedEvent
from gridrisk._page import events
from gridrisk._page.content import Page, Plot, milliseconds, number, table
from gridrisk._page.network import network_plot
from gridrisk._page.plots import bars, curves
from gridrisk._report.advice import headline
from gridrisk._report.assessment import abnormal_steps, assessment_warnings
from gridrisk._report.parts import figure

_CCTS_DRAWN, _LEADING = 5, 10
_TYPES = {
    "lg": "a fault from one phase to ground",
    "ll": "a fault between two phases",
    "llg": "a fault from two phases to ground",
    "3ph": "a three-phase fault",
}


def assessment_page(result: Assessment, exhibits: PlotData) -> Page:
    columns = {
        "Event": "id",
        "Risk, MWh a year": "risk_mwh_per_year",
        "Times a year": lambda x: x.rate_per_year * x.probability,
        "Clears, ms": lambda x: milliseconds(x.clear_s),
        "Least CCT, ms": lambda x: number(
            min((ms for _, ms in events.cct_points(x.cct) if ms is not None), default=None)
        ),
        "Machines lost": _machines_lost,
        "Status": "status",
    }
    by_bus = ((x.bus, x.risk_mwh_per_year) for x in result.events)
    ccts = {
        f"{rank}. {x.id}": events.cct_points(x.cct)
        for rank, x in enumerate(result.events[:_CCTS_DRAWN], 1)
    }
    worst = exhibits.worst if isinstance(exhibits.worst, Explanation) else None
    return Page(
        "Risk of losing synchronism",
        list(_assessment_finding(result)),
        table("Events, from the riskiest", result.events, columns, ranks=True),
        [
            network_plot(exhibits.case, "risk from faults at that bus, in MWh a year", by_bus),
            curves("CCT against load", (events.LOAD_AXIS, "CCT, ms"), ccts, events.CCT_GAPS),
            _load_plot(exhibits.risk_mwh_by_load),
            events.clearing_plot(worst) if worst else None,
            *map(events.swing_plot, exhibits.swings),
            events.tree_plot(worst) if worst else None,
        ],
        warnings=list(assessment_warnings(result)),
    )


def _machines_lost(event: RankedEvent) -> str:
    """In the mode with most risk."""
    first = "".join(listing(mode.machines, 4) for mode in event.modes[:1])
    return first + f" (1 of {len(event.modes)} modes)" * (len(event.modes) > 1)


def _assessment_finding(result: Assessment) -> Iterator[str]:
    risky, total = [x for x in result.events if x.risk_mwh_per_year > 0], result.risk_mwh_per_year
    bound = "Nothing is left unassessed"
    if bound_mwh := result.unassessed_bound_mwh_per_year:
        bound = f"What was not assessed could add up to {figure(bound_mwh)} MWh a year"
    if not (risky or result.event_counts["simulated"] or result.event_counts["covered"]):
        yield f"No event has been assessed in full, so the risk is not known. {bound}."
    elif not risky:
        yield f"No fault that was assessed makes a machine fall out of step. {bound}."
    else:
        yield (
            f"Machines that fall out of step after a fault are expected to lose {figure(total)} "
            f"MWh of generation a year, in {counted(len(risky), 'kind')} of event. {bound}."
        )
        yield _worst_in_words(risky[0], total)
        by_bus: dict[int, float] = defaultdict(float)
        for event in risky:
            by_bus[event.bus] += event.risk_mwh_per_year
        bus, mwh = max(by_bus.items(), key=lambda pair: pair[1])
        leading = fsum(x.risk_mwh_per_year for x in risky[:_LEADING]) / total
        first = f"The first {_LEADING} events carry {leading:.0%} of the risk. "
        yield first * (len(risky) > _LEADING) + f"Faults at bus {bus} carry {mwh / total:.0%}."
    yield (
        f"Apart from that, switching itself cuts off "
        f"{figure(result.cut_off_generation_mwh_per_year)} MWh a year of generation and "
        f"{figure(result.cut_off_load_mwh_per_year)} of load."
    )


def _worst_in_words(event: RankedEvent, total_mwh: float) -> str:
    on = "" if event.location == "bus" else f"on {event.location} {event.element} "
    steps = abnormal_steps(event)
    how = f" ({listing(x.replace('=', ': ').replace('_', ' ') for x in steps)})" * bool(steps)
    return (
        f"The riskiest, with {event.risk_mwh_per_year / total_mwh:.0%} of that, is "
        f"{_TYPES[event.type]} {on}at bus {event.bus}, cleared after {1000 * event.clear_s:g} ms"
        f"{how}. It happens {figure(event.rate_per_year * event.probability)} times a year, and "
        f"can lose machine {listing(event.modes[0].machines, 6)}."
    )


def _load_plot(risk_mwh: Mapping[str, Mapping[float, float]]) -> Plot | None:
    if not any(any(by_load.values()) for by_load in risk_mwh.values()):
        return None
    if len(risk_mwh) > 1 and len({load for by_load in risk_mwh.values() for load in by_load}) == 1:
        by_state = {state: sum(by_load.values()) for state, by_load in risk_mwh.items()}
        return bars("Risk in each state of the load", "Risk, MWh a year", by_state)
    return curves(
        "Risk against load",
        (events.LOAD_AXIS, "Risk, MWh a year"),
        {state: sorted(by_load.items()) for state, by_load in risk_mwh.items()},
        "Each level counts for its share of the year, so the points add up to the risk.",
    )


def explanation_page(result: Explanation, exhibits: PlotData) -> Page:
    by_load: dict[str, dict[float, float]] = {}
    for level in result.risk_by_load:
        by_load.setdefault(level.state, {})[level.load] = level.risk_mwh_per_year
    rank = f", which is rank {result.rank}" if result.rank else ""
    columns = {
        "State": "state",
        "Load": lambda x: number(x.load),
        "Share of the year": lambda x: number(x.probability, ".2%"),
        "Outcome": "verdict",
        "Machines lost": "machines",
        "Risk, MWh a year": "risk_mwh_per_year",
        "Spared a run by": "rules",
    }
    return Page(
        "One event explained",
        [f"{result.id} risks {figure(result.risk_mwh_per_year)} MWh a year{rank}.", result.answer],
        table("At each load level", result.risk_by_load, columns),
        [
            events.tree_plot(result),
            curves(
                "CCT against load", (events.LOAD_AXIS, "CCT, ms"),
                {"CCT": events.cct_points(result.cct)}, events.CCT_GAPS,
                marks_y={"its clearing time": 1000 * result.clear_s},
            ),
            _load_plot(by_load),
            events.clearing_plot(result),
            *map(events.swing_plot, exhibits.swings),
        ],
        lists={"Rules": list(dict.fromkeys(f"{x.rule}: {x.reason}" for x in result.chain))},
    )  # fmt: skip


def advice_page(result: Consultation, _: PlotData) -> Page:
    standing = (
        f"The risk found so far is {figure(result.risk_mwh_per_year)} MWh a year. What is "
        f"unassessed could add at most {figure(result.unassessed_bound_mwh_per_year)}."
    )
    columns = {"Advice": headline, "Why": "reason", "Rules": "rules", "Command": "command"}
    return Page(
        "What to do next",
        [*(f"First: {headline(piece)}" for piece in result.advice[:1]), standing],
        table("Advice, from the best", result.advice, columns, ranks=True),
    )
