"""Sets the simulator up for a study, and reports what that assumes."""

from collections.abc import Iterable

from cases.faults import FaultType
from cases.network import Case
from engine.consequences.consequential_loss import ConsequentialLoss
from engine.setup.context import Context
from engine.setup.typical_machines import with_typical_controls, with_typical_machines
from sim.models import zip_load
from sim.powerflow import PowerFlow
from sim.sequence import networks as sequence
from sim.transient.assignment import LoadResponse
from sim.transient.relays import RelaySettings, SheddingStage
from sim.transient.scenario import GenerationRejection
from sim.transient.simulator import OperatingPoint, Simulator, SolverSettings

FAILURE_CAUSES = (
    "A run fails when a voltage runs away or the network has no solution, as it can where a "
    "converter is left with a weak grid or an island."
)


def new_simulator(context: Context) -> Simulator:
    context.audit.simulates = True
    settings = SolverSettings(
        angle_limit_deg=criterion(context, "angle_limit_deg"),
        horizon_s=criterion(context, "horizon_s"),
        q_limits=context.settings.get("q_limits"),
        loads=_load_response(context),
        step_s=context.options.step_s,
        trips=tuple(
            GenerationRejection(
                trip.machine.upper(), tuple(trip.at), tuple(trip.types), trip.after_s
            )
            for change in context.changes_of("trip")
            if (trip := change.trip)
        ),
        relays=_relays(context) if context.for_security else None,
        own_models=context.own_models,
    )
    if not context.case.has_source_impedances:
        typical = context.settings.get("typical_machine")
        context.case, note = with_typical_machines(context.case, typical)
        context.note([note], first=True)
    if context.for_security:
        context.case, notes = with_typical_controls(
            context.case, context.settings, context.own_models
        )
        context.note(notes, first=True)
    options = context.options
    simulator = Simulator(
        context.case, settings, options.workers, options.progress.say, options.pool
    )
    simulator.flows = context.flows
    context.note(simulator.assignment.notes)
    return simulator


def criterion(context: Context, name: str) -> float:
    """`security` has defaults of its own, and takes the study's general criterion before them."""
    general, own, given = (
        f"criterion.{name}",
        f"security.criterion.{name}",
        context.settings.is_given,
    )
    return float(
        context.settings.get(
            own if context.for_security and (given(own) or not given(general)) else general
        )
    )


def _relays(context: Context) -> RelaySettings:
    get = context.settings.get
    stages = [
        SheddingStage(by_voltage, *map(float, (stage.below_pu, stage.after_s, stage.share)))
        for by_voltage, key in ((False, "under_frequency"), (True, "under_voltage"))
        for stage in get(f"security.{key}")
    ]
    trips = get("security.machine_trips")
    return RelaySettings(
        float(get("security.criterion.low_vm_pu")), float(get("security.criterion.low_for_s")),
        tuple(stages), float(trips.below_pu), float(trips.above_pu), float(trips.after_s),
    )  # fmt: skip


def _load_response(context: Context) -> LoadResponse:
    active = context.settings.get("load.composition")
    reactive = context.settings.get("load.reactive_composition") or active
    shares = (active.current, active.power, reactive.current, reactive.power)
    if not any(shares):
        context.assume("Loads are constant impedances during a run.")
        return LoadResponse()
    below_pu = context.settings.get("load.impedance_below_pu")
    at_low_voltage = (
        f"Below {below_pu:g} pu, all load is an impedance."
        if below_pu
        else f"As in PSS/E, the current falls away below {zip_load.CURRENT_HELD_TO_PU:g} pu, "
        f"and the power below {zip_load.POWER_HELD_TO_PU:g} pu."
    )
    context.assume(
        f"During a run, loads are {active.current:.0%} constant current and {active.power:.0%} "
        f"constant power in MW, and {reactive.current:.0%} and {reactive.power:.0%} in Mvar. "
        f"The rest is constant impedance. {at_low_voltage}"
    )
    return LoadResponse(*map(float, (*shares, below_pu or 0)))


def operating_point(context: Context, simulator: Simulator, load: float) -> OperatingPoint:
    point = simulator.point(load)
    context.note_flow(point.flow)
    context.note(point.notes, load)
    return point


def cut_off_at(simulator: Simulator, load: float) -> ConsequentialLoss:
    energy_mj = simulator.assignment.stored_energy_mj(simulator.case)
    return ConsequentialLoss(simulator.case, energy_mj, [simulator.point(load).flow])


def note_fault_types(context: Context, types: Iterable[FaultType]) -> None:
    if set(types) - {"3ph"} and not context.case.sequence:
        context.assume(sequence.ASSUMED)


def shed_mw(case: Case, flow: PowerFlow, shares: Iterable[tuple[int, float]]) -> dict[int, float]:
    """By bus, as drawn before the fault."""
    return {bus: s * float(flow.consumer_mva[case.bus_index[bus]].real) for bus, s in shares}
