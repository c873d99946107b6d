"""One function for each study. Their arguments are the commands' options.

Each imports its study when it is called, so that importing gridrisk, and `--help`, stay quick.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from numbers import Real
from os import PathLike, fspath
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from cases.problems import ComputationError, bad_input
from engine.advice.result import Consultation
from engine.assess.result import Assessment
from engine.cct.result import CctResult
from engine.factors.result import Comparison, FactorStudy
from engine.options import Options, check_ranges
from engine.progress import Progress
from engine.results import CaseCheck, PowerFlowResult, Simulation
from engine.security.result import SecurityStudy
from engine.static.result import StaticRisk
from engine.why.result import Explanation

if TYPE_CHECKING:
    from engine import fault_options
    from engine.context import Context
    from sim.pool import Pool

FileName = str | PathLike[str]
DEFAULT_KB = Path(".gridrisk", "knowledge.db")


class CommonOptions(TypedDict, total=False):
    dyr: FileName | None
    seq: FileName | None
    kb: FileName | None  # None keeps nothing
    rules: FileName | Sequence[FileName]
    builtin_rules: bool
    workers: int | None
    scheduler: str | None  # the address of a Dask cluster
    q_limits: bool | None
    strict: bool
    models: FileName | Sequence[FileName]  # Python files, which are run
    with_factors: str | Sequence[str]
    settings: Mapping[str, Any]  # by dotted study keys
    progress: bool  # a progress bar on standard error


class FaultOptions(CommonOptions, total=False):
    """For a fault that is more than a shunt at a bus."""

    fault_line: str | None
    along: float
    reclose: str | None  # "succeeds" or "fails"
    dead_time_s: float | None
    single_phase: bool
    second: int | str | None  # a bus or a line
    second_type: str | None
    second_phase: str | None
    event: str | None  # an id from `security`


def assess(
    case: FileName,
    *,
    top: int = 10,
    all_events: bool = False,
    exhaustive: bool = False,
    budget: int | None = None,
    min_kv: float | None = None,
    **common: Unpack[CommonOptions],
) -> Assessment:
    """Ranks the events that carry most risk. The `top` ones also get their CCT functions."""
    from engine.assess import study

    check_ranges(top=top, budget=budget, min_kv=min_kv)
    with _context(case, common, {"faults.min_kv": min_kv}) as context:
        return study.assess(context, top, all_events, exhaustive, budget)


def cct(
    case: FileName,
    *,
    fault_bus: int | None = None,
    all_buses: bool = False,
    all_lines: bool = False,
    method: str = "simulation",
    fault_type: str = "3ph",
    fault_x_pu: float | None = None,
    open: str | Sequence[str] = (),
    load: float | Sequence[float] = 1.0,
    tol_s: float = 0.001,
    angle_limit_deg: float | None = None,
    horizon_s: float | None = None,
    **common: Unpack[FaultOptions],
) -> CctResult:
    """Brackets or estimates the critical clearing time of each fault, at each load."""
    from engine.cct.study import Scope, critical_times

    loads = [float(scale) for scale in _several(load)]
    check_ranges(load=loads, tol=tol_s)
    fault = _fault(fault_bus, fault_type, fault_x_pu, open, common)
    with _context(case, common, _criterion(angle_limit_deg, horizon_s)) as context:
        return critical_times(context, fault, Scope(all_buses, all_lines, loads, tol_s, method))


def simulate(
    case: FileName,
    *,
    fault_bus: int | None = None,
    fault_type: str = "3ph",
    fault_x_pu: float | None = None,
    open: str | Sequence[str] = (),
    load: float = 1.0,
    at_s: float = 0.1,
    clear_s: float | None = None,
    step_s: float | None = None,
    angle_limit_deg: float | None = None,
    horizon_s: float | None = None,
    **common: Unpack[FaultOptions],
) -> Simulation:
    """Makes one run, and returns its angles, speeds and voltages."""
    from engine.simulate import simulate as run

    check_ranges(load=load, at=at_s, clear=clear_s, step=step_s)
    fault = _fault(fault_bus, fault_type, fault_x_pu, open, common)
    with _context(case, common, _criterion(angle_limit_deg, horizon_s)) as context:
        return run(context, fault, load, at_s, clear_s, step_s)


def security(
    case: FileName,
    *,
    deterministic: bool = False,
    exhaustive: bool = False,
    compare: bool = False,
    areas: int | Sequence[int] = (),
    zones: int | Sequence[int] = (),
    min_kv: float | None = None,
    max_kv: float | None = None,
    modes: str | Sequence[str] = (),
    angle_limit_deg: float | None = None,
    horizon_s: float | None = None,
    low_vm_pu: float | None = None,
    low_for_s: float | None = None,
    **common: Unpack[CommonOptions],
) -> SecurityStudy:
    """How often faults lose stability or load, given the stations. `compare` adds each factor."""
    from engine.security.study import Scope, assess_security

    check_ranges(min_kv=min_kv, max_kv=max_kv, vm_limit=low_vm_pu, vm_time=low_for_s)
    voltage = {"security.criterion.low_vm_pu": low_vm_pu, "security.criterion.low_for_s": low_for_s}
    overrides = _criterion(angle_limit_deg, horizon_s) | voltage | {"faults.min_kv": min_kv}
    scope = Scope(
        _several(areas), _several(zones), max_kv, _several(modes), deterministic, exhaustive
    )
    with (
        _lasting_kb(common) as kept,
        _context(case, kept, overrides) as context,
    ):
        return assess_security(context, scope, compare)


def static(
    case: FileName,
    *,
    load: float = 1.0,
    severity: str = "continuous",
    window_h: float | None = None,
    generators: bool = False,
    doubles: bool = False,
    curve: bool = True,
    samples: int | None = None,
    seed: int = 1,
    **common: Unpack[CommonOptions],
) -> StaticRisk:
    """The risk of low voltage and overload. With `samples`, also by drawing at most that many."""
    from engine.static.study import Scope, static_risk

    check_ranges(load=load, window=window_h, samples=samples, seed=seed)
    scope = Scope(float(load), severity, generators, doubles, curve, samples, seed)
    with _context(case, common, {"static.window_h": window_h}) as context:
        return static_risk(context, scope)


def powerflow(
    case: FileName, *, load: float = 1.0, flat: bool = False, **common: Unpack[CommonOptions]
) -> PowerFlowResult:
    """Solves the AC power flow. Look at `converged` before the voltages."""
    from engine.powerflow import power_flow

    check_ranges(load=load)
    with _context(case, common, {}) as context:
        return power_flow(context, load, flat)


def check(case: FileName, **common: Unpack[CommonOptions]) -> CaseCheck:
    """Reads a case, and says how each model would be run and what looks wrong."""
    from engine.check import check as examine

    with _context(case, common, {}) as context:
        return examine(context)


def next(case: FileName, *, do: str | None = None, **common: Unpack[CommonOptions]) -> Consultation:
    """Advises what to do next. It simulates only for `do`, an action that it carries out first."""
    from engine.advice.study import advise

    if do and common.get("kb", DEFAULT_KB) is None:
        raise bad_input("--do adds to the knowledge base, so it cannot go with --no-kb")
    with _lasting_kb(common) as lasting, _context(case, lasting, {}) as context:
        return advise(context, do, [fspath(case), *_as_arguments(common)])


def why(case: FileName, event: str | int, **common: Unpack[CommonOptions]) -> Explanation:
    """Explains an event, which is given by its id or its rank."""
    from engine.why.study import explain

    with _context(case, common, {}) as context:
        return explain(context, str(event).strip())


def factors(
    case: FileName,
    *,
    top: int = 3,
    most: int = 8,
    only: str | Sequence[str] = (),
    propose: bool = True,
    budget: float | None = None,
    **common: Unpack[CommonOptions],
) -> FactorStudy:
    """Ranks design factors by the risk that they remove. `budget` is a cost to pick a set for."""
    from engine.factors.study import assess_factors

    check_ranges(top=top, most=most, budget=budget)
    with _lasting_kb(common) as lasting, _context(case, lasting, {}) as context:
        return assess_factors(context, top, most, _several(only), propose, budget)


def compare(
    case: FileName, *, by: str, only: str | Sequence[str] = (), **common: Unpack[CommonOptions]
) -> Comparison:
    """`factors --by`: ranks the study's own factors by static, adequacy or cascade."""
    from engine.factors.comparison import compare_factors

    with _lasting_kb(common) as lasting, _context(case, lasting, {}) as context:
        return compare_factors(context, by, _several(only))


@contextmanager
def _lasting_kb(common: CommonOptions) -> Iterator[CommonOptions]:
    """The assessments of one call share their runs, even where none are to be kept."""
    with TemporaryDirectory() as folder:
        yield {**common, "kb": common.get("kb", DEFAULT_KB) or Path(folder, "knowledge.db")}


def _as_arguments(common: CommonOptions) -> Iterator[str]:
    given: dict[str, Any] = dict(common)
    if (kb := given.get("kb")) and Path(kb) != DEFAULT_KB:
        yield from ("--kb", fspath(kb))
    flags = {
        "dyr": "dyr",
        "seq": "seq",
        "rules": "rules",
        "models": "model-file",
        "with_factors": "factor",
        "scheduler": "scheduler",
    }
    for key, flag in flags.items():
        for value in _several(given.get(key) or ()):
            yield from (f"--{flag}", fspath(value))
    for key, value in given.get("settings", {}).items():
        yield from ("--set", f"{key}={json.dumps(value)}")
    for key in ("builtin_rules", "q_limits"):
        if given.get(key) is False:
            yield f"--no-{key.replace('_', '-')}"
    if given.get("strict"):
        yield "--strict"


def _criterion(angle_limit_deg: float | None, horizon_s: float | None) -> dict[str, Any]:
    check_ranges(angle_limit=angle_limit_deg, horizon=horizon_s)
    given = {"angle_limit_deg": angle_limit_deg, "horizon_s": horizon_s}
    return {f"{at}criterion.{key}": v for key, v in given.items() for at in ("", "security.")}


def _fault(
    bus: int | None, kind: str, x_pu: float | None, opens: str | Sequence[str], more: FaultOptions
) -> "fault_options.FaultOptions":
    """Takes the options that are its own out of `more`."""
    from engine import fault_options

    along, dead_s = more.pop("along", 0.0), more.pop("dead_time_s", None)
    check_ranges(fault_x=x_pu, along=along, dead_time=dead_s)
    second = more.pop("second", None)
    return fault_options.FaultOptions(
        bus, kind, x_pu, tuple(_several(opens)), more.pop("fault_line", None), along,
        more.pop("reclose", None), dead_s, more.pop("single_phase", False),
        None if second is None else str(second), more.pop("second_type", None),
        more.pop("second_phase", None), more.pop("event", None),
    )  # fmt: skip


def _several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | PathLike | Real) else list(given)


@contextmanager
def _cluster(address: str | None, progress: Progress) -> Iterator["Pool | None"]:
    if address is None:
        yield None
        return
    from sim.pool import PoolError
    from sim.pool.cluster import Cluster

    with closing(Cluster(address, progress.say)) as cluster:
        try:
            yield cluster
        except PoolError as error:
            raise ComputationError(str(error)) from error


@contextmanager
def _context(
    case: FileName, common: CommonOptions, overrides: dict[str, Any]
) -> Iterator["Context"]:
    from engine.context import Context
    from engine.factors.apply import named_factors, with_factors
    from engine.factors.overlay import with_settings
    from gridrisk._report.progress import progress_display

    if unknown := common.keys() - CommonOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    dyr, seq, kb = common.get("dyr"), common.get("seq"), common.get("kb", DEFAULT_KB)
    with (
        progress_display(common.get("progress", False)) as progress,
        _cluster(common.get("scheduler"), progress) as pool,
    ):
        options = Options(
            fspath(case),
            dyr=Path(dyr) if dyr else None,
            seq=Path(seq) if seq else None,
            kb=Path(kb) if kb else None,
            rules=tuple(map(Path, _several(common.get("rules", ())))),
            models=tuple(map(Path, _several(common.get("models", ())))),
            builtin_rules=common.get("builtin_rules", True),
            workers=common.get("workers"),
            pool=pool,
            q_limits=common.get("q_limits"),
            strict=common.get("strict", False),
            progress=progress,
        )
        context = with_settings(Context(options, overrides), common.get("settings", {}))
        names = _several(common.get("with_factors", ()))
        for name in names:
            context.assume(f"The design factor '{name}' is in force.")
        yield with_factors(context, named_factors(context.inputs.study.factors, names))
