"""The `outages` part of a study file."""

from typing import Annotated, Literal

from pydantic import Field

from cases.schema.quantities import UNSET, Defaulted, NonNegative, Positive, Share
from cases.schema.sections import Checked, check_sum
from cases.yaml_file import Schema


class Failures(Schema):
    """How often an element fails and how long it is out. Any two figures give the third."""

    per_year: NonNegative | None = None
    repair_h: Positive | None = None
    unavailability: Share | None = None


class Capacity(Schema):
    mw: NonNegative
    probability: Share


class ElementOutages(Failures, Checked):
    element: str
    states: Annotated[list[Capacity], Field(min_length=1)] | None = None  # of a machine

    def _check(self) -> None:
        if self.states:
            check_sum("states' probabilities", sum(state.probability for state in self.states))
            if self.unavailability is not None:
                raise ValueError("give either states or an unavailability")


class Outages(Schema):
    file: str | None = None  # in place of a bundled case's own table
    elements: list[ElementOutages] = []  # which override the table's rows
    unlisted: Literal["default", "never"] = "default"
    # These complete the data of each element of their kind.
    machine: Defaulted[Failures] = UNSET
    line: Defaulted[Failures] = UNSET
    transformer: Defaulted[Failures] = UNSET
