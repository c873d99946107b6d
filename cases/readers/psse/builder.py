"""Gathers a case's parts while a file is read, and every problem found on the way."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from cases.network import TIE_X_PU, Branch, Bus, Case, Load, Machine, Shunt, Station
from cases.problems import Note, Origin, Problem, collect, listing, raise_any
from cases.readers.psse.fields import Record
from cases.readers.psse.repeats import renamed_note, repeat_name
from cases.topology import energised

Item = TypeVar("Item")


def branch_key(name: str) -> object:
    """A key that is equal for all the names of one branch, whatever the order of their buses."""
    buses, _, circuit = name.partition(":")
    return *sorted(buses.split("-")), circuit or "1"


@dataclass
class CaseBuilder:
    file: str
    base_mva: float
    frequency_hz: float
    has_source_impedances: bool = True
    buses: dict[int, Bus] = field(default_factory=dict)
    isolated: set[int] = field(default_factory=set)
    generator_buses: set[int] = field(default_factory=set)
    loads: list[Load] = field(default_factory=list)
    shunts: list[Shunt] = field(default_factory=list)
    machines: list[Machine] = field(default_factory=list)
    idle_machines: set[str] = field(default_factory=set)
    branches: list[Branch] = field(default_factory=list)
    line_groups: list[tuple[str, tuple[str, ...]]] = field(default_factory=list)
    device_names: Counter[str] = field(default_factory=Counter)
    stations: list[Station] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    _claimed: dict[tuple[object, ...], Origin] = field(default_factory=dict)
    _circuits: Counter[object] = field(default_factory=Counter)
    _branch_names: set[str] = field(default_factory=set)  # in service or not
    _renamed: list[tuple[str, Origin]] = field(default_factory=list)
    _internal_buses: int = 0
    _ties: list[str] = field(default_factory=list)

    def each(self, items: Iterable[Item], read: Callable[[Item], None]) -> None:
        """Read every item, going on past the bad ones."""
        for item in items:
            collect(self.problems, read, item)

    def claim(self, record: Record, name: str, *identity: object) -> None:
        """Refuse a second record for the same element."""
        if first := self._claimed.get(identity):
            raise record.error(f"{name} is already defined on line {first.line}")
        self._claimed[identity] = record.origin

    def claim_branch(self, record: Record, name: str, buses: list[int]) -> str:
        """The name under which the case holds this branch. A repeated circuit gets a new one."""
        if len(set(buses)) < len(buses):
            raise record.error(f"{name} joins a bus to itself")
        self._circuits[circuit := branch_key(name)] += 1
        if self._circuits[circuit] > 1:
            name = repeat_name(name, self._circuits[circuit])
            self._renamed.append((name, record.origin))
        self._branch_names.add(name)
        return name

    def ends_of(self, record: Record) -> tuple[str, Bus, Bus]:
        """Registers a branch's record, and returns the branch's name and its two buses."""
        start, end = self.bus_of(record, "I"), self.bus_of(record, "J")
        name = f"{start.number}-{end.number}:{record.identifier('CKT')}"
        return self.claim_branch(record, name, [start.number, end.number]), start, end

    def has_branch(self, name: str) -> bool:
        """Whether the file has this branch, whether or not it is in service."""
        return branch_key(name) in self._circuits

    def bus_of(self, record: Record, name: str = "I") -> Bus:
        number = abs(record.integer(name))  # a minus sign only marks the metered end
        if number not in self.buses:
            raise record.error(f"bus {number} is not in the bus data")
        return self.buses[number]

    def live(self, *buses: Bus) -> bool:
        return all(bus.number not in self.isolated for bus in buses)

    def new_internal_bus(self, vm_pu: float, va_deg: float, origin: Origin) -> Bus:
        self._internal_buses += 1
        number = -self._internal_buses
        self.buses[number] = Bus(number, 0.0, vm_pu=vm_pu, va_deg=va_deg, origin=origin)
        return self.buses[number]

    def add_branch(self, branch: Branch) -> None:
        """A line with next to no impedance is a tie inside a station, with no line faults."""
        if branch.kind == "line" and abs(branch.z_pu) <= TIE_X_PU and not branch.z_pu.real:
            branch = replace(branch, kind="line" if branch.charging_pu else "switch")
        if abs(branch.z_pu) < TIE_X_PU / 100:
            self._ties.append(branch.name)
            branch = replace(branch, z_pu=1j * TIE_X_PU)
        self.branches.append(branch)

    def note_injections(self, device: str, terminals: list[Load]) -> None:
        if terminals:
            buses = listing(dict.fromkeys(terminal.bus for terminal in terminals))
            model = "a fixed injection of MW, and a constant admittance during a run"
            text = f"Each {device} terminal is {model}: at bus {buses}."
            self.notes.append(Note(text, substitutes=True, origin=terminals[0].origin))

    def build(self) -> Case:
        raise_any(self.problems)
        self.notes += renamed_note("circuit", self._renamed)
        if self._ties:
            text = f"Ties of zero impedance are given j{TIE_X_PU:g} pu: {listing(self._ties)}."
            self.notes.append(Note(text))
        if self.isolated:
            text = f"Bus {listing(sorted(self.isolated))} is isolated (type 4), with its equipment."
            self.notes.append(Note(text))
        case = Case(
            self.base_mva,
            self.frequency_hz,
            tuple(bus for bus in self.buses.values() if self.live(bus)),
            tuple(self.loads),
            tuple(self.shunts),
            tuple(self.machines),
            tuple(self.branches),
            line_groups=tuple(self.line_groups),
            stations=tuple(self.stations),
            has_source_impedances=self.has_source_impedances,
            file=self.file,
            dead_buses=tuple(sorted(self.isolated)),
            idle_machines=frozenset(self.idle_machines),
            idle_branches=frozenset(self._branch_names - {b.name for b in self.branches}),
            notes=tuple(self.notes),
        )
        return energised(case)
