"""What the rules are worth: risk found against runs made, beside an exhaustive search.

Each grid is simulated exhaustively once. Every other search then looks its runs up in that.
Give a knowledge base's path to keep those runs. The plot goes to docs/search.svg.
"""

import random
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
from common import ROOT, grid

import gridrisk
from engine.consequences.criteria import synchronism_criteria
from engine.evaluation.simulator import CachedSimulator
from engine.search.loop import Search
from engine.search.rules import SearchRules
from engine.setup.context import new_context
from engine.setup.options import Options
from sim.transient.simulator import Simulator

BUSES = (179, 200, 500)
ALL, RANDOM = "all rules", "random order"
PLOTTED = ("multi-phase", "hub-bus", "near-small-unit")  # Miki's three
OTHERS = (
    "frequent-place", "short-estimate", "found-unstable", "frequent-first", "harshest-first",
    "opening-alone", "milder-type", "faster-clearing", "lighter-load", "stable-between",
    "same-loss-between",
)  # fmt: skip
LOADS = (0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0)


class Trial(NamedTuple):
    result: gridrisk.Assessment
    runs: np.ndarray  # made by the end of each batch
    risk_mwh: np.ndarray  # found by then

    def runs_to(self, risk_mwh: float) -> float:
        return float(np.interp(risk_mwh, np.maximum.accumulate(self.risk_mwh), self.runs))


def replay(buses: int, outcomes: dict, without: str, folder: Path) -> Trial:
    made, course, step, rank = [], [(0, 0.0)], Search.step, SearchRules.rank

    def look_up(simulator, runs, advance):
        made.extend(runs)
        advance(len(runs))
        return [outcomes[run] for run in runs]

    def watched_step(search):
        going = step(search)
        course.append((len(made), search.risk))
        return going

    def random_rank(rules, group, row, so_far):
        points = random.Random(f"{group.location.element} {group.location.bus} {row}").uniform(1, 2)
        return rank(rules, group, row, so_far)._replace(points=points)

    rules = folder / "rules.yaml"
    rules.write_text(f"rules: [{{id: {without}, enabled: false}}]")
    with ExitStack() as stack:
        stack.enter_context(patch.object(Simulator, "run", look_up))
        stack.enter_context(patch.object(Search, "step", watched_step))
        if without == RANDOM:
            stack.enter_context(patch.object(SearchRules, "rank", random_rank))
        raw, dyr = grid(buses)
        own = () if without in (ALL, RANDOM) else rules
        result = gridrisk.assess(raw, dyr=dyr, top=0, kb=None, rules=own)
    return Trial(result, *np.array(course).T)


def compare(buses: int, kb: Path, folder: Path, axes: plt.Axes) -> None:
    raw, dyr = grid(buses)
    whole = gridrisk.assess(raw, dyr=dyr, top=0, exhaustive=True, kb=kb)
    context = new_context(Options(str(raw), dyr, kb=kb))
    with CachedSimulator(context, synchronism_criteria(context)) as simulator:
        outcomes = simulator.recall_event_runs(LOADS)
    risk_mwh, count = whole.risk_mwh_per_year, len(outcomes)
    print(f"\n{buses} buses: {risk_mwh:.5g} MWh a year from {count:,} runs")
    for without in (ALL, RANDOM, *PLOTTED, *OTHERS):
        trial = replay(buses, outcomes, without, folder)
        label = without if without in (ALL, RANDOM) else f"no {without}"
        found = {event.id: event.risk_mwh_per_year for event in trial.result.events}
        missed = sum(max(e.risk_mwh_per_year - found.get(e.id, 0), 0) for e in whole.events)
        print(
            f"  {label:22} runs {trial.runs[-1] / count:5.1%}, "
            f"to half the risk {trial.runs_to(0.5 * risk_mwh) / count:5.1%}, "
            f"to 90% {trial.runs_to(0.9 * risk_mwh) / count:5.1%}; "
            f"missed {missed / risk_mwh:.3%}, "
            f"bound {trial.result.unassessed_bound_mwh_per_year / risk_mwh:.3%}, "
            f"same top 20: {list(found)[:20] == [event.id for event in whole.events[:20]]}"
        )
        if without not in OTHERS:
            width = 2.5 if without == ALL else 1.2
            axes.plot(
                100 * trial.runs / count, 100 * trial.risk_mwh / risk_mwh, label=label, lw=width
            )
    axes.set(title=f"{buses} buses", xlabel="runs, % of exhaustive", xlim=0, ylim=(0, 102))
    axes.grid(alpha=0.3)


def main() -> None:
    plt.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "gridrisk"}
    figure, panels = plt.subplots(1, len(BUSES), figsize=(10, 3.4), sharey=True, layout="tight")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for buses, axes in zip(BUSES, panels, strict=True):
            compare(buses, Path(sys.argv[1]) if sys.argv[1:] else folder / "kb", folder, axes)
    panels[0].set_ylabel("risk found, %")
    panels[-1].legend(loc="lower right", fontsize=8)
    figure.savefig(ROOT / "docs/search.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
