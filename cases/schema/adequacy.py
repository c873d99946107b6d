"""The `adequacy` part of a study file."""

from typing import Annotated, Literal

from pydantic import Field

from cases import limits
from cases.schema.quantities import UNSET, Defaulted, Share, Whole
from cases.yaml_file import Schema

_Samples = Annotated[Whole, Field(ge=2, le=limits.ADEQUACY_SAMPLES)]


class Assists(Schema):
    """Help may flow this way, on the ties between two areas."""

    giver: Whole = Field(alias="from")
    to: Whole


class AdequacySettings(Schema):
    network: Defaulted[Literal["dc", "transport"]] = UNSET
    assistance: list[Assists] | None = None  # if not given, every area assists its neighbours
    variation: Defaulted[Annotated[Share, Field(gt=0)]] = UNSET
    least_samples: Defaulted[_Samples] = UNSET
    most_samples: Defaulted[_Samples] = UNSET
    table_samples: Defaulted[_Samples] = UNSET
    seed: Defaulted[Whole] = UNSET
