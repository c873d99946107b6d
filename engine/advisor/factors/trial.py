"""Assesses the grid with some factors, reusing as much of the base case as their category lets."""

from collections.abc import Sequence
from typing import NamedTuple

from cases.schema.study import Level
from engine.advisor.factors.candidates import Candidate
from engine.advisor.factors.result import CctFunction, Design
from engine.advisor.why.curves import in_case, known_ccts, risk_by_clearing
from engine.setup.context import Context
from engine.setup.design_changes import with_factors
from engine.studies.assess import merging
from engine.studies.assess.result import Assessment, CctPoint
from engine.studies.assess.study import StateSearch, finish, open_studies
from knowledge.store.records import Cct, CctQuestion

_FROM_OLD_CCTS, _REWEIGHED = 2, 3
_NO_WEIGHT = 1e-15


class Trial(NamedTuple):
    design: Design
    assessment: Assessment


class Baseline:
    """The base case, and the faults whose curves are compared."""

    def __init__(self, context: Context, studies: list[StateSearch], top: int) -> None:
        self._context = context
        assessment = finish(context, studies)
        ranked = merging.ranked_together([study.rank() for study in studies], only_risky=True)[:top]
        self._state = studies[ranked[0][0][0] if ranked else 0].name
        entries = [shares[0][1] for shares in ranked]
        self._events = {entry.disturbance: entry.id for entry in reversed(entries)}
        self._faults = list(dict.fromkeys(entry.disturbance for entry in entries))
        self._first_id = entries[0].id if entries else None
        leading = self._leading_first(studies)[0]
        self._system = leading.lab.simulator.fingerprint
        loads = [level.load for level in leading.search.levels.solved]
        self._loads = sorted({loads[0], loads[len(loads) // 2], loads[-1]})
        self._all_loads = loads if len(studies) == 1 else []
        self._ccts: dict[CctQuestion, Cct] = {}
        self.trial = Trial(self._design(studies, assessment, True, False), assessment)

    def attempt(
        self, chosen: Sequence[Candidate], curves: bool, budget: int | None = None
    ) -> Trial:
        category = min(candidate.category for candidate in chosen)
        context = with_factors(self._context, [candidate.factor for candidate in chosen])
        if category == _REWEIGHED:
            context, budget = self._with_base_levels(context), 0
        with open_studies(context, budget) as studies:
            assessment = finish(context, studies)
            design = self._design(studies, assessment, curves, category == _FROM_OLD_CCTS)
            return Trial(design, assessment)

    def _with_base_levels(self, context: Context) -> Context:
        """They stay, with no weight, as their runs decide the levels between them."""
        load = context.inputs.study.load
        if not load.levels:
            return context
        levels = {x: Level(scale=x, probability=_NO_WEIGHT) for x in self._all_loads}
        levels |= {level.scale: level for level in load.levels if level.probability}
        load = load.model_copy(update={"levels": list(levels.values())})
        return context.varied(study=context.inputs.study.model_copy(update={"load": load}))

    def _leading_first(self, studies: list[StateSearch]) -> list[StateSearch]:
        return sorted(studies, key=lambda study: study.name != self._state)

    def _design(
        self, studies: list[StateSearch], assessment: Assessment, curves: bool, warm: bool
    ) -> Design:
        studies = self._leading_first(studies)
        leading, faults = studies[0], self._faults if curves else []
        solved = {level.load for level in leading.search.levels.solved}
        asked = {
            fault: [CctQuestion(in_case(leading, fault), x) for x in self._loads if x in solved]
            for fault in faults
            if fault.bus in leading.context.case.bus_index
        }
        # Where no run has changed, the old searches are replayed from the store for nothing.
        moved = warm and leading.lab.simulator.fingerprint != self._system
        questions = [question for its in asked.values() for question in its]
        ccts = known_ccts(leading, questions, self._ccts if moved else None)
        self._ccts = self._ccts or ccts
        first = (
            next((e for e in leading.rank().entries if e.id == self._first_id), None)
            if faults
            else None
        )
        curve = risk_by_clearing(studies, first.disturbance, first.per_year, ccts) if first else []
        return Design(
            risk_mwh_per_year=assessment.risk_mwh_per_year,
            unassessed_bound_mwh_per_year=assessment.unassessed_bound_mwh_per_year,
            cut_off_generation_mwh_per_year=assessment.cut_off_generation_mwh_per_year,
            cut_off_load_mwh_per_year=assessment.cut_off_load_mwh_per_year,
            simulations=sum(study.lab.simulations for study in studies),
            ccts=[
                CctFunction(
                    self._events[fault], [CctPoint(q.load, *ccts[q][:3]) for q in its if q in ccts]
                )
                for fault, its in asked.items()
            ],
            risk_by_clearing=curve,
        )
