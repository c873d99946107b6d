"""Opens a case with the common options, and runs a study on it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from os import fspath
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from cases.problems import ComputationError
from engine.setup.options import Options
from engine.setup.progress import Progress
from gridrisk._options.common import CommonOptions, FileName
from gridrisk._options.declaration import OVERRIDES, PLOT_DATA

if TYPE_CHECKING:
    from engine.setup.conduct import AnyResult
    from engine.setup.context import Context
    from sim.pool import Pool


def run_study(
    case: FileName,
    common: CommonOptions,
    study: Callable[["Context"], "AnyResult"],
    reads_all: bool = False,
) -> "AnyResult":
    """`common` must have come through `@study`. With `reads_all`, no key is reported as unread."""
    from engine.setup.conduct import conduct

    return conduct(partial(_open_context, case, common), study, reads_all)


@contextmanager
def lasting_kb(common: CommonOptions) -> Iterator[CommonOptions]:
    """Supplies a temporary knowledge base if there is none, so that assessments can share runs."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield {**common, "kb": common["kb"] or Path(folder, "knowledge.db")}


@contextmanager
def _open_context(
    case: FileName, common: Mapping[str, Any], finer_step_s: float | None
) -> Iterator["Context"]:
    from engine.contingencies.designs import with_study_options
    from engine.setup.context import new_context
    from gridrisk._report.progress import progress_display

    plot_data = common.get(PLOT_DATA)
    with (
        _as_computation_errors(),
        progress_display(common.get("progress", False)) as progress,
        _cluster(common["scheduler"], progress) as pool,
    ):
        options = Options(
            fspath(case),
            dyr=_path(common["dyr"]),
            seq=_path(common["seq"]),
            kb=_path(common["kb"]),
            rules=tuple(map(Path, common["rules"])),
            models=tuple(map(Path, common["models"])),
            builtin_rules=common["builtin_rules"],
            workers=common["workers"],
            pool=pool,
            q_limits=common["q_limits"],
            step_s=finer_step_s or common["step_s"],
            strict=common["strict"],
            progress=progress,
            plot_data=plot_data,
        )
        context = new_context(options, common[OVERRIDES])
        context = with_study_options(context, common["settings"], common["with_factors"])
        if plot_data:
            plot_data.begin(context.case)
        yield context


def _path(name: FileName | None) -> Path | None:
    return Path(name) if name else None


@contextmanager
def _cluster(address: str | None, progress: Progress) -> Iterator["Pool | None"]:
    if address is None:
        yield None
        return
    from sim.pool.cluster import Cluster

    with closing(Cluster(address, progress.say)) as cluster:
        yield cluster


@contextmanager
def _as_computation_errors() -> Iterator[None]:
    """Converts errors of the cluster and the store, once they have left the study.

    Inside a study they have other types, so that none is taken for a numerical failure.
    """
    from knowledge.store.database import StorageError
    from sim.pool import PoolError

    try:
        yield
    except (PoolError, StorageError) as error:
        raise ComputationError(str(error)) from error
