"""One way in which the grid is run, and how often."""

from dataclasses import dataclass, field

from cases.problems import Note
from cases.schema.study import Level
from engine.setup.context import Context


@dataclass(frozen=True)
class OperatingState:
    name: str  # "" if it is the only one
    context: Context
    levels: list[Level]  # from the lightest; their probabilities sum to the state's own
    must_solve: bool = True  # if not, a state with no power flow is counted in the bound


@dataclass(frozen=True)
class OperatingStates:
    assessed: list[OperatingState]
    left_out: list[Level] = field(default_factory=list)  # the totals of the rarer patterns
    notes: list[Note] = field(default_factory=list)  # on the history's rows
