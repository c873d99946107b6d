"""Runs a seeded sample of the cells that rules spared, to catch a rule that is wrong."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cases.faults import Run
from cases.problems import counted
from cases.schema.study import SearchSettings
from engine.consequences.model import Consequence, Verdict
from engine.results import SpotCheckTally
from engine.search.screening import ScreeningState
from engine.setup.context import Context
from knowledge.rules.model import Rule
from knowledge.store.records import SpotCheck

TRUSTED = "The bound assumes that rules are right"
_TINY = 1e-300
_Tallies = list[SpotCheckTally]


class Prediction(NamedTuple):
    rule: Rule
    run: Run
    consequence: Consequence | None


class SpotChecker:
    def __init__(self, settings: SearchSettings, rules: Sequence[Rule], exhaustive: bool) -> None:
        # An exhaustive search keeps only the load rules, which choose the levels of the CCTs.
        self.rules = [rule for rule in rules if not exhaustive or rule.bases == ("load",)]
        self.made: list[SpotCheck] = []
        self.share, self.at_least = settings.spot_check_share, settings.spot_checks_at_least
        self.withdraw_share, self.seed = settings.withdraw_share, settings.seed
        self.makes_checks = not exhaustive

    def tally(self, rule: Rule) -> tuple[int, int]:
        """The checks made of this rule as it is now written, and how many proved it wrong."""
        held = [c.held for c in self.made if (c.rule, c.digest) == (rule.id, rule.digest)]
        return len(held), held.count(False)

    def withdrawn(self, rule: Rule) -> bool:
        checks, wrong = self.tally(rule)
        return wrong > self.withdraw_share * checks

    def draw(self, screenings: Sequence[ScreeningState]) -> list[Prediction]:
        """The checks that are still due."""
        spared: dict[str, dict[ScreeningState, int]] = defaultdict(lambda: defaultdict(int))
        for screening in screenings:
            for rule_id, cells in _spared_cells(screening):
                spared[rule_id][screening] |= cells
        sparing = (rule for rule in self.rules if rule.id in spared)
        return [check for rule in sparing for check in self._sample(rule, spared[rule.id])]

    def judge(self, made: Iterable[Prediction], verdicts: Mapping[Run, Verdict]) -> list[SpotCheck]:
        """A run that fails proves nothing either way."""
        checks = {
            SpotCheck(rule.id, rule.digest, run, verdicts[run].consequence == consequence): None
            for rule, run, consequence in made
            if run in verdicts and verdicts[run].status != "failed"
        }
        return list(checks)

    def _sample(self, rule: Rule, spared: Mapping[ScreeningState, int]) -> Iterator[Prediction]:
        checks, wrong = self.tally(rule)
        count = sum(cells.bit_count() for cells in spared.values())
        # Each wrong conclusion makes the sample larger.
        wanted = max(self.at_least, math.ceil(self.share * count)) * min(1 + wrong, 4)
        draws = random.Random(f"{self.seed} {rule.id} {checks}")
        weights = [screening.group.location.rate_per_year for screening in spared]
        drawn = draws.choices(list(spared), weights, k=max(wanted - checks, 0))
        for number, screening in enumerate(drawn):
            levels = len(screening.group.layout.loads)
            cells = [k for k in range(spared[screening].bit_length()) if spared[screening] >> k & 1]
            # Checks alternate between the most severe row and the cells with most at stake.
            if number % 2 == 0:
                stakes = [float(cell // levels == cells[-1] // levels) for cell in cells]
            else:
                stakes = [screening.stake(cell) + _TINY for cell in cells]
            (cell,) = draws.choices(cells, stakes)
            verdict = screening.row(cell // levels).verdicts[cell % levels]
            assert verdict
            yield Prediction(rule, screening.group.run(cell), verdict.consequence)


def merged_checks(checks: Iterable[SpotCheckTally]) -> _Tallies:
    """Adds up each rule's checks over the operating states."""
    totals: dict[str, SpotCheckTally] = {}
    for check in checks:
        total = totals.get(check.rule) or SpotCheckTally(check.rule, 0, 0, False, 0)
        totals[check.rule] = SpotCheckTally(
            check.rule,
            total.checks + check.checks,
            total.wrong + check.wrong,
            total.withdrawn or check.withdrawn,
            total.withdrawn_at_places + check.withdrawn_at_places,
        )
    return list(totals.values())


def note_checks(context: Context, of_state: _Tallies, of_all_states: _Tallies | None) -> None:
    """`of_all_states` is None if no rule spared a run."""
    if of_all_states is not None:
        made = counted(sum(tally.checks for tally in of_all_states), "spot check")
        wrong = sum(tally.wrong for tally in of_all_states)
        context.assume(f"{TRUSTED} where they spare runs: {made} made, {wrong} wrong.")
    for check in of_state:
        if check.withdrawn:
            context.assume(
                f"Rule {check.rule} was wrong in {check.wrong} of {check.checks} spot checks, "
                "so all its conclusions are withdrawn."
            )
        elif check.withdrawn_at_places:
            where = counted(check.withdrawn_at_places, "fault location")
            context.assume(f"Rule {check.rule} proved wrong at {where}, and is withdrawn there.")


def _spared_cells(screening: ScreeningState) -> Iterator[tuple[str, int]]:
    """The cells that were not run, each with the rule that spared it."""
    yield from ((claim.rules[-1], claim.cells) for claim in screening.covers)
    layout, covered = screening.group.layout, screening.covered
    for row in range(len(layout.rows)):
        if not layout.spans(covered, row):
            for level, verdict in enumerate(screening.row(row).verdicts):
                if verdict and verdict.rules:
                    yield verdict.rules[-1], 1 << layout.cell(row, level)
