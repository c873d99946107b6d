"""The operating points from which cascades start, and the load levels that cannot be served."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import NamedTuple

from cases.problems import ComputationError, bad_input, listing
from cases.schema.study import Level
from engine.consequences.criteria import security_criteria
from engine.contingencies.catalogue import note_fault_types
from engine.contingencies.protection import Clearing, Protection
from engine.contingencies.rates import Rates
from engine.evaluation.cache import open_cache
from engine.evaluation.contingency_analysis import INTACT, ContingencyAnalysis, note_steady_state
from engine.evaluation.dynamics import new_simulator
from engine.operating.levels import operating_point
from engine.operating.state import OperatingState
from engine.studies.cascade.exposure import Exposure
from engine.studies.cascade.models import DynamicModel, StaticModel
from engine.studies.cascade.result import UnservedLevel
from engine.studies.cascade.tree import InitiatingEvent, Settle
from sim.contingency.effect import Limits, OutageSettings
from sim.powerflow import PowerFlow
from sim.powerflow.cache import cached_power_flow

_UNUSED_LIMITS = Limits(0.95, 1.0, 0.9)  # of severities, which play no part in a cascade
_ROUNDING = 1e-6

Show = Callable[..., None]  # shows the progress, and may be given a new `stage` or share `done`


class Point(NamedTuple):
    grid: "CascadeState"
    level: Level
    static: StaticModel
    dynamic: DynamicModel | None

    def settle(self, model: str) -> Settle:
        return self.dynamic.settle if self.dynamic and model == "dynamic" else self.static.settle

    def faults(self, number: int, model: str) -> Iterator[InitiatingEvent]:
        """A fault is at either end of its line, but only the dynamic model tells the two apart."""
        for line, per_year in self.grid.lines.items():
            buses = self.grid.exposure.ends(line) if model == "dynamic" else [None]
            for bus in buses:
                rate = self.level.probability * per_year / len(buses)
                clearing = self.grid.clearing(line, bus) if bus else None
                yield InitiatingEvent(number, self.static.load_mw, line, bus, rate, clearing)


class CascadeState:
    """One operating state. Its knowledge base stays open as long as `stack`."""

    def __init__(
        self, state: OperatingState, lines: list[str], dynamic: bool, stack: ExitStack, show: Show
    ) -> None:
        self.name, self._show = state.name, show
        self.context = context = state.context
        self._simulator = new_simulator(context, security_criteria(context)) if dynamic else None
        if self._simulator:
            self._runs = stack.enter_context(open_cache(context, self._simulator.fingerprint))
            note_fault_types(context, [context.settings.cascade.fault_type])
            # The power flows are of the simulator's case, which may have typical machines.
            self.context = context = context.with_case(self._simulator.case)
        self.exposure, machines = Exposure(context.case), context.case.machines
        sag_share = float(context.settings.cascade.sag_share)
        settings = OutageSettings(context.settings.q_limits, True, _UNUSED_LIMITS, sag_share)
        cache = stack.enter_context(open_cache(context))
        self.analysis = ContingencyAnalysis(context, cache, settings, show)
        outages = Rates(context).outages()
        self.forced_outage = {m.feeder: outages[m.feeder].unavailability for m in machines}
        self.lines: dict[str, float] = dict.fromkeys(self._chosen_lines(lines), 0.0)
        for name, outage in outages.items():
            if (line := self.exposure.element(name)) in self.lines:
                self.lines[line] += outage.per_year
        self._note_data()

    def clearing(self, line: str, bus: int) -> Clearing:
        """The initiating fault is cleared by the main protection."""
        if (clear_s := self.context.given.cascade.clear_s) is None:
            return self._protection.clearing("main_s", bus, self.exposure.section_at(line, bus))
        self._protection.note_override("cascade.clear_s")
        return Clearing(self._protection.scaled_s(clear_s, bus))

    @cached_property
    def _protection(self) -> Protection:
        return Protection(self.context)

    def point(self, level: Level) -> Point | UnservedLevel:
        context, load, dynamic = self.context, level.scale, None
        try:
            flow = cached_power_flow(context.flows, context.case, load, context.settings.q_limits)
            load_mw = float(flow.consumer_mva.real.sum())
            trip_loading = context.settings.cascade.trip_loading
            static = StaticModel(context, self.exposure, self.analysis, load, load_mw, trip_loading)
            if reason := _why_unserved(static, flow):
                return UnservedLevel(self.name, load, level.probability, reason)
            if self._simulator:
                operating_point(context, self._simulator, load)
                dynamic = DynamicModel(static, self._simulator, self._runs, self._show)
        except ComputationError as error:
            return UnservedLevel(self.name, load, level.probability, str(error))
        return Point(self, level, static, dynamic)

    def _chosen_lines(self, given: Sequence[str]) -> list[str]:
        case = self.context.case
        if not any(load.is_consumer and load.nominal_mva.real for load in case.loads):
            raise bad_input(f"{case.file} has no load that a cascade could lose")
        names = [case.find_branch(text) for text in given]
        names = names or [branch.name for branch in case.branches if branch.kind == "line"]
        if not names:
            raise bad_input(f"{case.file} has no lines in service: name a branch with --line")
        return list(dict.fromkeys(map(self.exposure.element, names)))

    def _note_data(self) -> None:
        case, assume = self.context.case, self.context.assume
        note_steady_state(self.context)
        if boundless := [m.name for m in case.machines if not (m.has_p_max or m.pumps)]:
            assume(f"With no real Pmax, machine {listing(boundless, 5)} can take up any load.")
        if not any(self.lines.values()):
            self.lines = dict.fromkeys(self.lines, 1.0)
            assume("No initial line has an outage rate, so each is taken to fault once a year.")


def _why_unserved(static: StaticModel, flow: PowerFlow) -> str:
    most_mw = sum(machine.most_mw for machine in static.context.case.machines)
    if (needed_mw := flow.output_mva.real.sum()) > most_mw * (1 + _ROUNDING):
        return f"it needs {needed_mw:,.0f} MW with losses, and the machines have {most_mw:,.0f}"
    (intact,) = static.solve([INTACT])
    if not intact.overloaded:
        return "" if intact.status == "solved" else "it has no power flow"
    name, loading = intact.overloaded
    return f"with nothing out, {name} is at {loading:.0%} of its rating and would trip"
