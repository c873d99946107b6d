"""What a page shows beyond its result. A study fills it in after the result stands."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from engine.results import Result

if TYPE_CHECKING:
    from cases.network import Case
    from sim.admittance import Array

SWINGS_SHOWN = 3


@dataclass(frozen=True)
class Swing:
    """One event's run, at one load level."""

    event: str
    load: float
    clear_s: float
    status: str
    lost: tuple[str, ...]
    time_s: "Array"  # from the start of the fault
    angle_deg: dict[str, "Array"]


@dataclass
class PlotData:
    case: "Case | None" = None
    swings: list[Swing] = field(default_factory=list)
    worst: Result | None = None  # the explanation of the riskiest event
    # By load pattern or snapshot, and then by level.
    risk_mwh_by_load: dict[str, dict[float, float]] = field(default_factory=dict)

    def begin(self, case: "Case") -> None:
        """Drops what an earlier attempt at the study has left."""
        self.case, self.swings, self.worst, self.risk_mwh_by_load = case, [], None, {}
