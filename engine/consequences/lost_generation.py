"""The consequence of Miki's method: the generation that is lost by falling out of step."""

from functools import cache

from cases.faults import Disturbance, Outcome
from engine.consequences.criteria import synchronism_criteria
from engine.consequences.model import Consequence, ConsequenceModel, Verdict
from engine.contingencies.catalogue import Contingency
from engine.operating.levels import LoadLevels
from engine.setup.context import Context
from sim.transient.simulator import Simulator


class LostGeneration(ConsequenceModel):
    counts = "generation that is lost by falling out of step"
    follows_cct = is_bounded = True
    criteria = staticmethod(synchronism_criteria)

    def __init__(self, context: Context, simulator: Simulator, levels: LoadLevels) -> None:
        super().__init__(context, simulator, levels)
        self._outage_h = context.settings.outage_h
        self._output_mw = [level.flow.output_mva.real.clip(0).tolist() for level in levels.solved]
        self._lost_mw = cache(self._sum_mw)

    def judge(self, fault: Disturbance, outcome: Outcome) -> Verdict:
        return Verdict(outcome.status, Consequence(outcome.lost) if outcome.lost else None, outcome)

    def of_switching(self, fault: Disturbance) -> None:
        """What the switching itself cuts off is reported apart from the risk."""

    def lost_mw(self, level: int, consequence: Consequence | None) -> float:
        return self._lost_mw(level, consequence)

    def duration_h(self, contingency: Contingency) -> float:
        return self._outage_h

    def weight(self, level: int, consequence: Consequence | None) -> float:
        probability = self.levels.solved[level].probability
        return probability * self._outage_h * self._lost_mw(level, consequence)

    def _sum_mw(self, level: int, consequence: Consequence | None) -> float:
        output_mw, index = self._output_mw[level], self._case.machine_index
        names = consequence.out_of_step if consequence else index
        return sum(output_mw[index[name]] for name in names)
