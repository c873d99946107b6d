"""Sets the simulator up for a study, and reports what that assumes."""

from collections.abc import Iterable, Sequence

from cases.faults import FAULT_TYPES, Disturbance, FaultType
from cases.problems import bad_input, did_you_mean
from engine.context import Context
from engine.typical_machines import with_typical_machines
from sim import sequence
from sim.transient.assignment import LoadResponse
from sim.transient.scenario import UnitTrip
from sim.transient.simulator import OperatingPoint, Simulator, SolverSettings


def new_simulator(context: Context, step_s: float | None = None) -> Simulator:
    settings = SolverSettings(
        angle_limit_deg=context.settings.get("criterion.angle_limit_deg"),
        horizon_s=context.settings.get("criterion.horizon_s"),
        q_limits=context.settings.get("q_limits"),
        loads=_load_response(context),
        step_s=step_s,
        trips=tuple(
            UnitTrip(trip.machine.upper(), tuple(trip.at), tuple(trip.types), trip.after_s)
            for change in context.changes
            if (trip := change.trip)
        ),
        own_models=context.own_models,
    )
    if not context.case.has_source_impedances:
        typical = context.settings.get("typical_machine")
        context.case, note = with_typical_machines(context.case, typical)
        context.note([note], first=True)
    options = context.options
    simulator = Simulator(
        context.case, settings, options.workers, options.progress.say, options.pool
    )
    simulator.flows = context.flows
    context.note(simulator.assignment.notes)
    return simulator


def _load_response(context: Context) -> LoadResponse:
    active = context.settings.get("load.composition")
    reactive = context.settings.get("load.reactive_composition") or active
    shares = (active.current, active.power, reactive.current, reactive.power)
    if not any(shares):
        context.assume("Loads are constant impedances during a run.")
        return LoadResponse()
    below_pu = context.settings.get("load.impedance_below_pu")
    context.assume(
        f"During a run, loads are {active.current:.0%} constant current and {active.power:.0%} "
        f"constant power in MW, and {reactive.current:.0%} and {reactive.power:.0%} in Mvar. "
        f"The rest is constant impedance, as all is below {below_pu:g} pu."
    )
    return LoadResponse(*map(float, (*shares, below_pu)))


def operating_point(context: Context, simulator: Simulator, load: float) -> OperatingPoint:
    point = simulator.point(load)
    context.note_flow(point.flow)
    context.note(point.notes, load)
    return point


def note_fault_types(context: Context, types: Iterable[FaultType]) -> None:
    if set(types) - {"3ph"} and not context.case.sequence:
        context.assume(sequence.ASSUMED)


def named_disturbance(
    context: Context, bus: int | None, kind: str, opens: Sequence[str], x_pu: float | None
) -> Disturbance:
    """A disturbance as the user's options give it, checked against the case."""
    fault_type = next((known for known in FAULT_TYPES if known == kind.lower()), None)
    if fault_type is None:
        raise bad_input(f"--fault-type: unknown type '{kind}'{did_you_mean(kind, FAULT_TYPES)}")
    if bus is not None:
        bus = context.case.find_bus(bus).number
        note_fault_types(context, [fault_type])
    names = context.case.switched_together(map(context.case.find_branch, opens))
    return Disturbance(bus, fault_type, names, float(x_pu) if x_pu else None)
