"""The result of `cascade`. Probabilities and expectations are given one line fault."""

from dataclasses import dataclass

from engine.results import Index, Result


@dataclass(frozen=True)
class CascadeIndices:
    blackout_probability: Index
    expected_lost_mw: Index
    collapse_probability: Index  # the part of the blackouts that has no power flow
    blackouts_per_year: Index


@dataclass(frozen=True)
class PartRisk:
    blackout_probability: Index
    expected_lost_mw: Index
    unexplored_probability: float  # of the paths that were never followed


@dataclass(frozen=True, kw_only=True)
class LineRisk(PartRisk):
    line: str
    faults_per_year: float
    rules: list[str]  # the rules that find the line sensitive


@dataclass(frozen=True, kw_only=True)
class LoadLevelRisk(PartRisk):
    state: str  # "" if there is only one
    load: float
    load_mw: float
    probability: float  # of this level
    rules: list[str]  # the rules that find a sharp rise in risk at this level


@dataclass(frozen=True)
class UnservedLevel:
    state: str
    load: float
    probability: float
    reason: str


@dataclass(frozen=True)
class Size:
    share: float  # of the load
    probability: Index  # of losing at least that share


@dataclass(frozen=True, kw_only=True)
class CascadeEstimate:
    """The indices by one model, at one probability of a hidden failure."""

    model: str
    hidden_failure: float
    indices: CascadeIndices
    unexplored_probability: float
    failed_probability: float  # of paths on which the simulator's numerics failed
    loads: list[LoadLevelRisk]
    sizes: list[Size]
    enumerated_paths: int
    samples: int
    stopped: str  # exact, variation or samples


@dataclass(frozen=True)
class BlackoutPath:
    line: str
    state: str
    load: float
    probability: float  # given this fault, at this load
    per_year: float
    lost_mw: float
    failures: list[str]
    steps: list[str]


@dataclass(frozen=True)
class RelayRisk:
    """What testing a branch's protection would remove, if that left no hidden failure in it."""

    branch: str
    blackout_probability: Index
    expected_lost_mw: Index
    share: float  # of the expected MW lost
    rules: list[str]  # the rules that find the relay worth testing


@dataclass(frozen=True, kw_only=True)
class CascadeRisk(Result):
    """All but `estimates` is for one `model` and `hidden_failure`."""

    model: str
    hidden_failure: float
    blackout_share: float
    indices: CascadeIndices | None  # None if no load level can be served
    estimates: list[CascadeEstimate]  # the first is for `model` and `hidden_failure`
    lines: list[LineRisk]  # from the likeliest to start a blackout
    sensitive_lines: list[LineRisk]
    critical_load: float | None
    unserved_loads: list[UnservedLevel]
    paths: list[BlackoutPath]
    relays: list[RelayRisk]
    reasons: dict[str, str]  # the reason of each rule that the result names
