"""The network model that every study shares. It holds only what is in service.

Impedances and admittances are per unit on the case's MVA base, unless a comment says otherwise.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from cases.devices import Device, Regulator
from cases.keys import keyed
from cases.problems import Note, Origin, Problem, bad_input
from cases.sequence import SequenceData

BranchKind = Literal["line", "transformer", "switch"]
# A tie of no impedance gets this reactance, PSS/E's threshold for such lines.
TIE_X_PU = 1e-4
_BRANCH_NAME = re.compile(r"\s*\d+(\s*-\s*\d+){1,2}\s*(:.+)?")
NO_LIMIT = 9999  # MW or Mvar: what PSS/E writes where none was given


def _label(default: Any) -> Any:
    """A field that changes no computed voltage, so it stays out of the knowledge base's keys."""
    return field(default=default, compare=False)


@keyed("", "number base_kv swing vm_pu va_deg")
@dataclass(frozen=True)
class Bus:
    number: int  # negative for a bus that a reader adds, such as a transformer's star point
    base_kv: float
    swing: bool = False
    vm_pu: float = 1.0
    va_deg: float = 0.0
    name: str = _label("")
    area: int = _label(1)
    zone: int = _label(1)
    origin: Origin = _label(Origin())

    @property
    def internal(self) -> bool:
        return self.number < 0


@keyed("", "bus id power_mva current_mva impedance_mva scales device")
@dataclass(frozen=True)
class Load:
    """Each part is the MW + j Mvar drawn at 1 pu."""

    bus: int
    id: str
    power_mva: complex
    current_mva: complex = 0j
    impedance_mva: complex = 0j
    scales: bool = True  # False for a fixed load or a device, which a load level leaves alone
    origin: Origin = _label(Origin())
    area: int = _label(0)  # 0 for that of its bus
    zone: int = _label(0)
    device: Device | None = None  # of an HVDC or FACTS terminal, or an induction machine

    @property
    def nominal_mva(self) -> complex:
        return self.power_mva + self.current_mva + self.impedance_mva

    @property
    def is_consumer(self) -> bool:
        return not self.device and self.nominal_mva.real >= 0

    @property
    def feeder(self) -> str:
        """A load's own generation is switched with it."""
        return f"load {self.bus}:{self.id.removesuffix(' DG')}"


@keyed("", "bus y_pu switched id")
@dataclass(frozen=True)
class Shunt:
    bus: int
    y_pu: complex
    switched: bool = False
    id: str = "1"
    origin: Origin = _label(Origin())

    @property
    def feeder(self) -> str:
        return f"{'bank' if self.switched else 'shunt'} {self.bus}:{self.id}"


@keyed(
    "",
    "bus id p_mw q_mvar q_max_mvar q_min_mvar v_set_pu regulated_bus base_mva z_source_pu "
    "p_max_mw q_share z_step_up_pu step_up_ratio regulates precedence pumps",
)
@dataclass(frozen=True)
class Machine:
    bus: int
    id: str
    p_mw: float
    q_mvar: float
    q_max_mvar: float
    q_min_mvar: float
    v_set_pu: float
    regulated_bus: int
    base_mva: float
    z_source_pu: complex  # on the machine's base
    p_max_mw: float
    q_share: float = 100.0  # this plant's weight among those that regulate one bus
    z_step_up_pu: complex = 0j  # a transformer inside the record, on the machine's base
    step_up_ratio: float = 1.0
    regulates: bool = True  # False holds its Mvar even where reactive limits are off
    precedence: int = 0  # the highest on a bus sets its voltage, and in a tie the first does
    pumps: bool = False  # it draws its MW, which no load level or redispatch changes
    origin: Origin = _label(Origin())

    @property
    def name(self) -> str:
        return f"{self.bus}:{self.id}"

    @property
    def feeder(self) -> str:
        return f"machine {self.name}"

    @property
    def has_p_max(self) -> bool:
        return self.p_max_mw < NO_LIMIT

    @property
    def has_q_range(self) -> bool:
        return self.regulates and self.q_min_mvar < self.q_max_mvar

    @property
    def most_mw(self) -> float:
        """The most that it can be dispatched to. One that the case runs above Pmax can go on so."""
        return self.p_mw if self.pumps else max(self.p_max_mw, self.p_mw)


@keyed("", "name kind from_bus to_bus z_pu charging_pu tap y_from_pu y_to_pu")
@dataclass(frozen=True)
class Branch:
    """A pi section behind an ideal `tap`:1 transformer at its from end."""

    name: str  # FROM-TO:CKT; the legs of a three-winding transformer share I-J-K:CKT
    kind: BranchKind
    from_bus: int
    to_bus: int
    z_pu: complex
    charging_pu: float = 0.0
    tap: complex = 1 + 0j
    y_from_pu: complex = 0j  # shunts on the buses that are switched with the branch
    y_to_pu: complex = 0j
    rating_mva: float | None = _label(None)
    rates_current: bool = _label(False)  # the rating is a current, written as MVA at 1 pu
    winding_mva: float = _label(0.0)  # a transformer's own base, and its ratio at the to end,
    to_ratio: float = _label(1.0)  # which sequence data may refer to
    length: float = _label(0.0)  # in the file's own unit, which it does not name
    route_x_pu: float = _label(0.0)  # its reactance before a design factor, which tells its length
    origin: Origin = _label(Origin())

    @property
    def ends(self) -> tuple[int, int]:
        return self.from_bus, self.to_bus


@dataclass(frozen=True)
class ModelRecord:
    """One DYR record. `values` stay text until a model says what each one means."""

    bus: int
    model: str
    id: str
    values: tuple[str, ...]
    origin: Origin = _label(Origin())

    @property
    def machine(self) -> str:
        return f"{self.bus}:{self.id}"


@dataclass(frozen=True)
class Station:
    """The breakers of one bus. A node is all that is joined without a breaker."""

    bus: int
    breakers: dict[str, tuple[str, str]]  # the nodes that each joins
    feeders: dict[str, str]  # the node of each
    busbars: tuple[str, ...]  # the nodes at which a bus fault can be
    origin: Origin = Origin()
    problems: tuple[Problem, ...] = ()  # which matter only to a study that uses it


@dataclass(frozen=True)
class Case:
    base_mva: float
    frequency_hz: float
    buses: tuple[Bus, ...]
    loads: tuple[Load, ...]
    shunts: tuple[Shunt, ...]
    machines: tuple[Machine, ...]
    branches: tuple[Branch, ...]
    dynamics: tuple[ModelRecord, ...] = ()
    sequence: SequenceData | None = None
    # The sections of each multi-section line, by the line's name.
    line_groups: tuple[tuple[str, tuple[str, ...]], ...] = _label(())
    dynamics_as_read: tuple[ModelRecord, ...] = _label(())  # if a design factor has changed them
    stations: tuple[Station, ...] = _label(())
    has_source_impedances: bool = _label(True)
    file: str = _label("")
    dead_buses: tuple[int, ...] = _label(())
    idle_machines: frozenset[str] = _label(frozenset())
    idle_branches: frozenset[str] = _label(frozenset())  # out of service or de-energised
    notes: tuple[Note, ...] = _label(())

    @cached_property
    def bus_index(self) -> dict[int, int]:
        return {bus.number: index for index, bus in enumerate(self.buses)}

    @cached_property
    def machine_index(self) -> dict[str, int]:
        return {machine.name: index for index, machine in enumerate(self.machines)}

    @cached_property
    def machine_feeders(self) -> dict[str, Machine]:
        return {machine.feeder: machine for machine in self.machines}

    @cached_property
    def regulators(self) -> dict[int, Regulator]:
        """The regulator of each device that can hold a voltage, by the index of its load."""
        devices = ((index, load.device) for index, load in enumerate(self.loads))
        return {k: device.regulator for k, device in devices if device and device.regulator}

    @cached_property
    def legs(self) -> dict[str, list[int]]:
        """The indices in `branches` that open together under each name."""
        legs = defaultdict(list)
        for index, branch in enumerate(self.branches):
            legs[branch.name].append(index)
        return dict(legs)

    @cached_property
    def branches_at(self) -> dict[int, list[Branch]]:
        attached: dict[int, list[Branch]] = {bus.number: [] for bus in self.buses}
        for branch in self.branches:
            for end in branch.ends:
                attached[end].append(branch)
        return attached

    @cached_property
    def feeders_at(self) -> dict[int, list[str]]:
        """All that a breaker can take off each bus: branches, machines, loads and shunts."""
        found = {bus: [branch.name for branch in ends] for bus, ends in self.branches_at.items()}
        others: Iterable[Machine | Load | Shunt] = (*self.machines, *self.loads, *self.shunts)
        for element in others:
            if element.feeder not in found[element.bus]:
                found[element.bus].append(element.feeder)
        return found

    @cached_property
    def _circuits(self) -> dict[tuple[int, ...], dict[str, str]]:
        """Branch names by their buses and circuit. A multi-section line gives its first one."""
        circuits: dict[tuple[int, ...], dict[str, str]] = defaultdict(dict)
        groups = ((line, sections[0]) for line, sections in self.line_groups)
        for called, name in (*zip(self.legs, self.legs, strict=True), *groups):
            buses, circuit = _split_name(called)
            circuits[buses][circuit] = name
        return circuits

    @cached_property
    def _sections(self) -> dict[str, tuple[str, ...]]:
        return {name: sections for _, sections in self.line_groups for name in sections}

    def switched_together(self, names: Iterable[str]) -> tuple[str, ...]:
        """All that opens with these branches, sorted: a multi-section line opens whole."""
        return tuple(sorted({each for name in names for each in self._sections.get(name, (name,))}))

    def bus(self, number: int) -> Bus:
        return self.buses[self.bus_index[number]]

    def branch(self, name: str) -> Branch:
        """The branch with this name, or the first leg of a three-winding transformer."""
        return self.branches[self.legs[name][0]]

    def machine(self, name: str) -> Machine:
        return self.machines[self.machine_index[name]]

    def find_bus(self, number: int, origin: Origin | None = None) -> Bus:
        """The bus that a user named."""
        if number in self.dead_buses:
            raise bad_input(f"bus {number} is out of service", origin)
        if number <= 0 or number not in self.bus_index:
            raise bad_input(f"there is no bus {number} in {self.file}", origin)
        return self.bus(number)

    def find_branch(self, text: str, origin: Origin | None = None) -> str:
        """The case's name for a branch given as FROM-TO[:CKT], with its buses in any order."""
        if not _BRANCH_NAME.fullmatch(text):
            raise bad_input(f"'{text}' is not a branch: write FROM-TO or FROM-TO:CKT", origin)
        buses, circuit = _split_name(text)
        for known, name in self._circuits.get(buses, {}).items():
            if circuit in ("", known):
                return name
        raise bad_input(f"there is no branch {text} in service in {self.file}", origin)

    def count_circuits(self, text: str) -> int:
        return len(self._circuits.get(_split_name(text)[0], ()))

    def is_idle_branch(self, text: str) -> bool:
        """Whether a user's FROM-TO[:CKT] names a branch of the file that is out of service."""
        if not (self.idle_branches and _BRANCH_NAME.fullmatch(text)):
            return False
        buses, circuit = _split_name(text)
        idle = {ckt for ends, ckt in map(_split_name, self.idle_branches) if ends == buses}
        return circuit in idle if circuit else bool(idle) and buses not in self._circuits


def _split_name(name: str) -> tuple[tuple[int, ...], str]:
    buses, _, circuit = name.partition(":")
    return tuple(sorted(int(bus) for bus in buses.split("-"))), circuit.strip().upper()
