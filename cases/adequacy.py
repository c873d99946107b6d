"""The `adequacy` part of a study file."""

from typing import Annotated, Literal

from pydantic import Field

from cases.quantities import Share, Whole
from cases.yaml_file import Schema


class Assists(Schema):
    """Help may flow this way, on the ties between two areas."""

    giver: Whole = Field(alias="from")
    to: Whole


class AdequacySettings(Schema):
    network: Literal["dc", "transport"] | None = None
    assistance: list[Assists] | None = None  # every way, if not given
    variation: Annotated[Share, Field(gt=0)] | None = None
    least_samples: Annotated[Whole, Field(ge=2)] | None = None
    most_samples: Annotated[Whole, Field(ge=2)] | None = None
    table_samples: Annotated[Whole, Field(ge=2)] | None = None
    seed: Whole | None = None
