"""The `cascade` part of a study file."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cases import limits
from cases.faults import FaultType
from cases.schema.quantities import UNSET, Defaulted, Positive, Seconds, Share, Whole
from cases.yaml_file import Schema

_Probabilities = Annotated[list[Share], Field(min_length=1)]
_Samples = Annotated[Whole, Field(ge=2, le=limits.CASCADE_SAMPLES)]


def _as_list(given: Any) -> Any:
    return given if given is None or isinstance(given, list) else [given]


class Cascade(Schema):
    hidden_failure: Annotated[Defaulted[_Probabilities], BeforeValidator(_as_list)] = UNSET
    relays: dict[str, Share] = {}  # the probability of a hidden failure, by branch
    blackout_share: Defaulted[Annotated[Share, Field(gt=0)]] = UNSET
    trip_loading: Defaulted[Positive] = UNSET
    sag_share: Defaulted[Annotated[Share, Field(gt=0)]] = UNSET
    fault_type: Defaulted[FaultType] = UNSET
    clear_s: Seconds | None = None  # overrides `clearing` in this study
    enumerate_above: Defaulted[Annotated[Share, Field(gt=0)]] = UNSET
    variation: Defaulted[Annotated[Share, Field(gt=0)]] = UNSET
    least_samples: Defaulted[_Samples] = UNSET
    most_samples: Defaulted[_Samples] = UNSET
