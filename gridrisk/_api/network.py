"""The studies that need no dynamic data."""

from collections.abc import Sequence
from typing import Unpack

from cases import limits
from cases.problems import bad_input
from engine.setup.options import check_ranges, check_samples
from engine.studies.adequacy.result import Adequacy
from engine.studies.cascade.result import CascadeRisk
from engine.studies.check.result import CaseCheck
from engine.studies.powerflow.result import PowerFlowResult
from engine.studies.static.result import StaticRisk
from gridrisk._api.common import CommonOptions, FileName, run_study, several


def powerflow(
    case: FileName, *, load: float = 1.0, flat: bool = False, **common: Unpack[CommonOptions]
) -> PowerFlowResult:
    """Solves the AC power flow. Look at `converged` before the voltages."""
    from engine.studies.powerflow.study import power_flow

    check_ranges(load=load)
    return run_study(case, common, {}, lambda context: power_flow(context, load, flat))


def check(case: FileName, **common: Unpack[CommonOptions]) -> CaseCheck:
    """Reads a case, and says how each model would be run and what looks wrong."""
    from engine.studies.check.study import check as examine

    return run_study(case, common, {}, examine, reads_all=True)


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
    from engine.studies.static.study import StaticScope, static_risk

    check_ranges(load=load, window=window_h, seed=seed)
    check_samples(samples, limits.STATIC_SAMPLES)
    scope = StaticScope(float(load), severity, generators, doubles, curve, samples, seed)
    return run_study(
        case, common, {"static.window_h": window_h}, lambda context: static_risk(context, scope)
    )


def adequacy(
    case: FileName,
    *,
    level: str = "generation",
    load: float = 1.0,
    peak: bool = False,
    daily_peak: bool = False,
    network: str | None = None,
    depth: int | None = None,
    sample: bool = False,
    samples: int | None = None,
    variation: float | None = None,
    seed: int | None = None,
    **common: Unpack[CommonOptions],
) -> Adequacy:
    """How often load is lost for want of capacity: at level generation, composite or areas."""
    from engine.studies.adequacy.study import AdequacyScope, assess_adequacy

    check_ranges(load=load, depth=depth, variation=variation, seed=seed)
    check_samples(samples, limits.ADEQUACY_SAMPLES)
    if network not in (None, "dc", "transport"):
        raise bad_input(f"--network must be dc or transport, not '{network}'")
    given = {"network": network, "most_samples": samples, "variation": variation, "seed": seed}
    return run_study(
        case,
        common,
        {f"adequacy.{key}": v for key, v in given.items()},
        lambda context: assess_adequacy(
            context, AdequacyScope(level, load, peak, daily_peak, depth, sample)
        ),
    )


def cascade(
    case: FileName,
    *,
    hidden_failure: float | Sequence[float] = (),
    model: str | None = None,
    load: float | Sequence[float] = (),
    lines: str | Sequence[str] = (),
    blackout_share: float | None = None,
    samples: int | None = None,
    seed: int = 1,
    **common: Unpack[CommonOptions],
) -> CascadeRisk:
    """How likely a line fault is to spread into a blackout: by model static, dynamic or both."""
    from engine.studies.cascade.study import CascadeScope, cascade_risk

    chances, loads = ([float(x) for x in several(given)] for given in (hidden_failure, load))
    check_ranges(hidden_failure=chances, load=loads, blackout_share=blackout_share, seed=seed)
    check_samples(samples, limits.CASCADE_SAMPLES)
    given = {"cascade.hidden_failure": chances or None, "cascade.blackout_share": blackout_share}
    return run_study(
        case,
        common,
        given,
        lambda context: cascade_risk(
            context, CascadeScope(model, loads, several(lines), samples, seed)
        ),
    )
