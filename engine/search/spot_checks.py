"""Runs a seeded sample of the cells that rules spared, to catch a rule that is wrong."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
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


class Prediction(NamedTuple):
    rule: Rule
    run: Run
    consequence: Consequence | None


@dataclass
class SpotChecker:
    rules: Sequence[Rule]
    made: list[SpotCheck]
    share: float
    at_least: int
    withdraw_share: float
    seed: int
    makes_checks: bool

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
        return [
            _prediction(rule, screening, cell)
            for rule in self.rules
            if rule.id in spared
            for screening, cell in self._sample(rule, spared[rule.id])
        ]

    def judge(
        self, predictions: Iterable[Prediction], verdicts: Mapping[Run, Verdict]
    ) -> list[SpotCheck]:
        """A run that fails proves nothing either way."""
        checks = {
            SpotCheck(rule.id, rule.digest, run, verdicts[run].consequence == consequence): None
            for rule, run, consequence in predictions
            if run in verdicts and verdicts[run].status != "failed"
        }
        return list(checks)

    def _sample(
        self, rule: Rule, spared: Mapping[ScreeningState, int]
    ) -> list[tuple[ScreeningState, int]]:
        checks, wrong = self.tally(rule)
        count = sum(cells.bit_count() for cells in spared.values())
        # Each wrong conclusion makes the sample larger.
        wanted = max(self.at_least, math.ceil(self.share * count)) * min(1 + wrong, 4)
        draws = random.Random(f"{self.seed} {rule.id} {checks}")
        weights = [screening.group.location.rate_per_year for screening in spared]
        drawn = draws.choices(list(spared), weights, k=max(wanted - checks, 0))
        sample = []
        for number, screening in enumerate(drawn):
            group = screening.group
            levels = len(group.layout.loads)
            cells = [k for k in range(spared[screening].bit_length()) if spared[screening] >> k & 1]
            # Checks alternate between the most severe row and the cells with most at stake.
            if number % 2 == 0:
                stakes = [float(cell // levels == cells[-1] // levels) for cell in cells]
            else:
                stakes = [screening.stake(cell) + _TINY for cell in cells]
            sample.append((screening, draws.choices(cells, stakes)[0]))
        return sample


def new_checker(settings: SearchSettings, rules: Sequence[Rule], exhaustive: bool) -> SpotChecker:
    return SpotChecker(
        # An exhaustive search takes no rule's word, so only the choice of CCT levels is left.
        [rule for rule in rules if not exhaustive or rule.bases == ("load",)],
        [],
        share=settings.spot_check_share,
        at_least=settings.spot_checks_at_least,
        withdraw_share=settings.withdraw_share,
        seed=settings.seed,
        makes_checks=not exhaustive,
    )


def merged_checks(checks: Iterable[SpotCheckTally]) -> list[SpotCheckTally]:
    """Adds up each rule's checks over the operating states."""
    by_rule: dict[str, list[SpotCheckTally]] = defaultdict(list)
    for check in checks:
        by_rule[check.rule].append(check)
    return [
        SpotCheckTally(
            rule,
            sum(check.checks for check in parts),
            sum(check.wrong for check in parts),
            any(check.withdrawn for check in parts),
            sum(check.withdrawn_at_places for check in parts),
        )
        for rule, parts in by_rule.items()
    ]


def note_checks(
    context: Context,
    of_state: Sequence[SpotCheckTally],
    of_all_states: Sequence[SpotCheckTally] | None,
) -> None:
    """`of_all_states` is None if no rule spared a run."""
    if of_all_states is not None:
        made, wrong = sum(c.checks for c in of_all_states), sum(c.wrong for c in of_all_states)
        context.assume(
            f"{TRUSTED} where they spare runs: {counted(made, 'spot check')} made, {wrong} wrong."
        )
    for check in of_state:
        if check.withdrawn:
            context.assume(
                f"Rule {check.rule} was wrong in {check.wrong} of {check.checks} spot checks, "
                "so all its conclusions are withdrawn."
            )
        elif check.withdrawn_at_places:
            places = counted(check.withdrawn_at_places, "place")
            context.assume(f"Rule {check.rule} proved wrong at {places}, and is withdrawn there.")


def _spared_cells(screening: ScreeningState) -> Iterator[tuple[str, int]]:
    """The cells that were not run, each with the rule that spared it."""
    yield from ((claim.rules[-1], claim.cells) for claim in screening.covers)
    layout, covered = screening.group.layout, screening.covered
    for row in range(len(layout.rows)):
        if not layout.spans(covered, row):
            for level, verdict in enumerate(screening.row(row).verdicts):
                if verdict and verdict.rules:
                    yield verdict.rules[-1], 1 << layout.cell(row, level)


def _prediction(rule: Rule, screening: ScreeningState, cell: int) -> Prediction:
    row, level = divmod(cell, len(screening.group.layout.loads))
    verdict = screening.row(row).verdicts[level]
    assert verdict
    return Prediction(rule, screening.group.run(cell), verdict.consequence)
