"""The result of `why`."""

from dataclasses import dataclass
from typing import Any

from engine.results import Result
from engine.studies.assess.result import CctPoint

FactData = dict[str, Any]  # {kind: {field: value}}, as in a rule file


@dataclass(frozen=True)
class RuleFiring:
    """One firing of a rule."""

    rule: str
    reason: str
    origin: str
    facts: list[FactData]
    concluded: list[FactData]


@dataclass(frozen=True)
class TreeBranch:
    path: str
    probability: float
    clear_s: float
    opens: list[str]
    status: str
    risk_mwh_per_year: float


@dataclass(frozen=True)
class LevelRisk:
    load: float
    state: str  # the load pattern or snapshot, where there are several
    probability: float
    verdict: str  # stable, unstable, failed or unassessed
    machines: list[str]
    risk_mwh_per_year: float
    rules: list[str]  # the rules that spared its run; none if it was run


@dataclass(frozen=True)
class ClearingRisk:
    clear_s: float
    risk_mwh_per_year: float
    percent: float  # for one fault; 100 is the case's whole load lost for an hour


@dataclass(frozen=True, kw_only=True)
class Explanation(Result):
    id: str
    rank: int | None  # among the events of `assess` that carry risk
    status: str
    risk_mwh_per_year: float
    path: str
    clear_s: float
    answer: str
    chain: list[RuleFiring]
    tree: list[TreeBranch]
    cct: list[CctPoint]
    risk_by_load: list[LevelRisk]
    risk_by_clearing: list[ClearingRisk]
    risk_is: str  # in words: lost generation for an event of `assess`, lost load for `security`
