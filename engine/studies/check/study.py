"""The `check` study: what a case holds, and what would be done with it, before any run."""

from cases.problems import ComputationError, Note, Problem
from engine.consequences.criteria import synchronism_criteria
from engine.contingencies.protection import Protection
from engine.contingencies.rates import Rates
from engine.contingencies.stations.layouts import stations_of
from engine.contingencies.trees import event_tree, fault_mode_tree
from engine.evaluation.dynamics import new_simulator
from engine.operating.levels import note_flow, operating_point
from engine.operating.state import OperatingState
from engine.operating.states import operating_states
from engine.setup.context import Context
from engine.studies.check.result import CaseCheck, ModelUse
from sim.powerflow import solve_power_flow
from sim.transient.parameters import implausible


def check(context: Context) -> CaseCheck:
    case = context.case
    _ = context.rules  # loading the rules checks them
    _check_study(context.varied())
    Protection(context)  # which refuses or warns of mistakes in `clearing`
    models: list[ModelUse] = []
    problems = [_as_problem(note) for note in case.notes if note.substitutes]
    try:
        if case.dynamics or not case.has_source_impedances:
            _check_dynamics(context, models, problems)
        else:
            context.assume("No dynamic data were given, so only the network is checked.")
            note_flow(context, solve_power_flow(case, 1.0, context.settings.q_limits))
    except ComputationError as error:
        problems.append(Problem(str(error)))
    problems += _load_problems(context)
    buses = sum(not bus.internal for bus in case.buses) + len(case.dead_buses)
    texts, common = list(map(str, dict.fromkeys(problems))), context.result_fields()
    return CaseCheck(buses, len(case.legs), len(case.machines), models, texts, **common)


def _check_study(context: Context) -> None:
    """Checks the keys that only some studies read, so that a mistake in them is found now."""
    study = context.inputs.study
    for location in study.event_trees:
        event_tree(context, location)
    for source in study.security.event_trees:
        fault_mode_tree(context, source)
    if study.substations:
        stations_of(context)
    if study.outages.file or study.outages.elements:
        Rates(context).outages()


def _check_dynamics(context: Context, models: list[ModelUse], problems: list[Problem]) -> None:
    simulator = new_simulator(context, synchronism_criteria(context))
    assignment = simulator.assignment
    models += [
        ModelUse(name, len(records), treated_as, sorted({record.bus for record in records}))
        for (name, treated_as), records in sorted(assignment.treatments.items())
    ]
    problems += [_as_problem(note) for note in assignment.notes]
    for fleet in assignment.fleets:
        problems += implausible(fleet.model, fleet.records, fleet.parameters)
    problems += map(_as_problem, operating_point(context, simulator, 1.0).notes)


def _load_problems(context: Context) -> list[Problem]:
    """Reads the history or the snapshots, and solves each state at each of its levels."""
    load = context.inputs.study.load
    if not (load.levels or load.history or load.snapshots):
        return []
    states = operating_states(context)
    problems = [_as_problem(note) for note in states.notes if note.substitutes]
    levels = ((state, level.scale) for state in states.assessed for level in state.levels)
    return problems + [problem for level in levels for problem in _level_problems(*level)]


def _level_problems(state: OperatingState, scale: float) -> list[Problem]:
    context = state.context
    try:
        if context.inputs.study.load.snapshots and context.case.dynamics:
            simulator = new_simulator(context, synchronism_criteria(context))
            notes = [*context.case.notes, *simulator.assignment.notes]
            notes += operating_point(context, simulator, scale).notes
            return [_as_problem(note) for note in notes if note.substitutes]
        solve_power_flow(context.case, scale, context.settings.q_limits)
    except ComputationError as error:
        return [Problem(f"{state.name or 'load'}: {error}")]
    return []


def _as_problem(note: Note) -> Problem:
    return Problem(note.text, note.origin)
