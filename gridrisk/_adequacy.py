"""The API's function for adequacy."""

from typing import Unpack

from cases.problems import bad_input
from engine.adequacy.result import Adequacy
from engine.options import check_ranges
from gridrisk._api import CommonOptions, FileName, _context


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
    from engine.adequacy.study import Scope, assess_adequacy

    check_ranges(load=load, depth=depth, samples=samples, variation=variation, seed=seed)
    if network not in (None, "dc", "transport"):
        raise bad_input(f"--network must be dc or transport, not '{network}'")
    given = {"network": network, "most_samples": samples, "variation": variation, "seed": seed}
    with _context(case, common, {f"adequacy.{key}": v for key, v in given.items()}) as context:
        return assess_adequacy(context, Scope(level, load, peak, daily_peak, depth, sample))
