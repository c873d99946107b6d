"""The `assess` study, from a case to its ranked events."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import fsum
from typing import Any

from cases.problems import Note, counted, listing
from engine.contingencies.locations import fault_locations
from engine.contingencies.trees import trees_by_place
from engine.evaluation.cct_estimates import estimates_for_rules_s
from engine.evaluation.cct_search import find_ccts
from engine.evaluation.dynamics import note_fault_types
from engine.evaluation.simulator import BudgetSpent, CachedSimulator
from engine.operating.levels import Levels
from engine.search.groups import build_sites
from engine.search.loop import Search
from engine.search.ranking import Ranking
from engine.search.spot_checks import TRUSTED, new_checker, note_checks
from engine.search.states import open_labs
from engine.setup.context import Context
from engine.studies.assess import merging
from engine.studies.assess.result import Assessment, RankedEvent, SpotCheckTally
from knowledge.rules.model import Rule
from knowledge.store.records import Cct, CctQuestion

_TELLING_RUNS = 20
_PREVIEWED = 5
_STOPPED = "The search was stopped by"
# How the assumptions begin that tell of the search, and not of the grid.
SEARCH_NOTES = (_STOPPED, TRUSTED)


def assess(
    context: Context,
    top: int,
    all_events: bool,
    exhaustive: bool,
    budget: int | None,
    afterwards: Callable[[Context, Sequence["StateSearch"]], None] = lambda *_: None,
) -> Assessment:
    with open_studies(context, budget, exhaustive) as studies:
        for study in studies:
            study.previews = True
        result = conclude(context, studies, top, all_events)
        if result.stopped != "interrupted":
            afterwards(context, studies)
        return result


@contextmanager
def open_studies(
    context: Context, budget: int | None, exhaustive: bool = False
) -> Iterator[list["StateSearch"]]:
    """One for each operating state of the grid, with what the knowledge base holds taken in."""
    with open_labs(context, budget) as opened:
        yield [
            StateSearch(state.context, lab, context.rules, exhaustive, state.name, levels)
            for state, lab, levels in opened
        ]


def conclude(
    context: Context, studies: list["StateSearch"], top: int, all_events: bool
) -> Assessment:
    """Works on the studies as far as their budget goes, and ranks their events together."""
    stopped, rankings = _pursue(studies, top)
    ranked = merging.ranked_together(rankings)
    risky = [shares for shares in ranked if merging.risk_mwh(shares) > 0]
    events = [
        _event(studies, rankings, shares, with_ccts=rank < min(top, len(risky)))
        for rank, shares in enumerate(ranked if all_events else risky)
    ]
    pairs = list(zip(studies, rankings, strict=True))
    generation_mwh, load_mwh = (
        fsum(study.weight * study.cut_off_mwh(ranking, part) for study, ranking in pairs)
        / fsum(study.weight for study in studies)
        for part in (0, 1)
    )
    checks = merging.merged_checks(
        check for study in studies for check in study.search.rule_checks()
    )
    for study, ranking in pairs:
        study.note_limits(stopped, ranking, checks)
    return Assessment(
        risk_mwh_per_year=fsum(entry.risk_mwh for ranking in rankings for entry in ranking.risky),
        unassessed_bound_mwh_per_year=fsum(ranking.bound_mwh for ranking in rankings),
        cut_off_generation_mwh_per_year=generation_mwh,
        cut_off_load_mwh_per_year=load_mwh,
        stopped=stopped,
        event_counts=merging.status_counts(ranked),
        spot_checks=checks,
        events=events,
        **result_fields(context, studies),
    )


def finish(context: Context, studies: list["StateSearch"], top: int = 0) -> Assessment:
    """For work that builds on an assessment, and so must not go on from an interrupted one."""
    assessment = conclude(context, studies, top, False)
    if assessment.stopped == "interrupted":
        raise KeyboardInterrupt
    return assessment


def _pursue(studies: Sequence["StateSearch"], top: int) -> tuple[str, list[Ranking]]:
    """Works until the joint ranking stands, and says why it stopped."""
    try:
        while True:
            rankings = [study.search_on() for study in studies]
            asked: list[list[CctQuestion]] = [[] for _ in studies]
            for (state, entry), *_ in merging.ranked_together(rankings, only_risky=True)[:top]:
                asked[state] += rankings[state].cct_questions(entry)
            due = [(s, qs) for s, qs in zip(studies, asked, strict=True) if set(qs) - s.ccts.keys()]
            if not due:
                unassessed = any(ranking.counts["unassessed"] for ranking in rankings)
                return "bound" if unassessed else "complete", rankings
            # A CCT function is knowledge too: it may cover an event, or cast doubt on one.
            for study, questions in due:
                study.find_ccts(questions)
    except BudgetSpent:
        stopped = "budget"
    except KeyboardInterrupt:
        stopped = "interrupted"
        for study in studies:
            study.lab.budget.cancel()
            study.search.recall()  # it may have been cut off in the middle of taking a batch in
    return stopped, [study.rank() for study in studies]


def _event(
    studies: Sequence["StateSearch"],
    rankings: Sequence[Ranking],
    shares: merging.Shares,
    with_ccts: bool,
) -> RankedEvent:
    by_state = {
        studies[k].name: rankings[k].event(entry, studies[k].ccts if with_ccts and not n else {})
        for n, (k, entry) in enumerate(shares)
    }
    if len(studies) == 1:
        return by_state[studies[0].name]
    return merging.merged_event(by_state, [studies[k].weight for k, _ in shares])


def result_fields(context: Context, studies: Sequence["StateSearch"]) -> dict[str, Any]:
    return merging.result_fields(context, {s.name: (s.context, s.lab) for s in studies})


class StateSearch:
    """The search in one operating state, whose probability is in those of its levels."""

    def __init__(
        self,
        context: Context,
        lab: CachedSimulator,
        rules: tuple[Rule, ...],
        exhaustive: bool,
        name: str,
        levels: Levels,
    ) -> None:
        self.context, self.lab, self._exhaustive, self.name = context, lab, exhaustive, name
        case, settings = context.case, context.settings
        self._shares = settings.shares()
        note_fault_types(context, self._shares)
        self.weight = fsum(level.probability for level in levels.solved)
        peak_load = levels.solved[-1].load
        estimates_s = {} if exhaustive else estimates_for_rules_s(context, lab, peak_load)
        places = fault_locations(
            context, lab.simulator, peak_load, estimates_s=estimates_s, store=lab.store
        )
        self.trees = trees = trees_by_place(context, lab, places)
        least = 0.0 if exhaustive else settings.get("search.cut_probability")
        self._cut = [
            (place, leaf) for place in places for leaf in trees[place] if leaf.probability < least
        ]
        kept = {
            at: [leaf for leaf in tree if leaf.probability >= least] for at, tree in trees.items()
        }
        sites = build_sites(
            case, places, kept, self._shares, [level.load for level in levels.solved]
        )
        checker = new_checker(settings, rules, exhaustive)
        self.search = Search(lab, list(sites), levels, checker, settings.get("search.stop_share"))
        self.ccts: dict[CctQuestion, Cct] = {}
        self.previews = False  # whether a long search shows its ranking as it goes
        self._ranked: tuple[tuple[int, int], Ranking] | None = None

    def search_on(self) -> Ranking:
        search = self.search
        step = search.exhaustive_step if self._exhaustive else search.step
        going = True
        while going:
            done, risk_mwh = 1 - search.open_cells / max(search.cell_count, 1), search.risk_mwh
            self._report("Searching", done, f", {risk_mwh:.4g} MWh/yr so far")
            if self.previews and risk_mwh and self.context.options.progress.wants_ranking():
                self._preview(done)
            going = step()
        while (ranking := self.rank()).wanted_runs:
            self.lab.outcomes(ranking.wanted_runs)
        return ranking

    def find_ccts(self, questions: list[CctQuestion]) -> None:
        self._report("CCT functions", 0)
        found = find_ccts(self.lab, questions, lambda done: self._report("CCT functions", done))
        self.ccts |= found
        self.search.take_ccts(found)

    def _preview(self, done: float) -> None:
        where = f" at {self.name}" if self.name else ""
        self.context.options.progress.show_ranking(
            f"Ranking so far{where}, with {done:.0%} decided, in MWh a year:",
            {entry.id: entry.risk_mwh for entry in self.rank().risky[:_PREVIEWED]},
        )

    def _report(self, stage: str, done: float, detail: str = "") -> None:
        def show() -> None:
            self.context.options.progress.show(
                f"{stage}, {self.name}" if self.name else stage,
                done,
                f"{self.lab.budget.spent:,} runs{detail}",
            )

        self.lab.on_advance = show
        show()

    def rank(self) -> Ranking:
        """Worked out again only when more is known."""
        known = (self.search.lessons, self.lab.simulations)
        if not self._ranked or self._ranked[0] != known:
            given = (self.search, self._shares, self._cut, self.lab.known)
            self._ranked = known, Ranking(*given)
        return self._ranked[1]

    def cut_off_mwh(self, ranking: Ranking, part: int) -> float:
        """Of generation (0) or load (1), in a year spent wholly in this state."""
        mw = self.search.cut_off.mw
        yearly_mw = fsum(e.per_year * mw(e.disturbance.opens)[part] for e in ranking.entries)
        return self.search.levels.outage_h * yearly_mw

    def _note_levels_never_stable(self) -> None:
        for level in self.search.levels.solved:
            outcomes = self.lab.recall_event_runs([level.load]).values()
            # A ground fault that draws no current leaves even such a grid where it is.
            moved = [o for o in outcomes if o.status != "stable" or o.swing_deg > 1]
            if len(moved) >= _TELLING_RUNS and all(o.status != "stable" for o in moved):
                text = (
                    "No fault was survived, so the grid may be unstable with no fault at all, and "
                    "the risk then means nothing. Try `gridrisk simulate` with no fault."
                )
                self.context.note([Note(text, warns=True)], level.load, first=True)

    def note_limits(self, stopped: str, ranking: Ranking, checks: list[SpotCheckTally]) -> None:
        """`checks` are those of all the states."""
        assume, warn = self.context.assume, self.context.warn
        self._note_levels_never_stable()
        if stopped in ("budget", "interrupted"):
            cause = "its budget of runs" if stopped == "budget" else "an interruption"
            warn(f"{_STOPPED} {cause}. Spot checks and CCTs may be missing.")
        spared = any(v and v.rules for entry in ranking.entries for v in entry.finding.verdicts)
        note_checks(self.context, self.search.rule_checks(), checks if spared else None)
        if self._cut:
            paths = listing(dict.fromkeys(leaf.path for _, leaf in self._cut))
            assume(f"Event-tree branches too small to matter are cut, and in the bound: {paths}.")
        if failed := ranking.counts["failed"]:
            warn(f"The numerics failed in {counted(failed, 'event')}, counted in the bound.")
