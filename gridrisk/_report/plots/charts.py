"""Line charts and bar charts."""

from collections.abc import Mapping, Sequence
from itertools import cycle, pairwise
from typing import Any

from matplotlib.axes import Axes

from gridrisk._report.document import Plot
from gridrisk._report.plots.canvas import BLUE, COLOURS, canvas, label
from gridrisk._report.words import figure

LOAD_AXIS = "Load, pu of the case's load"
Points = Sequence[tuple[float, float | None]]  # a curve has a gap where y is None
_MARKERS = "os^Dv<>Ph"  # they keep the curves apart in print
_BANDS = {"low": "#dcefe4", "medium": "#fbf0cd", "high": "#f8dcd0"}
_MOST_CURVES, _MOST_BARS, _MOST_MARKED = 10, 20, 30


def curves(
    title: str,
    units: tuple[str, str],
    series: Mapping[str, Points],
    caption: str = "",
    *,
    log: bool = False,
    steps: bool = False,
    marks_x: Mapping[str, float] | None = None,
    marks_y: Mapping[str, float] | None = None,
    band_edges: Sequence[float] = (),
) -> Plot | None:
    """`units` label the axes. A mark is a named line. Two edges part low, medium and high bands."""
    drawn = {
        name: [(x, float("nan") if y is None or (log and y <= 0) else y) for x, y in points]
        for name, points in series.items()
        if any(y is not None and (y > 0 or not log) for _, y in points)
    }
    if not drawn:
        return None
    if len(drawn) > _MOST_CURVES:
        caption += f" The first {_MOST_CURVES} of {len(drawn):,} curves are drawn."
    with canvas() as sheet:
        axes, key = sheet.axes, dict[str, Any]()
        for k, (name, points) in enumerate(list(drawn.items())[:_MOST_CURVES]):
            key[name] = _draw_curve(axes, k, points, steps)
        for marks, draw in ((marks_x, axes.axvline), (marks_y, axes.axhline)):
            for (name, at), dashes in zip((marks or {}).items(), cycle(("--", ":", "-."))):
                key[name] = draw(at, color="#444", linewidth=1, linestyle=dashes)
        axes.set(xlabel=units[0], ylabel=units[1])
        _scale(axes, log)
        if band_edges:
            spans = pairwise([0, *band_edges, axes.get_ylim()[1]])
            for (name, colour), span in zip(_BANDS.items(), spans, strict=True):
                key[name] = axes.axhspan(*span, color=colour, zorder=0)
        if key := {name: artist for name, artist in key.items() if name}:
            sheet.legend(key)
        return sheet.plot(title, caption.strip())


def _draw_curve(axes: Axes, number: int, points: Points, steps: bool) -> Any:
    return axes.plot(
        *zip(*points, strict=True),
        color=COLOURS[number % len(COLOURS)],
        linewidth=1.3,
        marker=_MARKERS[number % len(_MARKERS)] if len(points) <= _MOST_MARKED else "",
        markersize=4,
        drawstyle="steps-pre" if steps else "default",
        clip_on=len(points) > 1,
    )[0]


def _scale(axes: Axes, log: bool) -> None:
    if log:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, high / 12), high)  # so that at least one decade has a label
        axes.yaxis.set_major_formatter("{x:g}")  # matplotlib's labels would be formulae
        axes.minorticks_off()
    elif axes.dataLim.y0 >= 0:
        axes.set_ylim(0, 1.06 * axes.dataLim.y1 or 1)


def bars(
    title: str,
    unit: str,
    values: Mapping[str, float],
    colours: Mapping[str, str] | None = None,
) -> Plot | None:
    shown = dict(list(values.items())[:_MOST_BARS])
    if not any(shown.values()):
        return None
    caption = f"The first {len(shown)} of {len(values):,} are drawn." if shown != values else ""
    with canvas(height_in=max(0.8 + 0.3 * len(shown), 1.8)) as sheet:
        rows, fills = range(len(shown)), [(colours or {}).get(name, BLUE) for name in shown]
        drawn = sheet.axes.barh(rows, list(shown.values()), color=fills, height=0.65)
        sheet.axes.bar_label(drawn, [figure(x) for x in shown.values()], padding=3, fontsize=8)
        sheet.axes.set_yticks(rows, [label(name, 26) for name in shown], fontsize=8)
        sheet.axes.set(xlabel=unit, xmargin=0.22)
        sheet.axes.locator_params(axis="x", nbins=4)
        sheet.axes.invert_yaxis()
        sheet.axes.grid(False, axis="y")
        return sheet.plot(title, caption)
