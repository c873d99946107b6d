"""The options that every study takes, and the checks on them."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from cases import limits
from cases.problems import Problem, bad_input, raise_any
from engine.setup.progress import Progress

if TYPE_CHECKING:
    from engine.setup.plot_data import PlotData
    from sim.pool import Pool


@dataclass(frozen=True)
class Options:
    case: str
    dyr: Path | None = None
    seq: Path | None = None
    kb: Path | None = None
    rules: tuple[Path, ...] = ()
    models: tuple[Path, ...] = ()
    builtin_rules: bool = True
    workers: int | None = None
    pool: "Pool | None" = None  # a cluster, in place of the local threads
    q_limits: bool | None = None  # None leaves it to the study
    step_s: float | None = None  # the largest time step; None is a quarter of a cycle
    strict: bool = False
    progress: Progress = field(default_factory=Progress)
    plot_data: "PlotData | None" = None  # to be filled in, for a page


# The least and greatest value of each numeric option.
_RANGES = {
    "angle_limit": (1, 3600),
    "along": (0, 0.999),
    "at": (0, 600),
    "blackout_share": (1e-6, 1),
    "hidden_failure": (0, 1),
    "budget": (0, math.inf),
    "clear": (0, 600),
    "dead_time": (0.001, 60),
    "depth": (0, math.inf),
    "variation": (1e-6, 1),
    "max_kv": (0, 2000),
    "vm_limit": (0, 1),
    "vm_time": (0, 60),
    "most": (1, math.inf),
    "fault_x": (0, 1e6),
    "horizon": (0.001, 600),
    "load": (0.001, 10),
    "min_kv": (0, 2000),
    "samples": (2, math.inf),
    "seed": (0, math.inf),
    "window": (1e-6, 87600),
    "step": (1e-5, 0.05),
    "tol": (1e-6, 0.5),
    "unused_days": (0, math.inf),
    "top": (0, math.inf),
    "workers": (1, 1024),
}


def check_ranges(**options: float | list[float] | None) -> None:
    problems = []
    for name, given in options.items():
        if isinstance(given, list) and len(given) > limits.LISTED:
            raise bad_input(f"--{name.replace('_', '-')} takes at most {limits.LISTED:,} values")
        low, high = _RANGES[name]
        wanted = f"from {low:g} to {high:g}" if high < math.inf else f"{low:g} or more"
        for value in given if isinstance(given, list) else [given]:
            if value is not None and (not low <= value <= high or value == math.inf):
                problems.append(
                    Problem(f"--{name.replace('_', '-')} must be {wanted}, not {value}")
                )
    raise_any(problems)


def check_samples(samples: int | None, most: int) -> None:
    check_ranges(samples=samples)
    if samples and samples > most:
        raise bad_input(f"--samples must be at most {most:,}, not {samples:,}")
