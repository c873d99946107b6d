"""The risk of each line, load level and relay, and the rules that single it out."""

import math
from collections.abc import Sequence
from itertools import pairwise

from engine.inference.reasoner import Reasoner
from engine.studies.cascade.points import CascadeState, Point
from engine.studies.cascade.result import LineRisk, LoadLevelRisk, RelayRisk
from engine.studies.cascade.totals import CascadeTotals
from knowledge.facts.model import fact
from knowledge.rules.model import Rule

_MOST_RELAYS = 20


class Judge:
    def __init__(self, rules: Sequence[Rule], grids: list[CascadeState], points: list[Point]):
        self._reasoner, self._grids, self._points = Reasoner(rules, "cascade"), grids, points

    def lines(self, totals: CascadeTotals) -> list[LineRisk]:
        """The lines, from the likeliest to start a blackout."""
        rates = {line: rate for grid in self._grids for line, rate in grid.lines.items()}
        weights = [point.level.probability for point in self._points]
        parts = totals.parts(lambda fault: fault.line, lambda fault: weights[fault.point])
        mean = math.fsum(part.blackout_probability.value for part in parts.values()) / len(parts)
        total = math.fsum(parts[line].blackout_probability.value * rates[line] for line in parts)
        rows = []
        for line, part in parts.items():
            rules, blackout = [], part.blackout_probability
            if probability := blackout.value:
                given = fact(
                    "initial_line",
                    line=line,
                    blackout_probability=probability,
                    times_mean=probability / mean,
                    share=probability * rates[line] / (total or 1),
                    variation=blackout.std_error / probability,
                )
                rules = self._reasoner.infer(given).rules_for("sensitive")
            rows.append(LineRisk(line=line, faults_per_year=rates[line], rules=rules, **vars(part)))
        rows.sort(key=lambda row: (-row.blackout_probability.value, -row.expected_lost_mw.value))
        return rows

    def levels(self, totals: CascadeTotals) -> list[LoadLevelRisk]:
        """The points must be in order of state, and then from the lightest load."""
        parts = totals.parts(lambda fault: fault.point, lambda fault: fault.per_year)
        rows = [
            LoadLevelRisk(
                state=point.grid.name,
                load=point.level.scale,
                load_mw=point.static.load_mw,
                probability=point.level.probability,
                rules=[],
                **vars(parts[number]),
            )
            for number, point in enumerate(self._points)
        ]
        highest = max(row.blackout_probability.value for row in rows)
        for low, high in pairwise(rows):
            before, after = low.blackout_probability, high.blackout_probability
            if low.state == high.state and (rise := after.value - before.value) > 0:
                doublings = math.log2(after.value / before.value) if before.value else math.inf
                given = fact(
                    "load_step",
                    load=high.load,
                    doubles_within=(high.load - low.load) / doublings,
                    share=rise / highest,
                    variation=math.hypot(after.std_error, before.std_error) / rise,
                )
                high.rules.extend(self._reasoner.infer(given).rules_for("sharp"))
        return rows

    def relays(self, totals: CascadeTotals) -> list[RelayRisk]:
        relays = {name for grid in self._grids for name in grid.exposure.relays}
        rows = totals.relays(relays, _MOST_RELAYS)
        for row in rows:
            variation = row.expected_lost_mw.std_error / row.expected_lost_mw.value
            given = fact("relay", branch=row.branch, share=row.share, variation=variation)
            row.rules.extend(self._reasoner.infer(given).rules_for("test_relay"))
        return rows
