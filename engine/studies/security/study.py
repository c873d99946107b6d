"""The `security` study: He et al.'s indices of stability and load lost, with real stations."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from math import fsum

from cases.faults import Outcome, Run
from cases.network import Bus
from cases.problems import bad_input, did_you_mean, listing
from cases.schema.security import MODES
from engine.consequences.lost_load import LostLoad, shed_mw
from engine.consequences.methods import FAULT_MODES
from engine.contingencies.catalogue import Contingency
from engine.contingencies.locations import FaultLocation
from engine.evaluation.dynamics import swing
from engine.operating.levels import SolvedLevel
from engine.results import SpotCheckTally
from engine.search.spot_checks import merged_checks, note_checks
from engine.search.states import SolvedState, StateSearch, open_states, result_fields
from engine.setup.context import Context
from engine.setup.plot_data import SWINGS_SHOWN, Swing
from engine.studies.security.indices import IndexTotals, described
from engine.studies.security.result import FaultVerdict, SecurityStudy

_ROUNDING = 1e-9
_RUNS_KEPT_TOGETHER = 4096


@dataclass(frozen=True)
class SecurityScope:
    """Which faults are looked at, and how. An empty filter lets all through."""

    areas: Sequence[int] = ()
    zones: Sequence[int] = ()
    max_kv: float | None = None
    modes: Sequence[str] = ()
    deterministic: bool = False
    exhaustive: bool = False

    def holds(self, bus: Bus) -> bool:
        inside = bus.area in (self.areas or [bus.area]) and bus.zone in (self.zones or [bus.zone])
        return inside and (self.max_kv is None or bus.base_kv <= self.max_kv)


def assess_security(context: Context, scope: SecurityScope) -> SecurityStudy:
    _check_scope(context, scope)
    context.layers.count_as_read(context.settings.security)
    totals, table, checks = IndexTotals(), list[FaultVerdict](), list[SpotCheckTally]()
    with open_states(context, FAULT_MODES) as states:
        # Only the first state is kept, for the plots, since a large grid has millions of events.
        first = _state_search(states[0], scope)
        for search in chain([first], (_state_search(state, scope) for state in states[1:])):
            if scope.deterministic:
                table += _run_each(search, totals)
            else:
                checks += _search(search, totals)
    checks = merged_checks(checks)
    note_checks(context, checks, checks or None)
    if failed := totals.unassessed_per_year:
        faults = f"faults that happen {failed:.3g} times a year"
        context.warn(f"The numerics failed in {faults}: {listing(totals.failed, 3)}.")
    unsolved = 1 - fsum(level.probability for state in states for level in state.levels.solved)
    if unsolved > _ROUNDING and not scope.deterministic:
        per_year = fsum(event.per_year for event in totals.events.values())
        totals.unassessed_per_year += unsolved * per_year
    if (plot_data := context.options.plot_data) and not context.on_trial:
        plot_data.swings += _swings(first, totals.least_stable(SWINGS_SHOWN))
    modes = Counter(event.leaf.mode for event in totals.events.values())
    events, links = totals.ranked()
    return SecurityStudy(
        indices=totals.indices(),
        unassessed_per_year=totals.unassessed_per_year,
        buses=totals.buses(),
        weak_links=links,
        events=events,
        event_counts={mode: modes[mode] for mode in MODES},
        faults=table,
        schemes=[],
        spot_checks=checks,
        **result_fields(context, states),
    )


def _check_scope(context: Context, scope: SecurityScope) -> None:
    for mode in scope.modes:
        if mode not in MODES:
            raise bad_input(f"--mode: unknown fault mode '{mode}'{did_you_mean(mode, MODES)}")
    for field, wanted in (("area", scope.areas), ("zone", scope.zones)):
        known = sorted({getattr(bus, field) for bus in context.case.buses if not bus.internal})
        if missing := [number for number in wanted if number not in known]:
            raise bad_input(f"there is no {field} {listing(missing)} (known: {listing(known)})")
        if wanted:
            context.assume(f"Only faults in {field} {listing(wanted)} are counted.")
    if scope.max_kv is not None:
        context.assume(f"Faults at buses above {scope.max_kv:g} kV are not counted.")
    if scope.modes:
        context.assume(f"Only these fault modes are counted: {listing(scope.modes)}.")


def _state_search(state: SolvedState, scope: SecurityScope) -> StateSearch:
    def choose(location: FaultLocation, events: Iterator[Contingency]) -> list[Contingency]:
        inside = events if scope.holds(state.state.context.case.bus(location.bus)) else ()
        return [event for event in inside if event.leaf.mode in (scope.modes or MODES)]

    search = StateSearch(state, FAULT_MODES, scope.exhaustive, choose)
    if not any(search.contingencies.values()):
        raise bad_input("no fault is left to assess: check the filters")
    return search


def _search(search: StateSearch, totals: IndexTotals) -> list[SpotCheckTally]:
    search.run()
    for screening in search.search.screenings:
        for event, row in screening.group.members:
            verdicts = zip(search.levels.solved, screening.row(row).verdicts, strict=True)
            totals.add(search, event, list(verdicts))
    return search.search.rule_checks()


def _run_each(search: StateSearch, totals: IndexTotals) -> Iterator[FaultVerdict]:
    """Runs each fault at the highest load, which then stands for all the levels."""
    probability = fsum(level.probability for level in search.state.levels)
    peak, assume = SolvedLevel(search.levels.solved[-1].flow, probability), search.context.assume
    assume(f"Each fault is run once, at load {peak.load:g}, and the indices are of that load.")
    events = list(chain.from_iterable(search.contingencies.values()))
    runs = [Run(event.simulated, event.leaf.clear_s, peak.load) for event in events]
    outcomes: dict[Run, Outcome] = {}
    for first in range(0, len(runs), _RUNS_KEPT_TOGETHER):
        search.report("Simulating faults", first / len(runs))
        batch = runs[first : first + _RUNS_KEPT_TOGETHER]
        outcomes |= search.simulator.outcomes(batch, of_event=True)
    for event, run in zip(events, runs, strict=True):
        totals.add(search, event, [(peak, search.model.judge(run.disturbance, outcomes[run]))])
        yield _fault_verdict(search, event, peak, outcomes[run])


def _fault_verdict(
    search: StateSearch, event: Contingency, level: SolvedLevel, outcome: Outcome
) -> FaultVerdict:
    assert isinstance(search.model, LostLoad)
    after = outcome.post_fault
    found = search.model.of_run(outcome) if after else None
    return FaultVerdict(
        **described(event),
        state=search.name,
        load=level.load,
        verdict=found.verdict if found else "failed",
        largest_angle_deg=outcome.peak_deg if after else None,
        lowest_vm_pu=after.lowest_vm_pu if after and after.lowest_bus else None,
        lowest_bus=after.lowest_bus if after else None,
        low_voltage_s=after.low_s if after else None,
        lost_load_mw=found and fsum(shed_mw(search.context.case, level.flow, found.shed).values()),
    )


def _swings(search: StateSearch, names: Sequence[str]) -> Iterator[Swing]:
    """The swings at the highest load, of those events that this state has."""
    every = chain.from_iterable(search.contingencies.values())
    events = {event.id: event for event in every if event.id in names}
    for event in filter(None, map(events.get, names)):
        run = Run(event.simulated, event.leaf.clear_s, search.levels.loads[-1])
        yield swing(search.simulator.simulator, f"{event.id} {search.name}".strip(), run)
