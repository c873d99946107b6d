"""The network, with risk marked on it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cases.network import Case
from gridrisk._report.document import Plot
from gridrisk._report.plots.canvas import RED, WHOLE_IN, canvas, label
from gridrisk._report.plots.layout import positions
from gridrisk._report.words import figure
from sim.admittance import Array

_MOST_MARKS, _NAMED, _SMALL_BUSES = 300, 10, 75
_LARGEST_AREA_PT = 520
_CIRCLE: Any = {"alpha": 0.55, "edgecolors": "white", "linewidths": 0.6, "zorder": 4}
_NUMBER: Any = {"fontsize": 7, "zorder": 5, "bbox": {"color": "white", "alpha": 0.7, "pad": 0.3}}
_LEADER = {"arrowstyle": "-", "color": RED, "linewidth": 0.7, "linestyle": ":"}
# The colour and width of lines, from the highest voltage down. The last serves all lower ones.
_LINE_STYLES = (("#24425c", 1.5), ("#5b8fb5", 1.0), ("#93a9a0", 0.8), ("#c2c7cc", 0.6))
_Place = int | str  # a bus, a branch's name, or a machine's


def network_map(
    case: Case | None, what: str = "", risks: Iterable[tuple[_Place, float]] = ()
) -> Plot | None:
    """`what` names the risk and its unit. The risks of one place are added."""
    if case is None:
        return None
    at = dict(zip((bus.number for bus in case.buses), positions(case), strict=True))
    totals: dict[_Place, float] = defaultdict(float)
    for place, risk in risks:
        if risk > 0 and _buses(case, place):
            totals[place] += risk
    marked = sorted(totals, key=lambda place: -totals[place])[:_MOST_MARKS]
    spots = np.array([np.mean([at[bus] for bus in _buses(case, place)]) for place in marked])
    with canvas(WHOLE_IN, 4.2 if len(at) < 20 else 6.2) as sheet:
        sheet.fix_axes((0.2, 0.08, 0.6, 0.91))  # the sides are for names
        key, caption = _draw_branches(sheet.axes, case, at), "The layout is schematic, not a map."
        key["plant"] = _draw_buses(sheet.axes, case, at)
        if marked:
            values = np.array([totals[place] for place in marked])
            areas = (_LARGEST_AREA_PT * values / values[0]).clip(8)
            sheet.axes.scatter(spots.real, spots.imag, areas, RED, **_CIRCLE)
            names = [f"{_name(case, place)}: {figure(totals[place])}" for place in marked[:_NAMED]]
            _name_at_the_sides(sheet.axes, names, spots[:_NAMED])
            most = f" The largest {len(marked)} are marked." if len(totals) > len(marked) else ""
            caption = f"A circle's area shows the {what}.{most} {caption}"
        sheet.axes.set(aspect="equal", adjustable="datalim", xmargin=0.04, ymargin=0.04)
        sheet.axes.axis("off")
        sheet.legend(key, 5)
        return sheet.plot("The network", caption)


def _buses(case: Case, place: _Place) -> list[int]:
    if isinstance(place, int):
        return [place] if place in case.bus_index else []
    if (names := dict(case.line_groups).get(place, [place]))[0] in case.legs:
        return [bus for name in names for k in case.legs[name] for bus in case.branches[k].ends]
    index = case.machine_index.get(place.removeprefix("machine "))
    return [] if index is None else [case.machines[index].bus]


def _name(case: Case, place: _Place) -> str:
    name = case.bus(place).name if isinstance(place, int) else ""
    return label(f"{place} ({name})" if name else str(place), 21, 1)


def _draw_branches(axes: Axes, case: Case, at: Mapping[int, complex]) -> dict[str, Any]:
    """Returns the legend's entry for each voltage level."""
    small, key = len(at) <= _SMALL_BUSES, dict[str, Any]()
    levels = sorted({case.bus(x.from_bus).base_kv for x in case.branches if x.kind == "line"})[::-1]
    classes: dict[int, list[complex]] = defaultdict(list)
    for branch in case.branches:
        kv = min(case.bus(bus).base_kv for bus in branch.ends)
        rank = min(sum(level > kv for level in levels), len(_LINE_STYLES) - 1)
        classes[rank] += [*(at[bus] for bus in branch.ends), complex("nan")]
    for rank in sorted(classes):
        (colour, width), points = _LINE_STYLES[rank], np.array(classes[rank])
        name = f"{levels[rank]:g} kV" if rank < len(levels) else "transformers"
        if rank == len(_LINE_STYLES) - 1 < len(levels) - 1:
            name += " and below"
        width *= 1.4 if small else 0.7
        (key[name],) = axes.plot(
            points.real, points.imag, color=colour, linewidth=width, zorder=2 - rank / 10
        )
    return key


def _draw_buses(axes: Axes, case: Case, at: Mapping[int, complex]) -> Any:
    """Marks the plants, and numbers the buses of a small grid. Returns the plants' legend entry."""
    small = len(at) <= _SMALL_BUSES
    for number, spot in at.items():
        if small and number > 0:
            point = spot.real, spot.imag
            axes.plot(*point, ".", color="#24425c", markersize=5, zorder=3.1)
            axes.annotate(str(number), point, (4, 4), textcoords="offset points", **_NUMBER)
    plants = np.array([at[bus] for bus in {machine.bus for machine in case.machines}])
    size = 6 if small else 1.6
    return axes.plot(plants.real, plants.imag, "s", color="#009e73", markersize=size, zorder=3)[0]


def _name_at_the_sides(axes: Axes, names: list[str], spots: Array) -> None:
    """Sets the names in two columns by height, so that none hides another name or the grid."""
    for side, half in enumerate(np.array_split(np.argsort(spots.real), 2)):
        for row, k in enumerate(sorted(half, key=lambda k: spots[k].imag)):
            axes.annotate(
                names[k],
                (spots[k].real, spots[k].imag),
                (side, (row + 1) / (len(half) + 1)),
                textcoords="axes fraction",
                ha="left" if side else "right",
                va="center",
                zorder=6,
                fontsize=8,
                arrowprops=_LEADER | {"relpos": (1 - side, 0.5)},
            )
