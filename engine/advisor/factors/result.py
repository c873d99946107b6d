"""The result of `factors`."""

from dataclasses import dataclass
from typing import Any

from engine.advisor.why.result import ClearingRisk
from engine.results import Index, Result
from engine.studies.assess.result import CctPoint


@dataclass(frozen=True)
class CctFunction:
    event: str  # the base case's riskiest event with this fault and opening
    points: list[CctPoint]


@dataclass(frozen=True, kw_only=True)
class Design:
    """The grid as it is, or with some factors."""

    risk_mwh_per_year: float
    unassessed_bound_mwh_per_year: float
    cut_off_generation_mwh_per_year: float  # by switching, which is not in the risk
    cut_off_load_mwh_per_year: float
    simulations: int
    ccts: list[CctFunction]
    risk_by_clearing: list[ClearingRisk]  # of the base case's first event


@dataclass(frozen=True)
class Listing:
    name: str
    category: int
    preference: float
    cost: float | None
    proposed: bool
    rules: list[str]
    changes: list[dict[str, Any]]  # as a study file would give them


@dataclass(frozen=True, kw_only=True)
class FactorResult(Listing, Design):
    risk_removed_mwh_per_year: float  # less whatever the bound grew by
    removed_per_cost: float | None
    raises_risk: bool
    bound_grew: bool
    assumptions: list[str]  # beyond the base case's


@dataclass(frozen=True, kw_only=True)
class Skipped(Listing):
    reason: str


@dataclass(frozen=True)
class Selection:
    """The factors picked for a budget, assessed together."""

    factors: list[str]
    cost: float
    risk_mwh_per_year: float
    unassessed_bound_mwh_per_year: float
    risk_removed_mwh_per_year: float


@dataclass(frozen=True)
class FactorStudy(Result):
    base: Design
    factors: list[FactorResult]  # those that remove most risk first
    skipped: list[Skipped]
    selection: Selection | None
    reasons: dict[str, str]  # the reason of each rule that the result names


@dataclass(frozen=True)
class Variant:
    """The grid as it is, or with one factor, as a steady-state study sees it."""

    name: str
    cost: float | None
    indices: dict[str, Index]
    risk: Index  # the figure that ranks them
    risk_removed: float
    removed_per_cost: float | None
    raises_risk: bool  # by more than sampling could explain
    simulations: int
    assumptions: list[str]  # beyond the base case's


@dataclass(frozen=True)
class Comparison(Result):
    by: str
    risk_is: str  # what `risk` measures, in words
    base: Variant
    factors: list[Variant]  # those that remove most risk first
