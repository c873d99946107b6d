"""Assesses the grid with some factors, reusing as much of the base case as their category lets."""

from collections.abc import Sequence
from dataclasses import dataclass

from cases.schema.study import Level
from engine.advisor.designs import DesignTrials
from engine.advisor.factors.candidates import Candidate
from engine.advisor.factors.result import CctFunction, Design
from engine.advisor.why.curves import in_case, known_ccts, risk_by_clearing
from engine.consequences.methods import OUT_OF_STEP
from engine.results import Result
from engine.search.ranking import ranked_together
from engine.search.states import StateSearch, open_searches
from engine.setup.context import Context
from engine.studies.assess.result import Assessment, CctPoint
from engine.studies.assess.study import finish
from knowledge.store.records import Cct, CctQuestion

_FROM_OLD_CCTS, _REWEIGHED = 2, 3
_NO_WEIGHT = 1e-15


@dataclass(frozen=True, kw_only=True)
class Trial(Result):
    design: Design
    stopped: str


class Baseline:
    """The base case, and the faults whose curves are compared."""

    def __init__(self, context: Context, searches: list[StateSearch], top: int) -> None:
        self.trials, assessment = DesignTrials(context), finish(context, searches)
        ranked = ranked_together([search.rank() for search in searches], only_risky=True)[:top]
        self._state = searches[ranked[0][0][0] if ranked else 0].name
        self._events = [shares[0][1].contingency for shares in ranked]
        leading = self._leading_first(searches)[0]
        self._system, loads = leading.simulator.simulator.fingerprint, leading.levels.loads
        self._loads = sorted({loads[0], loads[len(loads) // 2], loads[-1]})
        self._all_loads = loads if len(searches) == 1 else []
        self._ccts: dict[CctQuestion, Cct] = {}
        self.trial = self.trials.run(lambda _: self._trial(searches, assessment, True, False))

    def attempt(
        self, chosen: Sequence[Candidate], curves: bool, budget: int | None = None
    ) -> Trial:
        category = min(candidate.category for candidate in chosen)

        def study(context: Context) -> Trial:
            if category == _REWEIGHED:
                context = self._with_base_levels(context)
            with open_searches(
                context, OUT_OF_STEP, 0 if category == _REWEIGHED else budget
            ) as searches:
                return self._trial(
                    searches, finish(context, searches), curves, category == _FROM_OLD_CCTS
                )

        return self.trials.run(study, [candidate.factor for candidate in chosen])

    def _with_base_levels(self, context: Context) -> Context:
        """Removed load levels stay with no weight, because their runs screen those between them."""
        load = context.inputs.study.load
        if not load.levels:
            return context
        levels = {x: Level(scale=x, probability=_NO_WEIGHT) for x in self._all_loads}
        levels |= {level.scale: level for level in load.levels if level.probability}
        load = load.model_copy(update={"levels": list(levels.values())})
        return context.varied(study=context.inputs.study.model_copy(update={"load": load}))

    def _leading_first(self, searches: list[StateSearch]) -> list[StateSearch]:
        return sorted(searches, key=lambda search: search.name != self._state)

    def _trial(
        self, searches: list[StateSearch], assessment: Assessment, curves: bool, warm: bool
    ) -> Trial:
        searches = self._leading_first(searches)
        leading, events = searches[0], self._events if curves else []
        # A design may move the far end's time, so an event's fault is taken from the design itself.
        here = (
            {x.id: x for found in leading.contingencies.values() for x in found} if events else {}
        )
        asked: dict[str, list[CctQuestion]] = {}
        for k, event in enumerate(events):
            if event.fault.bus in leading.context.case.bus_index and all(
                x.fault != event.fault for x in events[:k]
            ):
                timed = here.get(event.id, event).fault
                fault = in_case(leading, event.fault._replace(line=timed.line, far_s=timed.far_s))
                asked[event.id] = [
                    CctQuestion(fault, x) for x in self._loads if x in leading.levels.loads
                ]
        # Where no run has changed, the old searches are replayed from the store for nothing.
        moved = warm and leading.simulator.simulator.fingerprint != self._system
        ccts = known_ccts(
            leading, [q for qs in asked.values() for q in qs], self._ccts if moved else None
        )
        self._ccts = self._ccts or ccts
        first = here.get(events[0].id) if events else None
        curve = risk_by_clearing(searches, first, ccts) if first else []
        design = Design(
            risk_mwh_per_year=assessment.risk_mwh_per_year,
            unassessed_bound_mwh_per_year=assessment.unassessed_bound_mwh_per_year,
            cut_off_generation_mwh_per_year=assessment.cut_off_generation_mwh_per_year,
            cut_off_load_mwh_per_year=assessment.cut_off_load_mwh_per_year,
            simulations=sum(search.simulator.simulations for search in searches),
            ccts=[
                CctFunction(name, [CctPoint(q.load, *ccts[q][:3]) for q in questions if q in ccts])
                for name, questions in asked.items()
            ],
            risk_by_clearing=curve,
        )
        work = leading.context.work(design.simulations, assessment.work.reused)
        return Trial(
            case=assessment.case,
            assumptions=assessment.assumptions,
            work=work,
            design=design,
            stopped=assessment.stopped,
        )
