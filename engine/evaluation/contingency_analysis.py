"""What each outage does at each load: from the knowledge base, or else by a power flow."""

from collections.abc import Callable, Sequence
from typing import Any

from cases.problems import counted, listing
from engine.evaluation.cache import Answers, ResultCache
from engine.operating.levels import note_flow
from engine.setup.context import Context
from sim.contingency.effect import Effect, OutageSettings, OutageState, Violations
from sim.pool import Threads
from sim.powerflow import PowerFlow
from sim.powerflow.cache import cached_power_flow

INTACT = OutageState(())
_KEPT_TOGETHER = 8192
_Show = Callable[[], None] | None


class ContingencyAnalysis:
    def __init__(
        self, context: Context, cache: ResultCache, settings: OutageSettings, advance: _Show = None
    ) -> None:
        """`advance` shows the progress, for a study of which the outages are only a part."""
        self._context, self._cache, self._settings = context, cache, settings
        self._advance, options = advance, context.options
        self._pool = options.pool or Threads(options.workers, options.progress.say)
        self._by_load: dict[float, Answers[OutageState, Effect]] = {}
        self.solved = 0

    @property
    def reused(self) -> int:
        return sum(effects.reused for effects in self._by_load.values())

    def at(self, load: float, outages: Sequence[OutageState]) -> list[Effect]:
        """Raises ComputationError if the intact grid has no power flow at this load."""
        if load not in self._by_load:
            note_flow(self._context, self._flow(load))
            self._by_load[load] = self._cache.answers("outages", (load, self._settings), _decode)
        effects = self._by_load[load]
        before, count = self.solved, len(effects.missing(outages))

        def advance(more: int) -> None:
            self.solved += more
            if self._advance:
                self._advance()
            else:
                share, detail = (self.solved - before) / count, counted(self.solved, "power flow")
                self._context.options.progress.show(f"Outages at load {load:g}", share, detail)

        def solve(part: list[OutageState]) -> list[Effect]:
            # Imported here because numba is slow to load, and stored results do not need it.
            from sim.contingency.solved import as_solved
            from sim.contingency.sweep import sweep

            case = as_solved(self._context.case, self._flow(load))
            return sweep(case, self._settings, part, self._pool, advance)

        return effects.get(outages, solve, _KEPT_TOGETHER)

    def _flow(self, load: float) -> PowerFlow:
        context = self._context
        return cached_power_flow(context.flows, context.case, load, self._settings.q_limits)


def note_steady_state(context: Context) -> None:
    """Says how outages treat the case's ratings and devices."""
    case, context.audit.reads_ratings = context.case, True
    if unrated := list(dict.fromkeys(b.name for b in case.branches if not b.rating_mva)):
        count = counted(len(unrated), "branch", "branches")
        context.assume(f"With no rating, {count} cannot be overloaded: {listing(unrated, 5)}.")
    if by_current := {b.name for b in case.branches if b.rates_current and b.rating_mva}:
        context.assume(
            f"The file rates {counted(len(by_current), 'branch', 'branches')} by current (XFRRAT, "
            "NXFRAT), so their loading is the MVA over the voltage in pu, over the rating."
        )
    if any(load.device for load in case.loads):
        context.assume(
            "After an outage, HVDC and FACTS devices keep their MW and their controls at any "
            "voltage. One stops, at all its terminals, if no generator reaches one of them."
        )


def _decode(item: list[Any]) -> tuple[OutageState, Effect]:
    (out, shed), (status, violations, *rest, collapsed) = item
    if violations:
        voltage, overload, vm_pu, bus, loaded = violations
        loadings = tuple(map(tuple, loaded))
        violations = Violations(tuple(voltage), tuple(overload), vm_pu, bus, loadings)
    effect = Effect._make([status, violations, *rest, tuple(collapsed)])
    return OutageState(tuple(out), tuple(map(tuple, shed))), effect
