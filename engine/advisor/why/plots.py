"""The curves that the page of an assessment shows."""

from collections.abc import Sequence

from engine.advisor.why.curves import swing_of
from engine.advisor.why.study import explanation
from engine.setup.context import Context
from engine.setup.plot_data import SWINGS_SHOWN
from engine.studies.assess import merging
from engine.studies.assess.study import StateSearch


def exhibit(context: Context, studies: Sequence[StateSearch]) -> None:
    if not (exhibits := context.options.exhibits):
        return
    rankings = [study.rank() for study in studies]
    for study, ranking in zip(studies, rankings, strict=True):
        by_load = dict.fromkeys((level.load for level in study.search.levels.solved), 0.0)
        for entry in ranking.risky:
            for lost_mwh in entry.finding.modes.values():
                for load, mwh in lost_mwh.items():
                    by_load[load] += entry.per_year * mwh
        exhibits.risk_mwh_by_load[study.name] = by_load
    if ranked := merging.ranked_together(rankings, only_risky=True):
        context.options.progress.show("Curves for the page", 0)
        exhibits.worst = explanation(context, studies, rankings, ranked[0], 0)
    exhibits.swings += [swing_of(studies[k], entry) for (k, entry), *_ in ranked[:SWINGS_SHOWN]]
