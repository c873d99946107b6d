"""A disturbance as the options of `simulate` and `cct` give it, checked against the case."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from cases.faults import FAULT_TYPES, OPEN_TYPES, Disturbance, FaultPoint, FaultType, Reclosing
from cases.feeders import find_opening, opening
from cases.network import Branch, Case
from cases.problems import InputError, bad_input, did_you_mean, listing
from engine.consequences.criteria import RunCriteria, synchronism_criteria
from engine.consequences.methods import SearchMethod, methods_of_id
from engine.contingencies.catalogue import note_fault_types
from engine.contingencies.stations.islands import topology_of
from engine.evaluation.dynamics import new_simulator
from engine.setup.context import Context

_DEAD_S = 0.8
_CONDUCTORS = {f"open{count}": count for count in OPEN_TYPES}
_PHASES = ("a", "b", "c")


@dataclass(frozen=True)
class NamedFault:
    bus: int | None = None
    kind: str = "3ph"
    x_pu: float | None = None
    opens: Sequence[str] = ()
    line: str | None = None
    along: float = 0.0
    reclose: str | None = None
    dead_s: float | None = None
    single_phase: bool = False
    second: str | None = None
    second_kind: str | None = None
    second_phase: str | None = None
    event: str | None = None


class TimedFault(NamedTuple):
    """A disturbance, with the criteria of its runs and the clearing time of its event, if any."""

    fault: Disturbance
    criteria: RunCriteria
    clear_s: float | None = None


def resolve_fault(context: Context, given: NamedFault) -> TimedFault:
    if not given.event:
        return TimedFault(named_disturbance(context, given), synchronism_criteria(context))
    if given != NamedFault(event=given.event):
        raise bad_input("--event gives the whole fault, so it takes no other fault option")
    *first, last = methods_of_id(context, name := given.event.strip())
    for method in first:
        with suppress(InputError):
            return _event_fault(context, method, name)
    return _event_fault(context, last, name)


def _event_fault(context: Context, method: SearchMethod, name: str) -> TimedFault:
    criteria, unreported = method.consequence.criteria(context), context.varied()
    topology = topology_of(new_simulator(unreported, criteria))
    event = method.catalogue(unreported, topology, criteria.horizon_s).find(name)
    if criteria.relays:
        context.assume("The run has the criterion, relays and typical controls of `security`.")
    if event.simulated != event.fault:
        twin = event.simulated.opens[0]
        context.assume(f"The run opens {twin}, a circuit just like the event's.")
    if event.leaf.far_s is not None:
        context.assume(f"The far end of the line opens after {event.leaf.far_s:g} s.")
    note_fault_types(context, [event.fault.type])
    return TimedFault(event.simulated, criteria, event.leaf.clear_s)


def named_disturbance(context: Context, given: NamedFault) -> Disturbance:
    _check_together(given)
    case, kind = context.case, given.kind.lower()
    line = _line(case, given.line) if given.line else None
    bus = _end(case, given.bus, line)
    conductors = _CONDUCTORS.get(kind, 0)
    fault_type = OPEN_TYPES[conductors] if conductors else _type("--fault-type", kind, _CONDUCTORS)
    second = _second(case, given, bus, fault_type) if given.second else None
    lines = filter(None, (line.name if line else None, second.line if second else None))
    opens = find_opening(case, [*given.opens, *lines])
    reclosing = _reclosing(context, given, opens, line) if given.reclose else None
    if bus is not None and conductors < 3:
        note_fault_types(context, [fault_type, *([second.type] if second else [])])
    return Disturbance(
        bus,
        fault_type,
        opens,
        x_pu=float(given.x_pu) if given.x_pu else None,
        line=line.name if line and (conductors or given.along or given.single_phase) else None,
        along=float(given.along),
        conductors=conductors,
        reclosing=reclosing,
        second=second,
    )


def _check_together(given: NamedFault) -> None:
    is_open, placed = given.kind.lower() in _CONDUCTORS, given.bus is not None or given.line
    shorted = given.x_pu or given.along or given.reclose or given.second
    described = shorted or given.kind.lower() != "3ph"
    for wrong, cause in (
        (is_open and not given.line, "open conductors need --fault-line"),
        (is_open and shorted, "open conductors take no --fault-x, --along, --reclose or --second"),
        (given.along and not given.line, "--along needs --fault-line"),
        (given.single_phase and not given.line, "--single-phase needs --fault-line"),
        (given.single_phase and given.kind.lower() != "lg", "--single-phase needs --fault-type lg"),
        (given.single_phase and given.second, "--single-phase cannot go with --second"),
        ((given.single_phase or given.dead_s) and not given.reclose, "give --reclose as well"),
        ((given.second_kind or given.second_phase) and not given.second, "give --second as well"),
        (described and not placed, "these options describe a fault, so they need --fault-bus"),
    ):
        if wrong:
            raise bad_input(cause)


def _type(option: str, kind: str, others: Iterable[str] = ()) -> FaultType:
    if found := next((known for known in FAULT_TYPES if known == kind.lower()), None):
        return found
    hint = did_you_mean(kind, [*FAULT_TYPES, *others])
    raise bad_input(f"{option}: unknown type '{kind}'{hint}")


def _line(case: Case, text: str) -> Branch:
    branch = case.branch(case.find_branch(text))
    if branch.kind != "line":
        raise bad_input(f"{text} is a {branch.kind}, not a line: use --fault-bus and --open")
    return branch


def _end(case: Case, bus: int | None, line: Branch | None) -> int | None:
    if bus is None:
        return line.from_bus if line else None
    if case.find_bus(bus) and line and bus not in line.ends:
        raise bad_input(f"line {line.name} does not end at bus {bus}")
    return bus


def _second(case: Case, given: NamedFault, bus: int | None, first_type: FaultType) -> FaultPoint:
    """A second fault on a line is as far along as the first, from any bus that they share."""
    text, phase = str(given.second).strip(), (given.second_phase or "a").lower()
    kind = _type("--second-type", given.second_kind or first_type)
    if phase not in _PHASES:
        raise bad_input(f"--second-phase must be a, b or c, not '{given.second_phase}'")
    if text.isdecimal():
        return FaultPoint(case.find_bus(int(text)).number, kind, phase=_PHASES.index(phase))
    line = _line(case, text)
    start = bus if bus is not None and bus in line.ends else line.from_bus
    return FaultPoint(start, kind, line.name, float(given.along), _PHASES.index(phase))


def _reclosing(
    context: Context, given: NamedFault, opens: tuple[str, ...], line: Branch | None
) -> Reclosing:
    if given.reclose not in ("succeeds", "fails"):
        raise bad_input(f"--reclose must be succeeds or fails, not '{given.reclose}'")
    if not (branches := opening(opens).branches):
        raise bad_input("--reclose needs a branch to reclose: give --fault-line or --open")
    one_phase, succeeds = line if given.single_phase else None, given.reclose == "succeeds"
    reclosed = context.case.switched_together([one_phase.name]) if one_phase else branches
    if succeeds and (idle := listing(name for name in opens if name not in reclosed)):
        which = "the faulted phase opens" if one_phase else "branches open"
        raise bad_input(f"with --reclose succeeds only {which}, so {idle} would never open")
    if given.dead_s is None:
        context.assume(f"No --dead-time was given, so it is {_DEAD_S:g} s.")
    return Reclosing(float(given.dead_s or _DEAD_S), succeeds, given.single_phase)
