"""The switchings that a fault sets off, from its start to the last breaker."""

from collections.abc import Iterator

import numpy as np

from cases.faults import Disturbance, FaultPoint, Run
from cases.feeders import opening
from cases.network import Case
from sim.sequence.networks import SequenceNetworks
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


def fault_scenario(case: Case, networks: SequenceNetworks, run: Run, at_s: float = 0.0) -> Scenario:
    fault, end_s = run.disturbance, at_s + run.clear_s
    scenario = list(_while_faulted(case, networks, fault, at_s, end_s))
    if fault.reclosing:
        reclosed_s = end_s + fault.reclosing.dead_s
        if fault.reclosing.single_phase:
            scenario += _while_open(case, networks, fault, 1, end_s, reclosed_s)
        else:
            for name in opening(fault.opens).branches:
                scenario += [OpenBranch(end_s, name), CloseBranch(reclosed_s, name)]
        if fault.reclosing.succeeds:
            return scenario
        end_s = reclosed_s + run.clear_s
        scenario += _while_faulted(case, networks, fault, reclosed_s, end_s)
    branches, others, splits = opening(fault.opens)
    scenario += [OpenBranch(end_s, name) for name in branches]
    scenario += [Disconnect(end_s, name) for name in others]
    return scenario + [SplitBus(end_s, split) for split in splits]


def wiring_plan(case: Case, fault: Disturbance) -> Plan:
    splits, spots = opening(fault.opens).splits, _spots(fault)
    if not splits and not spots:
        return PLAIN
    return Plan(tuple(sorted({split.bus for split in splits})), touched_buses(case, spots))


def _spots(fault: Disturbance) -> list[FaultPoint]:
    """None for a fault that one shunt can stand for."""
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
    if conductors == 3:  # which may part islands, though each end still charges its half
        scenario += [OpenBranch(from_s, line.name), CloseBranch(to_s, line.name)]
        y_pu = np.diag([line.y_from_pu, line.y_to_pu]) + 0.5j * line.charging_pu * np.eye(2)
    else:
        y_pu = (networks.open_line_admittance(line, conductors) - 1 / line.z_pu) * _IN_SERIES
    return scenario + [
        AddAdmittance(at_s, line.ends, y, line.name) for at_s, y in ((from_s, y_pu), (to_s, -y_pu))
    ]
