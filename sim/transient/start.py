"""The state from which every run at one load level starts, and the proof that it is at rest."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cases.network import Case
from cases.problems import ComputationError, Note, listing
from sim.admittance import Array, bus_admittance
from sim.models.declaration import MOVED_LIMIT, Kind, Model, Parameters, State, States, Wires
from sim.models.machine import MOTION_STATES
from sim.powerflow import PowerFlow
from sim.transient.assignment import Assignment, Fleet

_REST_TOLERANCE = 1e-5  # per unit, or per unit a second
_NUDGE = 1e-6


@dataclass(frozen=True)
class Group:
    """The units of one model, with their parameters and states at the start."""

    fleet: Fleet
    buses: Array
    p: Parameters
    states: dict[str, Array]  # only those that these units use
    # Indexed by [side, unit, rate, state], with the inputs held. States are perturbed up on one
    # side and down on the other, because a limit may hide a feedback loop in one direction.
    jacobians: Array

    @property
    def model(self) -> Model:
        return self.fleet.model

    def jacobian(self, names: Sequence[str]) -> Array:
        """The rows and columns of `jacobians` that belong to these states."""
        picked = [list(self.states).index(name) for name in names]
        return self.jacobians[..., picked, :][..., picked]

    def fastest_per_s(self, names: Sequence[str], rank: int = 0) -> Array:
        """Each unit's largest eigenvalue among these states, or with `rank` 1 its next largest."""
        if rank >= len(names):
            return np.zeros(len(self.buses))
        sizes = np.sort(np.abs(np.linalg.eigvals(self.jacobian(names))), axis=2)
        return np.asarray(sizes[..., -1 - rank].max(axis=0))


class Start:
    """Initialises every model from a power flow, in numpy."""

    def __init__(self, case: Case, assignment: Assignment, flow: PowerFlow, by_speed: bool) -> None:
        self.case, self.assignment, self.flow = case, assignment, flow
        self.unit_buses = assignment.unit_buses
        voltage = flow.voltage_pu[self.unit_buses]
        # Each wire's value for every unit. A wire that no model drives keeps its starting value.
        self.wires: dict[str, Array] = defaultdict(lambda: np.zeros(len(voltage)))
        self.wires.update(on=np.ones(len(voltage)), guess_re=voltage.real, guess_im=voltage.imag)
        self.notes: list[Note] = []
        self._restless: list[str] = []
        self._injected_pu = np.zeros(len(case.buses), dtype=complex)
        with np.errstate(all="ignore"):
            self.groups = [self._initialise(fleet, by_speed) for fleet in assignment.fleets]
        self.machines = [group for group in self.groups if group.model.kind is Kind.MACHINE]
        # Each machine's Norton admittance, and the total of machines and loads at each bus.
        self.sources_pu = self._source_admittances()
        self.shunts_pu = flow.demand_mva.conj() / case.base_mva / np.abs(flow.voltage_pu) ** 2
        np.add.at(self.shunts_pu, self.unit_buses[: len(case.machines)], self.sources_pu)
        self._check_network()
        if self._restless:
            restless = listing(self._restless, 6)
            raise ComputationError(f"the start at load {flow.load:g} is not at rest: {restless}")

    def watched_buses(self) -> Array:
        """The buses at which some model injects a current or reads the voltage."""
        links = (link for group in self.groups for link in group.fleet.links.values())
        return np.concatenate([self.unit_buses, *(at for name, at in links if name == "v_re")])

    def _initialise(self, fleet: Fleet, by_speed: bool) -> Group:
        model, p = fleet.model, self._parameters(fleet, by_speed)
        buses = self.unit_buses[fleet.units]
        x, u = model.new_states(), self._wires_of(fleet)
        model.start(p, x, u)
        self._publish(fleet, u.written())
        outputs = self._evaluate(fleet, p, x).written()
        if model.source:
            current_pu = outputs.pop("inject_re") + 1j * outputs.pop("inject_im")
            np.add.at(self._injected_pu, buses, current_pu)
        elif model.kind is not Kind.STABILISER:  # its exciter is not initialised yet
            for name, value in outputs.items():
                self._expect_zero(fleet, name, value - getattr(self._wires_of(fleet), name))
        self._publish(fleet, outputs)
        self._report_remarks(fleet, p)
        states = {}
        for name, state in x.items():
            if state.value is not None:
                states[name] = state.value + np.zeros(len(buses))
                self._expect_zero(fleet, f"d {name}/dt", _free_rate(state))
        return Group(fleet, buses, p, states, self._jacobians(fleet, p, states))

    def _parameters(self, fleet: Fleet, by_speed: bool) -> Parameters:
        if fleet.model.kind is Kind.LOAD:
            demand_mva = self.flow.consumer_mva[self.unit_buses[fleet.units]]
            return Parameters(**fleet.parameters, demand_pu=demand_mva / self.case.base_mva)
        machines = [self.case.machines[k] for k in fleet.units]
        mva = np.array([machine.base_mva for machine in machines])
        return Parameters(
            **fleet.parameters,
            mva=mva,
            mva_pu=mva / self.case.base_mva,
            output_pu=self.flow.output_mva[fleet.units] / mva,
            z_source=np.array([machine.z_source_pu for machine in machines]),
            z_step_up=np.array([machine.z_step_up_pu for machine in machines]),
            step_up_ratio=np.array([machine.step_up_ratio for machine in machines]),
            omega_base=np.full(len(mva), 2 * np.pi * self.case.frequency_hz),
            by_speed=np.full(len(mva), by_speed),
        )

    def _wires_of(self, fleet: Fleet) -> Wires:
        on_buses = {"v_re": self.flow.voltage_pu.real, "v_im": self.flow.voltage_pu.imag}

        def read(wire: str) -> Array:
            name, owners = fleet.source_of(wire, self.unit_buses[fleet.units])
            return (on_buses[name] if name in on_buses else self.wires[name])[owners]

        return Wires(read)

    def _publish(self, fleet: Fleet, values: dict[str, Array]) -> None:
        for wire, value in values.items():
            name, owners = fleet.links.get(wire, (wire, fleet.units))
            self.wires[name][owners] = value

    def _evaluate(self, fleet: Fleet, p: Parameters, x: States) -> Wires:
        model, u = fleet.model, self._wires_of(fleet)
        for part in filter(None, (model.source, model.terminal, model.equations)):
            part(p, x, u)
        return u

    def _jacobians(self, fleet: Fleet, p: Parameters, states: dict[str, Array]) -> Array:
        zeros = np.zeros(len(fleet.units))
        if fleet.model.kind is Kind.MACHINE:
            # Saturation speeds up the fluxes, so they are raised to their field-forcing level.
            fluxes = [name for name in states if name not in MOTION_STATES]
            states = states | {name: states[name] * p.flux_forcing for name in fluxes}

        def rates(nudged: str, by: float) -> Array:
            x = fleet.model.new_states(lambda name: states.get(name, zeros) + by * (name == nudged))
            self._evaluate(fleet, p, x)
            return np.array([getattr(x, name).rate + zeros for name in states]).T

        at_rest, jacobians = rates("", 0), np.zeros((2, len(zeros), len(states), len(states)))
        for side, by in enumerate((_NUDGE, -_NUDGE)):
            for column, name in enumerate(states):
                jacobians[side, :, :, column] = (rates(name, by) - at_rest) / by
        return np.nan_to_num(jacobians, posinf=0, neginf=0)

    def _expect_zero(self, fleet: Fleet, what: str, residual: Array) -> None:
        residual = residual + np.zeros(len(fleet.units))
        for k in np.flatnonzero(~(np.abs(residual) < _REST_TOLERANCE)):
            record = fleet.records[k]
            owner = f"{record.model} of {record.machine} ({record.origin})"
            self._restless.append(f"{owner} has {what} off by {residual[k]:.3g}")

    def _report_remarks(self, fleet: Fleet, p: Parameters) -> None:
        dyr_names = {spec.name: spec.dyr for spec in fleet.model.parameters}
        for units, remark in p.remarks:
            if names := [fleet.records[k].machine for k in np.flatnonzero(units)]:
                text = f"{fleet.model.name} of {listing(names)} {remark.format_map(dyr_names)}."
                # A moved ceiling leaves the field no room to be forced, which shortens CCTs.
                warns = fleet.model.kind is Kind.EXCITER and MOVED_LIMIT in remark
                self.notes.append(Note(text, warns=warns))

    def _source_admittances(self) -> Array:
        """Each unit's admittance: 0 for a converter, and a negative load's if it has no model."""
        sources_pu, netted = np.zeros(len(self.case.machines), complex), [*self.assignment.netted]
        vm_pu = np.abs(self.flow.voltage_pu[self.unit_buses[netted]])
        sources_pu[netted] = -self.flow.output_mva[netted].conj() / self.case.base_mva / vm_pu**2
        for group in self.machines:
            sources_pu[group.fleet.units] = group.p.y_norton
        return sources_pu

    def _check_network(self) -> None:
        voltage = self.flow.voltage_pu
        admittance = bus_admittance(self.case)
        residual = admittance @ voltage + self.shunts_pu * voltage - self._injected_pu
        error_pu = np.abs(residual) / np.maximum(np.abs(admittance.diagonal() + self.shunts_pu), 1)
        for k in np.flatnonzero(~(error_pu < _REST_TOLERANCE)):
            self._restless.append(f"the currents at bus {self.case.buses[k].number} do not balance")


def _free_rate(state: State) -> Array:
    """The state's rate, or 0 where that rate only pushes the state against its limit."""
    value, rate = state.value, state.rate
    if state.low is not None:
        rate = np.where((value <= state.low + 1e-9) & (rate < 0), 0.0, rate)
    if state.high is not None:
        rate = np.where((value >= state.high - 1e-9) & (rate > 0), 0.0, rate)
    return np.asarray(rate)
