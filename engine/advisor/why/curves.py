"""A fault's CCT against load, its risk against clearing time, and its swings."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import fsum

from cases.faults import Disturbance, Run
from cases.feeders import opening
from engine.advisor.why.result import ClearingRisk
from engine.evaluation.cct_search import find_ccts, find_moved_ccts
from engine.evaluation.simulator import BudgetSpent
from engine.search.ranking import Entry
from engine.setup.plot_data import Swing
from engine.studies.assess.study import StateSearch
from engine.studies.simulate.study import swing
from knowledge.store.records import Cct, CctQuestion

CLEARING_TIMES_S = tuple(round(0.05 * k, 2) for k in range(1, 13))
_SAFE_SHARE = 0.95  # of a CCT: a fault that is cleared by then is not run


def known_ccts(
    study: StateSearch,
    questions: Sequence[CctQuestion],
    old: Mapping[CctQuestion, Cct] | None = None,
) -> dict[CctQuestion, Cct]:
    """None at all, if the budget does not reach. They do not feed back into the search."""
    with suppress(BudgetSpent):
        if old:
            return find_moved_ccts(study.lab, questions, old)
        return find_ccts(study.lab, questions, keep=False)
    return {}


def risk_by_clearing(
    studies: Sequence[StateSearch],
    fault: Disturbance,
    per_year: float,
    ccts: Mapping[CctQuestion, Cct],
) -> list[ClearingRisk]:
    """`ccts` are of the first study. What is lost comes from a run at each time beyond them."""
    safe_s = _SAFE_SHARE * min(
        (cct.stable_s or 0.0 for asked, cct in ccts.items() if asked.disturbance == fault),
        default=0,
    )
    lost_mwh: dict[float, list[float]] = {clear_s: [] for clear_s in CLEARING_TIMES_S}
    for study in studies:
        own = in_case(study, fault)
        stakes = {
            Run(own, clear_s, level.load): level
            for clear_s in CLEARING_TIMES_S
            for level in study.search.levels.solved
            if own.bus in study.context.case.bus_index
            and (clear_s > safe_s or study is not studies[0])
        }
        try:
            outcomes = study.lab.outcomes(stakes)
        except BudgetSpent:
            return []
        if len(outcomes) < len(stakes):
            return []
        for run, outcome in outcomes.items():
            level, failed = stakes[run], outcome.status == "failed"
            lost_mwh[run.clear_s].append(level.all_mwh if failed else level.lost_mwh(outcome.lost))
    rated_mw = sum(
        load.nominal_mva.real for load in studies[0].context.case.loads if load.is_consumer
    )
    rated_mw = rated_mw or sum(max(m.p_mw, 0) for m in studies[0].context.case.machines)
    return [
        ClearingRisk(clear_s, per_year * fsum(parts), 100 * fsum(parts) / rated_mw)
        for clear_s, parts in lost_mwh.items()
    ]


def swing_of(study: StateSearch, entry: Entry) -> Swing:
    """At the highest load at which it loses a machine, or failing that at the highest of all."""
    losing = [load for by_load in entry.finding.modes.values() for load in by_load]
    load = max(losing, default=study.search.levels.solved[-1].load)
    run = Run(entry.disturbance, max(entry.leaf.times_s), load)
    return swing(study.lab.simulator, f"{entry.id} {study.name}".strip(), run)


def in_case(study: StateSearch, fault: Disturbance) -> Disturbance:
    """What this case lacks cannot open."""
    case, (_, _, splits) = study.context.case, opening(fault.opens)
    known = {name for names in case.feeders_at.values() for name in names}
    known |= {str(split) for split in splits if split.bus in case.bus_index}
    return fault._replace(opens=tuple(name for name in fault.opens if name in known))
