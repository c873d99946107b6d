"""A disturbance as the options of `simulate` and `cct` give it, checked against the case."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cases.faults import FAULT_TYPES, OPEN_TYPES, Disturbance, FaultPoint, FaultType, Reclosing
from cases.feeders import find_opening, opening
from cases.network import Branch, Case
from cases.problems import bad_input, did_you_mean, listing
from engine.evaluation.dynamics import note_fault_types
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


def named_disturbance(
    context: Context, given: NamedFault, load: float
) -> tuple[Disturbance, float | None]:
    """Also the clearing time, if it comes with the fault."""
    if given.event:
        from engine.studies.security.study import find_event

        if given != NamedFault(event=given.event):
            raise bad_input("--event gives the whole fault, so it takes no other fault option")
        event = find_event(context, given.event, load)
        return event.fault, event.clear_s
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
    matters = conductors or given.along or given.single_phase
    return Disturbance(
        bus, fault_type, opens, float(given.x_pu) if given.x_pu else None,
        line.name if line and matters else None, float(given.along), conductors, reclosing, second,
    ), None  # fmt: skip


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
    branch = case.branches[case.legs[case.find_branch(text)][0]]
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
    """On a line it is as far along as the first fault, from the same bus if they share one."""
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
    if not opening(opens).branches:
        raise bad_input("--reclose needs a branch to reclose: give --fault-line or --open")
    case, one_phase = context.case, line if given.single_phase else None
    reclosed = case.switched_together([one_phase.name]) if one_phase else opening(opens).branches
    if given.reclose == "succeeds" and (idle := [name for name in opens if name not in reclosed]):
        which = "the faulted phase opens" if one_phase else "branches open"
        raise bad_input(
            f"with --reclose succeeds only {which}, so {listing(idle)} would never open"
        )
    if given.dead_s is None:
        context.assume(f"No --dead-time was given, so it is {_DEAD_S:g} s.")
    return Reclosing(
        float(given.dead_s or _DEAD_S), given.reclose == "succeeds", given.single_phase
    )
