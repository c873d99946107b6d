"""The result of `cct`."""

from dataclasses import dataclass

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


@dataclass(frozen=True, kw_only=True)
class CctResult(Result):
    method: str  # simulation, or omib: the times are then both the estimate
    results: list[CriticalTime]
    shortest: CriticalTime | None  # of those found
