"""The result of `next`."""

from dataclasses import dataclass

from engine.results import Result


@dataclass(frozen=True)
class Advice:
    action: str
    subject: str  # a factor's name or a study key, for the actions that have one
    summary: str
    reason: str
    rules: list[str]
    points: float
    expected_simulations: int
    command: str


@dataclass(frozen=True)
class Consultation(Result):
    risk_mwh_per_year: float
    unassessed_bound_mwh_per_year: float
    advice: list[Advice]  # the best first
