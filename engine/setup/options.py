"""The options that every study takes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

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
