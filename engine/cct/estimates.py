"""CCTs by the one-machine equivalent. They are never stored, so none can pass for a simulation."""

from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter

from cases.faults import Disturbance
from cases.feeders import opening
from cases.problems import bad_input
from engine.cct.bisection import LONGEST_S
from knowledge.records import Cct, CctQuestion
from sim.admittance import Array
from sim.omib.classical import ClassicalGrid
from sim.omib.estimate import estimate_cct
from sim.transient.simulator import Simulator

ASSUMED = (
    "These CCTs are estimates by equal areas, not simulations. Machines are constant voltages "
    "behind their transient reactance, with no controls or damping; loads and converters are "
    "admittances; and only the first swing of two rigid groups counts, whatever the angle limit "
    "and horizon. An estimate can be far too long: confirm it with --method simulation."
)
_DIGITS = 4
_LOAD = attrgetter("load")


def check_estimable(simulator: Simulator, fault: Disturbance) -> None:
    if not fault._replace(x_pu=None).is_plain or opening(fault.opens).branches != fault.opens:
        raise bad_input(
            "--method omib takes one short circuit at a bus, cleared once by opening branches: "
            "use --method simulation for this fault"
        )
    if simulator.settings.trips:
        raise bad_input("--method omib cannot follow a unit trip: use --method simulation")


def estimate_ccts(simulator: Simulator, questions: Iterable[CctQuestion]) -> dict[CctQuestion, Cct]:
    found: dict[CctQuestion, Cct] = {}
    for load, at_load in groupby(sorted(questions, key=_LOAD), _LOAD):
        grid = ClassicalGrid(simulator.point(load).start)
        for opens, alike in groupby(at_load, lambda question: question.disturbance.opens):
            cleared = grid.opened(opens)
            found |= {asked: _estimate(simulator, grid, asked, cleared) for asked in alike}
    return found


def _estimate(
    simulator: Simulator, grid: ClassicalGrid, question: CctQuestion, cleared: tuple[Array, Array]
) -> Cct:
    case, fault = simulator.case, question.disturbance
    assert fault.bus is not None
    bus = case.bus_index[fault.bus]
    y_pu = simulator.point(question.load).networks.fault_admittance(bus, fault.type, fault.x_pu)
    cct_s, units = estimate_cct(grid, grid.faulted(bus, y_pu), *cleared)
    if cct_s >= LONGEST_S:
        return Cct("always_stable", LONGEST_S)
    machines = tuple(case.machines[unit].name for unit in units)
    if not cct_s:
        return Cct("always_unstable", None, 0.0, machines)
    return Cct("found", round(cct_s, _DIGITS), round(cct_s, _DIGITS), machines)
