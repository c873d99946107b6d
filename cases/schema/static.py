"""The `static` part of a study file."""

from typing import Annotated, Literal

from pydantic import Field

from cases.schema.quantities import UNSET, Defaulted, Positive, Share
from cases.schema.sections import Checked
from cases.yaml_file import Schema


class SeverityLimits(Checked):
    low_vm_pu: Annotated[Positive, Field(le=1.5)] = 0.95
    near_vm_pu: Annotated[Positive, Field(le=1.5)] = 1.0
    near_loading: Annotated[Share, Field(lt=1)] = 0.9

    def _check(self) -> None:
        if self.near_vm_pu <= self.low_vm_pu:
            raise ValueError("near_vm_pu must be above low_vm_pu")


class Static(Schema):
    window_h: Defaulted[Annotated[Positive, Field(le=87600)]] = UNSET
    limits: Defaulted[SeverityLimits] = UNSET
    pickup: Defaulted[Literal["swing", "shared"]] = UNSET
    collapse_vm_pu: Defaulted[Share] = UNSET
    from_load: Defaulted[Annotated[Positive, Field(le=10)]] = UNSET
    most_load: Defaulted[Annotated[Positive, Field(le=10)]] = UNSET
    load_step: Defaulted[Annotated[Share, Field(ge=0.005)]] = UNSET
    variation: Defaulted[Annotated[Share, Field(gt=0)]] = UNSET
