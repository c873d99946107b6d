"""The loop of facts, rules and batches of runs, for any consequence."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from cases.faults import Outcome, Run
from engine.consequences.consequential_loss import ConsequentialLoss
from engine.consequences.model import ConsequenceModel, Verdict
from engine.evaluation.simulator import CachedSimulator
from engine.results import SpotCheckTally
from engine.search.groups import ContingencyGroup
from engine.search.rules import SearchRules
from engine.search.screening import ScreeningState
from engine.search.spot_checks import SpotChecker
from knowledge.store.records import Cct, CctQuestion, SpotCheck

# A batch grows with the grid, so that a search of any size takes about as many rounds and can fill
# a cluster. It ignores the workers at hand, so that the runs made do not depend on them.
LEAST_BATCH_RUNS = 64
_GROUPS_PER_BATCH_RUN = 8
_WAITS_BELOW = 0.25  # a request waits if it has under this share of the points of the first


class Search:
    def __init__(
        self,
        simulator: CachedSimulator,
        groups: Sequence[ContingencyGroup],
        model: ConsequenceModel,
        checker: SpotChecker,
        stop_share: float,
    ) -> None:
        self.simulator, self._groups, self._stop_share = simulator, groups, stop_share
        self.model, self.checker = model, checker
        self.cut_off = ConsequentialLoss(simulator.simulator, model.levels.solved)
        self._batch_runs = max(LEAST_BATCH_RUNS, len(groups) // _GROUPS_PER_BATCH_RUN)
        self._cell_count = sum(len(group.layout.cells) for group in groups)
        self._at_bus: dict[int | None, list[int]] = defaultdict(list)
        for index, group in enumerate(groups):
            self._at_bus[group.location.bus].append(index)
        self.updates = 0  # grows whenever a run or a CCT is taken in
        self._done_after = 0
        self.recall()

    def recall(self) -> None:
        """Starts again from the stored runs and CCTs, with the rules that are not withdrawn."""
        self.updates += 1
        store, checker = self.simulator.store, self.checker
        checker.made = [check for check in store.spot_checks() if self._is_cell(check.run)]
        self.standing_rules = [rule for rule in checker.rules if not checker.withdrawn(rule)]
        limit_deg = self.simulator.criteria.angle_limit_deg
        self.rules = SearchRules(self.standing_rules, limit_deg, self.cut_off)
        self.screenings = [ScreeningState(group, self.rules, self.model) for group in self._groups]
        self._take_runs(self.simulator.recall_event_runs(self.model.levels.loads))
        self.take_ccts(store.ccts())

    @property
    def risk(self) -> float:
        return math.fsum(screening.bounds.risk for screening in self.screenings)

    @property
    def decided_share(self) -> float:
        open_cells = sum(screening.bounds.open_cells for screening in self.screenings)
        return 1 - open_cells / max(self._cell_count, 1)

    def step(self) -> bool:
        """Runs the batch that the rules ask for, or else the spot checks. False when done."""
        if self._done_after == self.updates:
            return False
        if self._run(self._next_batch(self.waiting())):
            return True
        predictions = self.checker.draw(self.screenings)
        if not predictions:
            self._done_after = self.updates
            return False

        def judge(outcomes: Mapping[Run, Outcome]) -> list[SpotCheck]:
            return self.checker.judge(predictions, self.judged(outcomes))

        outcomes = self.simulator.outcomes([check.run for check in predictions], True, judge)
        self.checker.made += judge(outcomes)
        self._take_runs(outcomes)
        if any(map(self.checker.withdrawn, self.standing_rules)):
            self.recall()
        return True

    def step_at(self, groups: Collection[ContingencyGroup]) -> bool:
        """Runs what the rules ask for in these groups alone. False if they ask for nothing."""
        return self._run(self._next_batch([s for s in self.waiting() if s.group in groups]))

    def exhaustive_step(self) -> bool:
        """Runs a batch of the cells that have no run of their own, asking no rules."""
        runs: list[Run] = []
        for screening in self.screenings:
            cells, done = range(len(screening.group.layout.cells)), screening.simulated
            if len(runs) < 8 * self._batch_runs and len(done) < len(cells):
                runs += [screening.group.run(cell) for cell in cells if cell not in done]
        return self._run(runs)

    def waiting(self) -> list[ScreeningState]:
        """The groups that ask for runs, in the order of their points."""
        undecided = math.fsum(screening.bounds.undecided for screening in self.screenings)
        enough = undecided < self._stop_share * self.risk
        # An event that is known to carry risk is always finished, so that its rank is right.
        points = {
            screening: bounds.request[:2]
            for screening in self.screenings
            if (bounds := screening.bounds).request and (bounds.unfinished or not enough)
        }
        return sorted(points, key=points.__getitem__, reverse=True)

    def rule_checks(self) -> list[SpotCheckTally]:
        checker = self.checker
        refuted = Counter(rule for screening in self.screenings for rule in screening.refuted)
        return [
            SpotCheckTally(rule.id, *checker.tally(rule), checker.withdrawn(rule), refuted[rule.id])
            for rule in checker.rules
            if checker.makes_checks and (checker.tally(rule)[0] or refuted[rule.id])
        ]

    def take_ccts(self, ccts: Mapping[CctQuestion, Cct]) -> None:
        for question, cct in ccts.items():
            for screening in self._screenings_at(question.disturbance.bus):
                if self.learns_from_cct(screening.group, question):
                    self.updates += screening.take_cct(question, cct)

    def learns_from_cct(self, group: ContingencyGroup, question: CctQuestion) -> bool:
        return self.model.follows_cct and not question.mode and question.disturbance in group.faults

    def judged(self, outcomes: Mapping[Run, Outcome]) -> dict[Run, Verdict]:
        return {run: self.model.judge(run.disturbance, found) for run, found in outcomes.items()}

    def _run(self, runs: list[Run]) -> bool:
        self._take_runs(self.simulator.outcomes(runs, of_event=True) if runs else {})
        return bool(runs)

    def _next_batch(self, waiting: Sequence[ScreeningState]) -> list[Run]:
        """Takes each group's first request, unless another group has far more points."""
        runs: list[Run] = []
        least_points = -math.inf
        for screening in waiting:
            request = screening.bounds.request
            assert request
            if len(runs) >= self._batch_runs or request.points < least_points:
                break
            if not runs and request.points > 0:
                least_points = _WAITS_BELOW * request.points
            runs += map(screening.group.run, request.cells)
        return runs

    def _take_runs(self, outcomes: Mapping[Run, Outcome]) -> None:
        self.updates += len(outcomes)
        learners: dict[object, list[ScreeningState]] = {}
        used = []
        for run, verdict in self.judged(outcomes).items():
            fault = run.disturbance
            if (key := fault if fault.is_plain else run) not in learners:
                at_bus = self._screenings_at(fault.bus)
                learners[key] = [state for state in at_bus if state.group.learns_from(run)]
            for screening in learners[key]:
                screening.take_run(run, verdict)
                used.append(run)
        self.simulator.count_as_used(used)

    def _is_cell(self, run: Run) -> bool:
        groups = (self._groups[index] for index in self._at_bus[run.disturbance.bus])
        return any(group.cell_of(run) is not None for group in groups)

    def _screenings_at(self, bus: int | None) -> list[ScreeningState]:
        return [self.screenings[index] for index in self._at_bus[bus]]
