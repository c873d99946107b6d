"""What the knowledge base keeps, besides runs and event trees."""

from typing import Literal, NamedTuple

from cases.faults import Disturbance, Run

LONGEST_S = 1.0  # the longest clearing time that a CCT search tries
CctStatus = Literal["found", "always_stable", "always_unstable", "failed"]


class CctQuestion(NamedTuple):
    disturbance: Disturbance
    load: float
    mode: tuple[str, ...] = ()  # the machines that must all be lost; if empty, any machine counts
    tol_s: float = 0.001


class Cct(NamedTuple):
    """A bracket of two simulated clearing times."""

    status: CctStatus
    stable_s: float | None = None
    unstable_s: float | None = None
    machines: tuple[str, ...] = ()  # lost at `unstable_s`


Ccts = dict[CctQuestion, Cct]


class SpotCheck(NamedTuple):
    rule: str
    digest: str
    run: Run
    held: bool
