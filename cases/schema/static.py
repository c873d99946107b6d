"""The `static` part of a study file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cases.schema.quantities import Positive, Share
from cases.yaml_file import Schema


class SeverityLimits(Schema):
    low_vm_pu: Annotated[Positive, Field(le=1.5)] = 0.95
    near_vm_pu: Annotated[Positive, Field(le=1.5)] = 1.0
    near_loading: Annotated[Share, Field(lt=1)] = 0.9

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.near_vm_pu <= self.low_vm_pu:
            raise ValueError("near_vm_pu must be above low_vm_pu")
        return self


class Static(Schema):
    window_h: Annotated[Positive, Field(le=87600)] | None = None
    limits: SeverityLimits | None = None
    pickup: Literal["swing", "shared"] | None = None
    collapse_vm_pu: Share | None = None
    from_load: Annotated[Positive, Field(le=10)] | None = None
    most_load: Annotated[Positive, Field(le=10)] | None = None
    load_step: Annotated[Share, Field(ge=0.005)] | None = None
    variation: Annotated[Share, Field(gt=0)] | None = None
