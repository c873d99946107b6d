"""Describes an event for the result, putting together what each operating state shows of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import fsum
from statistics import fmean

from engine.search.ranking import EventRisk, Ranking, StateShares, joint_status
from engine.search.states import StateSearch
from engine.studies.assess.result import CctPoint, Mode, RankedEvent, StateRisk
from knowledge.store.records import Cct, CctQuestion

Ccts = Mapping[CctQuestion, Cct]


def cct_points(questions: Iterable[CctQuestion], ccts: Ccts) -> list[CctPoint]:
    """The CCT function that these questions make, as far as they have been answered."""
    return [CctPoint(asked.load, *ccts[asked][:3]) for asked in questions if asked in ccts]


def ranked_event(searches: Sequence[StateSearch], shares: StateShares, is_top: bool) -> RankedEvent:
    """A top event has CCT functions, which are those of the state in which it risks most."""
    states = [searches[state] for state, _ in shares]
    parts = [
        _in_one_state(searches[state].rank(), event, states[0].ccts if is_top and not k else {})
        for k, (state, event) in enumerate(shares)
    ]
    if len(searches) == 1:
        return parts[0]
    weights = [state.weight for state in states]
    return replace(
        parts[0],
        risk_mwh_per_year=fsum(part.risk_mwh_per_year for part in parts),
        unassessed_bound_mwh_per_year=fsum(part.unassessed_bound_mwh_per_year for part in parts),
        status=joint_status(event for _, event in shares),
        modes=_merged_modes(mode for part in parts for mode in part.modes),
        rules=list(dict.fromkeys(rule for part in parts for rule in part.rules)),
        cut_off_generation_mw=fmean([part.cut_off_generation_mw for part in parts], weights),
        cut_off_load_mw=fmean([part.cut_off_load_mw for part in parts], weights),
        states=[
            StateRisk(state.name, part.risk_mwh_per_year, part.status)
            for state, part in zip(states, parts, strict=True)
        ],
    )


def _in_one_state(ranking: Ranking, event: EventRisk, ccts: Ccts) -> RankedEvent:
    questions = ranking.cct_questions(event) if ccts else []

    def points(mode: tuple[str, ...]) -> list[CctPoint]:
        return cct_points((asked for asked in questions if asked.mode == mode), ccts)

    contingency, modes = event.contingency, []
    location, leaf = contingency.location, contingency.leaf
    for loss, mwh_by_load in event.loss.modes.items():
        machines, risk_mwh = loss.out_of_step, contingency.per_year * sum(mwh_by_load.values())
        modes.append(Mode(list(machines), list(mwh_by_load), risk_mwh, points(machines)))
    generation_mw, load_mw = ranking.search.cut_off.mw(leaf.removes)
    return RankedEvent(
        id=contingency.id,
        location=location.kind,
        element=location.element,
        bus=location.bus,
        type=contingency.fault.type,
        path=leaf.path,
        rate_per_year=contingency.rate_per_year,
        probability=leaf.probability,
        clear_s=leaf.clear_s,
        far_s=leaf.far_s,
        opens=list(leaf.removes),
        risk_mwh_per_year=event.risk_mwh,
        unassessed_bound_mwh_per_year=event.bound_mwh,
        status=event.loss.status,
        modes=sorted(modes, key=lambda mode: -mode.risk_mwh_per_year),
        rules=ranking.rules_of(event),
        cct=points(()),
        cut_off_generation_mw=generation_mw,
        cut_off_load_mw=load_mw,
    )


def _merged_modes(modes: Iterable[Mode]) -> list[Mode]:
    merged: dict[tuple[str, ...], Mode] = {}
    for mode in modes:
        if (first := merged.setdefault(key := tuple(mode.machines), mode)) is not mode:
            total_mwh = first.risk_mwh_per_year + mode.risk_mwh_per_year
            loads = sorted({*first.loads, *mode.loads})
            merged[key] = replace(first, loads=loads, risk_mwh_per_year=total_mwh)
    return sorted(merged.values(), key=lambda mode: -mode.risk_mwh_per_year)
