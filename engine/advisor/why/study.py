"""The `why` study, which explains an event of `assess` or of `security`."""

from collections.abc import Iterator, Sequence
from math import fsum

from cases.problems import Note, bad_input, counted, did_you_mean
from engine.advisor.why.answer import answer
from engine.advisor.why.chain import chain_of
from engine.advisor.why.curves import known_ccts, risk_by_clearing, swing_of
from engine.advisor.why.result import Explanation, LevelRisk, TreeBranch
from engine.consequences.methods import OUT_OF_STEP, methods_of_id
from engine.evaluation.cct_search import disagreement
from engine.search import ranking
from engine.search.ranking import EventRisk, Ranking, StateShares, joint_status, total_risk_mwh
from engine.search.states import StateSearch, open_searches, result_fields
from engine.setup.context import Context
from engine.studies.assess.events import Ccts, cct_points
from engine.studies.assess.study import finish
from knowledge.store.records import CctQuestion

_States = Sequence[StateSearch]
_Rankings = Sequence[Ranking]


def explain(context: Context, event: str) -> Explanation:
    """An event of `assess` is read from the knowledge base, after a search if that is empty."""
    method = OUT_OF_STEP if event.isdecimal() else methods_of_id(context, event)[-1]
    with open_searches(context, method) as searches:
        if method is not OUT_OF_STEP:
            rankings = [_decided_at_location(search, event) for search in searches]
        else:
            if not any(group.simulated for state in searches for group in state.search.screenings):
                finish(context, searches)
            rankings = [search.rank() for search in searches]
        ranked = ranking.ranked_together(rankings)
        index = _find(ranked, event, searches[0])
        shares = ranked[index]
        if plot_data := context.options.plot_data:
            state, riskiest = shares[0]
            plot_data.swings.append(swing_of(searches[state], riskiest))
        rank = index + 1 if method is OUT_OF_STEP and total_risk_mwh(shares) > 0 else None
        return explanation(context, searches, rankings, shares, rank)


def _decided_at_location(search: StateSearch, event: str) -> Ranking:
    """Makes any runs that the rules still ask for at the location of this event."""
    every = search.search.screenings
    here = [one for one in every if event.startswith(f"{one.group.location.name}/")]
    while search.search.step_at({screening.group for screening in here}):
        pass
    return Ranking(search.search, here)


def explanation(
    context: Context, searches: _States, rankings: _Rankings, shares: StateShares, rank: int | None
) -> Explanation:
    search, event = searches[shares[0][0]], shares[0][1]
    contingency, chain = event.contingency, chain_of(search.search, event)
    levels = [level for state, found in shares for level in _levels(searches[state], found)]
    ccts = known_ccts(search, [CctQuestion(contingency.fault, at) for at in search.levels.loads])
    by_clearing = risk_by_clearing([searches[state] for state, _ in shares], contingency, ccts)
    _note_disagreements(search, event, ccts)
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
        tree=list(_tree(rankings, event)),
        cct=cct_points(ccts, ccts),
        risk_by_load=levels,
        risk_by_clearing=by_clearing,
        **result_fields(context, searches),
    )


def _note_disagreements(search: StateSearch, event: EventRisk, ccts: Ccts) -> None:
    by_load = dict(zip(search.levels.loads, event.loss.verdicts, strict=True))
    for question, cct in ccts.items():
        if (verdict := by_load[question.load]) and verdict.status != "failed":
            found = verdict.consequence
            is_unstable = bool(found and (found.out_of_step or found.too_low))
            if text := disagreement(cct, max(event.contingency.leaf.times_s), is_unstable):
                text += " Its verdict there is a rule's, and had no run." if verdict.rules else ""
                search.context.note([Note(text, warns=True)], question.load)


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
    if not leaf.mode:
        return leaf.path
    return ",".join(filter(None, (leaf._replace(at="").path, event.contingency.ending)))


def _tree(rankings: _Rankings, event: EventRisk) -> Iterator[TreeBranch]:
    """The leaves that follow from the same initiating fault as this event."""

    def initiating(other: EventRisk) -> tuple[object, ...]:
        return other.contingency.location.name, other.contingency.cause._replace(share=0)

    by_path: dict[str, list[EventRisk]] = {}
    for other in (other for state in rankings for other in state.events):
        if initiating(other) == initiating(event):
            by_path.setdefault(_path(other), []).append(other)
    for path, alike in by_path.items():
        leaf, status = alike[0].contingency.leaf, joint_status(alike)
        risk_mwh = fsum(other.risk_mwh for other in alike)
        yield TreeBranch(path, leaf.probability, leaf.clear_s, list(leaf.removes), status, risk_mwh)


def _levels(search: StateSearch, event: EventRisk) -> Iterator[LevelRisk]:
    modes = event.loss.modes.items()
    for level, verdict in zip(search.levels.solved, event.loss.verdicts, strict=True):
        modes_here = (mode for mode, by_load in modes if level.load in by_load)
        lost = {name for mode in modes_here for name in mode.out_of_step}
        machines = sorted(lost, key=search.context.case.machine_index.__getitem__)
        status, rules = (verdict.status, list(verdict.rules)) if verdict else ("unassessed", [])
        load, risk_mwh = level.load, event.risk_at(level.load)
        yield LevelRisk(load, search.name, level.probability, status, machines, risk_mwh, rules)
