"""The result of `static`."""

from dataclasses import dataclass

from engine.results import Index, Result


@dataclass(frozen=True)
class Condition:
    """The state of the grid. If it has no power flow, only the two severities are given."""

    voltage_severity: float
    overload_severity: float
    lowest_vm_pu: float | None
    lowest_bus: int | None
    highest_loading: float | None  # MVA, or current, over rating
    most_loaded: str | None


@dataclass(frozen=True, kw_only=True)
class OutageRisk(Condition):
    element: str  # two are joined by " + "
    status: str  # solved, islanded or diverged
    probability: float  # that it, and no other outage, begins within the window
    sampled_probability: Index | None
    voltage_risk: float
    overload_risk: float
    lost_load_mw: float
    lost_generation_mw: float
    rules: list[str]  # the rules that chose it, if it is a double outage


@dataclass(frozen=True)
class StaticIndices:
    voltage_risk: Index
    overload_risk: Index
    collapse_probability: Index
    lost_load_mw: Index  # expected


@dataclass(frozen=True)
class SamplingSummary:
    indices: StaticIndices
    samples: int
    variation: float | None  # of the sum of the two risks; None while that is 0
    stopped: str  # variation or cap


@dataclass(frozen=True)
class LoadRisk:
    load: float
    voltage_risk: float
    overload_risk: float
    voltage_secure: bool  # with nothing out
    overload_secure: bool


@dataclass(frozen=True)
class RiskClass:
    limit: str  # voltage or overload
    name: str | None  # low, medium or high; None if no rule gives one
    largest_load: float | None  # permissible; None if the range has no secure load
    first_cut_risk: float | None
    second_cut_risk: float | None
    rules: list[str]
    reason: str


@dataclass(frozen=True, kw_only=True)
class StaticRisk(Result):
    load: float
    window_h: float
    severity: str
    indices: StaticIndices
    unassessed_probability: float  # of the multiple outages that were not solved
    intact: Condition
    contingencies: list[OutageRisk]  # collapses first, and then by risk
    sampling: SamplingSummary | None
    risk_by_load: list[LoadRisk]
    classes: list[RiskClass]
