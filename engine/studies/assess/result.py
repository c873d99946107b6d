"""The result of `assess`."""

from dataclasses import dataclass, field

from engine.results import Result, SpotCheckTally


@dataclass(frozen=True)
class CctPoint:
    load: float
    status: str  # found, always_stable, always_unstable or failed
    stable_s: float | None
    unstable_s: float | None


@dataclass(frozen=True)
class Mode:
    """Machines that an event loses together."""

    machines: list[str]
    loads: list[float]  # the load levels at which it loses them
    risk_mwh_per_year: float
    cct: list[CctPoint]  # when all of them are first lost; only for the top events


@dataclass(frozen=True)
class StateRisk:
    """An event's part in one load pattern or snapshot."""

    name: str
    risk_mwh_per_year: float  # weighted by the state's probability
    status: str


@dataclass(frozen=True)
class RankedEvent:
    id: str
    location: str
    element: str
    bus: int
    type: str
    path: str
    rate_per_year: float
    probability: float
    clear_s: float  # the mean, if it has a distribution
    opens: list[str]
    risk_mwh_per_year: float
    unassessed_bound_mwh_per_year: float
    status: str  # simulated, covered, unassessed or failed
    modes: list[Mode]
    rules: list[str]
    cct: list[CctPoint]  # when any machine is first lost; only for the top events
    cut_off_generation_mw: float  # by the switching itself, averaged over the load levels
    cut_off_load_mw: float
    # Given only if there are several states. The first has most risk, and has the CCT functions.
    states: list[StateRisk] = field(default_factory=list)
    far_s: float | None = None  # when the far end of the line opens, if not at clear_s


@dataclass(frozen=True, kw_only=True)
class Assessment(Result):
    risk_mwh_per_year: float
    unassessed_bound_mwh_per_year: float
    cut_off_generation_mwh_per_year: float
    cut_off_load_mwh_per_year: float
    stopped: str  # complete, bound, budget or interrupted
    event_counts: dict[str, int]  # by status
    spot_checks: list[SpotCheckTally]
    events: list[RankedEvent]
