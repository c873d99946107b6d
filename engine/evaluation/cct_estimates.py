"""CCTs by the one-machine equivalent. They are stored apart from those that runs have found."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter

from cases.faults import Disturbance
from cases.feeders import opening
from cases.keys import key_text
from cases.problems import bad_input
from engine.evaluation.simulator import CachedSimulator
from engine.setup.context import Context
from knowledge.store.records import LONGEST_S, Cct, CctQuestion, Ccts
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
Tell = Callable[[float], None]  # the share that is done
_Opened = tuple[Array, Array]  # as ClassicalGrid.opened gives it


def first_guesses_s(
    simulator: CachedSimulator, questions: Iterable[CctQuestion], tell: Tell = lambda done: None
) -> dict[CctQuestion, float | None]:
    """Estimates that order the search and start bisections. None where equal areas do not apply."""
    guesses: dict[CctQuestion, float | None] = dict.fromkeys(questions)
    estimable = sorted((q for q in guesses if _is_estimable(q.disturbance)), key=_LOAD)
    for load, at_load in groupby(estimable, _LOAD):
        faults = {question: question.disturbance for question in at_load}
        keys = {q: key_text((f.bus, f.type, f.opens, f.x_pu)) for q, f in faults.items()}
        known = simulator.store.finding("first guesses", key_text(load)) or {}
        if new := {key: question for question, key in keys.items() if key not in known}:
            found = estimate_ccts(simulator.simulator, list(new.values()), tell)
            known |= {key: found[question].stable_s or 0.0 for key, question in new.items()}
            simulator.store.add_finding("first guesses", key_text(load), known)
        guesses |= {question: known[key] for question, key in keys.items()}
    return guesses


def bus_estimates_s(context: Context, simulator: CachedSimulator, load: float) -> dict[int, float]:
    """The estimate for each bus. These take seconds, so none is made unless a rule reads them."""
    patterns = (pattern for rule in context.rules for pattern in rule.when)
    if not any(c.field == "estimated_cct_s" for p in patterns for c in p.constraints):
        return {}
    least_kv = context.settings.faults.min_kv
    buses = [b.number for b in context.case.buses if not b.internal and b.base_kv >= least_kv]
    asked = (CctQuestion(Disturbance(bus, "3ph"), load) for bus in buses)
    found = first_guesses_s(simulator, asked, shown_on(context))
    return {bus: cct_s or 0.0 for bus, cct_s in zip(buses, found.values(), strict=True)}


def shown_on(context: Context) -> Tell:
    return partial(context.options.progress.show, "Estimating clearing times")


def _is_estimable(fault: Disturbance) -> bool:
    is_shunt = fault.bus is not None and fault._replace(x_pu=None).is_plain
    return is_shunt and opening(fault.opens).branches == fault.opens


def check_estimable(simulator: Simulator, fault: Disturbance) -> None:
    if not _is_estimable(fault):
        raise bad_input(
            "--method omib takes one short circuit at a bus, cleared once by opening branches: "
            "use --method simulation for this fault"
        )
    if simulator.settings.trips:
        raise bad_input("--method omib cannot follow a unit trip: use --method simulation")


def estimate_ccts(simulator: Simulator, questions: Sequence[CctQuestion], tell: Tell) -> Ccts:
    found: Ccts = {}
    for load, at_load in groupby(sorted(questions, key=_LOAD), _LOAD):
        grid = ClassicalGrid(simulator.point(load).start)
        for opens, alike in groupby(at_load, lambda question: question.disturbance.opens):
            cleared = grid.opened(opens)
            for asked in alike:
                found[asked] = _estimate(simulator, grid, asked, cleared)
                tell(len(found) / len(questions))
    return found


def _estimate(simulator: Simulator, grid: ClassicalGrid, asked: CctQuestion, after: _Opened) -> Cct:
    case, fault = simulator.case, asked.disturbance
    assert fault.bus is not None
    bus = case.bus_index[fault.bus]
    y_pu = simulator.point(asked.load).networks.fault_admittance(bus, fault.type, fault.x_pu)
    cct_s, units = estimate_cct(grid, grid.faulted(bus, y_pu), *after)
    if cct_s >= LONGEST_S:
        return Cct("always_stable", LONGEST_S)
    machines = tuple(case.machines[unit].name for unit in units)
    if not cct_s:
        return Cct("always_unstable", None, 0.0, machines)
    return Cct("found", round(cct_s, _DIGITS), round(cct_s, _DIGITS), machines)
