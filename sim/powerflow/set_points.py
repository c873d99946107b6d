"""Decides which machines and devices regulate which buses, and resolves conflicts."""

from typing import NamedTuple

import networkx as nx

from cases.network import Branch, Case, Machine

_TIED_PU = 2e-4  # PSS/E joins buses at 1e-4, and PowerWorld at 2e-4
_SAME_PU = 5e-5  # files round their set points


class SetPoint(NamedTuple):
    name: str  # of the machine or device
    bus: int  # indices into the case's buses
    target: int
    v_set_pu: float
    share: float


class Conflict(NamedTuple):
    overruled: SetPoint
    standing: SetPoint
    idles: bool  # True if the overruled unit keeps its Mvar, False if it follows the other


class SetPoints:
    """Machines with a Mvar range take priority. Others regulate only if they agree with them."""

    def __init__(self, case: Case, q_limits: bool) -> None:
        self._case, self._tie_of = case, _tied_buses(case)
        self._swing_ties: dict[int, SetPoint] = {}  # by tie: the swing bus that holds its voltage
        self._with_swing = {tie for bus, tie in self._tie_of.items() if case.bus(bus).swing}
        self._tie_targets: dict[int, int] = {}
        self._leaders: dict[int, SetPoint] = {}  # by bus: the unit that chooses the target
        self._standing: dict[int, SetPoint] = {}  # by target
        self._merged_ties: set[int] = set()
        self.conflicts: list[Conflict] = []
        units = sorted(enumerate(case.machines), key=lambda pair: -pair[1].precedence)
        for _, machine in sorted(units, key=lambda pair: not pair[1].has_q_range):
            if case.bus(machine.bus).swing and machine.bus in self._tie_of:
                self._swing_ties.setdefault(self._tie_of[machine.bus], self._of_machine(machine))
        # The indices of the machines, and of the loads, that regulate.
        self.machines = self._admit({k: self._of_machine(m) for k, m in units if m.has_q_range})
        rangeless = [(k, m) for k, m in units if not m.has_q_range]
        able = [(k, m) for k, m in rangeless if self._regulates_without_range(m, q_limits)]
        self.machines |= self._admit({k: self._of_machine(m) for k, m in able})
        self.loads = self._admit({k: self._of_device(k) for k in case.regulators}, joins=True)
        # A swing bus has no limits, so a device there has nothing to do.
        self.loads -= {k for k in self.loads if case.bus(case.loads[k].bus).swing}

    def of_plant(self, bus: int) -> SetPoint | None:
        """The set point that the regulating units of this bus hold together, if there are any."""
        if (leader := self._leaders.get(bus)) is None:
            return None
        return leader._replace(v_set_pu=self._standing[leader.target].v_set_pu)

    @property
    def deciding(self) -> set[str]:
        """The names of the units whose set points overrule another unit's."""
        return {conflict.standing.name for conflict in self.conflicts}

    def joins_targets(self, branch: Branch) -> bool:
        """Whether this branch is a tie that merges several regulated buses into one target."""
        return _is_tie(branch) and self._tie_of.get(branch.from_bus) in self._merged_ties

    def _regulates_without_range(self, machine: Machine, q_limits: bool) -> bool:
        """Whether a machine with no Mvar range regulates. A swing bus needs one that does."""
        bus = self._case.bus_index[machine.bus]
        is_needed = self._case.buses[bus].swing and bus not in self._leaders
        return is_needed or (machine.regulates and not q_limits)

    def _admit(self, wanted: dict[int, SetPoint], joins: bool = False) -> set[int]:
        """Returns the units that regulate: those that agree with the set points admitted earlier.

        With `joins`, a unit that conflicts only with the plant on its own bus joins that plant.
        """
        wanted = {k: self._following_swing(point) for k, point in wanted.items()}
        rivals = {
            k: rival
            for k, point in wanted.items()
            if (rival := self._rival(point))
            and not (joins and (rival.bus, rival.target) == (point.bus, point.target))
        }
        self.conflicts += [Conflict(wanted[k], rival, True) for k, rival in rivals.items()]
        admitted = {k: point for k, point in wanted.items() if k not in rivals}
        leaders = [self._leaders.setdefault(point.bus, point) for point in admitted.values()]
        for leader in sorted(leaders, key=lambda point: point.bus != point.target):
            self._standing.setdefault(leader.target, leader)
        for point in admitted.values():
            if rival := self._rival(point):
                self.conflicts.append(Conflict(point, rival, False))
        return set(admitted)

    def _following_swing(self, point: SetPoint) -> SetPoint:
        """Gives a bus that is tied to a swing bus the set point of that swing bus."""
        tie = self._tie_of.get(self._case.buses[point.target].number, -1)
        swing = self._swing_ties.get(tie)
        if not swing or swing.bus == point.bus or abs(swing.v_set_pu - point.v_set_pu) <= _SAME_PU:
            return point
        self.conflicts.append(Conflict(point, swing, False))
        self._merged_ties.add(tie)
        return point._replace(v_set_pu=swing.v_set_pu)

    def _rival(self, point: SetPoint) -> SetPoint | None:
        if (leader := self._leaders.get(point.bus, point)).target != point.target:
            return leader
        standing = self._standing.get(point.target, point)
        return standing if abs(standing.v_set_pu - point.v_set_pu) > _SAME_PU else None

    def _of_machine(self, machine: Machine) -> SetPoint:
        bus, v_set_pu = self._case.bus(machine.bus), machine.v_set_pu
        if bus.swing and machine.regulated_bus != machine.bus:
            v_set_pu = bus.vm_pu
        target = self._target(machine.bus, machine.regulated_bus)
        index = self._case.bus_index[machine.bus]
        return SetPoint(machine.feeder, index, target, v_set_pu, machine.q_share)

    def _of_device(self, index: int) -> SetPoint:
        load, regulator = self._case.loads[index], self._case.regulators[index]
        assert load.device
        target = self._target(load.bus, regulator.regulated_bus)
        bus = self._case.bus_index[load.bus]
        return SetPoint(load.device.name, bus, target, regulator.v_set_pu, regulator.q_share)

    def _target(self, bus: int, regulated: int) -> int:
        case = self._case
        number = bus if case.bus(bus).swing or case.bus(regulated).swing else regulated
        if number in self._tie_of and self._tie_of[number] not in self._with_swing:
            shared = self._tie_targets.setdefault(self._tie_of[number], number)
            if shared != number:
                self._merged_ties.add(self._tie_of[number])
            number = shared
        return case.bus_index[number]


def _is_tie(branch: Branch) -> bool:
    return abs(branch.z_pu) < _TIED_PU and branch.tap == 1


def _tied_buses(case: Case) -> dict[int, int]:
    """The group number of each bus that is tied to others by a negligible impedance."""
    ties = nx.Graph(branch.ends for branch in case.branches if _is_tie(branch))
    return {bus: k for k, buses in enumerate(nx.connected_components(ties)) for bus in buses}
