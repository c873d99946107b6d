"""Runs scenarios from one starting point through the compiled loop."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from sim import kernels
from sim.admittance import Array, branch_ends, branch_stamps, fixed_shunts
from sim.kernels.loop import run_scenarios
from sim.kernels.tables import Grid, Results, Schedule, new_pack
from sim.transient.elimination import Elimination
from sim.transient.program import Memory, build_followers, build_program, build_rotors
from sim.transient.scenario import AddShunt, OpenBranch, Scenario, TripMachine
from sim.transient.start import Start

_Action = tuple[float, int, int, complex]  # time, action, target, amount
# A scenario's switchings and its outcome, as Python objects, with room to spare.
_SCENARIO_BYTES = 2000


class Batcher:
    """Holds nothing that a run changes, so threads can share it."""

    def __init__(
        self, start: Start, elimination: Elimination, step_s: float, traced: Sequence[str] = ()
    ) -> None:
        """With `traced` wires, runs record those, the rotor angles and every bus voltage."""
        self._case, self._position, self._step_s = start.case, elimination.position, step_s
        self._memory = Memory(start, self._position)
        program = build_program(start, self._memory, step_s, traced)
        self._rotors, self.units = build_rotors(start, self._memory, self._position)
        self._followers = build_followers(start, self._memory)
        self._program = program._replace(memory=self._memory.values())
        self._grid = _grid(start, elimination)
        every_bus = np.arange(len(self._position))
        y_ft, y_tf = self._grid.branch_stamps.T[1:3]
        self._pattern = elimination.pattern(bool(traced), bool(np.array_equal(y_ft, y_tf)))
        self.traced_rows: dict[str, Array] = {}
        if traced:
            self.traced_rows = {name: self._memory.wire_rows(name) for name in traced}
            self.traced_rows |= {n: self._memory.bus_rows(n, every_bus) for n in ("v_re", "v_im")}
            self.traced_rows["angle"] = self._rotors.angle_row

    def run(self, scenarios: Sequence[Scenario], end_s: float, limit_deg: float) -> Results:
        schedule = self._schedule(scenarios, end_s, limit_deg)
        rows = np.concatenate([np.zeros(0, dtype=np.int64), *self.traced_rows.values()])
        count, rotors = len(scenarios), len(self.units)
        # Each switching or isolation adds at most a short step and one of length 0.
        most_samples = math.ceil(end_s / self._step_s) + 2 * (len(schedule.at_s) + rotors + 2)
        results = Results(
            failed=np.zeros(count, dtype=bool),
            lost_at_s=np.full((count, rotors), np.nan),
            peak_rad=np.zeros(count),
            swing_rad=np.zeros(count),
            traced_rows=rows,
            trace=np.zeros((count, most_samples if len(rows) else 0, len(rows) + 1)),
            samples=np.zeros(count, dtype=np.int64),
        )
        tables = (self._program, self._pattern, self._grid, self._rotors, self._followers)
        run_scenarios(*tables, schedule, new_pack(*tables), results)
        return results

    def working_bytes(self, scenarios: int) -> int:
        """What one call of `run` takes, if nothing is traced."""
        return self._pack_bytes + scenarios * (_SCENARIO_BYTES + 8 * len(self.units))

    @cached_property
    def _pack_bytes(self) -> int:
        pack = new_pack(self._program, self._pattern, self._grid, self._rotors, self._followers)
        return sum(table.nbytes for table in pack)

    def _schedule(self, scenarios: Sequence[Scenario], end_s: float, limit_deg: float) -> Schedule:
        lists = [sorted(self._actions(scenario), key=lambda a: a[0]) for scenario in scenarios]
        actions = [action for own in lists for action in own]
        return Schedule(
            first=np.cumsum([0, *map(len, lists)], dtype=np.int64),
            at_s=np.array([a[0] for a in actions], dtype=float),
            action=np.array([a[1] for a in actions], dtype=np.int64),
            target=np.array([a[2] for a in actions], dtype=np.int64),
            amount=np.array([a[3] for a in actions], dtype=complex),
            step_s=self._step_s,
            end_s=float(end_s),
            limit_rad=math.radians(limit_deg),
        )

    def _actions(self, scenario: Scenario) -> Iterator[_Action]:
        case = self._case
        for step in scenario:
            if isinstance(step, AddShunt):
                yield (
                    step.at_s,
                    kernels.ADD_SHUNT,
                    self._position[case.bus_index[step.bus]],
                    step.y_pu,
                )
            elif isinstance(step, OpenBranch):
                yield from (
                    (step.at_s, kernels.OPEN_BRANCH, leg, 0) for leg in case.legs[step.name]
                )
            elif isinstance(step, TripMachine) and case.machine_index[step.name] in self.units:
                rotor = self.units.tolist().index(case.machine_index[step.name])
                yield step.at_s, kernels.TRIP_MACHINE, rotor, 0
            elif isinstance(step, TripMachine):  # a converter
                yield step.at_s, kernels.SET_ROW, self._wire_row(step.name, "on"), 0
            else:
                yield (
                    step.at_s,
                    kernels.SET_ROW,
                    self._wire_row(step.machine, step.wire),
                    step.value,
                )

    def _wire_row(self, machine: str, wire: str) -> int:
        row = int(self._memory.wire_rows(wire)[self._case.machine_index[machine]])
        if row >= len(self._program.memory):
            raise ValueError(f"no model reads the wire '{wire}'")
        return row


def _grid(start: Start, elimination: Elimination) -> Grid:
    case = start.case
    ends, stamps = branch_ends(case, case.branches), branch_stamps(case.branches)
    slots = elimination.branch_slots(ends)
    admittance = np.zeros(elimination.slot_count, dtype=complex)
    admittance[elimination.position] = start.shunts_pu + fixed_shunts(case)
    np.add.at(admittance, slots, stamps)
    return Grid(admittance, np.ascontiguousarray(elimination.position[ends]), slots, stamps)
