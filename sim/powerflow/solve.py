"""Solves a case at one load level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cases.network import Case, Load
from cases.problems import ComputationError
from sim.admittance import Array, bus_admittance, per_bus
from sim.powerflow.converters import ConverterDemand, drawn_mvar
from sim.powerflow.dispatch import dispatch_mw
from sim.powerflow.newton import TOLERANCE_PU, Equations, ZipDemand, newton
from sim.powerflow.plants import Move, VoltageControl
from sim.powerflow.start import flat_start, stored_start, strains_ties

_MOST_LIMIT_ROUNDS = 40
_MOST_DEVICE_ROUNDS = 100
_MOST_SETBACKS = 4
_LOAD_STEP = 0.05
_SAGGED = 0.8  # scales the voltages low enough to put converters at their least angles
# Below this, a solution is on the lower half of the nose curve, where no grid runs.
COLLAPSED_PU = 0.4


@dataclass(frozen=True)
class PowerFlow:
    load: float
    voltage_pu: Array  # complex, by bus
    demand_mva: Array  # complex, by bus, at the solved voltage
    consumer_mva: Array  # the part of `demand_mva` that is neither a device nor generation
    output_mva: Array  # complex, by machine
    limited_buses: tuple[int, ...]  # where a plant is at a reactive limit
    # The remedies that were needed to find a solution at light load, if any.
    capacitors_out: float  # the share of each switched capacitor that was taken out
    overdrawn_mvar: dict[int, float]  # by bus: absorbed beyond the plant's limit
    # The Mvar output of each device's regulator, by the index of its load.
    regulator_mvar: dict[int, float] = field(default_factory=dict)


def solve_power_flow(
    case: Case, load: float = 1.0, q_limits: bool = True, flat: bool = False, remedied: bool = True
) -> PowerFlow:
    """Solves the case at a load level. Raises ComputationError if no start converges."""
    remedies = _remedies(case) if q_limits and remedied else [(0.0, 0.0)]
    flat = flat or strains_ties(case)
    for capacitors_out, extra_absorption in remedies:
        runs_away = False
        for from_flat, as_stored, loads in _attempts(load, flat):
            control = VoltageControl(case, q_limits, extra_absorption)
            if as_stored:
                control.hold_as_stored(case)
            held = control.held_voltages()
            voltage = flat_start(case, loads[0], held) if from_flat else stored_start(case)
            solver = _Solver(case, control, capacitors_out, voltage)
            if all(map(solver.solve, loads)):
                return solver.result()
            if runs_away := solver.short_of_absorption:
                break
        if not runs_away:
            break
    hint = " (it may without reactive limits)" if q_limits else ""
    raise ComputationError(f"the power flow does not converge at load {load:g}{hint}")


def _remedies(case: Case) -> list[tuple[float, float]]:
    """At light load, a grid may have more Mvar than its plants can absorb, and so no solution.

    Each remedy is the share of switched capacitors taken out, and the share of its MVA that each
    plant may absorb beyond its limit. The first is to do nothing.
    """
    shares = (0.0, 0.25, 0.5, 1.0) if _switched_capacitors_pu(case).any() else (0.0,)
    absorbing = [(shares[-1], more) for more in (0.05, 0.1, 0.2, 0.4)]
    return [(share, 0.0) for share in shares] + absorbing


def _switched_capacitors_pu(case: Case) -> Array:
    return per_bus(case, ((s.bus, s.y_pu) for s in case.shunts if s.switched and s.y_pu.imag > 0))


def _attempts(load: float, flat: bool) -> Iterator[tuple[bool, bool, list[float]]]:
    """Yields each attempt: a flat start or not, stored limits or not, and the load steps."""
    if not flat:
        yield False, True, [load]
    yield True, False, [load]
    steps = int(np.ceil(abs(load - 1) / _LOAD_STEP - 1e-9))
    walk = [*(1 + (load - 1) * k / steps for k in range(steps)), load]
    yield flat or not steps, True, walk


class _Solver:
    """Solves a series of load levels, each from the voltages and limits of the one before."""

    def __init__(
        self, case: Case, control: VoltageControl, capacitors_out: float, voltage: Array
    ) -> None:
        self._case, self._voltage, self._admittance = case, voltage, bus_admittance(case)
        self._swing = np.array([bus.swing for bus in case.buses])
        self._real = np.array([not bus.internal for bus in case.buses])
        self.control, self._capacitors_out = control, capacitors_out
        self._converters = ConverterDemand(case, voltage)
        self.short_of_absorption = False

    def solve(self, load: float) -> bool:
        case = self._case
        self._load, demand = load, bus_demand(case, case.loads, load)
        removed_pu = self._capacitors_out * _switched_capacitors_pu(case)
        self._demand = replace(demand, impedance=demand.impedance + removed_pu)
        self._output_mw = dispatch_mw(case, load)
        buses = (machine.bus for machine in case.machines)
        self._scheduled_pu = per_bus(case, zip(buses, self._output_mw / case.base_mva, strict=True))
        return (self._newton() or self._newton_from_sag()) and self._enforce_limits()

    def _newton_from_sag(self) -> bool:
        """Retries with the converters' Mvar at a lower voltage, which a weak grid may need."""
        if not self._converters.loads:
            return False
        self._converters = ConverterDemand(self._case, _SAGGED * self._voltage)
        return self._newton()

    def _enforce_limits(self) -> bool:
        setbacks = 0
        for _ in range(_MOST_LIMIT_ROUNDS):
            if not self._settle_devices():
                return False
            moves = self.control.moves(np.abs(self._voltage), self._generation_pu.imag)
            if not moves:
                return True
            # Releasing plants while others are beyond their limits makes the iteration cycle.
            moves = [move for move in moves if move.q_fixed_pu is not None] or moves
            lowered = [move.plant for move in moves if move.q_fixed_pu == move.plant.q_min_pu]
            mostly_lowered = len(lowered) > len(moves) / 2
            # Too many moves at once can leave no solution, so fall back to the most pressing.
            while not self._try(moves):
                moves, setbacks = moves[: len(moves) // 2], setbacks + 1
                if not moves or setbacks > _MOST_SETBACKS:
                    self.short_of_absorption = mostly_lowered
                    return False
            # If absorbing less lowers the voltages, this is the unstable branch of solutions.
            limited = [plant for plant in lowered if plant.q_fixed_pu is not None]
            rises_pu = [abs(self._voltage[plant.target]) - plant.v_set_pu for plant in limited]
            if mostly_lowered and rises_pu and np.median(rises_pu) < 0:
                self.short_of_absorption = True
                return False
        return False

    def _settle_devices(self) -> bool:
        """Solves repeatedly until the devices' Mvar and limits match the solved voltages."""
        if not (self._converters.loads or self._case.regulators):
            return True
        for _ in range(_MOST_DEVICE_ROUNDS):
            self._converters, missed_pu = self._converters.refitted(self._voltage)
            if max(missed_pu, self.control.follow(self._voltage)) < TOLERANCE_PU:
                return True
            if not self._newton():
                break
        return False

    def _try(self, moves: list[Move]) -> bool:
        before = [Move(plant, plant.q_fixed_pu) for plant, _ in moves]
        for plant, q_fixed_pu in moves:
            plant.q_fixed_pu = q_fixed_pu
        if self._newton():
            return True
        for plant, q_fixed_pu in before:
            plant.q_fixed_pu = q_fixed_pu
        return False

    def _newton(self) -> bool:
        held, start = _hold_voltages(self.control.held_voltages(), self._voltage)
        scheduled_pu = self._scheduled_pu + 1j * self.control.fixed_q_pu()
        demand = with_converters(self._demand, self._converters)
        sharing = self.control.sharing()
        equations = Equations(self._admittance, demand, scheduled_pu, self._swing, held, sharing)
        voltage = newton(equations, start)
        if voltage is None or np.abs(voltage[self._real]).min() < COLLAPSED_PU:
            return False
        self._voltage, self._generation_pu = voltage, equations.generation(voltage)
        return True

    def result(self) -> PowerFlow:
        case, vm_pu = self._case, np.abs(self._voltage)
        consumers = bus_demand(case, [load for load in case.loads if load.is_consumer], self._load)
        limited = (plant for plant in self.control.plants if plant.q_fixed_pu is not None)
        generation_mva = self._generation_pu * case.base_mva
        q_mvar, regulator_mvar = self.control.shared_mvar(generation_mva.imag, self._voltage)
        regulators = per_bus(case, ((case.loads[k].bus, 1j * q) for k, q in regulator_mvar.items()))
        overdrawn_pu = self.control.overdrawn_pu(self._generation_pu.imag)
        return PowerFlow(
            self._load,
            self._voltage,
            with_converters(self._demand, self._converters).at(vm_pu) * case.base_mva - regulators,
            consumers.at(vm_pu) * case.base_mva,
            self._balanced_mw(generation_mva.real) + 1j * q_mvar,
            tuple(case.buses[plant.bus].number for plant in limited),
            self._capacitors_out,
            {case.buses[bus].number: q_pu * case.base_mva for bus, q_pu in overdrawn_pu.items()},
            regulator_mvar,
        )

    def _balanced_mw(self, generation_mw: Array) -> Array:
        """The generators on a swing bus share its balance by their MVA bases."""
        case, output_mw = self._case, self._output_mw.astype(float)
        for bus, units in self.control.machines_at.items():
            if case.buses[bus].swing:
                machines = (case.machines[unit] for unit in units)
                weights = np.array([0 if m.pumps else m.base_mva for m in machines])
                balance_mw = generation_mw[bus] - output_mw[units].sum()
                output_mw[units] += balance_mw * weights / weights.sum()
        return output_mw


def with_converters(demand: ZipDemand, converters: ConverterDemand) -> ZipDemand:
    power, current = converters.by_bus()
    return replace(demand, power=demand.power + 1j * power, current=demand.current + 1j * current)


def load_demands_mva(case: Case, flow: PowerFlow) -> Array:
    """The power that each load record draws in this power flow."""
    vm_pu = np.abs(flow.voltage_pu)[[case.bus_index[load.bus] for load in case.loads]]
    parts = np.array([(d.power_mva, d.current_mva, d.impedance_mva) for d in case.loads], complex)
    scales = np.array([flow.load if load.scales else 1.0 for load in case.loads])
    demands_mva = ZipDemand(*parts.reshape(-1, 3).T).at(vm_pu) * scales
    for index, load in enumerate(case.loads):
        if load.device:
            given_mvar = flow.regulator_mvar.get(index, 0.0)
            demands_mva[index] += 1j * (drawn_mvar(case, load, flow.voltage_pu) - given_mvar)
    return demands_mva


def bus_demand(case: Case, loads: Sequence[Load], load: float) -> ZipDemand:
    def total(part: str) -> Array:
        amounts = ((d.bus, getattr(d, part) * (load if d.scales else 1)) for d in loads)
        return per_bus(case, amounts) / case.base_mva

    return ZipDemand(total("power_mva"), total("current_mva"), total("impedance_mva"))


def _hold_voltages(set_points: dict[int, float], voltage: Array) -> tuple[Array, Array]:
    """The mask of regulated buses, and the voltages with those at their set points."""
    held, vm_pu = np.zeros(len(voltage), dtype=bool), np.abs(voltage)
    held[list(set_points)] = True
    vm_pu[list(set_points)] = list(set_points.values())
    return held, vm_pu * np.exp(1j * np.angle(voltage))
