"""The options that every study takes, and opening a case with them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from numbers import Real
from os import PathLike, fspath
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypedDict

from cases.problems import ComputationError
from engine.setup.options import Options
from engine.setup.progress import Progress

if TYPE_CHECKING:
    from engine.setup.conduct import AnyResult
    from engine.setup.context import Context
    from sim.pool import Pool

FileName = str | PathLike[str]
DEFAULT_KB = Path(".gridrisk", "knowledge.db")
EXHIBITS = "_exhibits"  # a private option, by which the command collects what its page shows


class CommonOptions(TypedDict, total=False):
    dyr: FileName | None
    seq: FileName | None
    kb: FileName | None  # None keeps nothing
    rules: FileName | Sequence[FileName]
    builtin_rules: bool
    workers: int | None
    scheduler: str | None  # the address of a Dask cluster
    q_limits: bool | None
    step_s: float | None  # the largest time step
    strict: bool
    models: FileName | Sequence[FileName]  # Python files, which are run
    with_factors: str | Sequence[str]
    settings: Mapping[str, Any]  # by dotted study keys
    progress: bool  # a progress bar on standard error


def several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | PathLike | Real) else list(given)


@contextmanager
def lasting_kb(common: CommonOptions) -> Iterator[CommonOptions]:
    """The assessments of one call share their runs, even where none are to be kept."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield {**common, "kb": common.get("kb", DEFAULT_KB) or Path(folder, "knowledge.db")}


def run_study(
    case: FileName,
    common: CommonOptions,
    overrides: dict[str, Any],
    study: Callable[["Context"], "AnyResult"],
    reads_all: bool = False,
) -> "AnyResult":
    """`overrides` holds the function's own options, by the study keys that they replace."""
    from engine.setup.conduct import conduct

    def opened(step_s: float | None) -> AbstractContextManager["Context"]:
        return _open_context(case, {**common, "step_s": step_s or common.get("step_s")}, overrides)

    return conduct(opened, study, reads_all)


@contextmanager
def _open_context(
    case: FileName, common: CommonOptions, overrides: dict[str, Any]
) -> Iterator["Context"]:
    from engine.contingencies.designs import with_study_options
    from engine.setup.context import new_context
    from gridrisk._report.progress import progress_display

    private: Mapping[str, Any] = common
    if unknown := common.keys() - CommonOptions.__optional_keys__ - {EXHIBITS}:
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    dyr, seq, kb = common.get("dyr"), common.get("seq"), common.get("kb", DEFAULT_KB)
    with (
        _as_failures(),
        progress_display(common.get("progress", False)) as progress,
        _cluster(common.get("scheduler"), progress) as pool,
    ):
        options = Options(
            fspath(case),
            dyr=Path(dyr) if dyr else None,
            seq=Path(seq) if seq else None,
            kb=Path(kb) if kb else None,
            rules=tuple(map(Path, several(common.get("rules", ())))),
            models=tuple(map(Path, several(common.get("models", ())))),
            builtin_rules=common.get("builtin_rules", True),
            workers=common.get("workers"),
            pool=pool,
            q_limits=common.get("q_limits"),
            step_s=common.get("step_s"),
            strict=common.get("strict", False),
            progress=progress,
            plot_data=private.get(EXHIBITS),
        )
        names = several(common.get("with_factors", ()))
        context = with_study_options(
            new_context(options, overrides), common.get("settings", {}), names
        )
        if options.plot_data:
            options.plot_data.begin(context.case)
        yield context


@contextmanager
def _cluster(address: str | None, progress: Progress) -> Iterator["Pool | None"]:
    if address is None:
        yield None
        return
    from sim.pool.cluster import Cluster

    with closing(Cluster(address, progress.say)) as cluster:
        yield cluster


@contextmanager
def _as_failures() -> Iterator[None]:
    """Within a study these are kept apart, so that none is taken for a grid's own failure."""
    from knowledge.store.database import StorageError
    from sim.pool import PoolError

    try:
        yield
    except (PoolError, StorageError) as error:
        raise ComputationError(str(error)) from error
