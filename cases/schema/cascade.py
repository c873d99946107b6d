"""The `cascade` part of a study file."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cases import limits
from cases.faults import FaultType
from cases.schema.quantities import Positive, Seconds, Share, Whole
from cases.yaml_file import Schema

_Samples = Annotated[Whole, Field(ge=2, le=limits.CASCADE_SAMPLES)]


def _as_list(given: Any) -> Any:
    return given if given is None or isinstance(given, list) else [given]


class Cascade(Schema):
    hidden_failure: Annotated[
        Annotated[list[Share], Field(min_length=1)] | None, BeforeValidator(_as_list)
    ] = None
    relays: dict[str, Share] = {}  # by branch: its own probability of a hidden failure
    blackout_share: Annotated[Share, Field(gt=0)] | None = None
    trip_loading: Positive | None = None
    sag_share: Annotated[Share, Field(gt=0)] | None = None
    fault_type: FaultType | None = None
    clear_s: Seconds | None = None
    enumerate_above: Annotated[Share, Field(gt=0)] | None = None
    variation: Annotated[Share, Field(gt=0)] | None = None
    least_samples: _Samples | None = None
    most_samples: _Samples | None = None
