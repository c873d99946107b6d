"""The loop of facts, rules and batches of runs."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from cases.faults import Outcome, Run
from engine.consequences.consequential_loss import ConsequentialLoss
from engine.evaluation.simulator import CachedSimulator
from engine.operating.levels import Levels
from engine.search.groups import ContingencyGroup
from engine.search.rules import SearchRules
from engine.search.screening import ScreeningState
from engine.search.spot_checks import SpotChecker
from engine.studies.assess.result import SpotCheckTally
from knowledge.store.records import Cct, CctQuestion

# A batch grows with the grid, so that a search of any size takes about as many rounds and can fill
# a cluster. It ignores the workers at hand, so that the runs made do not depend on them.
LEAST_BATCH_RUNS = 64
_SITES_PER_BATCH_RUN = 8
_WAITS_BELOW = 0.25  # of the points of a batch's first request


class Search:
    def __init__(
        self,
        lab: CachedSimulator,
        sites: Sequence[ContingencyGroup],
        levels: Levels,
        checker: SpotChecker,
        stop_share: float,
    ) -> None:
        self._lab, self._sites, self._stop_share = lab, sites, stop_share
        self.levels, self.checker = levels, checker
        case = lab.simulator.case
        self.cut_off = ConsequentialLoss(
            case,
            lab.simulator.assignment.stored_energy_mj(case),
            [level.flow for level in levels.solved],
            [level.probability for level in levels.solved],
        )
        self._batch_runs = max(LEAST_BATCH_RUNS, len(sites) // _SITES_PER_BATCH_RUN)
        self.cell_count = sum(len(site.layout.cells) for site in sites)
        self._at_bus: dict[int | None, list[int]] = defaultdict(list)
        for index, site in enumerate(sites):
            self._at_bus[site.place.bus].append(index)
        self.lessons = 0  # grows whenever something is taken in
        self._done_after = 0
        self.recall()

    def recall(self) -> None:
        """Starts again from the knowledge base, declaring what it holds to the rules that stand."""
        self.lessons += 1
        self.checker.made = [c for c in self._lab.store.spot_checks() if self._is_cell(c.run)]
        self._rules = [rule for rule in self.checker.rules if not self.checker.withdrawn(rule)]
        self.expert = SearchRules(
            self._rules, self._lab.simulator.settings.angle_limit_deg, self.cut_off
        )
        self.ledgers = [
            ScreeningState(site, self.expert, self.levels.solved) for site in self._sites
        ]
        self._take_runs(self._lab.recall_event_runs([level.load for level in self.levels.solved]))
        self.take_ccts(self._lab.store.ccts())

    @property
    def risk_mwh(self) -> float:
        return math.fsum(ledger.standing.risk_mwh for ledger in self.ledgers)

    @property
    def open_cells(self) -> int:
        return sum(ledger.standing.open_cells for ledger in self.ledgers)

    def step(self) -> bool:
        """Runs the batch that the rules ask for, or else the spot checks. False when done."""
        if self._done_after == self.lessons:
            return False
        if runs := self._next_batch(self.waiting()):
            self._take_runs(self._lab.outcomes(runs, of_event=True))
            return True
        predictions = self.checker.draw(self.ledgers)
        if not predictions:
            self._done_after = self.lessons
            return False
        runs = [prediction.run for prediction in predictions]
        outcomes = self._lab.outcomes(
            runs, True, lambda found: self.checker.judge(predictions, self._judged(found))
        )
        self.checker.made += self.checker.judge(predictions, self._judged(outcomes))
        self._take_runs(outcomes)
        if any(map(self.checker.withdrawn, self._rules)):
            self.recall()
        return True

    def step_at(self, sites: Collection[ContingencyGroup]) -> bool:
        """Runs what the rules ask for at these sites alone. False when that is nothing."""
        runs = self._next_batch([ledger for ledger in self.waiting() if ledger.site in sites])
        self._take_runs(self._lab.outcomes(runs, of_event=True))
        return bool(runs)

    def waiting(self) -> list[ScreeningState]:
        """Those that ask for runs, in the order of their points."""
        open_mwh = math.fsum(ledger.standing.open_mwh for ledger in self.ledgers)
        enough = open_mwh < self._stop_share * self.risk_mwh
        # An event that is known to carry risk is always finished, so that its rank is right.
        points = {
            ledger: standing.request[:2]
            for ledger in self.ledgers
            if (standing := ledger.standing).request and (standing.unfinished or not enough)
        }
        return sorted(points, key=points.__getitem__, reverse=True)

    def exhaustive_step(self) -> bool:
        """Runs a batch of the cells that have no run of their own, asking no rules."""
        runs: list[Run] = []
        for ledger in self.ledgers:
            cells = range(len(ledger.site.layout.cells))
            if len(runs) < 8 * self._batch_runs and len(ledger.outcomes) < len(cells):
                runs += [ledger.site.run(cell) for cell in cells if cell not in ledger.outcomes]
        self._take_runs(self._lab.outcomes(runs, of_event=True))
        return bool(runs)

    def rule_checks(self) -> list[SpotCheckTally]:
        checker = self.checker
        refuted = Counter(rule for ledger in self.ledgers for rule in ledger.refuted)
        return [
            SpotCheckTally(rule.id, *checker.tally(rule), checker.withdrawn(rule), refuted[rule.id])
            for rule in checker.rules
            if checker.makes_checks and (checker.tally(rule)[0] or refuted[rule.id])
        ]

    def take_ccts(self, ccts: Mapping[CctQuestion, Cct]) -> None:
        for question, cct in ccts.items():
            fault = question.disturbance
            for ledger in self._ledgers_at(fault.bus):
                if not question.mode and fault == ledger.site.disturbance(fault.type):
                    self.lessons += ledger.take_cct(question, cct)

    def _next_batch(self, waiting: Sequence[ScreeningState]) -> list[Run]:
        """Each site's first request, unless another has far more points."""
        runs: list[Run] = []
        least_points = -math.inf
        for ledger in waiting:
            request = ledger.standing.request
            assert request
            if len(runs) >= self._batch_runs or request.points < least_points:
                break
            if not runs and request.points > 0:
                least_points = _WAITS_BELOW * request.points
            runs += map(ledger.site.run, request.cells)
        return runs

    def _take_runs(self, outcomes: Mapping[Run, Outcome]) -> None:
        self.lessons += len(outcomes)
        learners: dict[object, list[ScreeningState]] = {}
        used = []
        for run, outcome in self._judged(outcomes).items():
            fault = run.disturbance
            if (key := fault if fault.is_plain else run) not in learners:
                learners[key] = [x for x in self._ledgers_at(fault.bus) if x.site.learns_from(run)]
            for ledger in learners[key]:
                ledger.take_run(run, outcome)
            used += [run] * bool(learners[key])
        self._lab.count_as_used(used)

    def _judged(self, outcomes: Mapping[Run, Outcome]) -> Mapping[Run, Outcome]:
        """As the rules and ledgers are to see them."""
        return outcomes

    def _is_cell(self, run: Run) -> bool:
        sites = (self._sites[index] for index in self._at_bus[run.disturbance.bus])
        return any(site.cell_of(run) is not None for site in sites)

    def _ledgers_at(self, bus: int | None) -> list[ScreeningState]:
        return [self.ledgers[index] for index in self._at_bus[bus]]
