"""The ranking of events, on the console."""

from collections.abc import Iterator

from rich.console import Console
from rich.padding import Padding
from rich.rule import Rule
from rich.table import Table
from rich.text import Text

from cases.problems import counted, listing
from engine.studies.assess.result import Assessment, RankedEvent
from gridrisk._report.parts import cct_in_words, figure, plain

_STOPS = {"budget": "Stopped with runs still to make", "interrupted": "Interrupted"}
# Each column, and whether it is text, which is set to the left.
_HEADINGS = {
    "#": False, "Event": True, "MWh/yr": False, "Machines lost": True, "Clears": False,
    "CCT at load": True,
}  # fmt: skip
_LOST = list(_HEADINGS).index("Machines lost")
_GAP, _LEAST_LOST_WIDTH = 2, 8


def print_assessment(console: Console, result: Assessment, rows: int) -> None:
    events = result.events[:rows]
    if events:
        console.print(plain(f"Events with most risk in {result.case}", "bold"))
        shared = _shared_rules(events)
        _print_events(console, events, shared)
        if shared:
            console.print(f"Rules behind all of these: {', '.join(shared)}.", style="dim")
        console.print()
    for text in assessment_warnings(result):
        console.print(text, style="yellow")
    risky = sum(event.risk_mwh_per_year > 0 for event in result.events)
    console.print(
        f"Risk: {figure(result.risk_mwh_per_year)} MWh a year, from {counted(risky, 'event')}. "
        f"Unassessed: at most {figure(result.unassessed_bound_mwh_per_year)} more.",
        style="bold",
    )
    console.print(
        f"Switching itself also cuts off {figure(result.cut_off_generation_mwh_per_year)} MWh a "
        f"year of generation and {figure(result.cut_off_load_mwh_per_year)} of load."
    )
    counts = ", ".join(f"{count:,} {status}" for status, count in result.event_counts.items())
    console.print(f"Events: {counts}.")


def assessment_warnings(result: Assessment) -> Iterator[str]:
    if result.stopped in _STOPS:
        yield f"{_STOPS[result.stopped]}: this is the ranking so far. CCTs may be missing."
    elif result.unassessed_bound_mwh_per_year > result.risk_mwh_per_year:
        yield "What is unassessed could be more than what was found: the assumptions say why."


def _shared_rules(events: list[RankedEvent]) -> list[str]:
    """The rules that every row has are given once, provided that each row keeps one of its own."""
    shared = [rule for rule in events[0].rules if all(rule in event.rules for event in events)]
    return [] if any(len(event.rules) == len(shared) for event in events) else shared


def _print_events(console: Console, events: list[RankedEvent], shared: list[str]) -> None:
    """Each row is a grid of the same widths, so that its rules can run the whole way under it."""
    rows = [_cells(rank, event) for rank, event in enumerate(events, 1)]
    heading = [plain(name, "bold") for name in _HEADINGS]
    widths = [
        max(len(line) for cell in column for line in cell.plain.split("\n"))
        for column in zip(heading, *rows, strict=True)
    ]
    room = console.width - _GAP * (len(widths) - 1) - sum(widths) + widths[_LOST]
    widths[_LOST] = max(min(widths[_LOST], room), _LEAST_LOST_WIDTH)
    width = min(sum(widths) + _GAP * (len(widths) - 1), console.width)
    console.print(_grid(heading, widths))
    for event, row in zip(events, rows, strict=True):
        console.print(Rule(style="dim"), _grid(row, widths), width=width)
        if rules := [rule for rule in event.rules if rule not in shared]:
            indented = Padding.indent(plain(f"rules: {', '.join(rules)}", "cyan"), widths[0] + _GAP)
            console.print(indented, width=width)
    console.print(Rule(style="dim"), width=width)


def _grid(cells: list[Text], widths: list[int]) -> Table:
    grid = Table.grid(padding=(0, _GAP, 0, 0))
    for width, left in zip(widths, _HEADINGS.values(), strict=True):
        grid.add_column(width=width, justify="left" if left else "right", overflow="fold")
    grid.add_row(*cells)
    return grid


def _cells(rank: int, event: RankedEvent) -> list[Text]:
    lost = "\nor ".join(listing(mode.machines, 4) for mode in event.modes[:2])
    unfinished = "" if event.status == "simulated" else f"\n{event.status}"
    return [
        plain(str(rank)),
        _described(event),
        plain(figure(event.risk_mwh_per_year) + unfinished, "bold"),
        plain(lost + ("\nor others" if len(event.modes) > 2 else "")),
        plain(f"{1000 * event.clear_s:g} ms"),
        _cct_function(event),
    ]


def abnormal_steps(event: RankedEvent) -> list[str]:
    return [step for step in event.path.split(",") if step and not step.endswith("=normal")]


def _described(event: RankedEvent) -> Text:
    lines = [plain(f"{event.type} at bus {event.bus}", "bold")]
    if event.location != "bus":
        lines.append(plain(f"{event.location} {event.element}"))
    return Text("\n").join([*lines, *map(plain, abnormal_steps(event) or ["normal clearing"])])


def _cct_function(event: RankedEvent) -> Text:
    """Red where the clearing time is beyond it."""
    lines = []
    for point in event.cct:
        beyond = point.unstable_s is not None and point.unstable_s <= event.clear_s
        words = f"{cct_in_words(point.status, point.stable_s)} at {point.load:g}"
        lines.append(plain(words, "red" if beyond else ""))
    if lines and event.states:
        lines.append(plain(f"in {event.states[0].name}", "dim"))
    return Text("\n").join(lines)
