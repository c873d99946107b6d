"""The `why` study, which explains an event of `assess` or of `security`."""

from collections.abc import Iterator, Sequence
from math import fsum

from cases.problems import bad_input, counted, did_you_mean
from engine.advisor.why.answer import answer
from engine.advisor.why.chain import chain_of
from engine.advisor.why.curves import known_ccts, risk_by_clearing, swing_of
from engine.advisor.why.result import Explanation, LevelRisk, TreeBranch
from engine.consequences.methods import OUT_OF_STEP, methods_of_id
from engine.search.ranking import (
    EventRisk,
    Ranking,
    StateShares,
    joint_status,
    ranked_together,
    total_risk_mwh,
)
from engine.search.states import StateSearch, open_searches, result_fields
from engine.setup.context import Context
from engine.studies.assess.result import CctPoint
from engine.studies.assess.study import finish
from knowledge.store.records import CctQuestion


def explain(context: Context, event: str) -> Explanation:
    """An event of `assess` is read from the knowledge base, after a search if that is empty."""
    method = OUT_OF_STEP if event.isdecimal() else methods_of_id(context, event)[-1]
    with open_searches(context, method) as searches:
        if method is not OUT_OF_STEP:
            rankings = [_decided_at_location(search, event) for search in searches]
        else:
            if not any(x.simulated for search in searches for x in search.search.screenings):
                finish(context, searches)
            rankings = [search.rank() for search in searches]
        ranked = ranked_together(rankings)
        index = _find(ranked, event, searches[0])
        if plot_data := context.options.plot_data:
            plot_data.swings += [
                swing_of(searches[state], found) for state, found in ranked[index][:1]
            ]
        is_ranked = method is OUT_OF_STEP and total_risk_mwh(ranked[index]) > 0
        return explanation(
            context, searches, rankings, ranked[index], index + 1 if is_ranked else None
        )


def _decided_at_location(search: StateSearch, event: str) -> Ranking:
    """Makes any runs that the rules still ask for at the location of this event."""
    here = [x for x in search.search.screenings if event.startswith(f"{x.group.location.name}/")]
    while search.search.step_at({screening.group for screening in here}):
        pass
    return Ranking(search.search, here)


def explanation(
    context: Context,
    searches: Sequence[StateSearch],
    rankings: Sequence[Ranking],
    shares: StateShares,
    rank: int | None,
) -> Explanation:
    search, event = searches[shares[0][0]], shares[0][1]
    contingency, chain = event.contingency, chain_of(search.search, event)
    levels = [level for state, found in shares for level in _levels(searches[state], found)]
    ccts = known_ccts(
        search, [CctQuestion(contingency.fault, load) for load in search.levels.loads]
    )
    curve = risk_by_clearing([searches[state] for state, _ in shares], contingency, ccts)
    if len(searches) > 1:
        context.assume(f"The rules and the CCT function are those of {search.name}.")
    return Explanation(
        id=contingency.id,
        rank=rank,
        status=joint_status(found for _, found in shares),
        risk_mwh_per_year=total_risk_mwh(shares),
        risk_is=search.model.counts,
        path=_path(event),
        clear_s=contingency.leaf.clear_s,
        answer=" ".join(answer([(searches[state], found) for state, found in shares], levels)),
        chain=chain,
        tree=_tree(rankings, event),
        cct=[CctPoint(question.load, *cct[:3]) for question, cct in ccts.items()],
        risk_by_load=levels,
        risk_by_clearing=curve,
        **result_fields(context, searches),
    )


def _find(ranked: Sequence[StateShares], event: str, search: StateSearch) -> int:
    if event.isdecimal():
        risky = sum(total_risk_mwh(shares) > 0 for shares in ranked)
        if not 1 <= int(event) <= risky:
            raise bad_input(f"there is no rank {event}: risk is known of {counted(risky, 'event')}")
        return int(event) - 1
    ids = [shares[0][1].contingency.id for shares in ranked]
    if event not in ids:
        known = ids or [location.name for location in search.contingencies]
        raise bad_input(f"there is no event '{event}'{did_you_mean(event, known)}")
    return ids.index(event)


def _path(event: EventRisk) -> str:
    """A double fault has no fork of its own, so a leaf of `security` ends in the id's last part."""
    leaf = event.contingency.leaf
    return (
        ",".join(filter(None, (leaf._replace(at="").path, event.contingency.ending)))
        if leaf.mode
        else leaf.path
    )


def _tree(rankings: Sequence[Ranking], event: EventRisk) -> list[TreeBranch]:
    """The leaves that follow from the same initiating fault as this event."""

    def initiating(other: EventRisk) -> tuple[object, ...]:
        found = other.contingency
        return found.location.name, found.cause._replace(share=0)

    by_path: dict[str, list[EventRisk]] = {}
    for other in (other for ranking in rankings for other in ranking.events):
        if initiating(other) == initiating(event):
            by_path.setdefault(_path(other), []).append(other)
    return [
        TreeBranch(
            path,
            leaf.probability,
            leaf.clear_s,
            list(leaf.removes),
            joint_status(alike),
            fsum(x.risk_mwh for x in alike),
        )
        for path, alike in by_path.items()
        if (leaf := alike[0].contingency.leaf)
    ]


def _levels(search: StateSearch, event: EventRisk) -> Iterator[LevelRisk]:
    modes = event.loss.modes.items()
    for level, verdict in zip(search.levels.solved, event.loss.verdicts, strict=True):
        lost = {
            name for mode, by_load in modes if level.load in by_load for name in mode.out_of_step
        }
        yield LevelRisk(
            load=level.load,
            state=search.name,
            probability=level.probability,
            verdict=verdict.status if verdict else "unassessed",
            machines=sorted(lost, key=search.context.case.machine_index.__getitem__),
            risk_mwh_per_year=event.risk_at(level.load),
            rules=list(verdict.rules) if verdict else [],
        )
