"""The network, with risk marked on it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cases.network import Case
from gridrisk._page.content import Plot
from gridrisk._page.layout import positions
from gridrisk._page.plots import RED, WHOLE_IN, canvas, label
from gridrisk._report.parts import figure
from sim.admittance import Array

_MOST_MARKS, _NAMED, _SMALL_BUSES = 300, 10, 75
_LARGEST_AREA_PT = 520
# From the highest voltage down; the last is for all the rest.
_LINE_STYLES = (("#24425c", 1.5), ("#5b8fb5", 1.0), ("#93a9a0", 0.8), ("#c2c7cc", 0.6))
_Place = int | str  # a bus, a branch's name, or a machine's


def network_plot(
    case: Case | None, what: str, risks: Iterable[tuple[_Place, float]]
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
        key = _draw_grid(sheet.axes, case, at)
        if marked:
            values = np.array([totals[place] for place in marked])
            sheet.axes.scatter(
                spots.real, spots.imag, (_LARGEST_AREA_PT * values / values[0]).clip(8), RED,
                alpha=0.55, edgecolors="white", linewidths=0.6, zorder=4,
            )  # fmt: skip
            names = [f"{_name(case, place)}: {figure(totals[place])}" for place in marked[:_NAMED]]
            _name_at_the_sides(sheet.axes, names, spots[:_NAMED])
        sheet.legend(key, 5)
        most = f" The largest {len(marked)} are marked." * (len(totals) > len(marked))
        sizes = f"A circle's area shows the {what}.{most} " * bool(marked)
        return sheet.plot("The network", f"{sizes}The layout is schematic, and no map.")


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


def _draw_grid(axes: Axes, case: Case, at: Mapping[int, complex]) -> dict[str, Any]:
    """Gives the legend's entries."""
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
        name += " and below" * (rank == len(_LINE_STYLES) - 1 < len(levels) - 1)
        (key[name],) = axes.plot(
            points.real, points.imag, color=colour, zorder=2 - rank / 10,
            linewidth=width * (1.4 if small else 0.7),
        )  # fmt: skip
    plants = np.array([at[bus] for bus in {machine.bus for machine in case.machines}])
    (key["plant"],) = axes.plot(
        plants.real, plants.imag, "s", color="#009e73", markersize=6 if small else 1.6, zorder=3
    )
    for number, spot in at.items() if small else ():
        if number > 0:
            axes.plot(spot.real, spot.imag, ".", color="#24425c", markersize=5, zorder=3)
            axes.annotate(
                str(number), (spot.real, spot.imag), (4, 4), textcoords="offset points",
                fontsize=7, zorder=5, bbox={"color": "white", "alpha": 0.7, "pad": 0.3},
            )  # fmt: skip
    axes.set(aspect="equal", adjustable="datalim")
    axes.margins(0.04)
    axes.axis("off")
    return key


def _name_at_the_sides(axes: Axes, names: list[str], spots: Array) -> None:
    """In two columns and in order of height, so that no name hides another, or the grid."""
    across = np.argsort(spots.real)
    for side, half in enumerate(np.array_split(across, 2)):
        for row, k in enumerate(sorted(half, key=lambda k: spots[k].imag)):
            axes.annotate(
                names[k], (spots[k].real, spots[k].imag), (side, (row + 1) / (len(half) + 1)),
                textcoords="axes fraction", ha="left" if side else "right", va="center", zorder=6,
                fontsize=8,
                arrowprops={
                    "arrowstyle": "-", "color": RED, "linewidth": 0.7, "linestyle": ":",
                    "relpos": (1 - side, 0.5),
                },
            )  # fmt: skip
