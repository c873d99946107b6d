"""Runs a seeded sample of the cells that rules spared, to catch a rule that is wrong."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cases.faults import Outcome, Run
from cases.problems import counted
from engine.search.screening import ScreeningState
from engine.setup.context import Context
from engine.studies.assess.result import SpotCheckTally
from knowledge.rules.model import Rule
from knowledge.settings import StudySettings
from knowledge.store.records import SpotCheck

TRUSTED = "The bound assumes that rules are right"
_TINY = 1e-300


class Prediction(NamedTuple):
    rule: Rule
    run: Run
    lost: tuple[str, ...]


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

    def draw(self, ledgers: Sequence[ScreeningState]) -> list[Prediction]:
        """The checks that are still due."""
        spared: dict[str, dict[ScreeningState, int]] = defaultdict(lambda: defaultdict(int))
        for ledger in ledgers:
            for rule_id, cells in _spared_cells(ledger):
                spared[rule_id][ledger] |= cells
        return [
            _prediction(rule, ledger, cell)
            for rule in self.rules
            if rule.id in spared
            for ledger, cell in self._sample(rule, spared[rule.id])
        ]

    def judge(
        self, predictions: Iterable[Prediction], outcomes: Mapping[Run, Outcome]
    ) -> list[SpotCheck]:
        """A run that fails proves nothing either way."""
        checks = {
            SpotCheck(rule.id, rule.digest, run, outcomes[run].lost == lost): None
            for rule, run, lost in predictions
            if run in outcomes and outcomes[run].status != "failed"
        }
        return list(checks)

    def _sample(
        self, rule: Rule, spared: Mapping[ScreeningState, int]
    ) -> list[tuple[ScreeningState, int]]:
        checks, wrong = self.tally(rule)
        count = sum(cells.bit_count() for cells in spared.values())
        # Each miss asks for a wider look.
        wanted = max(self.at_least, math.ceil(self.share * count)) * min(1 + wrong, 4)
        chance = random.Random(f"{self.seed} {rule.id} {checks}")
        weights = [ledger.site.place.rate_per_year for ledger in spared]
        drawn = chance.choices(list(spared), weights, k=max(wanted - checks, 0))
        sample = []
        for number, ledger in enumerate(drawn):
            site = ledger.site
            levels = len(site.layout.loads)
            cells = [k for k in range(spared[ledger].bit_length()) if spared[ledger] >> k & 1]
            # By turns: on the harshest curve, where rules go wrong, and where most is at stake.
            if number % 2 == 0:
                stakes = [float(cell // levels == cells[-1] // levels) for cell in cells]
            else:
                stakes = [ledger.stake_mwh(cell) + _TINY for cell in cells]
            sample.append((ledger, chance.choices(cells, stakes)[0]))
        return sample


def new_checker(settings: StudySettings, rules: Sequence[Rule], exhaustive: bool) -> SpotChecker:
    return SpotChecker(
        # An exhaustive search takes no rule's word, so only the choice of CCT levels is left.
        [rule for rule in rules if not exhaustive or rule.bases == ("load",)],
        [],
        share=settings.get("search.spot_check_share"),
        at_least=settings.get("search.spot_checks_at_least"),
        withdraw_share=settings.get("search.withdraw_share"),
        seed=settings.get("search.seed"),
        makes_checks=not exhaustive,
    )


def note_checks(
    context: Context, own: Sequence[SpotCheckTally], of_all_states: Sequence[SpotCheckTally] | None
) -> None:
    """`of_all_states` is None if no rule spared a run."""
    if of_all_states is not None:
        made, wrong = sum(c.checks for c in of_all_states), sum(c.wrong for c in of_all_states)
        context.assume(
            f"{TRUSTED} where they spare runs: {counted(made, 'spot check')} made, {wrong} wrong."
        )
    for check in own:
        if check.withdrawn:
            context.assume(
                f"Rule {check.rule} was wrong in {check.wrong} of {check.checks} spot checks, "
                "so all its conclusions are withdrawn."
            )
        elif check.withdrawn_at_places:
            places = counted(check.withdrawn_at_places, "place")
            context.assume(f"Rule {check.rule} proved wrong at {places}, and is withdrawn there.")


def _spared_cells(ledger: ScreeningState) -> Iterator[tuple[str, int]]:
    """By the rule that spared them."""
    yield from ((claim.rules[-1], claim.cells) for claim in ledger.covers)
    layout, covered = ledger.site.layout, ledger.covered
    for curve in range(len(layout.curves)):
        if not layout.spans(covered, curve):
            for level, verdict in enumerate(ledger.curve(curve).verdicts):
                if verdict and verdict.rules:
                    yield verdict.rules[-1], 1 << layout.cell(curve, level)


def _prediction(rule: Rule, ledger: ScreeningState, cell: int) -> Prediction:
    curve, level = divmod(cell, len(ledger.site.layout.loads))
    verdict = ledger.curve(curve).verdicts[level]
    assert verdict
    return Prediction(rule, ledger.site.run(cell), verdict.outcome.lost)
