"""Runs scenarios from one starting point through the compiled loop."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import chain, product

import numpy as np

from cases.faults import Outcome
from sim import kernels
from sim.admittance import Array
from sim.kernels.loop import run_scenarios
from sim.kernels.tables import STEP_GROWTH, Results, Schedule, SharedTables, new_pack
from sim.transient import scenario as steps
from sim.transient.network import build_grid, build_loads, shunt_admittances
from sim.transient.program import Memory, build_followers, build_program, build_rotors
from sim.transient.relays import RelayReader, RelaySettings, relay_table
from sim.transient.start import Start
from sim.transient.step_size import first_step_s
from sim.transient.wiring import Wiring

_Action = tuple[int, int, complex]  # action, target, amount
# A generous size for one scenario's switchings and outcome, as Python objects.
_SCENARIO_BYTES = 2000


class Batcher:
    """Runs batches at one load level. A run changes nothing here, so threads can share it."""

    def __init__(
        self,
        start: Start,
        wiring: Wiring,
        step_s: float,
        relays: RelaySettings | None = None,
        traced: Sequence[str] = (),
    ) -> None:
        """With `traced` wires, runs record those, the rotor angles and every bus voltage."""
        case, position = start.case, wiring.elimination.position
        self._start, self._wiring, self._step_s = start, wiring, step_s
        self._first_step_s = first_step_s(start, step_s)
        memory = self._memory = Memory(start, wiring)
        program = build_program(start, memory, step_s, traced)
        rotors, self.units = build_rotors(start, memory, position)
        followers = build_followers(start, memory, position)
        loads, self._load_feeders = build_loads(start, wiring, memory, self.units)
        buses = wiring.buses[np.argsort(position)]
        tested = np.array([not bus.internal for bus in case.buses])[buses]
        self._system = SharedTables(
            program._replace(memory=memory.values()),
            wiring.elimination.pattern(bool(traced or relays), bool(wiring.symmetric)),
            build_grid(start, wiring),
            rotors,
            followers,
            loads,
            relay_table(relays, tested),
        )
        self._surveyor = RelayReader(case, relays, loads, buses, self.units) if relays else None
        self.traced_rows: dict[str, Array] = {}
        if traced:
            every_bus = np.arange(len(case.buses))
            self.traced_rows = {name: memory.wire_rows(name) for name in traced}
            self.traced_rows |= {n: memory.bus_rows(n, every_bus) for n in ("v_re", "v_im")}
            self.traced_rows["angle"] = rotors.angle_row

    def run(
        self,
        scenarios: Sequence[steps.Scenario],
        end_s: float,
        limit_deg: float,
        ends_at_loss: bool = False,
    ) -> Results:
        schedule, system = self._schedule(scenarios, end_s, limit_deg, ends_at_loss), self._system
        rows = np.concatenate([np.zeros(0, dtype=np.int64), *self.traced_rows.values()])
        count, rotors, loads = len(scenarios), len(self.units), len(system.loads.bus)
        # Each switching, isolation or shedding adds a short step, one of length 0, and then those
        # in which the step grows back.
        added = 2 + math.ceil(math.log(self._step_s / self._first_step_s, STEP_GROWTH))
        changes = len(schedule.at_s) + rotors + loads * len(system.relays.share)
        most_samples = math.ceil(end_s / self._step_s) + added * (changes + 2)
        surveyed = count if self._surveyor else 0
        results = Results(
            failed=np.zeros(count, dtype=bool),
            lost_at_s=np.full((count, rotors), np.nan),
            peak_rad=np.zeros(count),
            swing_rad=np.zeros(count),
            traced_rows=rows,
            trace=np.zeros((count, most_samples if len(rows) else 0, len(rows) + 1)),
            samples=np.zeros(count, dtype=np.int64),
            lowest_vm_pu=np.full(surveyed, np.inf),
            lowest_bus=np.full(surveyed, -1),
            lowest_frequency_pu=np.ones(surveyed),
            low_s=np.zeros(surveyed),
            served=np.zeros((surveyed, loads)),
            dead=np.zeros((surveyed, len(self._wiring.buses)), dtype=bool),
            off=np.zeros((surveyed, rotors), dtype=bool),
        )
        run_scenarios(system, schedule, new_pack(system), results)
        return results

    def outcome(self, results: Results, scenario: int) -> Outcome:
        if results.failed[scenario]:
            return Outcome("failed")
        lost = self.units[~np.isnan(results.lost_at_s[scenario])]
        aftermath = self._surveyor.aftermath(results, scenario) if self._surveyor else None
        return Outcome(
            "unstable" if len(lost) or (aftermath and aftermath.too_low) else "stable",
            tuple(self._start.case.machines[unit].name for unit in lost),
            round(math.degrees(results.peak_rad[scenario]), 1),
            round(math.degrees(results.swing_rad[scenario]), 1),
            aftermath,
        )

    def working_bytes(self, scenarios: int) -> int:
        """The memory that one call of `run` needs for this many scenarios, if nothing is traced."""
        numbers = len(self.units) + (len(self._load_feeders) if self._surveyor else 0)
        return self._pack_bytes + scenarios * (_SCENARIO_BYTES + 8 * numbers)

    @cached_property
    def _pack_bytes(self) -> int:
        return sum(table.nbytes for table in new_pack(self._system))

    def _schedule(
        self, batch: Sequence[steps.Scenario], end_s: float, limit_deg: float, ends_at_loss: bool
    ) -> Schedule:
        lists = [
            [(s.at_s, *a) for s in sorted(scenario, key=lambda s: s.at_s) for a in self._actions(s)]
            for scenario in batch
        ]
        actions = list(chain(*lists))
        return Schedule(
            first=np.cumsum([0, *map(len, lists)], dtype=np.int64),
            at_s=np.array([a[0] for a in actions], dtype=float),
            action=np.array([a[1] for a in actions], dtype=np.int64),
            target=np.array([a[2] for a in actions], dtype=np.int64),
            amount=np.array([a[3] for a in actions], dtype=complex),
            step_s=self._step_s,
            first_step_s=self._first_step_s,
            end_s=float(end_s),
            limit_rad=math.radians(limit_deg),
            ends_at_loss=ends_at_loss,
        )

    def _actions(self, step: steps.Switching) -> list[_Action]:
        case, wiring = self._start.case, self._wiring
        match step:
            case steps.AddShunt(_, bus, y_pu):
                return [self._adding(wiring.node(bus), wiring.node(bus), y_pu)]
            case steps.AddAdmittance(_, buses, among_pu, line):
                pairs = product([wiring.node(bus, line) for bus in buses], repeat=2)
                entries = zip(pairs, among_pu.flat, strict=True)
                return [self._adding(row, column, y_pu) for (row, column), y_pu in entries]
            case steps.OpenBranch(_, name):
                return [(kernels.OPEN_BRANCH, leg, 0) for leg in case.legs[name]]
            case steps.CloseBranch(_, name):
                return [(kernels.CLOSE_BRANCH, leg, 0) for leg in case.legs[name]]
            case steps.SplitBus(_, split):
                return [(kernels.OPEN_BRANCH, tie, 0) for tie in wiring.ties_cut_by(split)]
            case steps.Disconnect(_, feeder):
                return self._disconnections[feeder]
            case steps.TripMachine(_, name):
                return self._disconnections[case.machines[case.machine_index[name]].feeder]
        return [(kernels.SET_ROW, self._wire_row(step.machine, step.wire), step.value)]

    def _adding(self, row: int, column: int, y_pu: complex) -> _Action:
        return kernels.ADD_ADMITTANCE, self._wiring.elimination.slot(row, column), y_pu

    @cached_property
    def _disconnections(self) -> dict[str, list[_Action]]:
        case, found = self._start.case, defaultdict(list)
        for rotor, unit in enumerate(self.units):
            found[case.machines[unit].feeder].append((kernels.TRIP_MACHINE, rotor, 0j))
        for load, feeder in enumerate(self._load_feeders):
            found[feeder].append((kernels.DROP_LOAD, load, 0j))
        for shunt, y_pu in zip(case.shunts, shunt_admittances(self._start), strict=True):
            node = self._wiring.node(shunt.bus, shunt.feeder)
            found[shunt.feeder].append(self._adding(node, node, -y_pu))
        return dict(found)

    def _wire_row(self, machine: str, wire: str) -> int:
        row = int(self._memory.wire_rows(wire)[self._start.case.machine_index[machine]])
        if row >= len(self._system.program.memory):
            raise ValueError(f"no model reads the wire '{wire}'")
        return row
