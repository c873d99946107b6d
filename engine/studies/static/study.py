"""The `static` study: Marsadek et al.'s risk of low voltage and overload."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from math import fsum
from typing import Any

import numpy as np

from cases.problems import bad_input, counted, did_you_mean, listing
from engine.contingencies.rates import Rates
from engine.evaluation.cache import ResultCache, open_cache
from engine.evaluation.contingency_analysis import INTACT, ContingencyAnalysis, note_steady_state
from engine.operating.states import note_one_state
from engine.results import Index
from engine.setup.context import Context
from engine.studies.static.classes import LIMITS, classify, risk_curve
from engine.studies.static.pairs import chosen_pairs
from engine.studies.static.probabilities import SampledOutages, Window
from engine.studies.static.result import (
    Condition,
    LoadRisk,
    OutageRisk,
    SamplingSummary,
    StaticIndices,
    StaticRisk,
)
from knowledge.facts.static import RISK_CLASSES
from sim.admittance import Array
from sim.contingency.effect import MEASURES, Effect, Limits, Out, OutageSettings, OutageState

_VIOLATIONS = MEASURES.index("discrete")


@dataclass(frozen=True)
class StaticScope:
    load: float = 1.0
    severity: str = "continuous"
    generators: bool = False
    doubles: bool = False
    curve: bool = True
    samples: int | None = None  # the most to draw
    seed: int = 1


def static_risk(context: Context, scope: StaticScope) -> StaticRisk:
    if scope.severity not in MEASURES:
        hint = did_you_mean(scope.severity, MEASURES)
        raise bad_input(f"--severity: unknown kind '{scope.severity}'{hint}")
    note_one_state(context)
    with open_cache(context) as cache:
        result = _StaticStudy(context, scope, cache).result()
        names = [found.name for found in result.classes if found.name]
        if names and result.contingencies:
            headline = {"risk_class": max(names, key=RISK_CLASSES.index), "load": scope.load}
            cache.keep_headline("static", headline | {"worst": result.contingencies[0].element})
    return result


def _rates(context: Context, generators: bool) -> dict[Out, float]:
    """A multi-section line is one element, which fails as often as its sections together."""
    rates: dict[Out, float] = {}
    for name, outage in Rates(context).outages(machines=generators).items():
        element = context.case.switched_together([name])
        rates[element] = rates.get(element, 0.0) + outage.per_year
    if not rates:
        raise bad_input("the case has no branch to take out: try --generators")
    return rates


class _StaticStudy:
    def __init__(self, context: Context, scope: StaticScope, cache: ResultCache) -> None:
        self._context, self._scope, settings = context, scope, context.settings.static
        self._severity = Limits(**settings.limits.model_dump())
        solving = OutageSettings(
            context.settings.q_limits, settings.pickup == "shared", self._severity
        )
        self._analysis = ContingencyAnalysis(context, cache, solving)
        self._measure = list[str](MEASURES).index(scope.severity)
        self._window_h = context.settings.static.window_h
        rates = _rates(context, scope.generators)
        self._names = {tuple(sorted(sections)): name for name, sections in context.case.line_groups}
        self._window = Window(rates, self._window_h)
        self._rules: dict[tuple[Out, ...], tuple[str, ...]] = {(one,): () for one in rates}
        self._probabilities = np.array([self._window.probability(out) for out in self._rules])
        if scope.doubles:
            self._add_pairs()

    def result(self) -> StaticRisk:
        context, scope = self._context, self._scope
        effects = self._effects_at(scope.load)
        values = self._values(effects)
        draws = self._sample(values) if scope.samples else None
        rows = [
            self._row(k, elements, effect, values[:, k], draws)
            for k, (elements, effect) in enumerate(zip(self._rules, effects, strict=True))
        ]
        rows.sort(key=lambda row: (row.status != "diverged", -row.voltage_risk - row.overload_risk))
        limits = self._limits() if scope.curve else []
        curve = risk_curve(context, limits, self._secure_by, self._risk_at) if limits else []
        classes = [classify(context, limit, self._risk_at(scope.load), curve) for limit in limits]
        (intact,) = self._analysis.at(scope.load, [INTACT])
        self._note(rows, effects)
        return StaticRisk(
            load=scope.load,
            window_h=self._window_h,
            severity=scope.severity,
            indices=StaticIndices(*(Index(fsum(row * self._probabilities)) for row in values)),
            unassessed_probability=max(self._window.any_outage - fsum(self._probabilities), 0.0),
            intact=Condition(**_condition(intact, self._values([intact])[:, 0])),
            contingencies=rows,
            sampling=_sampling(draws, values) if draws else None,
            risk_by_load=curve,
            classes=classes,
            **context.result_fields(self._analysis.solved, self._analysis.reused),
        )

    def _add_pairs(self) -> None:
        effects, singles = self._effects_at(self._scope.load), [out[0] for out in self._rules]
        risks = self._values(effects)[:2].sum(0) * self._probabilities
        order = np.argsort(-risks, kind="stable")
        by_risk = {singles[k]: effects[k] for k in order}
        pairs = chosen_pairs(self._context.case, self._context.rules, by_risk)
        self._rules.update(pairs.items())
        self._probabilities = np.array([self._window.probability(out) for out in self._rules])
        every = len(singles) * (len(singles) - 1) // 2
        self._context.assume(f"Rules chose {len(pairs):,} of the {every:,} double outages.")

    def _effects_at(self, load: float) -> list[Effect]:
        return self._analysis.at(
            load, [OutageState(tuple(chain(*elements))) for elements in self._rules]
        )

    def _values(self, effects: Sequence[Effect]) -> Array:
        """The values behind each index, by outage. A collapse is no less severe than any other."""
        values = np.zeros((4, len(effects)))
        for k, (_, stress, lost_mw, *_) in enumerate(effects):
            if stress:
                values[:, k] = (
                    stress.voltage[self._measure],
                    stress.overload[self._measure],
                    0,
                    lost_mw,
                )
        if (collapsed := np.array([not effect.stress for effect in effects])).any():
            count = sum(not bus.internal for bus in self._context.case.buses)
            vm_pu = np.full(count, self._context.settings.static.collapse_vm_pu)
            least = self._severity.voltage_severity(vm_pu)[self._measure]
            values[:3, collapsed] = [[max(least, values[0].max())], [values[1].max()], [1]]
        return values

    def _secure_by(self, load: float) -> set[str]:
        (intact,) = self._analysis.at(load, [INTACT])
        return {x for x in LIMITS if intact.stress and not getattr(intact.stress, x)[_VIOLATIONS]}

    def _risk_at(self, load: float) -> LoadRisk:
        voltage, overload = self._values(self._effects_at(load))[:2] @ self._probabilities
        secure = self._secure_by(load)
        return LoadRisk(load, float(voltage), float(overload), *(x in secure for x in LIMITS))

    def _limits(self) -> Sequence[str]:
        return LIMITS if any(b.rating_mva for b in self._context.case.branches) else LIMITS[:1]

    def _sample(self, values: Array) -> SampledOutages:
        variation, scope = self._context.settings.static.variation, self._scope
        total = values[:2].sum(0)
        return self._window.sample(
            list(self._rules), total, scope.samples or 0, variation, scope.seed
        )

    def _row(
        self,
        k: int,
        elements: tuple[Out, ...],
        effect: Effect,
        values: Array,
        draws: SampledOutages | None,
    ) -> OutageRisk:
        probability = float(self._probabilities[k])
        return OutageRisk(
            **_condition(effect, values),
            element=" + ".join(self._names.get(out, out[0]) for out in elements),
            status=effect.status,
            probability=probability,
            sampled_probability=Index(*draws.share(k)) if draws else None,
            voltage_risk=probability * float(values[0]),
            overload_risk=probability * float(values[1]),
            lost_load_mw=effect.lost_load_mw,
            lost_generation_mw=effect.lost_generation_mw,
            rules=list(self._rules[elements]),
        )

    def _note(self, rows: Sequence[OutageRisk], effects: Sequence[Effect]) -> None:
        assume, case = self._context.assume, self._context.case
        if unrated := list(dict.fromkeys(b.name for b in case.branches if not b.rating_mva)):
            count = counted(len(unrated), "branch", "branches")
            assume(f"With no rating, {count} cannot be overloaded: {listing(unrated, 5)}.")
        note_steady_state(self._context)
        if collapsed := [row.element for row in rows if row.status == "diverged"]:
            assume(
                f"There is no power flow without {listing(collapsed, 5)}. Such a collapse counts "
                "as if every bus were at static.collapse_vm_pu, and as no less than any other "
                "outage. The load that it would lose is not counted."
            )
        if any(row.status == "islanded" for row in rows):
            assume("An island's machines share its load up to their Pmax, and the rest is lost.")
        if retried := sum(effect.retried and bool(effect.stress) for effect in effects):
            assume(f"{counted(retried, 'outage')} needed the slower method to be solved.")


def _condition(effect: Effect, values: Array) -> dict[str, Any]:
    stress = effect.stress
    name, loading = stress.most_loaded[0] if stress and stress.most_loaded else (None, None)
    return {
        "voltage_severity": float(values[0]),
        "overload_severity": float(values[1]),
        "lowest_vm_pu": stress and stress.lowest_vm_pu,
        "lowest_bus": stress and stress.lowest_bus,
        "highest_loading": loading,
        "most_loaded": name,
    }


def _sampling(draws: SampledOutages, values: Array) -> SamplingSummary:
    indices = StaticIndices(*(Index(*draws.mean(row)) for row in values))
    return SamplingSummary(
        indices, draws.samples, draws.variation, "variation" if draws.converged else "cap"
    )
