"""The `simulate` study: one run, with its trajectories."""

from math import fsum

import numpy as np

from cases.faults import Disturbance, Run
from cases.problems import bad_input
from engine.consequences.consequential_loss import Separation
from engine.consequences.lost_load import shed_mw
from engine.contingencies.protection import Protection, has_entries
from engine.evaluation.dynamics import FAILURE_CAUSES, cut_off_at, new_simulator
from engine.evaluation.named_fault import NamedFault, resolve_fault
from engine.evaluation.step_checks import StepChecker
from engine.operating.levels import operating_point
from engine.operating.states import note_one_state
from engine.setup.context import Context
from engine.studies.simulate.result import BusTrace, MachineTrace, Simulation
from sim.transient.simulator import Simulator
from sim.transient.switching_sequences import wiring_plan

_CLEAR_S = 0.1
_MOST_VALUES = 50_000_000


def simulate(
    context: Context, given: NamedFault, load: float, at_s: float, clear_s: float | None
) -> Simulation:
    note_one_state(context)
    fault, criteria, event_s = resolve_fault(context, given)
    bus, opens = fault.bus, fault.opens
    clear_s = event_s if clear_s is None else clear_s
    if bus is None and clear_s is not None:
        raise bad_input("--clear describes a fault, so it needs --fault-bus")
    if bus is not None and clear_s is None:
        fault, clear_s = _cleared_by_protection(context, fault, bus, given.line)
    elif bus is not None and given.line and has_entries(context):
        _note_unused_far_end(context, bus, given.line)
    simulator = new_simulator(context, criteria)
    case, point = simulator.case, operating_point(context, simulator, load)
    end_s = simulator.settings.horizon_s + (at_s if bus is not None or opens else 0.0)
    asked = Run(fault, clear_s or 0.0, load)
    separation = _separation(context, simulator, asked)
    if end_s / point.step_s * (len(case.buses) + 2 * len(case.machines)) > _MOST_VALUES:
        raise bad_input("the trajectories would be too large: shorten --horizon or raise --step")
    scenario = simulator.scenario(asked, at_s)
    run = simulator.trace(scenario, load, end_s, plan=wiring_plan(case, fault))
    StepChecker(context, simulator).check_runs({asked: run.outcome})
    _note_trips(context, simulator, asked)
    if run.outcome.status == "failed":
        context.warn(f"The numerics failed after {run.time_s[-1]:.3g} s. {FAILURE_CAUSES}")
    after = run.outcome.post_fault
    if lost := [case.machine_index[name] for name in run.outcome.lost]:
        context.assume("A machine that is out of step is isolated, and then runs on with no load.")
    speed_pu, vm_pu = (1 + run.wires["speed"].T).round(9), np.abs(run.voltage_pu).T.round(7)
    machines = {
        name: MachineTrace(angle.round(6).tolist(), speed_pu[case.machine_index[name]].tolist())
        for name, angle in run.angle_deg.items()
    }
    traces = zip(case.buses, vm_pu, strict=True)
    return Simulation(
        status=run.outcome.status,
        out_of_step=list(run.outcome.lost),
        lost_mw=float(point.flow.output_mva.real[lost].clip(0).sum()),
        low_voltage_s=after.low_s if after else None,
        lost_load_mw=after and fsum(shed_mw(case, point.flow, after.shed).values()),
        time_s=run.time_s.round(9).tolist(),
        machines=machines,
        buses={bus.number: BusTrace(trace.tolist()) for bus, trace in traces if not bus.internal},
        **separation.as_fields(),
        **context.result_fields(simulations=1),
    )


def _cleared_by_protection(
    context: Context, fault: Disturbance, bus: int, line: str | None
) -> tuple[Disturbance, float]:
    """Without --clear, a fault takes the times that the study's `clearing` gives, if it does."""
    branch = line and context.case.find_branch(line)
    timer = "open_conductor_s" if fault.conductors else "main_s"
    protection = Protection(context) if has_entries(context) else None
    if not protection or protection.given(timer, bus, branch) is None:
        context.assume(f"No --clear was given, so the fault lasts {_CLEAR_S:g} s.")
        return fault, _CLEAR_S
    clear_s, far_s = protection.clearing(timer, bus, branch)
    cleared = f"is cleared after its {timer} of {clear_s:g} s"
    context.assume(f"No --clear was given, so the fault {cleared}.")
    if far_s is None:
        return fault, clear_s
    if fault.line or fault.second:
        context.warn("In such a fault both ends of the line open together, so far_s is not used.")
        return fault, clear_s
    context.assume(f"The far end of the line opens after {far_s:g} s.")
    return fault._replace(line=branch, far_s=far_s), clear_s


def _note_unused_far_end(context: Context, bus: int, line: str) -> None:
    if Protection(context.aside()).given("far_s", bus, context.case.find_branch(line)) is not None:
        context.warn("With --clear, both ends of the line open together, so far_s is not used.")


def _separation(context: Context, simulator: Simulator, run: Run) -> Separation:
    """What the switching has cut off by the end of the run."""
    fault, horizon_s = run.disturbance, simulator.settings.horizon_s
    if max(run.clear_s, fault.far_s or 0.0) >= horizon_s:
        context.warn("The run ends before the fault is cleared, so nothing opens.")
        return Separation()
    if fault.reclosing and run.clear_s + fault.reclosing.dead_s >= horizon_s:
        context.warn("The run ends before the line is reclosed.")
        opens = () if fault.reclosing.single_phase else fault.opens
        fault = fault._replace(opens=opens, reclosing=None)
    separation = cut_off_at(simulator, run.load).by_clearing(fault)
    if words := separation.in_words():
        context.warn(f"The switching itself cuts off {words}, which the verdict does not count.")
    return separation


def _note_trips(context: Context, simulator: Simulator, run: Run) -> None:
    output_mw = simulator.point(run.load).flow.output_mva.real
    for trip in simulator.settings.trips:
        if trip.acts_in(run):
            mw = output_mw[simulator.case.machine_index[trip.machine]]
            context.warn(
                f"A design factor trips machine {trip.machine} ({mw:,.4g} MW) "
                f"{1000 * trip.after_s:g} ms into the fault, which the verdict does not count."
            )
