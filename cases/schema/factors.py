"""Design factors, as a study file gives them."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Strict, Tag

from cases.faults import FAULT_TYPES, FaultType
from cases.schema.clearing import ClearingEntry
from cases.schema.quantities import NonNegative, Positive, Share, Whole
from cases.schema.sections import Checked
from cases.schema.substations import Substation
from cases.yaml_file import Schema

Number = Annotated[float, Strict()]
Buses = Annotated[list[Whole], Field(min_length=1)]


class BranchData(Schema):
    """Per unit on the system base."""

    r_pu: NonNegative | None = None
    x_pu: Positive | None = None
    b_pu: NonNegative | None = None
    ratio: Positive | None = None
    rating_mva: Positive | None = None


class NewBranch(BranchData, Checked):
    """A copy of the branch `like`, or one `between` two buses."""

    like: str | None = None
    between: tuple[Whole, Whole] | None = None

    def _check(self) -> None:
        if (self.like is None) == (self.between is None) or (self.between and not self.x_pu):
            raise ValueError("give either `like`, or `between` with x_pu")


class ChangedBranch(BranchData):
    branch: str


class ModelChange(Schema):
    """Without `model`, the values of the present model change. The model `none` removes it."""

    machines: Annotated[list[str], Field(min_length=1)] | Literal["all"]
    model: str | None = None
    values: dict[str, Number] = {}  # by their DYR names


class ScaledClearing(Schema):
    at: Buses | None = None  # everywhere, if not given
    times: Positive


# A mapping scales the clearing times, and a list is laid over the study's `clearing`.
_ClearingChange = Annotated[
    Annotated[ScaledClearing, Tag("<scaled>")]
    | Annotated[list[ClearingEntry], Field(min_length=1), Tag("<entries>")],
    Discriminator(lambda given: "<entries>" if isinstance(given, list) else "<scaled>"),
]


class Duplicate(Schema):
    system: str
    at: Buses | None = None


class Trip(Schema):
    machine: str
    at: Buses
    types: list[FaultType] = list(FAULT_TYPES)
    after_s: NonNegative = 0  # the machine is tripped only if the fault lasts this long


class Change(Checked):
    add_branch: NewBranch | None = None
    remove_branch: str | None = None
    change_branch: ChangedBranch | None = None
    machine: ModelChange | None = None
    exciter: ModelChange | None = None
    governor: ModelChange | None = None
    stabiliser: ModelChange | None = None
    clearing: _ClearingChange | None = None
    trip: Trip | None = None
    duplicate: Duplicate | None = None
    substations: list[Substation] | None = None
    # These have the form of the study file's keys, and are laid over them.
    event_trees: dict[str, Any] | None = None
    protection: dict[str, Any] | None = None
    faults: dict[str, Any] | None = None
    load: dict[str, Any] | None = None
    outages: dict[str, Any] | None = None
    security: dict[str, Any] | None = None
    cascade: dict[str, Any] | None = None

    def _check(self) -> None:
        if len(self._given()) != 1:
            raise ValueError("each entry of `changes` holds exactly one change")

    @property
    def kind(self) -> str:
        return self._given()[0]

    def _given(self) -> list[str]:
        return [name for name, value in self if value is not None]


class Factor(Schema):
    name: Annotated[str, Field(min_length=1)]
    changes: Annotated[list[Change], Field(min_length=1)]
    cost: NonNegative | None = None  # in any one unit
    available: Annotated[bool, Strict()] = True
    effect: Share | None = None  # the share of the risk that it could touch, if the user knows
