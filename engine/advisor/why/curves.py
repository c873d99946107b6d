"""A fault's CCT against load, its risk against clearing time, and its swings."""

from collections.abc import Sequence
from contextlib import suppress
from math import fsum

from cases.faults import Disturbance, Run
from cases.feeders import opening
from engine.advisor.why.result import ClearingRisk
from engine.contingencies.catalogue import Contingency
from engine.evaluation.cct_search import find_ccts, find_moved_ccts
from engine.evaluation.dynamics import swing
from engine.evaluation.simulator import BudgetSpent
from engine.search.ranking import EventRisk
from engine.search.states import StateSearch
from engine.setup.plot_data import Swing
from engine.studies.assess.events import Ccts
from knowledge.store.records import CctQuestion

CLEARING_TIMES_S = tuple(round(0.05 * k, 2) for k in range(1, 13))
_SAFE_SHARE = 0.95  # a fault that is cleared within this share of its CCT is not run


def known_ccts(search: StateSearch, questions: list[CctQuestion], old: Ccts | None = None) -> Ccts:
    """These CCTs are not fed back into the search. There are none if the budget runs out."""
    with suppress(BudgetSpent):
        if old:
            return find_moved_ccts(search.simulator, questions, old)
        return find_ccts(search.simulator, questions, keep=False)
    return {}


def risk_by_clearing(
    searches: Sequence[StateSearch], event: Contingency, ccts: Ccts
) -> list[ClearingRisk]:
    """`ccts` are of the first state. What is lost comes from a run at each time beyond them."""
    stable_s = [cct.stable_s or 0.0 for q, cct in ccts.items() if q.disturbance == event.fault]
    safe_s = _SAFE_SHARE * min(stable_s, default=0) if searches[0].model.follows_cct else 0
    lost_mwh: dict[float, list[float]] = {clear_s: [] for clear_s in CLEARING_TIMES_S}
    for search in searches:
        fault, model = in_case(search, event.fault), search.model
        if fault.bus not in search.context.case.bus_index:
            continue
        times_s = [time_s for time_s in lost_mwh if time_s > safe_s or search is not searches[0]]
        loads = list(enumerate(search.levels.loads))
        levels = {Run(fault, time_s, load): level for time_s in times_s for level, load in loads}
        try:
            verdicts = search.search.judged(search.simulator.outcomes(levels))
        except BudgetSpent:
            return []
        if len(verdicts) < len(levels):
            return []
        for run, verdict in verdicts.items():
            failed = verdict.status == "failed"
            found = None if failed else verdict.consequence or model.of_switching(fault)
            if found or failed:
                mw = model.expected_mw(levels[run], found)
                lost_mwh[run.clear_s].append(model.duration_h(event) * mw)
    case = searches[0].context.case
    rated_mw = sum(load.nominal_mva.real for load in case.loads if load.is_consumer)
    rated_mw = rated_mw or sum(max(machine.p_mw, 0) for machine in case.machines)
    return [
        ClearingRisk(clear_s, event.per_year * fsum(parts), 100 * fsum(parts) / rated_mw)
        for clear_s, parts in lost_mwh.items()
    ]


def swing_of(search: StateSearch, event: EventRisk) -> Swing:
    """The swings at the highest load at which the event loses anything, or else at the peak."""
    losing = [load for by_load in event.loss.modes.values() for load in by_load]
    contingency, load = event.contingency, max(losing, default=search.levels.loads[-1])
    run = Run(contingency.fault, max(contingency.leaf.times_s), load)
    return swing(search.simulator.simulator, f"{contingency.id} {search.name}".strip(), run)


def in_case(search: StateSearch, fault: Disturbance) -> Disturbance:
    """The fault without the elements that this state's case lacks, since those cannot open."""
    case, (_, _, splits) = search.context.case, opening(fault.opens)
    known = {name for names in case.feeders_at.values() for name in names}
    known |= {str(split) for split in splits if split.bus in case.bus_index}
    if fault.line and fault.line not in known:
        fault = Disturbance(fault.bus, fault.type, fault.opens)
    return fault._replace(opens=tuple(name for name in fault.opens if name in known))
