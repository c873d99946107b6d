"""The `outages` part of a study file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cases.schema.quantities import NonNegative, Positive, Share, check_sum
from cases.yaml_file import Schema


class Failures(Schema):
    """Any two of these give the third."""

    per_year: NonNegative | None = None
    repair_h: Positive | None = None
    unavailability: Share | None = None


class Capacity(Schema):
    mw: NonNegative
    probability: Share


class ElementOutages(Failures):
    element: str
    states: Annotated[list[Capacity], Field(min_length=1)] | None = None  # of a machine

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.states:
            check_sum("states' probabilities", sum(state.probability for state in self.states))
            if self.unavailability is not None:
                raise ValueError("give either states or an unavailability")
        return self


class Outages(Schema):
    file: str | None = None  # in place of a bundled case's own table
    elements: list[ElementOutages] = []  # over the table
    unlisted: Literal["default", "never"] = "default"
    # For what an element's own data leave open.
    machine: Failures | None = None
    line: Failures | None = None
    transformer: Failures | None = None
