"""Plots of one event: its tree, its swings, and what it risks at other clearing times."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from cases.problems import listing
from engine.advisor.why.result import Explanation
from engine.setup.plot_data import Swing
from engine.studies.assess.result import CctPoint
from gridrisk._page.content import Plot
from gridrisk._page.plots import COLOURS, GREY, RED, WHOLE_IN, Points, canvas, curves, label
from gridrisk._report.parts import figure
from sim.admittance import Array

LOAD_AXIS = "Load, pu of the case's"
CCT_GAPS = "A level has no point where the fault is stable up to 1 s, or its numerics failed."
_SHOWN_DEG = 540
_MOST_TRACES, _MOST_SAMPLES, _MOST_LEAVES = 40, 400, 24


def cct_points(points: Sequence[CctPoint]) -> Points:
    """In ms. A fault that is unstable however soon it is cleared has a CCT of 0."""
    return [
        (x.load, 1000 * (x.stable_s or 0) if x.status in ("found", "always_unstable") else None)
        for x in sorted(points, key=lambda point: point.load)
    ]


def clearing_plot(event: Explanation) -> Plot | None:
    return curves(
        "Risk against clearing time",
        ("Clearing time, ms", "Risk, MWh a year"),
        {"": [(1000 * x.clear_s, x.risk_mwh_per_year) for x in event.risk_by_clearing]},
        f"Of {event.id}, if it happened as often and were cleared at another time.",
        marks_x={"its clearing time": 1000 * event.clear_s},
    )


def swing_plot(swing: Swing) -> Plot | None:
    verdicts = {
        "stable": "no machine falls out of step",
        "unstable": f"lost: {listing(swing.lost, 6)}" if swing.lost else "a voltage stays too low",
        "failed": "the numerics failed",
    }
    caption = f"At load {swing.load:g}, cleared after {1000 * swing.clear_s:g} ms; "
    return angle_plot(
        f"Swings of {swing.event}", f"{caption}{verdicts[swing.status]}.",
        swing.time_s, swing.angle_deg, swing.lost,
    )  # fmt: skip


def angle_plot(
    title: str, caption: str, time_s: Array, angle_deg: dict[str, Array], lost: Sequence[str]
) -> Plot | None:
    """Those that are lost come first. The plot ends soon after they have all left it."""
    if not angle_deg or len(time_s) < 2:
        return None
    kept = [name for name in angle_deg if name not in lost] or list(angle_deg)
    reference = sorted(kept, key=lambda name: np.ptp(angle_deg[name]))[(len(kept) - 1) // 2]
    relative = {name: angle - angle_deg[reference] for name, angle in angle_deg.items()}
    remarks = {name: " (apart)" for name in kept if np.abs(relative[name]).max() > _SHOWN_DEG}
    caption += f" Angles are from machine {reference}."
    caption += " One that drifts apart is switched off, or in another island." * bool(remarks)
    remarks |= dict.fromkeys(lost, " (lost)")
    names = sorted(relative, key=lambda name: (name not in lost, -np.ptp(relative[name])))
    gone = [np.abs(relative[name]) > _SHOWN_DEG for name in names if name in lost]
    end = len(time_s)
    if gone and all(beyond.any() for beyond in gone):
        end = min(end, 2 * max(int(beyond.argmax()) for beyond in gone) + 2)
    shown = slice(0, end, -(-end // _MOST_SAMPLES))
    if len(names) > _MOST_TRACES:
        caption += f" Of {len(names):,} machines, the {_MOST_TRACES} that swing most are drawn."
    with canvas() as sheet:
        key = {}
        for k, name in enumerate(names[:_MOST_TRACES]):
            named = k < len(COLOURS) - 1
            (key[name + remarks.get(name, "") if named else "others"],) = sheet.axes.plot(
                time_s[shown], relative[name][shown], color=COLOURS[k] if named else GREY,
                linewidth=1.3 if named else 0.4, zorder=2 + named,
            )  # fmt: skip
        low, high = np.clip(sheet.axes.dataLim.intervaly, -_SHOWN_DEG, _SHOWN_DEG)
        margin = 0.05 * (high - low) or 1
        sheet.axes.set(
            xlabel="Time, s", ylabel="Rotor angle, degrees",
            ylim=(low - margin, high + margin),
        )  # fmt: skip
        sheet.legend(key, 3)
        return sheet.plot(title, caption.strip())


def tree_plot(event: Explanation) -> Plot:
    leaves = event.tree
    if len(leaves) > _MOST_LEAVES:
        riskiest = sorted(leaves, key=lambda x: (x.path != event.path, -x.risk_mwh_per_year))
        leaves = [leaf for leaf in leaves if leaf in riskiest[:_MOST_LEAVES]]
    paths = [tuple(leaf.path.split(",")) for leaf in leaves]
    depth = max(map(len, paths))
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, path in enumerate(paths):
        for length in range(len(path) + 1):
            rows.setdefault(path[:length], []).append(row)
    with canvas(WHOLE_IN, 0.5 + 0.45 * len(leaves)) as sheet:
        axes, own = sheet.axes, tuple(event.path.split(","))
        for node in filter(None, rows):
            start, middle = len(node) - 1, fmean(rows[node])
            ends_at, is_own = depth if node in paths else len(node), own[: len(node)] == node
            axes.plot(
                [start, start, ends_at], [fmean(rows[node[:-1]]), middle, middle],
                color=RED if is_own else GREY, linewidth=1.8 if is_own else 1.1, zorder=2 + is_own,
            )  # fmt: skip
            text = label(node[-1].replace("=", ": ") or "always", 72 // depth - 2, 1)
            axes.text(start + 0.04, middle - 0.08, text, va="bottom", fontsize=8)
        for row, leaf in enumerate(leaves):
            opens = label(listing(leaf.opens, 3) or "nothing", 48, 1)
            text = (
                f"P = {leaf.probability:.3g}; {1000 * leaf.clear_s:g} ms; "
                f"{figure(leaf.risk_mwh_per_year)} MWh a year\n{leaf.status}; opens {opens}"
            )
            weight = "bold" if leaf.path == event.path else "normal"
            axes.text(1.02 * depth, row, text, va="center", fontsize=8, weight=weight)
        axes.set(xlim=(-0.02 * depth, 1.9 * depth), ylim=(len(leaves) - 0.4, -0.7))
        axes.axis("off")
        cut = f" Of {len(event.tree)} leaves, the riskiest are drawn." * (leaves is not event.tree)
        return sheet.plot(
            f"Event tree of {event.id.rpartition('/')[0]}",
            f"Each way in which this fault can be cleared, with its probability P.{cut}",
        )
