"""The `why` study. It reads the knowledge base, and searches only if that is empty."""

from collections.abc import Iterator, Sequence
from math import fsum

from cases.problems import bad_input, counted, did_you_mean, listing
from engine.advisor.why.chain import chain_of
from engine.advisor.why.curves import known_ccts, risk_by_clearing, swing_of
from engine.advisor.why.result import Explanation, LevelRisk, TreeBranch
from engine.search.ranking import Entry, Ranking
from engine.setup.context import Context
from engine.studies.assess import merging
from engine.studies.assess.result import CctPoint
from engine.studies.assess.study import StateSearch, finish, open_studies, result_fields
from knowledge.store.records import CctQuestion


def explain(context: Context, event: str) -> Explanation:
    with open_studies(context, None) as studies:
        if not any(ledger.outcomes for study in studies for ledger in study.search.ledgers):
            finish(context, studies)
        rankings = [study.rank() for study in studies]
        ranked = merging.ranked_together(rankings)
        index = _find(ranked, event)
        if exhibits := context.options.exhibits:
            state, entry = ranked[index][0]
            exhibits.swings.append(swing_of(studies[state], entry))
        return explanation(context, studies, rankings, ranked[index], index)


def explanation(
    context: Context,
    studies: Sequence[StateSearch],
    rankings: Sequence[Ranking],
    parts: merging.Shares,
    index: int,
) -> Explanation:
    """Of the event that has these parts in the operating states, and this index in the ranking."""
    shares = [(studies[k], entry) for k, entry in parts]
    (study, entry), risk_mwh = shares[0], merging.risk_mwh(parts)
    levels = [level for its, share in shares for level in _levels(its, share)]
    chain, tree = chain_of(study, entry.finding), _tree(rankings, entry)
    asked = [CctQuestion(entry.disturbance, x.load) for x in study.search.levels.solved]
    ccts = known_ccts(study, asked)
    curve = risk_by_clearing([its for its, _ in shares], entry.disturbance, entry.per_year, ccts)
    if len(studies) > 1:
        context.assume(f"The rules and the CCT function are those of {study.name}.")
    return Explanation(
        id=entry.id,
        rank=index + 1 if risk_mwh > 0 else None,
        status=next(branch.status for branch in tree if branch.path == entry.leaf.path),
        risk_mwh_per_year=risk_mwh,
        path=entry.leaf.path,
        clear_s=entry.leaf.clear_s,
        answer=" ".join(_answer(entry, levels, study.search.cut_off.mw(entry.disturbance.opens))),
        chain=chain,
        tree=tree,
        cct=[CctPoint(question.load, *cct[:3]) for question, cct in ccts.items()],
        risk_by_load=levels,
        risk_by_clearing=curve,
        **result_fields(context, studies),
    )


def _find(ranked: Sequence[merging.Shares], event: str) -> int:
    if event.isdecimal():
        risky = sum(merging.risk_mwh(shares) > 0 for shares in ranked)
        if not 1 <= int(event) <= risky:
            raise bad_input(f"there is no rank {event}: risk is known of {counted(risky, 'event')}")
        return int(event) - 1
    ids = [shares[0][1].id for shares in ranked]
    if event not in ids:
        raise bad_input(f"there is no event '{event}'{did_you_mean(event, ids)}")
    return ids.index(event)


def _tree(rankings: Sequence[Ranking], entry: Entry) -> list[TreeBranch]:
    fault = entry.id.rpartition("/")[0]
    by_path: dict[str, list[Entry]] = {}
    for other in (other for ranking in rankings for other in ranking.entries):
        if other.id.rpartition("/")[0] == fault:
            by_path.setdefault(other.leaf.path, []).append(other)
    return [
        TreeBranch(
            path, its[0].leaf.probability, its[0].leaf.clear_s, list(its[0].disturbance.opens),
            merging.joint_status(e.finding.status for e in its), fsum(e.risk_mwh for e in its),
        )
        for path, its in by_path.items()
    ]  # fmt: skip


def _levels(study: StateSearch, entry: Entry) -> Iterator[LevelRisk]:
    solved, modes = study.search.levels.solved, entry.finding.modes
    for level, verdict in zip(solved, entry.finding.verdicts or [None] * len(solved), strict=True):
        lost = {
            name
            for machines, by_load in modes.items()
            if level.load in by_load
            for name in machines
        }
        yield LevelRisk(
            level.load,
            study.name,
            level.probability,
            verdict.outcome.status if verdict else "unassessed",
            sorted(lost, key=study.context.case.machine_index.__getitem__),
            entry.per_year * fsum(by_load.get(level.load, 0.0) for by_load in modes.values()),
            list(verdict.rules) if verdict else [],
        )


def _answer(
    entry: Entry, levels: Sequence[LevelRisk], cut_off_mw: Sequence[float]
) -> Iterator[str]:
    def at(chosen: Sequence[LevelRisk]) -> str:
        if len(chosen) == len(levels):
            return "every load level"
        return "load " + listing(
            dict.fromkeys(f"{x.load:g} of {x.state}".removesuffix(" of ") for x in chosen)
        )

    yield (
        f"It happens {entry.per_year:.3g} times a year: {entry.rate_per_year:.3g} faults, of which "
        f"a share of {entry.leaf.probability:.3g} clear this way, after {entry.leaf.clear_s:g} s."
    )
    if entry.leaf.law:
        yield f"That is the mean of a {entry.leaf.law} distribution, all of which the risk weighs."
    for lost in dict.fromkeys(tuple(level.machines) for level in levels if level.machines):
        yield f"It loses {listing(lost)} at {at([x for x in levels if tuple(x.machines) == lost])}."
    if any(cut_off_mw):
        yield (
            f"Its switching cuts off {cut_off_mw[0]:,.0f} MW of generation and "
            f"{cut_off_mw[1]:,.0f} MW of load, which is not in the risk."
        )
    if ran := [x for x in levels if x.verdict != "unassessed" and not x.rules]:
        yield f"It was simulated at {at(ran)}."
    for rule in dict.fromkeys(level.rules[-1] for level in levels if level.rules):
        spared = [level for level in levels if level.rules[-1:] == [rule]]
        yield f"It was not simulated at {at(spared)}, as rule {rule} gives the outcome there."
    if failed := [level for level in levels if level.verdict == "failed"]:
        yield f"The numerics failed at {at(failed)}, which counts in the bound."
    if waiting := [level for level in levels if level.verdict == "unassessed"]:
        cause = "the search stopped before its turn"
        cause = cause if entry.finding.source else "its branch is under search.cut_probability"
        yield f"It was not simulated at {at(waiting)}, as {cause}. That counts in the bound."
