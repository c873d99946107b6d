"""The result of `security`."""

from dataclasses import dataclass

from engine.results import Index, Result, SpotCheckTally


@dataclass(frozen=True)
class SystemIndices:
    lots_per_year: Index  # faults that lose stability, or black out a station
    lots_blackout_per_year: Index  # the part of LOTS in which switching alone blacks out a station
    pdlc_per_year: Index  # faults that lose load
    edpns_mw_per_year: Index
    edens_mwh_per_year: Index


@dataclass(frozen=True)
class BusSecurity:
    bus: int
    pndlc_per_year: Index
    nepns_mw_per_year: Index
    eenns_mwh_per_year: Index


@dataclass(frozen=True)
class WeakLink:
    """The part of the indices that comes from faults on one element."""

    location: str
    element: str
    lots_per_year: float
    pdlc_per_year: float
    edens_mwh_per_year: float
    worst_event: str


@dataclass(frozen=True, kw_only=True)
class Fault:
    id: str
    mode: str
    location: str
    element: str
    bus: int
    type: str
    clear_s: float
    opens: list[str]
    per_year: float
    far_s: float | None = None  # when the far end of the line opens, if not at clear_s


@dataclass(frozen=True)
class FaultRisk(Fault):
    lots_per_year: float
    pdlc_per_year: float
    edens_mwh_per_year: float
    rules: list[str]  # the rules that spared it runs


@dataclass(frozen=True, kw_only=True)
class FaultVerdict(Fault):
    """One run. A run that failed has no figures."""

    state: str  # the load pattern or snapshot, if there are several
    load: float
    verdict: str  # stable, out_of_step, low_voltage, blackout or failed
    largest_angle_deg: float | None
    lowest_vm_pu: float | None  # at a live bus, after the last switching
    lowest_bus: int | None
    low_voltage_s: float | None  # the longest that a live bus stayed under the limit
    lost_load_mw: float | None


@dataclass(frozen=True)
class Scheme:
    name: str
    cost: float | None
    indices: SystemIndices
    unassessed_per_year: float
    simulations: int


@dataclass(frozen=True, kw_only=True)
class SecurityStudy(Result):
    indices: SystemIndices
    unassessed_per_year: float  # faults with no verdict: LOTS and PDLC could be higher by this
    buses: list[BusSecurity]  # those that lose load, with most energy first
    weak_links: list[WeakLink]
    events: list[FaultRisk]  # those that add to an index
    event_counts: dict[str, int]  # by mode
    faults: list[FaultVerdict]  # only if deterministic
    schemes: list[Scheme]
    spot_checks: list[SpotCheckTally]
