"""Sets the simulator up for a study, and notes what that assumes."""

from cases.faults import Run
from cases.schema.factors import Trip
from engine.consequences.consequential_loss import ConsequentialLoss
from engine.consequences.criteria import RunCriteria
from engine.operating.levels import SolvedLevel
from engine.setup.context import Context
from engine.setup.plot_data import Swing
from engine.setup.typical_machines import with_typical_controls, with_typical_machines
from sim.models import zip_load
from sim.transient.assignment import LoadResponse
from sim.transient.scenario import GenerationRejection
from sim.transient.simulator import Simulator, SolverSettings
from sim.transient.switching_sequences import wiring_plan

FAILURE_CAUSES = (
    "A run fails when a voltage runs away or the network has no solution, as it can where a "
    "converter is left with a weak grid or an island."
)


def new_simulator(context: Context, criteria: RunCriteria) -> Simulator:
    """The simulator's own `case` has typical data wherever the context's case lacks them."""
    case, options, context.audit.simulates = context.case, context.options, True
    settings = SolverSettings(
        angle_limit_deg=criteria.angle_limit_deg,
        horizon_s=criteria.horizon_s,
        q_limits=context.settings.q_limits,
        loads=_load_response(context),
        step_s=options.step_s,
        trips=tuple(_rejection(c.trip) for c in context.changes_of("trip") if c.trip),
        relays=criteria.relays,
        own_models=context.own_models,
    )
    if not case.has_source_impedances:
        case, note = with_typical_machines(case, context.settings.typical_machine)
        context.note([note], first=True)
    if criteria.relays:
        case, notes = with_typical_controls(case, context.settings.security, context.own_models)
        context.note(notes, first=True)
    simulator = Simulator(case, settings, options.workers, options.progress.say, options.pool)
    simulator.flows = context.flows
    context.note(simulator.assignment.notes)
    return simulator


def _rejection(trip: Trip) -> GenerationRejection:
    machine = trip.machine.upper()
    return GenerationRejection(machine, tuple(trip.at), tuple(trip.types), trip.after_s)


def _load_response(context: Context) -> LoadResponse:
    load = context.settings.load
    active, reactive = load.composition, load.reactive_composition or load.composition
    shares = (active.current, active.power, reactive.current, reactive.power)
    if not any(shares):
        context.assume("Loads are constant impedances during a run.")
        return LoadResponse()
    at_low_voltage = (
        f"Below {below_pu:g} pu, all load is an impedance."
        if (below_pu := load.impedance_below_pu)
        else f"As in PSS/E, the current falls away below {zip_load.CURRENT_HELD_TO_PU:g} pu, "
        f"and the power below {zip_load.POWER_HELD_TO_PU:g} pu."
    )
    context.assume(
        f"During a run, loads are {active.current:.0%} constant current and {active.power:.0%} "
        f"constant power in MW, and {reactive.current:.0%} and {reactive.power:.0%} in Mvar. "
        f"The rest is constant impedance. {at_low_voltage}"
    )
    return LoadResponse(*map(float, (*shares, below_pu or 0)))


def cut_off_at(simulator: Simulator, load: float) -> ConsequentialLoss:
    return ConsequentialLoss(simulator, [SolvedLevel(simulator.point(load).flow, 1.0)])


def swing(simulator: Simulator, event: str, run: Run) -> Swing:
    """The rotor angles of one run, for a plot."""
    plan, horizon_s = wiring_plan(simulator.case, run.disturbance), simulator.settings.horizon_s
    traced = simulator.trace(simulator.scenario(run, 0.0), run.load, horizon_s, plan=plan)
    status, lost = traced.outcome.status, traced.outcome.lost
    return Swing(event, run.load, run.clear_s, status, lost, traced.time_s, traced.angle_deg)
