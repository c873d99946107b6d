"""The data for the plots on the page of an assessment."""

from collections.abc import Sequence

from engine.advisor.why.curves import swing_of
from engine.advisor.why.study import explanation
from engine.search.ranking import ranked_together
from engine.search.states import StateSearch
from engine.setup.context import Context
from engine.setup.plot_data import SWINGS_SHOWN


def exhibit(context: Context, searches: Sequence[StateSearch]) -> None:
    if not (plot_data := context.options.plot_data):
        return
    rankings = [search.rank() for search in searches]
    for search, ranking in zip(searches, rankings, strict=True):
        loads, risky = search.levels.loads, ranking.risky
        by_load = {load: sum(event.risk_at(load) for event in risky) for load in loads}
        plot_data.risk_mwh_by_load[search.name] = by_load
    if ranked := ranked_together(rankings, only_risky=True):
        context.options.progress.show("Curves for the page", 0)
        plot_data.worst = explanation(context, searches, rankings, ranked[0], 1)
    plot_data.swings += [swing_of(searches[k], event) for (k, event), *_ in ranked[:SWINGS_SHOWN]]
