"""What the rules make of the lines, the load levels and the relays."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from engine.inference.reasoner import Reasoner
from engine.results import Index
from engine.studies.cascade.result import LineRisk, LoadLevelRisk, RelayRisk
from knowledge.facts.model import Fact, fact
from knowledge.rules.model import Rule


class Judge:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._reasoner = Reasoner(rules, "cascade")

    def lines(self, rows: Sequence[LineRisk]) -> list[LineRisk]:
        mean = math.fsum(row.blackout_probability.value for row in rows) / len(rows)
        total = math.fsum(row.blackout_probability.value * row.faults_per_year for row in rows)
        judged = []
        for row in rows:
            if probability := row.blackout_probability.value:
                given = fact(
                    "initial_line",
                    line=row.line,
                    blackout_probability=probability,
                    times_mean=probability / mean,
                    share=probability * row.faults_per_year / (total or 1),
                    variation=_variation(row.blackout_probability),
                )
                row = replace(row, rules=self._rules(given, "sensitive"))
            judged.append(row)
        return judged

    def levels(self, rows: Sequence[LoadLevelRisk]) -> list[LoadLevelRisk]:
        """`rows` must be in order of state, and then from the lightest load."""
        judged, highest = list(rows[:1]), max(row.blackout_probability.value for row in rows)
        for low, high in pairwise(rows):
            before, after = low.blackout_probability, high.blackout_probability
            if low.state == high.state and after.value > before.value:
                rise = Index(
                    after.value - before.value, math.hypot(after.std_error, before.std_error)
                )
                doublings = math.log2(after.value / before.value) if before.value else math.inf
                given = fact(
                    "load_step",
                    load=high.load,
                    doubles_within=(high.load - low.load) / doublings,
                    share=rise.value / highest,
                    variation=_variation(rise),
                )
                high = replace(high, rules=self._rules(given, "sharp"))
            judged.append(high)
        return judged

    def relay(self, row: RelayRisk) -> RelayRisk:
        variation = _variation(row.expected_lost_mw)
        given = fact("relay", branch=row.branch, share=row.share, variation=variation)
        return replace(row, rules=self._rules(given, "test_relay"))

    def _rules(self, given: Fact, kind: str) -> list[str]:
        made = self._reasoner.infer(given).of_kind(kind)
        return list(dict.fromkeys(rule for piece in made for rule in piece.rules))


def _variation(index: Index) -> float:
    return index.std_error / index.value
