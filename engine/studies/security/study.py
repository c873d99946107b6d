"""The `security` study: He et al.'s indices of stability and load lost, with real stations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from math import fsum

from cases.faults import Outcome, Run
from cases.network import Case
from cases.problems import InputError, Problem, bad_input, counted, did_you_mean, listing
from cases.schema.factors import Factor
from cases.schema.security import MODES
from engine.consequences.lost_load import Assessor, Consequence
from engine.contingencies.catalogue import Catalogue, Event
from engine.contingencies.locations import FaultLocation
from engine.evaluation.dynamics import new_simulator, shed_mw
from engine.evaluation.simulator import CachedSimulator
from engine.operating.levels import Levels, Stakes
from engine.operating.state import OperatingState
from engine.search.spot_checks import TRUSTED, new_checker, note_checks
from engine.search.states import open_labs
from engine.setup.context import Context
from engine.setup.design_changes import not_in_force, with_factors
from engine.setup.plot_data import SWINGS_SHOWN, PlotData, Swing
from engine.studies.assess import merging
from engine.studies.assess.result import SpotCheckTally
from engine.studies.security.indices import IndexTotals, described
from engine.studies.security.result import FaultVerdict, Scheme, SecurityStudy
from engine.studies.security.search import Finding, SecuritySearch
from engine.studies.simulate.study import swing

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

    def holds(self, case: Case, place: FaultLocation) -> bool:
        bus = case.bus(place.bus)
        inside = bus.area in (self.areas or [bus.area]) and bus.zone in (self.zones or [bus.zone])
        return inside and (self.max_kv is None or bus.base_kv <= self.max_kv)


def assess_security(context: Context, scope: SecurityScope, compare: bool) -> SecurityStudy:
    _check_scope(context, scope)
    context.for_security = True
    context.settings.count_as_read("security")
    factors = not_in_force(context) if compare else []
    if compare and not factors:
        raise bad_input("--compare needs a study with `factors`: each is a planning scheme")
    # Before any work, so that a mistake in one is found at once.
    varied = [with_factors(context, [factor]) for factor in factors]
    base = _assess(context, scope, context.options.exhibits)
    others = [_assess_scheme(context, *pair, scope) for pair in zip(factors, varied, strict=True)]
    schemes = [
        Scheme(name, cost, its.indices, its.unassessed_per_year, its.work.simulations)
        for (name, cost), its in zip(
            [("base case", None), *((f.name, f.cost) for f in factors)],
            [base, *others],
            strict=True,
        )
    ]
    notes = [
        f"With {factor.name}: {text}"
        for factor, its in zip(factors, others, strict=True)
        for text in its.assumptions
        if text not in base.assumptions and not text.startswith(TRUSTED)
    ]
    works = [its.work for its in (base, *others)]
    work = context.common(sum(w.simulations for w in works), sum(w.reused for w in works))["work"]
    return replace(
        base, schemes=schemes if compare else [], assumptions=notes + base.assumptions, work=work
    )


def _assess_scheme(
    base: Context, factor: Factor, varied: Context, scope: SecurityScope
) -> SecurityStudy:
    """The base case has been assessed, so any mistake is the factor's."""
    try:
        return _assess(varied, scope)
    except InputError as error:
        origin = base.inputs.origin("factors", base.inputs.study.factors.index(factor))
        problems = (Problem(f"factor {factor.name}: {p.cause}", origin) for p in error.problems)
        raise InputError(problems) from None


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


def _assess(
    context: Context, scope: SecurityScope, exhibits: PlotData | None = None
) -> SecurityStudy:
    tally, table, checks = IndexTotals(), list[FaultVerdict](), list[SpotCheckTally]()
    with open_labs(context, None) as opened:
        first = _StateStudy(*opened[0], scope, tally)  # only its events are kept, for the swings
        for study in chain([first], (_StateStudy(*its, scope, tally) for its in opened[1:])):
            if scope.deterministic:
                table += study.run_each()
            else:
                checks += study.search()
    checks = merging.merged_checks(checks)
    note_checks(context, checks, checks or None)
    if failed := tally.unassessed_per_year:
        context.warn(
            f"The numerics failed in faults that happen {failed:.3g} times a year: "
            f"{listing(tally.failed, 3)}."
        )
    unsolved = 1 - fsum(level.probability for _, _, levels in opened for level in levels.solved)
    if unsolved > _ROUNDING and not scope.deterministic:
        tally.unassessed_per_year += unsolved * fsum(e.per_year for e in tally.events.values())
    modes, (events, links) = Counter(e.mode for e in tally.events.values()), tally.ranked()
    if exhibits:
        for name in tally.least_stable(SWINGS_SHOWN):
            exhibits.swings += first.swings(name)
    return SecurityStudy(
        indices=tally.indices(),
        unassessed_per_year=tally.unassessed_per_year,
        buses=tally.buses(),
        weak_links=links,
        events=events,
        event_counts={mode: modes[mode] for mode in MODES},
        faults=table,
        schemes=[],
        spot_checks=checks,
        **merging.result_fields(context, {s.name: (s.context, lab) for s, lab, _ in opened}),
    )


class _StateStudy:
    def __init__(
        self,
        state: OperatingState,
        lab: CachedSimulator,
        levels: Levels,
        scope: SecurityScope,
        tally: IndexTotals,
    ) -> None:
        self._state, self._lab, self._levels, self._scope = state, lab, levels, scope
        context, self._case, self._tally = state.context, state.context.case, tally
        peak = levels.solved[-1]
        catalogue = Catalogue(context, lab.simulator, peak.load)
        self._events = [
            event
            for place in catalogue.places
            if scope.holds(self._case, place)
            for event in catalogue.events(place)
            if event.mode in (scope.modes or MODES)
        ]
        if not self._events:
            raise bad_input("no fault is left to assess: check the filters")
        self._assessor = Assessor(self._case, catalogue.topology, peak.flow)

    def search(self) -> list[SpotCheckTally]:
        context, exhaustive = self._state.context, self._scope.exhaustive
        checker = new_checker(context.settings, context.rules, exhaustive)
        search = SecuritySearch(self._lab, self._events, self._levels, checker, self._assessor)
        going = True
        while going:
            done = 1 - search.open_cells / search.cell_count
            self._lab.on_advance = partial(self._report, done)
            going = search.exhaustive_step() if exhaustive else search.step()
        for finding in search.findings():
            self._count(self._levels.solved, finding)
        return search.rule_checks()

    def run_each(self) -> list[FaultVerdict]:
        """At the highest load, which then stands for all."""
        chance = fsum(level.probability for level in self._state.levels)
        peak, lab = replace(self._levels.solved[-1], probability=chance), self._lab
        self._state.context.assume(
            f"Each fault is run once, at load {peak.load:g}, and the indices are of that load."
        )
        runs = [Run(event.fault, event.clear_s, peak.load) for event in self._events]
        lab.on_advance = lambda: self._report(lab.simulations / len(runs))
        outcomes: dict[Run, Outcome] = {}
        for first in range(0, len(runs), _RUNS_KEPT_TOGETHER):
            outcomes |= lab.outcomes(runs[first : first + _RUNS_KEPT_TOGETHER], of_event=True)
        return [self._row(e, peak, outcomes[r]) for e, r in zip(self._events, runs, strict=True)]

    def swings(self, name: str) -> list[Swing]:
        """At the highest load. There is none if this state has no such event."""
        load, title = self._levels.solved[-1].load, f"{name} {self._state.name}".strip()
        runs = [Run(event.fault, event.clear_s, load) for event in self._events if event.id == name]
        return [swing(self._lab.simulator, title, run) for run in runs]

    def _row(self, event: Event, level: Stakes, outcome: Outcome) -> FaultVerdict:
        after = outcome.aftermath
        harm: Consequence | None = after and self._assessor.of_run(outcome)
        self._count([level], Finding(event, [harm]))
        return FaultVerdict(
            **described(event),
            state=self._state.name,
            load=level.load,
            verdict=harm.verdict if harm else "failed",
            largest_angle_deg=outcome.peak_deg if after else None,
            lowest_vm_pu=after.lowest_vm_pu if after and after.lowest_bus else None,
            lowest_bus=after.lowest_bus if after else None,
            low_voltage_s=after.low_s if after else None,
            lost_load_mw=harm and fsum(shed_mw(self._case, level.flow, harm.shed).values()),
        )

    def _count(self, levels: Sequence[Stakes], finding: Finding) -> None:
        least = self._assessor.of_switching(finding.event.fault)
        self._tally.add(self._case, levels, finding, least)

    def _report(self, done: float) -> None:
        stage = ", ".join(filter(None, ("Simulating faults", self._state.name)))
        self._state.context.options.progress.show(
            stage, done, counted(self._lab.simulations, "run")
        )


def find_event(context: Context, name: str, load: float) -> Event:
    """For `simulate` and `cct`, whose runs then have this study's criterion and relays."""
    context.for_security = True
    own = context.varied()
    catalogue = Catalogue(own, new_simulator(own), load)
    wanted = name.strip()
    places = {place.name: place for place in catalogue.places}
    at = next((start for start in places if wanted.startswith(f"{start}/")), None)
    events = {event.id: event for event in catalogue.events(places[at])} if at else {}
    if wanted not in events:
        hint = did_you_mean(wanted, events or places)
        raise bad_input(f"`security` has no event '{name}'{hint}")
    context.assume("The run has the criterion, relays and typical controls of `security`.")
    return events[wanted]
