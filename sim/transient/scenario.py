"""What happens in a run, as data."""

from typing import NamedTuple

from cases.faults import Run
from cases.feeders import Split
from cases.keys import keyed
from sim.admittance import Array


class AddShunt(NamedTuple):
    at_s: float
    bus: int
    y_pu: complex


class AddAdmittance(NamedTuple):
    at_s: float
    buses: tuple[int, ...]
    y_pu: Array  # an admittance matrix among those buses
    line: str = ""  # if given, the matrix goes on this line's nodes at buses that may split


class CloseBranch(NamedTuple):
    at_s: float
    name: str


class Disconnect(NamedTuple):
    at_s: float
    feeder: str  # a machine, load or shunt


class SplitBus(NamedTuple):
    at_s: float
    split: Split


class OpenBranch(NamedTuple):
    at_s: float
    name: str


class TripMachine(NamedTuple):
    at_s: float
    name: str


class SetWire(NamedTuple):
    """Changes one of a machine's set points, such as `vref`."""

    at_s: float
    machine: str
    wire: str
    value: float


@keyed("UnitTrip", "machine buses types after_s")
class GenerationRejection(NamedTuple):
    """An emergency control that trips a machine during certain faults."""

    machine: str
    buses: tuple[int, ...]
    types: tuple[str, ...]
    after_s: float  # it acts this long after the fault starts, if the fault still lasts

    def acts_in(self, run: Run) -> bool:
        fault = run.disturbance
        lasts_s = max(run.clear_s, fault.far_s or 0.0)
        return fault.bus in self.buses and fault.type in self.types and lasts_s > self.after_s


_NetworkChange = AddShunt | AddAdmittance | OpenBranch | CloseBranch | SplitBus
Switching = _NetworkChange | Disconnect | TripMachine | SetWire
Scenario = list[Switching]
