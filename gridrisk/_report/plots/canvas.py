"""A matplotlib figure in the page's style, saved as SVG whose text is still text."""

import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import StringIO
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridrisk._report.document import Plot
from gridrisk._report.words import printable

# Okabe and Ito's palette, whose colours colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
BLUE, RED, GREY = *COLOURS[:2], "#8a939b"
HALF_IN, WHOLE_IN = 4.7, 9.6  # widths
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


class Canvas:
    def __init__(self, width_in: float, height_in: float) -> None:
        self._figure = Figure((width_in, height_in), layout="constrained")
        self.axes: Axes = self._figure.subplots()

    def fix_axes(self, shares: tuple[float, float, float, float]) -> None:
        """Places the axes by left, bottom, width and height, and turns off the automatic layout."""
        self._figure.set_layout_engine("none")
        self.axes.set_position(shares)

    def legend(self, artists: Mapping[str, Any], columns: int = 2) -> None:
        """Puts the legend under the axes, where it can hide no data."""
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
    parts = textwrap.wrap(printable(name), width, break_on_hyphens=False)
    return "\n".join(parts[:lines]) + ("…" if len(parts) > lines else "")
