"""What the knowledge base keeps, besides runs and event trees."""

from typing import Literal, NamedTuple

from cases.faults import Disturbance, Run

LONGEST_S = 1.0  # up to which a CCT is looked for
CctStatus = Literal["found", "always_stable", "always_unstable", "failed"]


class CctQuestion(NamedTuple):
    disturbance: Disturbance
    load: float
    mode: tuple[str, ...] = ()  # when are all these machines lost? With none: when is any?
    tol_s: float = 0.001


class Cct(NamedTuple):
    """A bracket of two simulated clearing times."""

    status: CctStatus
    stable_s: float | None = None
    unstable_s: float | None = None
    machines: tuple[str, ...] = ()  # lost at `unstable_s`


class SpotCheck(NamedTuple):
    rule: str
    digest: str
    run: Run
    held: bool
