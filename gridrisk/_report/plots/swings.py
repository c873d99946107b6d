"""Plots of rotor angles against time."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from cases.problems import listing
from engine.setup.plot_data import Swing
from gridrisk._report.document import Plot
from gridrisk._report.plots.canvas import COLOURS, GREY, canvas
from gridrisk._report.words import in_ms
from sim.admittance import Array

_SHOWN_DEG, _MOST_TRACES, _MOST_SAMPLES = 540, 40, 400


def swing_curves(swing: Swing) -> Plot | None:
    verdicts = {
        "stable": "no machine falls out of step",
        "unstable": f"lost: {listing(swing.lost, 6)}" if swing.lost else "a voltage stays too low",
        "failed": "the numerics failed",
    }
    title, cleared = f"Swings of {swing.event}", in_ms(swing.clear_s)
    caption = f"At load {swing.load:g}, cleared after {cleared}; {verdicts[swing.status]}."
    return rotor_angles(title, caption, swing.time_s, swing.angle_deg, swing.lost)


def rotor_angles(
    title: str,
    caption: str,
    time_s: ArrayLike,
    angle_deg: Mapping[str, ArrayLike],
    lost: Sequence[str],
) -> Plot | None:
    """Draws the lost machines first, and ends soon after they have all left the plot."""
    times, angles = np.asarray(time_s), {name: np.asarray(x) for name, x in angle_deg.items()}
    if not angles or len(times) < 2:
        return None
    kept = [name for name in angles if name not in lost] or list(angles)
    reference = sorted(kept, key=lambda name: np.ptp(angles[name]))[(len(kept) - 1) // 2]
    relative = {name: angle - angles[reference] for name, angle in angles.items()}
    remarks = {name: " (apart)" for name in kept if np.abs(relative[name]).max() > _SHOWN_DEG}
    caption += f" Angles are measured from machine {reference}."
    if remarks:
        caption += " A machine that drifts apart is switched off, or in another island."
    remarks |= dict.fromkeys(lost, " (lost)")
    names = sorted(relative, key=lambda name: (name not in lost, -np.ptp(relative[name])))
    if len(names) > _MOST_TRACES:
        caption += f" Of {len(names):,} machines, the {_MOST_TRACES} that swing most are drawn."
    shown = _shown_samples(len(times), [relative[name] for name in names if name in lost])
    traces = {x + remarks.get(x, ""): relative[x][shown] for x in names[:_MOST_TRACES]}
    return _draw_angles(title, caption.strip(), times[shown], traces)


def _shown_samples(count: int, lost_deg: list[Array]) -> slice:
    gone = [np.abs(angle) > _SHOWN_DEG for angle in lost_deg]
    if gone and all(beyond.any() for beyond in gone):
        count = min(count, 2 * max(int(beyond.argmax()) for beyond in gone) + 2)
    return slice(0, count, -(-count // _MOST_SAMPLES))


def _draw_angles(title: str, caption: str, time_s: Array, traces: Mapping[str, Array]) -> Plot:
    with canvas() as sheet:
        axes, key = sheet.axes, {}
        for k, (name, angle) in enumerate(traces.items()):
            if k < len(COLOURS) - 1:
                (key[name],) = axes.plot(time_s, angle, color=COLOURS[k], linewidth=1.3, zorder=3)
            else:
                (key["others"],) = axes.plot(time_s, angle, color=GREY, linewidth=0.4)
        low, high = np.clip(axes.dataLim.intervaly, -_SHOWN_DEG, _SHOWN_DEG)
        margin = 0.05 * (high - low) or 1
        axes.set(xlabel="Time, s", ylabel="Rotor angle, degrees")
        axes.set_ylim(low - margin, high + margin)
        sheet.legend(key, 3)
        return sheet.plot(title, caption)
