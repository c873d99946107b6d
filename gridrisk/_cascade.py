"""The API's function for cascades."""

from collections.abc import Sequence
from typing import Unpack

from cases import limits
from cases.problems import bad_input
from engine.cascade.result import CascadeRisk
from engine.options import check_ranges
from gridrisk._api import CommonOptions, FileName, _context, _several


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
    from engine.cascade.study import Scope, cascade_risk

    chances, loads = ([float(x) for x in _several(given)] for given in (hidden_failure, load))
    check_ranges(
        hidden_failure=chances,
        load=loads,
        blackout_share=blackout_share,
        samples=samples,
        seed=seed,
    )
    if samples and samples > limits.CASCADE_SAMPLES:
        raise bad_input(f"--samples must be at most {limits.CASCADE_SAMPLES:,}, not {samples:,}")
    given = {"cascade.hidden_failure": chances or None, "cascade.blackout_share": blackout_share}
    with _context(case, common, given) as context:
        return cascade_risk(context, Scope(model, loads, _several(lines), samples, seed))
