"""Assesses the grid with some factors, reusing as much of the base case as their category lets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from cases.schema.study import Level
from engine.advisor.designs import DesignTrials
from engine.advisor.factors.candidates import Candidate
from engine.advisor.factors.result import CctFunction, Design
from engine.advisor.why.curves import in_case, known_ccts, risk_by_clearing
from engine.consequences.methods import OUT_OF_STEP
from engine.contingencies.catalogue import Contingency
from engine.search.ranking import ranked_together
from engine.search.states import StateSearch, open_searches
from engine.setup.context import Context
from engine.studies.assess.events import Ccts, cct_points
from engine.studies.assess.result import Assessment
from engine.studies.assess.study import finish
from knowledge.store.records import CctQuestion

_FROM_OLD_CCTS, _REWEIGHED = 2, 3  # the categories of factors that reuse CCTs, and that reuse runs
_NO_WEIGHT = 1e-15
_Events = Sequence[Contingency]


@dataclass(frozen=True, kw_only=True)
class Trial(Assessment):
    design: Design


class Baseline:
    """The base case, and the faults whose CCT functions are compared."""

    def __init__(self, context: Context, searches: list[StateSearch], top: int) -> None:
        self.trials, assessment = DesignTrials(context), finish(context, searches)
        ranked = ranked_together([search.rank() for search in searches], only_risky=True)[:top]
        self._state = searches[ranked[0][0][0] if ranked else 0].name
        self._events = [shares[0][1].contingency for shares in ranked]
        leading = self._leading_first(searches)[0]
        self._system, loads = leading.simulator.simulator.fingerprint, leading.levels.loads
        self._loads = sorted({loads[0], loads[len(loads) // 2], loads[-1]})
        self._all_loads = loads if len(searches) == 1 else []
        self._ccts: Ccts = {}
        self.trial = self.trials.run(lambda _: self._trial(searches, assessment, self._events))

    def attempt(
        self, chosen: Sequence[Candidate], with_ccts: bool = False, budget: int | None = None
    ) -> Trial:
        category = min(candidate.listing.category for candidate in chosen)
        events = self._events if with_ccts else []
        runs = 0 if category == _REWEIGHED else budget

        def study(context: Context) -> Trial:
            if category == _REWEIGHED:
                context = self._with_base_levels(context)
            with open_searches(context, OUT_OF_STEP, runs) as searches:
                assessment = finish(context, searches)
                return self._trial(searches, assessment, events, warm=category == _FROM_OLD_CCTS)

        return self.trials.run(study, [candidate.factor for candidate in chosen])

    def _with_base_levels(self, context: Context) -> Context:
        """Removed load levels stay with no weight, because their runs screen those between them."""
        load = context.inputs.study.load
        if not load.levels:
            return context
        levels = {scale: Level(scale=scale, probability=_NO_WEIGHT) for scale in self._all_loads}
        levels |= {level.scale: level for level in load.levels if level.probability}
        load = load.model_copy(update={"levels": list(levels.values())})
        return context.varied(study=context.inputs.study.model_copy(update={"load": load}))

    def _leading_first(self, searches: list[StateSearch]) -> list[StateSearch]:
        return sorted(searches, key=lambda search: search.name != self._state)

    def _trial(
        self, searches: list[StateSearch], found: Assessment, events: _Events, warm: bool = False
    ) -> Trial:
        """With `warm`, the search for each event's CCTs starts from those of the base case."""
        searches = self._leading_first(searches)
        leading = searches[0]
        every = chain.from_iterable(leading.contingencies.values()) if events else ()
        in_design = {event.id: event for event in every}
        asked = dict(self._questions(leading, events, in_design))
        # Where no run has changed, the old searches are replayed from the store at no cost.
        moved = warm and leading.simulator.simulator.fingerprint != self._system
        ccts = known_ccts(leading, list(chain(*asked.values())), self._ccts if moved else None)
        self._ccts = self._ccts or ccts
        first = in_design.get(events[0].id) if events else None
        by_clearing = risk_by_clearing(searches, first, ccts) if first else []
        design = Design(
            risk_mwh_per_year=found.risk_mwh_per_year,
            unassessed_bound_mwh_per_year=found.unassessed_bound_mwh_per_year,
            cut_off_generation_mwh_per_year=found.cut_off_generation_mwh_per_year,
            cut_off_load_mwh_per_year=found.cut_off_load_mwh_per_year,
            simulations=sum(search.simulator.simulations for search in searches),
            ccts=[CctFunction(name, cct_points(asked[name], ccts)) for name in asked],
            risk_by_clearing=by_clearing,
        )
        work = leading.context.work(design.simulations, found.work.reused)
        return Trial(**vars(replace(found, work=work)), design=design)

    def _questions(
        self, search: StateSearch, events: _Events, in_design: dict[str, Contingency]
    ) -> Iterator[tuple[str, list[CctQuestion]]]:
        """The CCTs to be found for each distinct fault, by the id of its first event."""
        loads = [load for load in self._loads if load in search.levels.loads]
        for k, event in enumerate(events):
            is_new = all(earlier.fault != event.fault for earlier in events[:k])
            if is_new and event.fault.bus in search.context.case.bus_index:
                timed = in_design.get(event.id, event).fault  # a design may move the far end's time
                fault = in_case(search, event.fault._replace(line=timed.line, far_s=timed.far_s))
                yield event.id, [CctQuestion(fault, load) for load in loads]
