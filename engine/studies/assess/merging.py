"""Puts together what several operating states show of the same events."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import fsum
from typing import Any

from cases.problems import listing
from engine.evaluation.simulator import CachedSimulator
from engine.search.ranking import STATUSES, Entry, Ranking
from engine.setup.context import Context
from engine.studies.assess.result import Mode, RankedEvent, SpotCheckTally, StateRisk

Shares = list[tuple[int, Entry]]  # an event in each state that has it, from where it risks most
_PRECEDENCE = ("failed", "unassessed", "simulated", "covered")


def ranked_together(rankings: Sequence[Ranking], only_risky: bool = False) -> list[Shares]:
    """The events by their total risk, and then those with none."""
    by_id: dict[str, Shares] = defaultdict(list)
    for state, ranking in enumerate(rankings):
        for entry in ranking.risky if only_risky else ranking.entries:
            by_id[entry.id].append((state, entry))
    risks = {name: risk_mwh(shares) for name, shares in by_id.items()}
    order = sorted(by_id, key=lambda name: (-risks[name], name if risks[name] else ""))
    return [sorted(by_id[name], key=lambda share: -share[1].risk_mwh) for name in order]


def risk_mwh(shares: Shares) -> float:
    return fsum(entry.risk_mwh for _, entry in shares)


def status_counts(events: Iterable[Shares]) -> dict[str, int]:
    counts = Counter(joint_status(entry.finding.status for _, entry in shares) for shares in events)
    return {status: counts[status] for status in STATUSES}


def merged_event(events: Mapping[str, RankedEvent], weights: Sequence[float]) -> RankedEvent:
    """`events` is by state, from the one whose CCT functions are kept."""
    parts = list(events.values())

    def mean(values: Iterable[float]) -> float:
        return fsum(v * w for v, w in zip(values, weights, strict=True)) / fsum(weights)

    return replace(
        parts[0],
        risk_mwh_per_year=fsum(part.risk_mwh_per_year for part in parts),
        unassessed_bound_mwh_per_year=fsum(part.unassessed_bound_mwh_per_year for part in parts),
        status=joint_status(part.status for part in parts),
        modes=_merged_modes(mode for part in parts for mode in part.modes),
        rules=list(dict.fromkeys(rule for part in parts for rule in part.rules)),
        cut_off_generation_mw=mean(part.cut_off_generation_mw for part in parts),
        cut_off_load_mw=mean(part.cut_off_load_mw for part in parts),
        states=[StateRisk(name, e.risk_mwh_per_year, e.status) for name, e in events.items()],
    )


def merged_checks(checks: Iterable[SpotCheckTally]) -> list[SpotCheckTally]:
    by_rule: dict[str, list[SpotCheckTally]] = defaultdict(list)
    for check in checks:
        by_rule[check.rule].append(check)
    return [
        SpotCheckTally(
            rule,
            sum(check.checks for check in own),
            sum(check.wrong for check in own),
            any(check.withdrawn for check in own),
            sum(check.withdrawn_at_places for check in own),
        )
        for rule, own in by_rule.items()
    ]


def result_fields(
    context: Context, by_state: Mapping[str, tuple[Context, CachedSimulator]]
) -> dict[str, Any]:
    """Those that every result has, from each state's context and lab."""
    labs = [lab for _, lab in by_state.values()]
    work = sum(lab.simulations for lab in labs), sum(lab.reused for lab in labs)
    return joint_fields(context, {name: own for name, (own, _) in by_state.items()}, *work)


def joint_fields(
    context: Context, by_state: Mapping[str, Context], simulations: int, reused: int
) -> dict[str, Any]:
    common = context.common(simulations, reused)
    said = {name: own.common()["assumptions"] for name, own in by_state.items()}
    return common | {"assumptions": _merged_assumptions(common["assumptions"], said)}


def _merged_assumptions(shared: Sequence[str], by_state: Mapping[str, Sequence[str]]) -> list[str]:
    """Each once. One that holds only in some states names them."""
    holders: dict[str, list[str]] = {text: list(by_state) for text in shared}
    for name, texts in by_state.items():
        for text in (text for text in texts if text not in shared):
            holders.setdefault(text, []).append(name)
    merged = [
        text if len(names) == len(by_state) else f"[{listing(names, 4)}] {text}"
        for text, names in holders.items()
    ]
    return sorted(merged, key=lambda text: text.startswith("Default "))


def joint_status(statuses: Iterable[str]) -> str:
    return min(statuses, key=_PRECEDENCE.index)


def _merged_modes(modes: Iterable[Mode]) -> list[Mode]:
    merged: dict[tuple[str, ...], Mode] = {}
    for mode in modes:
        if (first := merged.setdefault(key := tuple(mode.machines), mode)) is not mode:
            total_mwh = first.risk_mwh_per_year + mode.risk_mwh_per_year
            loads = sorted({*first.loads, *mode.loads})
            merged[key] = replace(first, loads=loads, risk_mwh_per_year=total_mwh)
    return sorted(merged.values(), key=lambda mode: -mode.risk_mwh_per_year)
