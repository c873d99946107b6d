"""Plots of events: their CCTs, their risk by load and by clearing time, and their event tree."""

from collections.abc import Iterable, Mapping
from statistics import fmean

from matplotlib.axes import Axes

from cases.problems import listing
from engine.advisor.why.result import Explanation
from engine.studies.assess.result import CctPoint
from engine.studies.cct.result import CriticalTime
from gridrisk._report.document import Plot
from gridrisk._report.plots.canvas import GREY, RED, WHOLE_IN, canvas, label
from gridrisk._report.plots.charts import LOAD_AXIS, bars, curves
from gridrisk._report.words import cct_ms, figure, in_ms

_CCT_GAPS = "A load has no point if the fault is stable up to 1 s, or if the numerics failed."
_RISK_AXIS = "Risk, MWh a year"
_MOST_LEAVES = 24


def cct_curves(
    title: str,
    ccts: Mapping[str, Iterable[CctPoint | CriticalTime]],
    caption: str = "",
    unit: str = "CCT, ms",
    marks: Mapping[str, float] | None = None,
) -> Plot | None:
    series = {
        name: [(x.load, cct_ms(x.status, x.stable_s)) for x in sorted(points, key=lambda x: x.load)]
        for name, points in ccts.items()
    }
    return curves(title, (LOAD_AXIS, unit), series, f"{caption} {_CCT_GAPS}", marks_y=marks)


def risk_by_load(risk_mwh: Mapping[str, Mapping[float, float]]) -> Plot | None:
    """`risk_mwh` holds the risk by load pattern or snapshot, and then by load level."""
    if not any(any(by_load.values()) for by_load in risk_mwh.values()):
        return None
    if len(risk_mwh) > 1 and len({load for by_load in risk_mwh.values() for load in by_load}) == 1:
        by_state = {state: sum(by_load.values()) for state, by_load in risk_mwh.items()}
        return bars("Risk in each state of the load", _RISK_AXIS, by_state)
    series = {state: sorted(by_load.items()) for state, by_load in risk_mwh.items()}
    caption = "Each level counts for its share of the year, so the points add up to the risk."
    return curves("Risk against load", (LOAD_AXIS, _RISK_AXIS), series, caption)


def clearing_risk(event: Explanation) -> Plot | None:
    return curves(
        "Risk against clearing time",
        ("Clearing time, ms", _RISK_AXIS),
        {"": [(1000 * x.clear_s, x.risk_mwh_per_year) for x in event.risk_by_clearing]},
        f"The risk of {event.id}, if it happened as often and were cleared at another time.",
        marks_x={"its clearing time": 1000 * event.clear_s},
    )


def event_tree(event: Explanation) -> Plot:
    leaves, caption = event.tree, "Each leaf is a way to clear the fault, with its probability P."
    if len(leaves) > _MOST_LEAVES:
        caption += f" Of {len(leaves)} leaves, the riskiest are drawn."
        riskiest = sorted(leaves, key=lambda x: (x.path != event.path, -x.risk_mwh_per_year))
        leaves = [leaf for leaf in leaves if leaf in riskiest[:_MOST_LEAVES]]
    paths = [tuple(leaf.path.split(",")) for leaf in leaves]
    depth = max(map(len, paths))
    with canvas(WHOLE_IN, 0.5 + 0.45 * len(leaves)) as sheet:
        _draw_forks(sheet.axes, paths, tuple(event.path.split(",")), depth)
        for row, leaf in enumerate(leaves):
            opens = label(listing(leaf.opens, 3) or "nothing", 48, 1)
            text = (
                f"P = {leaf.probability:.3g}; {in_ms(leaf.clear_s)}; "
                f"{figure(leaf.risk_mwh_per_year)} MWh a year\n{leaf.status}; opens {opens}"
            )
            weight = "bold" if leaf.path == event.path else "normal"
            sheet.axes.text(1.02 * depth, row, text, va="center", fontsize=8, weight=weight)
        sheet.axes.set(xlim=(-0.02 * depth, 1.9 * depth), ylim=(len(leaves) - 0.4, -0.7))
        sheet.axes.axis("off")
        return sheet.plot(f"Event tree of {event.id.rpartition('/')[0]}", caption)


def _draw_forks(
    axes: Axes, paths: list[tuple[str, ...]], marked: tuple[str, ...], depth: int
) -> None:
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, path in enumerate(paths):
        for length in range(len(path) + 1):
            rows.setdefault(path[:length], []).append(row)
    for node in filter(None, rows):
        start, middle = len(node) - 1, fmean(rows[node])
        across = [start, start, depth if node in paths else len(node)]
        down = [fmean(rows[node[:-1]]), middle, middle]
        colour, width, layer = (RED, 1.8, 3) if marked[: len(node)] == node else (GREY, 1.1, 2)
        axes.plot(across, down, color=colour, linewidth=width, zorder=layer)
        text = label(node[-1].replace("=", ": ") or "always", 72 // depth - 2, 1)
        axes.text(start + 0.04, middle - 0.08, text, va="bottom", fontsize=8)
