"""The switchings that a fault sets off, from its start to the last breaker."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from cases.faults import Disturbance, FaultPoint, Run
from cases.feeders import opening
from cases.network import Case
from sim.admittance import branch_stamps
from sim.sequence.elements import Terminal
from sim.sequence.networks import OpenEnd, SequenceNetworks
from sim.sequence.simultaneous import equivalent_admittance, touched_buses
from sim.transient.scenario import (
    AddAdmittance,
    AddShunt,
    CloseBranch,
    Disconnect,
    OpenBranch,
    Scenario,
    SplitBus,
    Switching,
)
from sim.transient.wiring import PLAIN, Plan

_IN_SERIES = np.array([[1, -1], [-1, 1]])
_TOGETHER_S = 1e-6  # line ends that open closer in time than this open together


def fault_scenario(case: Case, networks: SequenceNetworks, run: Run, at_s: float = 0.0) -> Scenario:
    """The switchings of a run whose fault starts at `at_s`."""
    fault, reclosing = run.disturbance, run.disturbance.reclosing
    branches = opening(fault.opens).branches
    opens = branches if reclosing else fault.opens  # the rest waits for the final trip
    if fault.far_s is not None:
        scenario, end_s = _opening_each_end(case, networks, run, opens, at_s)
    else:
        end_s = at_s + run.clear_s
        scenario = list(_while_faulted(case, networks, fault, at_s, end_s))
        scenario += [] if reclosing and reclosing.single_phase else _opening(opens, end_s)
    if not reclosing:
        return scenario
    reclosed_s = end_s + reclosing.dead_s
    if reclosing.single_phase:
        scenario += _while_open(case, networks, fault, 1, end_s, reclosed_s)
    else:
        scenario += [CloseBranch(reclosed_s, name) for name in branches]
    if reclosing.succeeds:
        return scenario
    end_s = reclosed_s + run.clear_s
    scenario += _while_faulted(case, networks, fault, reclosed_s, end_s)
    return scenario + _opening(fault.opens, end_s)


def wiring_plan(case: Case, fault: Disturbance) -> Plan:
    splits, spots = opening(fault.opens).splits, _spots(fault)
    if not splits and not spots:
        return PLAIN
    return Plan(tuple(sorted({split.bus for split in splits})), touched_buses(case, spots))


def _spots(fault: Disturbance) -> list[FaultPoint]:
    """The fault's points, or an empty list if a single shunt can represent the fault."""
    if fault.bus is None or not (fault.along or fault.second):
        return []
    return [
        FaultPoint(fault.bus, fault.type, fault.line, fault.along),
        *filter(None, [fault.second]),
    ]


def _while_faulted(
    case: Case, networks: SequenceNetworks, fault: Disturbance, from_s: float, to_s: float
) -> Iterator[Switching]:
    if fault.bus is None or to_s <= from_s:
        return
    if fault.conductors:
        yield from _while_open(case, networks, fault, fault.conductors, from_s, to_s)
    elif spots := _spots(fault):
        buses = touched_buses(case, spots)
        among_pu = equivalent_admittance(case, networks, spots, fault.x_pu)
        yield from (AddAdmittance(from_s, buses, among_pu), AddAdmittance(to_s, buses, -among_pu))
    else:
        y_pu = networks.fault_admittance(case.bus_index[fault.bus], fault.type, fault.x_pu)
        yield from (AddShunt(from_s, fault.bus, y_pu), AddShunt(to_s, fault.bus, -y_pu))


def _while_open(
    case: Case,
    networks: SequenceNetworks,
    fault: Disturbance,
    conductors: int,
    from_s: float,
    to_s: float,
) -> Scenario:
    assert fault.line
    line = case.branches[case.legs[fault.line][0]]
    scenario: Scenario = []
    if conductors == 3:  # this may part islands, but each end still charges half of the line
        scenario += [OpenBranch(from_s, line.name), CloseBranch(to_s, line.name)]
        y_pu = np.diag([line.y_from_pu, line.y_to_pu]) + 0.5j * line.charging_pu * np.eye(2)
    else:
        y_pu = (networks.open_line_admittance(line, conductors) - 1 / line.z_pu) * _IN_SERIES
    return scenario + [
        AddAdmittance(at_s, line.ends, y, line.name) for at_s, y in ((from_s, y_pu), (to_s, -y_pu))
    ]


def _opening(opens: tuple[str, ...], at_s: float) -> Scenario:
    branches, others, splits = opening(opens)
    return [
        *(OpenBranch(at_s, name) for name in branches),
        *(Disconnect(at_s, name) for name in others),
        *(SplitBus(at_s, split) for split in splits),
    ]


def _opening_each_end(
    case: Case, networks: SequenceNetworks, run: Run, opens: tuple[str, ...], at_s: float
) -> tuple[Scenario, float]:
    """The switchings until both ends of the faulted line are open, and the time when they are.

    In between, the section with the open end is a shunt on the bus at its closed end.
    """
    fault, far = run.disturbance, _far_end(case, run.disturbance)
    assert fault.bus is not None and fault.line and fault.far_s is not None
    first_s, last_s = sorted((at_s + run.clear_s, at_s + fault.far_s))
    if far is None or last_s - first_s < _TOGETHER_S:
        faulted = _while_faulted(case, networks, fault, at_s, last_s)
        return [*faulted, *_opening(opens, last_s)], last_s
    near, sections = (fault.line, fault.bus), case.switched_together([fault.line])
    if near_first := run.clear_s < fault.far_s:
        end = OpenEnd(near, near, tuple(name for name in opens if name not in sections))
    else:
        end = OpenEnd(near, far)
    fault_pu = networks.fault_admittance(end, fault.type, fault.x_pu)
    name, open_bus = end.opened
    section = case.branches[case.legs[name][0]]
    order = 1 if open_bus == section.to_bus else -1  # which puts the closed end first
    y_closed, y_across, y_back, y_open = branch_stamps([section])[0, ::order]
    stub_pu = np.array(
        [[y_closed - y_across * y_back / (y_open + (fault_pu if near_first else 0))]]
    )
    closed = section.ends[::order][:1]
    scenario = [
        *_while_faulted(case, networks, fault, at_s, first_s),
        *_opening((name, *end.others), first_s),
        AddAdmittance(first_s, closed, stub_pu, name),
        AddAdmittance(last_s, closed, -stub_pu, name),
        *_opening(sections if near_first else opens, last_s),
    ]
    if not near_first:
        scenario += [AddShunt(first_s, fault.bus, fault_pu), AddShunt(last_s, fault.bus, -fault_pu)]
    return scenario, last_s


def _far_end(case: Case, fault: Disturbance) -> Terminal | None:
    """The last section and bus of the faulted line, or None if the fault is at a joint."""
    single_phase = fault.reclosing and fault.reclosing.single_phase
    if fault.along or fault.second or fault.conductors or single_phase:
        raise ValueError(
            "a far-end time needs one short circuit at the end of a line: it cannot go with a "
            "fault along the line, a second fault, open conductors or single-phase reclosing"
        )
    names = case.switched_together([fault.line or ""])
    ends = [(n, bus) for n in names for k in case.legs.get(n, ()) for bus in case.branches[k].ends]
    if (fault.line, fault.bus) not in ends or len(ends) != 2 * len(names):
        raise ValueError(f"a far-end time needs a line at bus {fault.bus}, but got {fault.line}")
    if not set(names) <= set(fault.opens):
        raise ValueError(f"a far-end time needs the whole of line {fault.line} among what opens")
    count: Counter[int | None] = Counter(bus for _, bus in ends)
    outer = [(name, bus) for name, bus in ends if count[bus] == 1 and bus != fault.bus]
    return outer[0] if len(outer) == count[fault.bus] == 1 else None
