"""The `assess` study, from a case to its ranked events."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from math import fsum
from typing import Any

from cases.problems import ComputationError, Note, bad_input, counted, listing
from engine.assess import merging
from engine.assess.levels import Levels, all_generation_mwh, load_levels
from engine.assess.places import fault_places
from engine.assess.ranking import Ranking
from engine.assess.result import Assessment, Event, RuleCheck
from engine.assess.search import Search
from engine.assess.sites import build_sites
from engine.assess.spot_checks import SpotChecker
from engine.assess.trees import trees_by_place
from engine.cct.bisection import find_ccts
from engine.context import Context
from engine.dynamics import note_fault_types
from engine.lab import Budget, BudgetSpent, Lab
from engine.load.state import State
from engine.load.states import operating_states
from knowledge.records import Cct, CctQuestion
from knowledge.rules.model import Rule

_TELLING_RUNS = 20
_PREVIEWED = 5
_STOPPED, _TRUSTED = "The search was stopped by", "The bound assumes that rules are right"
# How the assumptions begin that tell of the search, and not of the grid.
SEARCH_NOTES = (_STOPPED, _TRUSTED)


def assess(
    context: Context, top: int, all_events: bool, exhaustive: bool, budget: int | None
) -> Assessment:
    with open_studies(context, budget, exhaustive) as studies:
        for study in studies:
            study.previews = True
        return conclude(context, studies, top, all_events)


@contextmanager
def open_studies(
    context: Context, budget: int | None, exhaustive: bool = False
) -> Iterator[list["Study"]]:
    """One for each operating state of the grid, with what the knowledge base holds taken in."""
    states, allowance = operating_states(context), Budget(budget)
    with ExitStack() as stack:
        labs = [stack.enter_context(Lab(state.context, allowance)) for state in states.assessed]
        left_out_mwh = all_generation_mwh(context, states.left_out) if states.left_out else 0.0
        yield [
            Study(state.context, lab, context.rules, exhaustive, state.name, levels)
            for state, lab, levels in _solved(context, states.assessed, labs, left_out_mwh)
        ]


def _solved(
    context: Context, states: Sequence[State], labs: Sequence[Lab], left_out_mwh: float
) -> list[tuple[State, Lab, Levels]]:
    """The states that have a power flow. The first carries the bound of all that is left out."""
    solved = []
    for state, lab in zip(states, labs, strict=True):
        try:
            solved.append((state, lab, load_levels(state.context, lab.simulator, state.levels)))
        except ComputationError as error:
            if state.must_solve or (state is states[-1] and not solved):
                raise ComputationError(f"{state.name}: {error}".removeprefix(": ")) from None
            left_out_mwh += all_generation_mwh(context, state.levels)
            context.assume(f"Load {state.name} is unassessed, and counted in the bound: {error}.")
    state, lab, levels = solved[0]
    solved[0] = state, lab, replace(levels, unsolved_mwh=levels.unsolved_mwh + left_out_mwh)
    return solved


def conclude(context: Context, studies: list["Study"], top: int, all_events: bool) -> Assessment:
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
    checks = merging.merged_checks(check for study in studies for check in study.rule_checks())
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


def _pursue(studies: Sequence["Study"], top: int) -> tuple[str, list[Ranking]]:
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
            study.search.recall()  # it may have been cut off in the middle of taking a batch in
    return stopped, [study.rank() for study in studies]


def _event(
    studies: Sequence["Study"], rankings: Sequence[Ranking], shares: merging.Shares, with_ccts: bool
) -> Event:
    by_state = {
        studies[k].name: rankings[k].event(entry, studies[k].ccts if with_ccts and not n else {})
        for n, (k, entry) in enumerate(shares)
    }
    if len(studies) == 1:
        return by_state[studies[0].name]
    return merging.merged_event(by_state, [studies[k].weight for k, _ in shares])


def result_fields(context: Context, studies: Sequence["Study"]) -> dict[str, Any]:
    labs = [study.lab for study in studies]
    common = context.common(sum(lab.simulations for lab in labs), sum(lab.reused for lab in labs))
    by_state = {study.name: study.context.common()["assumptions"] for study in studies}
    return common | {"assumptions": merging.merged_assumptions(common["assumptions"], by_state)}


class Study:
    """The search in one operating state, whose probability is in those of its levels."""

    def __init__(
        self,
        context: Context,
        lab: Lab,
        rules: tuple[Rule, ...],
        exhaustive: bool,
        name: str,
        levels: Levels,
    ) -> None:
        self.context, self.lab, self._exhaustive, self.name = context, lab, exhaustive, name
        case, settings = context.case, context.settings
        energy_mj = lab.simulator.assignment.stored_energy_mj(case)
        self._shares = settings.shares()
        note_fault_types(context, self._shares)
        self.weight = fsum(level.probability for level in levels.solved)
        peak = lab.simulator.point(levels.solved[-1].load)
        places = fault_places(context, energy_mj, peak.networks)
        if not places:
            cause = "there is no fault to assess: check the fault rates, `at` and the least kV"
            raise bad_input(cause, context.inputs.origin("faults"))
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
        checker = SpotChecker(
            # An exhaustive search takes no rule's word, so only the choice of CCT levels is left.
            [rule for rule in rules if not exhaustive or rule.bases == ("load",)],
            [],
            share=settings.get("search.spot_check_share"),
            at_least=settings.get("search.spot_checks_at_least"),
            withdraw_share=settings.get("search.withdraw_share"),
            seed=settings.get("search.seed"),
        )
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
            given = (self.context.case, self.search, self._shares, self._cut, self.lab.known)
            self._ranked = known, Ranking(*given)
        return self._ranked[1]

    def cut_off_mwh(self, ranking: Ranking, part: int) -> float:
        """Of generation (0) or load (1), in a year spent wholly in this state."""
        mw = self.search.cut_off.mw
        yearly_mw = fsum(e.per_year * mw(e.disturbance.opens)[part] for e in ranking.entries)
        return self.search.levels.outage_h * yearly_mw

    def rule_checks(self) -> list[RuleCheck]:
        checker = self.search.checker
        refuted = Counter(rule for ledger in self.search.ledgers for rule in ledger.refuted)
        return [
            RuleCheck(rule.id, *checker.tally(rule), checker.withdrawn(rule), refuted[rule.id])
            for rule in checker.rules
            if not self._exhaustive and (checker.tally(rule)[0] or refuted[rule.id])
        ]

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
                self.context.note([Note(text)], level.load, first=True)

    def note_limits(self, stopped: str, ranking: Ranking, checks: list[RuleCheck]) -> None:
        """`checks` are those of all the states."""
        assume = self.context.assume
        self._note_levels_never_stable()
        if stopped in ("budget", "interrupted"):
            cause = "its budget of runs" if stopped == "budget" else "an interruption"
            assume(f"{_STOPPED} {cause}. Spot checks and CCTs may be missing.")
        if any(v and v.rules for entry in ranking.entries for v in entry.finding.verdicts):
            assume(
                f"{_TRUSTED} where they spare runs: "
                f"{counted(sum(c.checks for c in checks), 'spot check')} made, "
                f"{sum(c.wrong for c in checks)} wrong."
            )
        for check in self.rule_checks():
            if check.withdrawn:
                assume(
                    f"Rule {check.rule} was wrong in {check.wrong} of {check.checks} spot checks, "
                    "so all its conclusions are withdrawn."
                )
            elif check.withdrawn_at_places:
                places = counted(check.withdrawn_at_places, "place")
                assume(f"Rule {check.rule} proved wrong at {places}, and is withdrawn there.")
        if self._cut:
            paths = listing(dict.fromkeys(leaf.path for _, leaf in self._cut))
            assume(f"Event-tree branches too small to matter are cut, and in the bound: {paths}.")
        if failed := ranking.counts["failed"]:
            assume(f"The numerics failed in {counted(failed, 'event')}, counted in the bound.")
