"""Opens a search in each operating state of the grid."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from math import fsum
from typing import Any, NamedTuple, TypeAlias

from cases.keys import key_text
from cases.problems import ComputationError, listing
from engine.consequences.methods import SearchMethod
from engine.contingencies.catalogue import Contingency
from engine.contingencies.locations import FaultLocation, bus_features
from engine.contingencies.stations.islands import topology_of
from engine.evaluation.cct_estimates import bus_estimates_s
from engine.evaluation.cct_search import find_ccts
from engine.evaluation.simulator import Budget, CachedSimulator
from engine.operating.levels import LoadLevels, expected_generation_mw, solve_levels
from engine.operating.state import OperatingState
from engine.operating.states import joint_fields, operating_states
from engine.search.groups import ContingencyGroup, Grouping
from engine.search.loop import Search
from engine.search.ranking import Ranking
from engine.search.spot_checks import SpotChecker
from engine.setup.context import Context
from knowledge.facts.model import Scalar
from knowledge.store.records import Cct, CctQuestion

_PREVIEWED = 5
Chooser = Callable[[FaultLocation, Iterator[Contingency]], list[Contingency]]
_States: TypeAlias = "Sequence[SolvedState | StateSearch]"


class SolvedState(NamedTuple):
    state: OperatingState
    simulator: CachedSimulator
    levels: LoadLevels


@contextmanager
def open_states(
    context: Context, method: SearchMethod, budget: int | None = None
) -> Iterator[list[SolvedState]]:
    """The states that have a power flow. The first carries the bound of all that is left out."""
    states, allowance, solved = operating_states(context), Budget(budget), list[SolvedState]()
    left_out_mw = expected_generation_mw(context.case, states.left_out)
    with ExitStack() as stack:
        for state in states.assessed:
            criteria = method.consequence.criteria(state.context)
            simulator = stack.enter_context(CachedSimulator(state.context, criteria, allowance))
            try:
                levels = solve_levels(state.context, simulator.simulator, state.levels)
                solved.append(SolvedState(state, simulator, levels))
            except ComputationError as error:
                if state.must_solve or (state is states.assessed[-1] and not solved):
                    raise ComputationError(f"{state.name}: {error}".removeprefix(": ")) from None
                left_out_mw += expected_generation_mw(context.case, state.levels)
                context.warn(f"Load {state.name} is unassessed, and counted in the bound: {error}.")
        levels = solved[0].levels
        levels = levels._replace(unsolved_mw=levels.unsolved_mw + left_out_mw)
        yield [solved[0]._replace(levels=levels), *solved[1:]]


@contextmanager
def open_searches(
    context: Context, method: SearchMethod, budget: int | None = None, exhaustive: bool = False
) -> Iterator[list["StateSearch"]]:
    """A search for each operating state, which has taken in what the knowledge base holds."""
    with open_states(context, method, budget) as states:
        yield [StateSearch(solved, method, exhaustive) for solved in states]


def result_fields(context: Context, states: _States) -> dict[str, Any]:
    runs = sum(found.simulator.simulations for found in states)
    reused = sum(found.simulator.reused for found in states)
    return joint_fields(context, {s.state.name: s.state.context for s in states}, runs, reused)


class StateSearch:
    """The contingencies of one operating state, and the search among them."""

    def __init__(
        self,
        solved: SolvedState,
        method: SearchMethod,
        exhaustive: bool = False,
        choose: Chooser = lambda location, contingencies: list(contingencies),
    ) -> None:
        """`choose` narrows the contingencies of a location down to those that the study counts."""
        self.state, self.simulator, self.levels = solved
        self.name, self.context, self._exhaustive = self.state.name, self.state.context, exhaustive
        grid = self.simulator.simulator
        self.model = method.consequence(self.context, grid, self.levels)
        self.catalogue = method.catalogue(self.context, topology_of(grid), grid.settings.horizon_s)
        listed = self.catalogue.contingencies
        self.contingencies = {at: choose(at, listed(at)) for at in self.catalogue.locations}
        self.simulator.store.add_event_trees(self.catalogue.cleared_trees)
        self.weight = fsum(level.probability for level in self.levels.solved)
        self.cut: list[Contingency] = []  # those that are too unlikely to be searched
        self.ccts: dict[CctQuestion, Cct] = {}
        self.previews = False  # whether a long search shows its ranking as it goes
        self._ranked: tuple[tuple[int, int], Ranking] | None = None

    @cached_property
    def search(self) -> Search:
        settings, may_stop = self.context.settings.search, self.model.is_bounded
        least = settings.cut_probability if may_stop and not self._exhaustive else 0.0
        checker = SpotChecker(settings, self.context.rules, self._exhaustive)
        stop_share = settings.stop_share if may_stop else 0.0
        return Search(self.simulator, list(self._groups(least)), self.model, checker, stop_share)

    def run(self) -> None:
        """Searches until the rules ask for no more runs."""
        search, going = self.search, True
        while going:
            done, found_mwh = search.decided_share, self.model.is_bounded and search.risk
            self.report("Searching", done, f", {found_mwh:.4g} MWh/yr so far" if found_mwh else "")
            if self.previews and found_mwh and self.context.options.progress.wants_ranking():
                self._preview(done)
            going = search.exhaustive_step() if self._exhaustive else search.step()

    def rank(self) -> Ranking:
        """The ranking is worked out again only when more is known."""
        known = (self.search.updates, self.simulator.simulations)
        if not self._ranked or self._ranked[0] != known:
            self._ranked = known, Ranking(self.search, self.search.screenings, self.cut)
        return self._ranked[1]

    def refine_distributions(self) -> Ranking:
        """Closes in on the CCTs that lie within the distributions of clearing times."""
        while (ranking := self.rank()).wanted_runs:
            self.simulator.outcomes(ranking.wanted_runs)
        return ranking

    def find_ccts(self, questions: list[CctQuestion]) -> None:
        self.report("CCT functions", 0)
        found = find_ccts(self.simulator, questions, partial(self.report, "CCT functions"))
        self.ccts |= found
        self.search.take_ccts(found)

    def report(self, stage: str, done: float, detail: str = "") -> None:
        """Shows this progress now, and again after each chunk of runs."""
        title, budget = f"{stage}, {self.name}" if self.name else stage, self.simulator.budget

        def show() -> None:
            self.context.options.progress.show(title, done, f"{budget.spent:,} runs{detail}")

        self.simulator.on_advance = show
        show()

    def _groups(self, least_probability: float) -> Iterator[ContingencyGroup]:
        features, grouping = self._bus_features(), Grouping(self.levels.loads)
        for location, contingencies in self.contingencies.items():
            unlikely = [c for c in contingencies if c.leaf.probability < least_probability]
            leaves = [contingency.leaf for contingency in unlikely]
            self.cut += sorted(unlikely, key=lambda contingency: leaves.index(contingency.leaf))
            likely = (c for c in contingencies if c.leaf.probability >= least_probability)
            yield from grouping.groups(likely, location.as_fact(features[location.bus]))

    def _bus_features(self) -> dict[int, dict[str, Scalar]]:
        grid, peak_load = self.simulator.simulator, self.levels.loads[-1]

        def find_resonant() -> list[int]:
            in_order, buses = grid.point(peak_load).networks.types_in_order, grid.case.buses
            return [bus.number for k, bus in enumerate(buses) if not (bus.internal or in_order(k))]

        # At these buses, the fault types are not in their usual order of severity.
        cache = self.simulator.cache
        resonant = set(cache.answer("resonant buses", key_text(peak_load), find_resonant))
        if odd := sorted(resonant & {location.bus for location in self.contingencies}):
            self.context.warn(
                f"The zero-sequence network is near resonance at bus {listing(odd)}, so ground "
                "faults there lean heavily on its data."
            )
        features = bus_features(grid.case, grid.assignment.stored_energy_mj(grid.case))
        features = {bus: {"types_in_order": bus not in resonant} | f for bus, f in features.items()}
        if self.model.follows_cct and not self._exhaustive:
            for bus, cct_s in bus_estimates_s(self.context, self.simulator, peak_load).items():
                features[bus]["estimated_cct_s"] = cct_s
        return features

    def _preview(self, done: float) -> None:
        where = f" at {self.name}" if self.name else ""
        title = f"Ranking so far{where}, with {done:.0%} decided, in MWh a year:"
        risks = {event.contingency.id: event.risk_mwh for event in self.rank().risky[:_PREVIEWED]}
        self.context.options.progress.show_ranking(title, risks)
