"""The `static` study: Marsadek et al.'s risk of low voltage and overload."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from math import fsum

import numpy as np

from cases.problems import ComputationError, bad_input, counted, did_you_mean, listing
from engine.contingencies.rates import Rates
from engine.evaluation.cache import ResultCache, open_cache
from engine.evaluation.contingency_analysis import INTACT, ContingencyAnalysis, note_steady_state
from engine.evaluation.sampling import SamplingGoal
from engine.operating.states import note_one_state
from engine.results import Index
from engine.setup.context import Context
from engine.studies.static.classes import classify
from engine.studies.static.pairs import chosen_pairs
from engine.studies.static.probabilities import Outage, SampledOutages, Window
from engine.studies.static.result import Condition, LoadRisk, OutageRisk, StaticIndices, StaticRisk
from knowledge.facts.static import RISK_CLASSES
from sim.admittance import Array
from sim.contingency.effect import MEASURES, Effect, Limits, Out, OutageSettings, OutageState

_LIMITS = ("voltage", "overload")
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
        risk = _StaticStudy(context, scope, cache).risk()
        names = [found.name for found in risk.classes if found.name]
        if names and risk.contingencies:
            headline = {"risk_class": max(names, key=RISK_CLASSES.index), "load": scope.load}
            cache.keep_headline("static", headline | {"worst": risk.contingencies[0].element})
    return risk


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
        shared = settings.pickup == "shared"
        solving = OutageSettings(context.settings.q_limits, shared, self._severity)
        self._analysis = ContingencyAnalysis(context, cache, solving)
        self._measure = list[str](MEASURES).index(scope.severity)
        rates = _rates(context, scope.generators)
        self._names = {tuple(sorted(sections)): name for name, sections in context.case.line_groups}
        self._window = Window(rates, settings.window_h)
        self._outages: dict[Outage, list[str]] = {(one,): [] for one in rates}  # with their rules
        self._probabilities = np.array(list(map(self._window.probability, self._outages)))
        if scope.doubles:
            self._add_pairs()

    def risk(self) -> StaticRisk:
        context, scope = self._context, self._scope
        effects = self._effects_at(scope.load)
        values, draws = self._values(effects), None
        if scope.samples:
            goal = SamplingGoal(context.settings.static.variation, scope.samples)
            draws = self._window.sample(list(self._outages), values[:2].sum(0), goal, scope.seed)
        rows = list(self._rows(effects, values, draws))
        rows.sort(key=lambda row: (row.status != "diverged", -row.voltage_risk - row.overload_risk))
        is_rated = any(branch.rating_mva for branch in context.case.branches)
        limits = [name for name in _LIMITS if scope.curve and (is_rated or name == "voltage")]
        curve = self._risk_by_load(limits) if limits else []
        classes = [classify(context, limit, self._risk_at(scope.load), curve) for limit in limits]
        (intact,) = self._analysis.at(scope.load, [INTACT])
        self._note(rows, effects)
        return StaticRisk(
            load=scope.load,
            window_h=context.settings.static.window_h,
            severity=scope.severity,
            indices=StaticIndices(*(Index(fsum(row * self._probabilities)) for row in values)),
            unassessed_probability=max(self._window.any_outage - fsum(self._probabilities), 0.0),
            intact=_condition(intact, self._values([intact])[:, 0]),
            contingencies=rows,
            sampling=draws.summary(values) if draws else None,
            risk_by_load=curve,
            classes=classes,
            **context.result_fields(self._analysis.solved, self._analysis.reused),
        )

    def _add_pairs(self) -> None:
        effects, singles = self._effects_at(self._scope.load), [one for (one,) in self._outages]
        risks = self._values(effects)[:2].sum(0) * self._probabilities
        by_risk = {singles[k]: effects[k] for k in np.argsort(-risks, kind="stable")}
        pairs = chosen_pairs(self._context.case, self._context.rules, by_risk)
        self._outages.update(pairs.items())
        self._probabilities = np.array(list(map(self._window.probability, self._outages)))
        every = len(singles) * (len(singles) - 1) // 2
        self._context.assume(f"Rules chose {len(pairs):,} of the {every:,} double outages.")

    def _effects_at(self, load: float) -> list[Effect]:
        return self._analysis.at(load, [OutageState(tuple(chain(*out))) for out in self._outages])

    def _values(self, effects: Sequence[Effect]) -> Array:
        """The values behind each index, by outage. A collapse is no less severe than any other."""
        values = np.zeros((4, len(effects)))
        for k, (_, stress, lost_mw, *_) in enumerate(effects):
            if stress:
                severities = stress.voltage[self._measure], stress.overload[self._measure]
                values[:, k] = (*severities, 0, lost_mw)
        if (collapsed := np.array([not effect.stress for effect in effects])).any():
            count = sum(not bus.internal for bus in self._context.case.buses)
            vm_pu = np.full(count, self._context.settings.static.collapse_vm_pu)
            least = self._severity.voltage_severity(vm_pu)[self._measure]
            values[:3, collapsed] = [[max(least, values[0].max())], [values[1].max()], [1]]
        return values

    def _secure_by(self, load: float) -> set[str]:
        stress = self._analysis.at(load, [INTACT])[0].stress
        return {limit for limit in _LIMITS if stress and not getattr(stress, limit)[_VIOLATIONS]}

    def _risk_at(self, load: float) -> LoadRisk:
        risks = self._values(self._effects_at(load))[:2] @ self._probabilities
        (voltage, overload), secure = risks.tolist(), self._secure_by(load)
        return LoadRisk(load, voltage, overload, "voltage" in secure, "overload" in secure)

    def _risk_by_load(self, limits: Sequence[str]) -> list[LoadRisk]:
        """The risk at rising loads, for as long as the intact grid keeps to one of these limits."""
        assume, settings = self._context.assume, self._context.settings.static
        first, step, most = settings.from_load, settings.load_step, settings.most_load
        curve, kept = list[LoadRisk](), set(limits)
        while (load := round(first + step * len(curve), 9)) <= most:
            try:
                kept &= self._secure_by(load)
            except ComputationError:
                assume(f"The range of load ends at {load:g}, which has no power flow.")
                return curve
            if not kept:
                return curve
            curve.append(self._risk_at(load))
        assume(f"The range of load is cut off at {most:g} (static.most_load).")
        return curve

    def _rows(
        self, effects: Sequence[Effect], values: Array, draws: SampledOutages | None
    ) -> Iterator[OutageRisk]:
        for k, (outage, effect) in enumerate(zip(self._outages, effects, strict=True)):
            probability, after = float(self._probabilities[k]), _condition(effect, values[:, k])
            yield OutageRisk(
                **vars(after),
                element=" + ".join(self._names.get(out, out[0]) for out in outage),
                status=effect.status,
                probability=probability,
                sampled_probability=draws.share(k) if draws else None,
                voltage_risk=probability * after.voltage_severity,
                overload_risk=probability * after.overload_severity,
                lost_load_mw=effect.lost_load_mw,
                lost_generation_mw=effect.lost_generation_mw,
                rules=self._outages[outage],
            )

    def _note(self, rows: Sequence[OutageRisk], effects: Sequence[Effect]) -> None:
        assume = self._context.assume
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


def _condition(effect: Effect, values: Array) -> Condition:
    stress = effect.stress
    name, loading = stress.most_loaded[0] if stress and stress.most_loaded else (None, None)
    vm_pu, bus = (stress.lowest_vm_pu, stress.lowest_bus) if stress else (None, None)
    return Condition(float(values[0]), float(values[1]), vm_pu, bus, loading, name)
