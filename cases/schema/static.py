"""The `static` part of a study file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cases.schema.quantities import UNSET, Defaulted, Positive, Share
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
    window_h: Defaulted[Annotated[Positive, Field(le=87600)]] = UNSET
    limits: Defaulted[SeverityLimits] = UNSET
    pickup: Defaulted[Literal["swing", "shared"]] = UNSET
    collapse_vm_pu: Defaulted[Share] = UNSET
    from_load: Defaulted[Annotated[Positive, Field(le=10)]] = UNSET
    most_load: Defaulted[Annotated[Positive, Field(le=10)]] = UNSET
    load_step: Defaulted[Annotated[Share, Field(ge=0.005)]] = UNSET
    variation: Defaulted[Annotated[Share, Field(gt=0)]] = UNSET
