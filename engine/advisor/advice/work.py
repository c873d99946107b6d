"""The pieces of an assessment that can be advised, and done, one at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cases.problems import bad_input, counted, did_you_mean, listing
from engine.search.screening import ScreeningState
from engine.setup.context import Context
from engine.studies.assess import merging
from engine.studies.assess.study import StateSearch, finish
from knowledge.facts.model import Scalar

TOP_EVENTS = 10
_LEAST_SITES = 20
# What the work has been seen to take, for the estimates alone.
_RUNS_PER_SITE, _RUNS_PER_CCT = 6, 24


class PossibleStep(NamedTuple):
    action: str
    summary: str
    share: float = 0.0
    runs: int = 0
    subject: str = ""
    found: tuple[tuple[str, Scalar], ...] = ()  # by another study
    command: tuple[str, ...] = ()  # its name and own options, if the action does not tell them


def _untried(study: StateSearch) -> list[ScreeningState]:
    """Of the sites where no risk is known, the half that the fault rules put first."""
    waiting = [ledger for ledger in study.search.waiting() if not ledger.standing.risk_mwh]
    return waiting[: max(len(waiting) // 2, _LEAST_SITES)]


def _risky(study: StateSearch) -> list[ScreeningState]:
    return [ledger for ledger in study.search.waiting() if ledger.standing.risk_mwh]


def open_steps(studies: Sequence[StateSearch]) -> Iterator[PossibleStep]:
    open_mwh = sum(x.standing.open_mwh for study in studies for x in study.search.ledgers)

    def share(ledgers: Sequence[ScreeningState]) -> float:
        return sum(ledger.standing.open_mwh for ledger in ledgers) / open_mwh if open_mwh else 0.0

    if ledgers := [ledger for study in studies for ledger in _untried(study)]:
        summary = f"Assess the faults on {_places(ledgers)}."
        yield PossibleStep("assess-faults", summary, share(ledgers), _RUNS_PER_SITE * len(ledgers))
    if ledgers := [ledger for study in studies for ledger in _risky(study)]:
        loads = sorted({load for ledger in ledgers for load in _undecided_loads(ledger)})
        span = " to ".join(dict.fromkeys(f"{load:g}" for load in (loads[0], loads[-1])))
        summary = f"Refine load {span} on {_places(ledgers)}."
        runs = sum(ledger.standing.open_cells for ledger in ledgers)
        yield PossibleStep("refine-load", summary, share(ledgers), (runs + 1) // 2)
    elif runs := sum(len(study.rank().wanted_runs) for study in studies):
        summary = "Find where the CCTs lie within the distributions of clearing time."
        yield PossibleStep("refine-load", summary, runs=runs)
    if due := sum(len(s.search.checker.draw(s.search.ledgers)) for s in studies):
        yield PossibleStep(
            "check-rules", f"Spot-check {counted(due, 'run')} that rules spared.", runs=due
        )
    if missing := _missing_ccts(studies):
        summary = f"Find the CCT functions of the top events ({counted(missing, 'point')})."
        yield PossibleStep("find-ccts", summary, runs=_RUNS_PER_CCT * missing)


def carry_out(context: Context, studies: list[StateSearch], action: str) -> None:
    if action == "assess-faults":
        for study in studies:
            chosen = _untried(study)
            while study.search.step_at({x.site for x in chosen if not x.standing.risk_mwh}):
                pass
    elif action == "refine-load":
        for study in studies:
            while study.search.step_at({ledger.site for ledger in _risky(study)}):
                pass
            while runs := study.rank().wanted_runs:
                study.lab.outcomes(runs)
    elif action in (last := {"check-rules": 0, "find-ccts": TOP_EVENTS}):
        finish(context, studies, last[action])
    else:
        known = ("assess-faults", "refine-load", *last)
        raise bad_input(f"--do: unknown action '{action}'{did_you_mean(action, known)}")


def _places(ledgers: Sequence[ScreeningState]) -> str:
    places = (ledger.site.place for ledger in ledgers)
    return listing(dict.fromkeys(f"{place.location} {place.element}" for place in places), 4)


def _undecided_loads(ledger: ScreeningState) -> Iterator[float]:
    layout = ledger.site.layout
    for curve in range(len(layout.curves)):
        verdicts = ledger.curve(curve).verdicts
        yield from (load for load, v in zip(layout.loads, verdicts, strict=True) if v is None)


def _missing_ccts(studies: Sequence[StateSearch]) -> int:
    rankings = [study.rank() for study in studies]
    stored = [study.lab.store.ccts() for study in studies]
    top = merging.ranked_together(rankings, only_risky=True)[:TOP_EVENTS]
    asked = ((k, q) for (k, entry), *_ in top for q in rankings[k].cct_questions(entry))
    return len({(k, q.disturbance, q.load) for k, q in asked if q not in stored[k]})
