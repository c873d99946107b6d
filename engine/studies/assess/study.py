"""The `assess` study, which ranks events by the generation that they put out of step."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import takewhile
from math import fsum
from statistics import fmean

from cases.problems import Note, counted, listing
from engine.consequences.methods import OUT_OF_STEP
from engine.evaluation.simulator import BudgetSpent
from engine.results import SpotCheckTally
from engine.search.ranking import STATUSES, joint_status, ranked_together, total_risk_mwh
from engine.search.spot_checks import merged_checks, note_checks
from engine.search.states import StateSearch, open_searches, result_fields
from engine.setup.context import Context
from engine.studies.assess.events import ranked_event
from engine.studies.assess.result import Assessment
from knowledge.store.records import CctQuestion

_TELLING_RUNS = 20  # if so many runs are all unstable, the grid itself is suspect
STOPPED = "The search was stopped by"

_Searches = Sequence[StateSearch]
_Then = Callable[[Context, _Searches], None]  # more work, to be done while the searches are open


def assess(
    context: Context, top: int, all_events: bool, exhaustive: bool, budget: int | None, then: _Then
) -> Assessment:
    with open_searches(context, OUT_OF_STEP, budget, exhaustive) as searches:
        for search in searches:
            search.previews = True
        result = _conclude(context, searches, top, all_events)
        if result.stopped != "interrupted":
            then(context, searches)
        return result


def finish(context: Context, searches: _Searches, top: int = 0) -> Assessment:
    """Assesses for work that builds on the result, and so must not go on after an interruption."""
    assessment = _conclude(context, searches, top, False)
    if assessment.stopped == "interrupted":
        raise KeyboardInterrupt
    return assessment


def _conclude(context: Context, searches: _Searches, top: int, all_events: bool) -> Assessment:
    """Searches as far as the budget goes, and ranks the events of all the states together."""
    stopped = _pursue(searches, top)
    rankings = [search.rank() for search in searches]
    ranked = ranked_together(rankings)
    risky = list(takewhile(lambda shares: total_risk_mwh(shares) > 0, ranked))
    listed, top = ranked if all_events else risky, min(top, len(risky))
    events = [ranked_event(searches, shares, rank < top) for rank, shares in enumerate(listed)]
    weights = [search.weight for search in searches]
    generation_mwh, load_mwh = zip(*map(_cut_off_mwh, searches), strict=True)
    checks = merged_checks(check for state in searches for check in state.search.rule_checks())
    counts = Counter(joint_status(event for _, event in shares) for shares in ranked)
    for search in searches:
        _note_levels_never_stable(search)
        _note_limits(search, stopped, checks)
    return Assessment(
        risk_mwh_per_year=fsum(event.risk_mwh for ranking in rankings for event in ranking.risky),
        unassessed_bound_mwh_per_year=fsum(ranking.bound_mwh for ranking in rankings),
        cut_off_generation_mwh_per_year=fmean(generation_mwh, weights),
        cut_off_load_mwh_per_year=fmean(load_mwh, weights),
        stopped=stopped,
        event_counts={status: counts[status] for status in STATUSES},
        spot_checks=checks,
        events=events,
        **result_fields(context, searches),
    )


def _pursue(searches: _Searches, top: int) -> str:
    """Works until the joint ranking stands, and says why it stopped."""
    try:
        while True:
            rankings = []
            for search in searches:
                search.run()
                rankings.append(search.refine_distributions())
            asked: list[list[CctQuestion]] = [[] for _ in searches]
            for (state, event), *_ in ranked_together(rankings, only_risky=True)[:top]:
                asked[state] += rankings[state].cct_questions(event)
            by_search = zip(searches, asked, strict=True)
            due = [(search, wanted) for search, wanted in by_search if wanted - search.ccts.keys()]
            if not due:
                is_open = any(ranking.count("unassessed") for ranking in rankings)
                return "bound" if is_open else "complete"
            # A CCT function is knowledge too: it may cover an event, or cast doubt on one.
            for search, questions in due:
                search.find_ccts(questions)
    except BudgetSpent:
        return "budget"
    except KeyboardInterrupt:
        for search in searches:
            search.simulator.budget.cancel()
            search.search.recall()  # it may have been interrupted while it took a batch in
        return "interrupted"


def _cut_off_mwh(search: StateSearch) -> tuple[float, float]:
    """The generation and the load that switching cuts off in a year spent in this state."""
    yearly_generation_mw, yearly_load_mw = [], []
    for event in search.rank().events:
        generation_mw, load_mw = search.search.cut_off.mw(event.contingency.fault.opens)
        if generation_mw or load_mw:
            yearly_generation_mw.append(event.contingency.per_year * generation_mw)
            yearly_load_mw.append(event.contingency.per_year * load_mw)
    outage_h = search.context.settings.outage_h
    return outage_h * fsum(yearly_generation_mw), outage_h * fsum(yearly_load_mw)


def _note_levels_never_stable(search: StateSearch) -> None:
    for load in search.levels.loads:
        outcomes = search.simulator.recall_event_runs([load]).values()
        # A ground fault that draws no current leaves even an unstable grid where it is.
        moved = [run for run in outcomes if run.status != "stable" or run.swing_deg > 1]
        if len(moved) >= _TELLING_RUNS and all(run.status != "stable" for run in moved):
            text = (
                "No fault was survived, so the grid may be unstable with no fault at all, and "
                "the risk then means nothing. Try `gridrisk simulate` with no fault."
            )
            search.context.note([Note(text, warns=True)], load, first=True)


def _note_limits(search: StateSearch, stopped: str, all_checks: list[SpotCheckTally]) -> None:
    context, ranking = search.context, search.rank()
    if stopped in ("budget", "interrupted"):
        cause = "its budget of runs" if stopped == "budget" else "an interruption"
        context.warn(f"{STOPPED} {cause}. Spot checks and CCTs may be missing.")
    spared = any(v and v.rules for event in ranking.events for v in event.loss.verdicts)
    note_checks(context, search.search.rule_checks(), all_checks if spared else None)
    if paths := listing(dict.fromkeys(contingency.leaf.path for contingency in search.cut)):
        cut = "Event-tree branches too small to matter are cut"
        context.assume(f"{cut}, and in the bound: {paths}.")
    if failed := ranking.count("failed"):
        context.warn(f"The numerics failed in {counted(failed, 'event')}, counted in the bound.")
