"""What the search needs to know about a consequence, whichever one a study counts."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from cases.faults import Disturbance, Outcome
from engine.consequences.criteria import RunCriteria
from engine.contingencies.catalogue import Contingency
from engine.operating.levels import LoadLevels
from engine.setup.context import Context
from sim.transient.simulator import Simulator


class Consequence(NamedTuple):
    """What a contingency does to the grid."""

    out_of_step: tuple[str, ...] = ()  # machines
    too_low: bool = False  # a voltage stays under the limit for too long
    shed: tuple[tuple[int, float], ...] = ()  # the share of each bus's load that is lost
    de_energised: tuple[int, ...] = ()  # stations, which are the buses at which a line ends

    @property
    def verdict(self) -> str:
        if self.out_of_step or self.too_low:
            return "out_of_step" if self.out_of_step else "low_voltage"
        return "blackout" if self.de_energised else "stable"


class Verdict(NamedTuple):
    """What is known of one fault at one load level."""

    status: str  # stable if it does no more than its switching does, or else unstable or failed
    consequence: Consequence | None = None  # given only if it is unstable
    measured: Outcome = Outcome("stable")  # its run, if it had one
    rules: tuple[str, ...] = ()  # that spared it a run
    simulated: bool = True  # by the contingency's own runs or its CCT function


Verdicts = Sequence[Verdict | None]  # by load level, with None where it is undecided


class ConsequenceModel(ABC):
    """Judges runs and weighs their losses in one state. `level` is an index in `levels`."""

    counts: ClassVar[str]  # what its MWh are, in words
    follows_cct: ClassVar[bool]  # a fault that is cleared within its CCT has no consequence
    is_bounded: ClassVar[bool]  # the search may stop early, and count the rest in a bound

    def __init__(self, context: Context, simulator: Simulator, levels: LoadLevels) -> None:
        self._context, self._case, self.levels = context, simulator.case, levels

    @staticmethod
    @abstractmethod
    def criteria(context: Context) -> RunCriteria:
        """The criteria and relays of the runs that this model judges."""

    @abstractmethod
    def judge(self, fault: Disturbance, outcome: Outcome) -> Verdict: ...

    @abstractmethod
    def of_switching(self, fault: Disturbance) -> Consequence | None:
        """The consequence that counts even if the verdict is stable."""

    @abstractmethod
    def lost_mw(self, level: int, consequence: Consequence | None) -> float:
        """The MW that a consequence loses. None stands for the most that any could lose."""

    @abstractmethod
    def duration_h(self, contingency: Contingency) -> float:
        """How long the loss lasts."""

    @abstractmethod
    def weight(self, level: int, consequence: Consequence | None) -> float:
        """How much one event counts in the order of the search. None stands for the worst."""

    def expected_mw(self, level: int, consequence: Consequence | None) -> float:
        return self.levels.solved[level].probability * self.lost_mw(level, consequence)
