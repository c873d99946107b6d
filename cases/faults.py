"""Fault types, and the description of a disturbance that the simulator and the store share."""

from typing import Literal, NamedTuple, get_args

from cases.keys import keyed

FaultType = Literal["lg", "ll", "llg", "3ph"]
Location = Literal["bus", "line", "transformer"]

# Mildest first: each puts a smaller shunt on the positive-sequence network than the one before.
FAULT_TYPES: tuple[FaultType, ...] = get_args(FaultType)
LOCATIONS: tuple[Location, ...] = get_args(Location)


# A fault is cleared once, or is gone at reclosing, or is still there then, or is an open conductor.
SwitchingSequence = Literal["cleared", "transient", "permanent", "open"]
SWITCHING_SEQUENCES: tuple[SwitchingSequence, ...] = get_args(SwitchingSequence)
# Open conductors are ranked as the short circuits that take as many phases.
OPEN_TYPES: dict[int, FaultType] = {1: "lg", 2: "ll", 3: "3ph"}


@keyed("Reclosing", "dead_s succeeds single_phase")
class Reclosing(NamedTuple):
    dead_s: float
    succeeds: bool  # or else the fault is still there, and is cleared as fast again
    single_phase: bool = False


@keyed("Spot", "bus type line along phase")
class FaultPoint(NamedTuple):
    """A short circuit at a bus, or a share of the way along a line from it."""

    bus: int
    type: FaultType
    line: str | None = None
    along: float = 0.0
    phase: int = 0  # 0, 1 or 2: the one faulted by lg, or spared by ll and llg


@keyed("Disturbance", "bus type opens x_pu line along conductors reclosing second")
class Disturbance(NamedTuple):
    """A fault and what opens to clear it. A CCT function belongs to one disturbance."""

    bus: int | None  # None for an opening with no fault
    type: FaultType
    opens: tuple[str, ...] = ()  # sorted: feeders and splits, as `cases.feeders` names them
    x_pu: float | None = None  # the fault's own reactance; None is bolted
    line: str | None = None  # the faulted one, given only where the fields below need it
    along: float = 0.0
    conductors: int = 0  # that are open, in place of a short circuit
    reclosing: Reclosing | None = None
    second: FaultPoint | None = None  # another fault, at the same time
    far_s: float | None = None  # when the far end of `line` opens, if not with the near end

    @property
    def switching_sequence(self) -> SwitchingSequence:
        if self.reclosing:
            return "transient" if self.reclosing.succeeds else "permanent"
        return "open" if self.conductors else "cleared"

    @property
    def kind(self) -> str:
        """The fault type as users see it, which tells open conductors apart."""
        return f"open{self.conductors}" if self.conductors else self.type

    @property
    def is_plain(self) -> bool:
        """Whether this is one bolted fault at a bus, cleared in one step."""
        return not any(self[3:]) and self.far_s is None


@keyed("Run", "disturbance clear_s load")
class Run(NamedTuple):
    """One simulation."""

    disturbance: Disturbance
    clear_s: float
    load: float


class PostFaultState(NamedTuple):
    """What a run with relays measures besides the angles. Voltages are those of live buses."""

    lowest_vm_pu: float  # after the last switching
    lowest_bus: int | None
    low_s: float  # the longest that any bus stayed under the voltage limit
    too_low: bool  # for longer than the criterion allows
    lowest_frequency_pu: float  # at any live load
    shed: tuple[tuple[int, float], ...]  # each bus that lost load, and the share of it
    de_energised: tuple[int, ...]  # buses
    off: tuple[str, ...]  # machines that ended disconnected, for any cause


class Outcome(NamedTuple):
    status: Literal["stable", "unstable", "failed"]
    lost: tuple[str, ...] = ()  # machines isolated because they were out of step
    peak_deg: float = 0.0  # the widest spread of rotor angles
    swing_deg: float = 0.0  # the widest spread of their movements from the start
    post_fault: PostFaultState | None = None
