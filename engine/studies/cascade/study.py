"""The `cascade` study, after Othman et al."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import product

from cases.problems import bad_input, did_you_mean, listing
from cases.schema.study import Level
from engine.evaluation.cache import open_cache
from engine.inference.reasoner import reasons_of
from engine.operating.state import OperatingState
from engine.operating.states import joint_fields, note_one_state, operating_states
from engine.setup.context import Context
from engine.studies.cascade.estimator import Estimator
from engine.studies.cascade.points import CascadeState, Point
from engine.studies.cascade.result import CascadeEstimate, CascadeRisk, UnservedLevel
from engine.studies.cascade.sequences import likeliest_paths
from engine.studies.cascade.verdicts import Judge

_MODELS = {"static": ["static"], "dynamic": ["dynamic"], "both": ["dynamic", "static"]}
_MOST_PATHS = 10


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
        result = _CascadeStudy(context, scope, model, stack).result()
        if result.indices and not scope.lines:
            relays = {row.branch: row.share for row in result.relays if row.rules}
            headline = {"model": result.model, "hidden_failure": result.hidden_failure}
            cache.keep_headline("cascade", headline | {"relays": relays})
    return result


def _states(context: Context, loads: Sequence[float]) -> list[OperatingState]:
    if loads:
        note_one_state(context)
        scales = sorted(set(loads))
        if scales[1:]:
            context.assume("The load levels count as equally likely.")
        levels = [Level(scale=scale, probability=1 / len(scales)) for scale in scales]
        return [OperatingState("", context, levels)]
    states = operating_states(context)
    if left_out := sum(level.probability for level in states.left_out):
        context.warn(f"Rare load patterns, {left_out:.2%} of the time, are left out.")
    return states.assessed


class _CascadeStudy:
    def __init__(self, context: Context, scope: CascadeScope, model: str, stack: ExitStack) -> None:
        self._context, self._scope, self._models = context, scope, _MODELS[model]
        self._stage, self._done = "Solving power flows", 0.0
        self._grids: list[CascadeState] = []
        self._points: list[Point] = []
        self._unserved: list[UnservedLevel] = []
        lines, dynamic = list(scope.lines), "dynamic" in self._models
        for state in _states(context, scope.loads):
            grid = CascadeState(state, lines, dynamic, stack, self._show)
            self._grids.append(grid)
            found = list(map(grid.point, state.levels))
            self._points += [point for point in found if isinstance(point, Point)]
            self._unserved += [level for level in found if isinstance(level, UnservedLevel)]
        self._judge = Judge(context.rules, self._grids, self._points)

    def result(self) -> CascadeRisk:
        context, scope = self._context, self._scope
        probabilities = list(dict.fromkeys(map(float, context.settings.cascade.hidden_failure)))
        estimator = Estimator(context, self._points, scope.samples, scope.seed, self._show)
        estimates, totals = [], None
        for model, probability in product(self._models, probabilities) if self._points else ():
            found, stopped = estimator.totals(model, probability)
            estimates.append(found.estimate(model, probability, self._judge.levels(found), stopped))
            totals = totals or found  # the first is the one that the result describes
        lines = self._judge.lines(totals) if totals else []
        relays = self._judge.relays(totals) if totals else []
        levels = [level for estimate in estimates for level in estimate.loads]
        named = {rule for row in (*lines, *levels, *relays) for rule in vars(row)["rules"]}
        sharp = [level.load for first in estimates[:1] for level in first.loads if level.rules]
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
            reasons=reasons_of(context.rules, named),
            **joint_fields(context, {g.name: g.context for g in self._grids}, *self._work()),
        )

    def _note(self, estimates: Sequence[CascadeEstimate]) -> None:
        assume, warn = self._context.assume, self._context.warn
        for level in self._unserved:
            name = f"{level.load:g} in {level.state}".removesuffix(" in ")
            warn(f"Load {name} cannot be served, and is in no figure: {level.reason}.")
        if any(estimate.indices.collapse_probability.value for estimate in estimates):
            assume("A grid that is left with no power flow counts as losing all its load.")
        if any(estimate.failed_probability for estimate in estimates):
            warn("Where the simulator's numerics fail, a path ends with what it has lost so far.")
        short = dict.fromkeys(found.model for found in estimates if found.stopped == "samples")
        if short and not self._scope.samples:
            warn(
                f"Sampling of the {listing(short)} model stopped at cascade.most_samples, before "
                "every estimate was within cascade.variation."
            )

    def _work(self) -> tuple[int, int]:
        """How many power flows and runs were made, and how many were reused."""
        runs = [point.dynamic.runs for point in self._points if point.dynamic]
        flows = [grid.analysis for grid in self._grids]
        made = sum(one.solved for one in flows) + sum(one.made for one in runs)
        return made, sum(one.reused for one in flows) + sum(one.reused for one in runs)

    def _show(self, stage: str = "", done: float | None = None) -> None:
        self._stage = stage or self._stage
        self._done = self._done if done is None else done
        self._context.options.progress.show(self._stage, self._done, f"{self._work()[0]:,} solved")
