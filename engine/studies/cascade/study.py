"""The `cascade` study, after Othman et al."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from cases.problems import bad_input, did_you_mean, listing
from cases.schema.study import Level
from engine.evaluation.cache import open_cache
from engine.operating.state import OperatingState
from engine.operating.states import joint_fields, note_one_state, operating_states
from engine.setup.context import Context
from engine.studies.cascade.campaign import Campaigns
from engine.studies.cascade.points import CascadeState, Point
from engine.studies.cascade.result import (
    CascadeEstimate,
    CascadeRisk,
    LineRisk,
    LoadLevelRisk,
    UnservedLevel,
)
from engine.studies.cascade.sequences import likeliest_paths
from engine.studies.cascade.totals import CascadeTotals
from engine.studies.cascade.tree import InitiatingEvent
from engine.studies.cascade.verdicts import Judge

_MODELS = {"static": ["static"], "dynamic": ["dynamic"], "both": ["dynamic", "static"]}
_MOST_PATHS, _MOST_RELAYS = 10, 20


@dataclass(frozen=True)
class CascadeScope:
    model: str | None = None  # both if the case has dynamic data, and else static
    loads: Sequence[float] = ()  # in place of the study's
    lines: Sequence[str] = ()
    samples: int | None = None
    seed: int = 1


def cascade_risk(context: Context, scope: CascadeScope) -> CascadeRisk:
    model = scope.model or ("both" if context.case.dynamics else "static")
    if model not in _MODELS:
        raise bad_input(f"--model: unknown model '{model}'{did_you_mean(model, _MODELS)}")
    with ExitStack() as stack:
        cache = stack.enter_context(open_cache(context))
        result = _CascadeStudy(context, scope, _MODELS[model], stack).result()
        if result.indices and not scope.lines:
            cache.keep_headline("cascade", _headline(result))
    return result


def _headline(result: CascadeRisk) -> dict[str, Any]:
    relays = {row.branch: row.share for row in result.relays if row.rules}
    return {"model": result.model, "hidden_failure": result.hidden_failure, "relays": relays}


def _states(context: Context, loads: Sequence[float]) -> list[OperatingState]:
    if loads:
        note_one_state(context)
        scales = sorted(set(loads))
        if scales[1:]:
            context.assume("The load levels count as equally likely.")
        return [
            OperatingState(
                "", context, [Level(scale=x, probability=1 / len(scales)) for x in scales]
            )
        ]
    states = operating_states(context)
    if left_out := sum(level.probability for level in states.left_out):
        context.warn(f"Rare load patterns, {left_out:.2%} of the time, are left out.")
    return states.assessed


class _CascadeStudy:
    def __init__(
        self, context: Context, scope: CascadeScope, models: list[str], stack: ExitStack
    ) -> None:
        self._context, self._scope, self._models = context, scope, models
        self._stage = "Solving power flows", 0.0
        self._grids, self._points, self._unserved = (
            list[CascadeState](),
            list[Point](),
            list[UnservedLevel](),
        )
        for state in _states(context, scope.loads):
            self._grids.append(
                CascadeState(state, scope.lines, "dynamic" in models, stack, self._advance)
            )
            for found in map(self._grids[-1].point, state.levels):
                if isinstance(found, Point):
                    self._points.append(found)
                else:
                    self._unserved.append(found)
        self._judge = Judge(context.rules)

    def result(self) -> CascadeRisk:
        context, scope = self._context, self._scope
        probabilities = list(dict.fromkeys(map(float, context.settings.cascade.hidden_failure)))
        campaigns = Campaigns(context, self._points, scope.samples, scope.seed, self._show)
        found = {
            (model, probability): campaigns.totals(model, probability)
            for model in (self._models if self._points else ())
            for probability in probabilities
        }
        estimates = [self._estimate(*asked, *answer) for asked, answer in found.items()]
        totals = found[self._models[0], probabilities[0]][0] if found else None
        lines = self._lines(totals) if totals else []
        branches = {name for grid in self._grids for name in grid.relays}
        relays = (
            list(map(self._judge.relay, totals.relays(branches, _MOST_RELAYS))) if totals else []
        )
        levels = [level for estimate in estimates for level in estimate.loads]
        named = {rule for row in (*lines, *levels, *relays) for rule in vars(row)["rules"]}
        sharp = [
            level.load for estimate in estimates[:1] for level in estimate.loads if level.rules
        ]
        self._note(estimates)
        for runs in filter(None, (point.dynamic for point in self._points)):
            runs.check_step()
        return CascadeRisk(
            model=self._models[0],
            hidden_failure=probabilities[0],
            blackout_share=context.settings.cascade.blackout_share,
            indices=estimates[0].indices if estimates else None,
            estimates=estimates,
            lines=lines,
            sensitive_lines=[row for row in lines if row.rules],
            critical_load=min(sharp, default=None),
            unserved_loads=self._unserved,
            paths=likeliest_paths(totals, self._points, _MOST_PATHS) if totals else [],
            relays=relays,
            reasons={rule.id: rule.reason for rule in context.rules if rule.id in named},
            **joint_fields(context, {g.name: g.context for g in self._grids}, *self._work()),
        )

    def _estimate(
        self, model: str, hidden_failure: float, totals: CascadeTotals, stopped: str
    ) -> CascadeEstimate:
        by_point = totals.parts(lambda fault: fault.point, lambda fault: fault.per_year)
        loads = [
            LoadLevelRisk(
                state=point.grid.name,
                load=point.level.scale,
                load_mw=point.load_mw,
                probability=point.level.probability,
                rules=[],
                **by_point[number],
            )
            for number, point in enumerate(self._points)
        ]
        return CascadeEstimate(
            model=model,
            hidden_failure=hidden_failure,
            indices=totals.indices(cautious=True),
            unexplored_probability=totals.unexplored,
            failed_probability=totals.failed,
            loads=self._judge.levels(loads),
            sizes=totals.sizes(),
            enumerated_paths=totals.weighted.enumerated,
            samples=totals.weighted.samples,
            stopped=stopped,
        )

    def _lines(self, totals: CascadeTotals) -> list[LineRisk]:
        def likelihood(fault: InitiatingEvent) -> float:
            return self._points[fault.point].level.probability

        rates = {line: rate for grid in self._grids for line, rate in grid.lines.items()}
        rows = [
            LineRisk(line=line, faults_per_year=rates[line], rules=[], **fields)
            for line, fields in totals.parts(lambda fault: fault.line, likelihood).items()
        ]
        rows.sort(key=lambda row: (-row.blackout_probability.value, -row.expected_lost_mw.value))
        return self._judge.lines(rows)

    def _note(self, estimates: Sequence[CascadeEstimate]) -> None:
        assume, warn = self._context.assume, self._context.warn
        for level in self._unserved:
            name = f"{level.load:g} in {level.state}".removesuffix(" in ")
            warn(f"Load {name} cannot be served, and is in no figure: {level.reason}.")
        if any(estimate.indices.collapse_probability.value for estimate in estimates):
            assume("A grid that is left with no power flow counts as losing all its load.")
        if any(estimate.failed_probability for estimate in estimates):
            warn("Where the simulator's numerics fail, a path ends with what it has lost so far.")
        short = dict.fromkeys(x.model for x in estimates if x.stopped == "samples")
        if short and not self._scope.samples:
            warn(
                f"Sampling of the {listing(short)} model stopped at cascade.most_samples, before "
                "every estimate was within cascade.variation."
            )

    def _work(self) -> tuple[int, int]:
        """How many power flows and runs were made, and how many were reused."""
        runs = [point.dynamic.runs for point in self._points if point.dynamic]
        made = sum(x.analysis.solved for x in self._grids) + sum(x.made for x in runs)
        return made, sum(x.analysis.reused for x in self._grids) + sum(x.reused for x in runs)

    def _show(self, stage: str, done: float) -> None:
        self._stage = stage, done
        self._advance()

    def _advance(self) -> None:
        self._context.options.progress.show(*self._stage, f"{self._work()[0]:,} solved")
