"""What an adequacy study finds. An index is None where it cannot be had; `assumptions` says why."""

from dataclasses import dataclass

from engine.results import Index, Result


@dataclass(frozen=True, kw_only=True)
class Indices:
    lolp: Index
    lole_h_per_year: Index | None
    lole_d_per_year: Index | None  # for daily peaks
    edns_mw: Index
    eens_mwh_per_year: Index | None
    lolf_per_year: Index | None


@dataclass(frozen=True, kw_only=True)
class AreaIndices(Indices):
    area: int


@dataclass(frozen=True, kw_only=True)
class BusIndices(Indices):
    bus: int


@dataclass(frozen=True)
class CapacityRow:
    available_mw: float
    outage_mw: float
    probability: float
    cumulative_probability: float  # of this outage or more
    std_error: float  # of the probability


@dataclass(frozen=True)
class Bound:
    """The most by which the states that were not enumerated could change an index."""

    lolp: float
    edns_mw: float


@dataclass(frozen=True)
class Method:
    name: str  # convolution, enumeration or sampling
    rules: list[str]
    reasons: list[str]
    states: int = 0
    linear_programmes: int = 0  # the states that the cheap check could not settle
    depth: int | None = None
    bound: Bound | None = None
    variation: float | None = None  # the coefficient of variation of EDNS
    stopped_by: str | None = None  # variation or samples


@dataclass(frozen=True)
class ArrivalState:
    out: list[str]  # the elements that are out or derated
    probability: float
    arrival_mw: float


@dataclass(frozen=True)
class Assistance:
    """One area's help to another, at peak load."""

    from_area: int
    to_area: int
    ties: list[str]
    method: Method  # how the SFEG, EAG and TEAG were found
    sfeg: list[CapacityRow]  # the generation that can reach the giver's tie buses
    eag: list[CapacityRow]  # the SFEG, less the giver's own load
    teag: list[CapacityRow]  # the EAG, limited by the capacity of the ties
    assisting_unit: list[CapacityRow]  # as TEAG, but from generation alone
    states: list[ArrivalState]  # the states behind the SFEG, if they are few and all enumerated


@dataclass(frozen=True)
class Risk:
    lolp: Index
    edns_mw: Index
    bound: Bound | None = None


@dataclass(frozen=True)
class ProbabilityArray:
    own_mw: list[float]  # available, by row
    helper_mw: list[float]  # by column
    probability: list[list[float]]


@dataclass(frozen=True)
class AreaComparison:
    """One area at peak load, by each method."""

    area: int
    isolated: Risk
    probability_array: Risk | None  # generation and ties alone; None with several helpers
    assisting_unit: Risk  # generation and ties alone, for any number of helpers
    teag: Risk
    joint: Risk
    array: ProbabilityArray | None  # if it is small
    sfeg: list[CapacityRow]  # at its one load bus, with the TEAGs; empty unless enumerated in full


@dataclass(frozen=True, kw_only=True)
class Adequacy(Result):
    level: str
    load_model: str  # constant, hourly, daily_peak, history or levels
    peak_mw: float
    installed_mw: float
    method: Method
    indices: Indices
    network_share: float  # the share of EDNS that pooled generation does not explain
    areas: list[AreaIndices]
    buses: list[BusIndices]  # those with load
    capacity_outage_table: list[CapacityRow]
    assistance: list[Assistance]
    comparison: list[AreaComparison]
