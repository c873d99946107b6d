"""The result of `cct`."""

from dataclasses import dataclass, field

from engine.results import Result


@dataclass(frozen=True)
class CriticalTime:
    bus: int
    type: str
    opens: list[str]
    load: float
    status: str  # found, always_stable, always_unstable or failed
    stable_s: float | None
    unstable_s: float | None
    machines: list[str]  # lost at `unstable_s`
    # The machines and loads that clearing disconnects, however soon it comes.
    cut_off: list[str] = field(default_factory=list)
    cut_off_generation_mw: float = 0.0
    cut_off_load_mw: float = 0.0


@dataclass(frozen=True)
class CctResult(Result):
    method: str  # simulation, or omib: the times are then both the estimate
    results: list[CriticalTime]
    shortest: CriticalTime | None  # among those whose status is `found`
