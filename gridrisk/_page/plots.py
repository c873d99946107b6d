"""The kinds of plot that pages share, as SVG whose text is still text."""

import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import StringIO
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridrisk._page.content import Plot
from gridrisk._report.parts import figure, printable

# Okabe and Ito's, which stay apart for the colour-blind. Markers keep them apart in print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
BLUE, RED, GREY = *COLOURS[:2], "#8a939b"
HALF_IN, WHOLE_IN = 4.7, 9.6  # widths
_MARKERS = "os^Dv<>Ph"
_MOST_CURVES, _MOST_BARS, _MOST_MARKED = 10, 20, 30
_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a name such as $x$ is no formula
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e7ea",
    "legend.frameon": False,
    "legend.fontsize": 8,
}
Points = Sequence[tuple[float, float | None]]  # a gap where the second is None


class Canvas:
    def __init__(self, width_in: float, height_in: float) -> None:
        self._figure = Figure((width_in, height_in), layout="constrained")
        self.axes: Axes = self._figure.subplots()

    def fix_axes(self, shares: tuple[float, float, float, float]) -> None:
        """Left, bottom, width and height, in place of the automatic layout."""
        self._figure.set_layout_engine("none")
        self.axes.set_position(shares)

    def legend(self, artists: Mapping[str, Any], columns: int = 2) -> None:
        """Under the axes, where it can hide no data."""
        width_in, height_in = self._figure.get_size_inches()
        room = int(13 * width_in / columns) - 6
        if columns == 2 and max(map(len, artists), default=0) > room:
            columns, room = 1, 2 * room + 6
        self._figure.set_size_inches(width_in, height_in + 0.18 * -(-len(artists) // columns))
        names = [label(name, room, 1) for name in artists]
        self._figure.legend(artists.values(), names, loc="outside lower center", ncols=columns)

    def plot(self, title: str, caption: str = "") -> Plot:
        text = StringIO()
        with mpl.rc_context({"svg.hashsalt": printable(title)}):  # ids must differ within a page
            about = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            self._figure.savefig(text, format="svg", metadata=about)
        start, rest = text.getvalue().partition("<svg")[2].split(">", 1)
        box = re.findall(r'viewBox="[^"]*"', start)[0]
        svg = f'<svg role="img" {box}>' + re.sub(r'<g id="[^"]*"', "<g", rest)
        return Plot(title, svg, caption, self._figure.get_figwidth() > HALF_IN)


@contextmanager
def canvas(width_in: float = HALF_IN, height_in: float = 3.0) -> Iterator[Canvas]:
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        mpl.rcdefaults()  # or a user's matplotlibrc could send names through TeX
        mpl.rcParams.update(_STYLE)
        yield Canvas(width_in, height_in)


def label(name: str, width: int, lines: int = 2) -> str:
    parts = textwrap.wrap(printable(name), width)
    return "\n".join(parts[:lines]) + "…" * (len(parts) > lines)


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
) -> Plot | None:
    """`units` label the two axes. Each mark is a named line across the plot."""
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
        axes, named = sheet.axes, {}
        for k, (name, points) in enumerate(list(drawn.items())[:_MOST_CURVES]):
            (named[name],) = axes.plot(
                *zip(*points, strict=True), color=COLOURS[k % len(COLOURS)], linewidth=1.3,
                marker=_MARKERS[k % len(_MARKERS)] if len(points) <= _MOST_MARKED else "",
                markersize=4, drawstyle="steps-pre" if steps else "default",
            )  # fmt: skip
        for marks, draw in ((marks_x, axes.axvline), (marks_y, axes.axhline)):
            for k, (name, at) in enumerate((marks or {}).items()):
                named[name] = draw(
                    at, color="#444", linewidth=1, linestyle=("--", ":", "-.")[k % 3]
                )
        axes.set(xlabel=units[0], ylabel=units[1])
        _scale(axes, log)
        if named := {name: artist for name, artist in named.items() if name}:
            sheet.legend(named)
        return sheet.plot(title, caption.strip())


def _scale(axes: Axes, log: bool) -> None:
    if log:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, high / 12), high)  # so that at least one decade has a label
        axes.yaxis.set_major_formatter("{x:g}")  # its own are formulae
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
    caption = f"The first {len(shown)} of {len(values):,} are drawn." * (len(values) > len(shown))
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
