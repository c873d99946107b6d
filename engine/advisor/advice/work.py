"""The pieces of an assessment that can be advised, and done, one at a time."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cases.problems import bad_input, counted, did_you_mean, listing
from engine.search.ranking import ranked_together
from engine.search.screening import ScreeningState
from engine.search.states import StateSearch
from engine.setup.context import Context
from engine.studies.assess.study import finish
from knowledge.facts.model import Scalar

TOP_EVENTS = 10
_LEAST_GROUPS = 20
# These figures of past searches serve only to estimate how many runs a step will take.
_RUNS_PER_GROUP, _RUNS_PER_CCT = 6, 24


class PossibleStep(NamedTuple):
    action: str
    summary: str
    share: float = 0.0
    runs: int = 0
    subject: str = ""
    found: Mapping[str, Scalar] = {}  # what another study has found, for the rules
    command: Sequence[str] = ()  # a command's name and options, if the action does not imply them


def _untried(state: StateSearch) -> list[ScreeningState]:
    """The first half, by the fault rules, of the groups in which no risk is known."""
    waiting = [screening for screening in state.search.waiting() if not screening.bounds.risk]
    return waiting[: max(len(waiting) // 2, _LEAST_GROUPS)]


def _risky(state: StateSearch) -> list[ScreeningState]:
    return [screening for screening in state.search.waiting() if screening.bounds.risk]


def open_steps(searches: Sequence[StateSearch]) -> Iterator[PossibleStep]:
    groups = [screening for state in searches for screening in state.search.screenings]
    open_mwh = sum(screening.bounds.undecided for screening in groups)

    def share(screenings: Sequence[ScreeningState]) -> float:
        part_mwh = sum(screening.bounds.undecided for screening in screenings)
        return part_mwh / open_mwh if open_mwh else 0.0

    if screenings := [screening for state in searches for screening in _untried(state)]:
        summary = f"Assess the faults on {_locations(screenings)}."
        runs = _RUNS_PER_GROUP * len(screenings)
        yield PossibleStep("assess-faults", summary, share(screenings), runs)
    if screenings := [screening for state in searches for screening in _risky(state)]:
        loads = sorted({load for screening in screenings for load in _undecided_loads(screening)})
        span = " to ".join(dict.fromkeys(f"{load:g}" for load in (loads[0], loads[-1])))
        summary = f"Refine load {span} on {_locations(screenings)}."
        runs = sum(screening.bounds.open_cells for screening in screenings)
        yield PossibleStep("refine-load", summary, share(screenings), (runs + 1) // 2)
    elif runs := sum(len(state.rank().wanted_runs) for state in searches):
        summary = "Find where the CCTs lie within the distributions of clearing time."
        yield PossibleStep("refine-load", summary, runs=runs)
    if due := sum(len(s.search.checker.draw(s.search.screenings)) for s in searches):
        summary = f"Spot-check {counted(due, 'run')} that rules spared."
        yield PossibleStep("check-rules", summary, runs=due)
    if missing := _missing_ccts(searches):
        summary = f"Find the CCT functions of the top events ({counted(missing, 'point')})."
        yield PossibleStep("find-ccts", summary, runs=_RUNS_PER_CCT * missing)


def carry_out(context: Context, searches: list[StateSearch], action: str) -> None:
    if action == "assess-faults":
        for state in searches:
            chosen = _untried(state)
            while state.search.step_at({one.group for one in chosen if not one.bounds.risk}):
                pass
    elif action == "refine-load":
        for state in searches:
            while state.search.step_at({screening.group for screening in _risky(state)}):
                pass
            state.refine_distributions()
    elif action in ("check-rules", "find-ccts"):
        finish(context, searches, TOP_EVENTS if action == "find-ccts" else 0)
    else:
        known = ("assess-faults", "refine-load", "check-rules", "find-ccts")
        raise bad_input(f"--do: unknown action '{action}'{did_you_mean(action, known)}")


def _locations(screenings: Sequence[ScreeningState]) -> str:
    locations = (screening.group.location for screening in screenings)
    return listing(dict.fromkeys(f"{at.kind} {at.element}" for at in locations), 4)


def _undecided_loads(screening: ScreeningState) -> Iterator[float]:
    layout = screening.group.layout
    for row in map(screening.row, range(len(layout.rows))):
        yield from (load for load, v in zip(layout.loads, row.verdicts, strict=True) if v is None)


def _missing_ccts(searches: Sequence[StateSearch]) -> int:
    rankings = [state.rank() for state in searches]
    stored = [state.simulator.store.ccts() for state in searches]
    top = ranked_together(rankings, only_risky=True)[:TOP_EVENTS]
    asked = ((k, q) for (k, event), *_ in top for q in rankings[k].cct_questions(event))
    return len({(k, q.disturbance, q.load) for k, q in asked if q not in stored[k]})
