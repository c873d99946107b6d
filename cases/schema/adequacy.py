"""The `adequacy` part of a study file."""

from typing import Annotated, Literal

from pydantic import Field

from cases import limits
from cases.schema.quantities import Share, Whole
from cases.yaml_file import Schema

_Samples = Annotated[Whole, Field(ge=2, le=limits.ADEQUACY_SAMPLES)]


class Assists(Schema):
    """Help may flow this way, on the ties between two areas."""

    giver: Whole = Field(alias="from")
    to: Whole


class AdequacySettings(Schema):
    network: Literal["dc", "transport"] | None = None
    assistance: list[Assists] | None = None  # every way, if not given
    variation: Annotated[Share, Field(gt=0)] | None = None
    least_samples: _Samples | None = None
    most_samples: _Samples | None = None
    table_samples: _Samples | None = None
    seed: Whole | None = None
