"""One way in which the grid is run, and how often."""

from collections.abc import Sequence
from typing import NamedTuple

from cases.problems import Note
from cases.schema.study import Level
from engine.setup.context import Context


class OperatingState(NamedTuple):
    name: str  # "" if it is the only one
    context: Context
    levels: list[Level]  # from the lightest; their probabilities sum to the state's own
    must_solve: bool = True  # if not, a state with no power flow is counted in the bound


class OperatingStates(NamedTuple):
    assessed: list[OperatingState]
    left_out: Sequence[Level] = ()  # the totals of the rarer patterns
    notes: Sequence[Note] = ()  # on the history's rows
