"""The studies that simulate faults."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack, cast

from engine.setup.options import check_ranges
from engine.studies.assess.result import Assessment
from engine.studies.cct.result import CctResult
from engine.studies.security.result import SecurityStudy
from engine.studies.simulate.result import Simulation
from gridrisk._api.common import CommonOptions, FileName, lasting_kb, run_study, several

if TYPE_CHECKING:
    from engine.evaluation import named_fault as fault_options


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
    from engine.advisor.why.plots import exhibit
    from engine.studies.assess import study

    check_ranges(top=top, budget=budget, min_kv=min_kv)
    return run_study(
        case,
        common,
        {"faults.min_kv": min_kv},
        lambda context: study.assess(context, top, all_events, exhaustive, budget, exhibit),
    )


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
    from engine.studies.cct.study import CctScope, critical_times

    loads = [float(scale) for scale in several(load)]
    check_ranges(load=loads, tol=tol_s)
    fault = _fault(fault_bus, fault_type, fault_x_pu, open, common)
    return run_study(
        case,
        common,
        _criterion(angle_limit_deg, horizon_s),
        lambda context: critical_times(
            context, fault, CctScope(all_buses, all_lines, loads, tol_s, method)
        ),
    )


def simulate(  # type: ignore[misc]  # `step_s` is among the common options too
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
    from engine.studies.simulate.study import simulate as run

    check_ranges(load=load, at=at_s, clear=clear_s)
    options = cast(FaultOptions, {**common, "step_s": step_s})
    fault = _fault(fault_bus, fault_type, fault_x_pu, open, options)
    overrides = _criterion(angle_limit_deg, horizon_s)
    return run_study(case, options, overrides, lambda its: run(its, fault, load, at_s, clear_s))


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
    from engine.advisor.designs import compare_schemes
    from engine.studies.security.study import SecurityScope, assess_security

    check_ranges(min_kv=min_kv, max_kv=max_kv, vm_limit=low_vm_pu, vm_time=low_for_s)
    voltage = {"security.criterion.low_vm_pu": low_vm_pu, "security.criterion.low_for_s": low_for_s}
    overrides = _criterion(angle_limit_deg, horizon_s) | voltage | {"faults.min_kv": min_kv}
    scope = SecurityScope(
        several(areas), several(zones), max_kv, several(modes), deterministic, exhaustive
    )
    with lasting_kb(common) as kept:
        return run_study(
            case,
            kept,
            overrides,
            lambda context: (compare_schemes if compare else assess_security)(context, scope),
        )


def _criterion(angle_limit_deg: float | None, horizon_s: float | None) -> dict[str, Any]:
    check_ranges(angle_limit=angle_limit_deg, horizon=horizon_s)
    given = {"angle_limit_deg": angle_limit_deg, "horizon_s": horizon_s}
    return {f"{at}criterion.{key}": v for key, v in given.items() for at in ("", "security.")}


def _fault(
    bus: int | None, kind: str, x_pu: float | None, opens: str | Sequence[str], more: FaultOptions
) -> "fault_options.NamedFault":
    """Takes the options that are its own out of `more`."""
    from engine.evaluation import named_fault as fault_options

    along, dead_s = more.pop("along", 0.0), more.pop("dead_time_s", None)
    check_ranges(fault_x=x_pu, along=along, dead_time=dead_s)
    second = more.pop("second", None)
    return fault_options.NamedFault(
        bus, kind, x_pu, tuple(several(opens)), more.pop("fault_line", None), along,
        more.pop("reclose", None), dead_s, more.pop("single_phase", False),
        None if second is None else str(second), more.pop("second_type", None),
        more.pop("second_phase", None), more.pop("event", None),
    )  # fmt: skip
