"""What each outage does at each load: from the knowledge base, or else by a power flow."""

from collections.abc import Callable, Sequence
from typing import Any

from cases.problems import counted
from engine.evaluation.cache import ResultCache
from engine.setup.context import Context
from sim.contingency.effect import Effect, OutageSettings, OutageState, Violations
from sim.pool import Threads
from sim.powerflow.cache import cached_power_flow

INTACT = OutageState(())
_KEPT_TOGETHER = 8192


class ContingencyAnalysis:
    def __init__(
        self,
        context: Context,
        findings: ResultCache,
        settings: OutageSettings,
        advance: Callable[[], None] | None = None,
    ) -> None:
        """`advance` shows the progress, for a study of which the outages are only a part."""
        self._context, self._findings, self._settings = context, findings, settings
        self._advance = advance
        options = context.options
        self._pool = options.pool or Threads(options.workers, options.progress.say)
        self._known: dict[float, dict[OutageState, Effect]] = {}
        self._used: set[tuple[float, OutageState]] = set()
        self.solved = 0

    @property
    def reused(self) -> int:
        return len(self._used) - self.solved

    def at(self, load: float, outages: Sequence[OutageState]) -> list[Effect]:
        """Raises ComputationError if the intact grid has no power flow at this load."""
        context, question = self._context, (load, self._settings)
        if load not in self._known:
            context.note_flow(
                cached_power_flow(context.flows, context.case, load, self._settings.q_limits)
            )
            stored = self._findings.recall_items("outages", question)
            self._known[load] = dict(map(_from_plain, stored))
        known = self._known[load]
        new = [out for out in dict.fromkeys(outages) if out not in known]
        for first in range(0, len(new), _KEPT_TOGETHER):
            part = new[first : first + _KEPT_TOGETHER]
            known.update(zip(part, self._solve(load, part, first, len(new)), strict=True))
            self._findings.keep_items("outages", question, [(out, known[out]) for out in part])
        self._used.update((load, out) for out in outages)
        return [known[out] for out in outages]

    def _solve(
        self, load: float, outages: Sequence[OutageState], done: int, count: int
    ) -> list[Effect]:
        # Imported here because numba is slow to load, and stored results do not need it.
        from sim.contingency.solved import as_solved
        from sim.contingency.sweep import sweep

        context, before = self._context, self.solved - done

        def advance(more: int) -> None:
            self.solved += more
            share, detail = (self.solved - before) / count, counted(self.solved, "power flow")
            if self._advance:
                self._advance()
            else:
                context.options.progress.show(f"Outages at load {load:g}", share, detail)

        flow = cached_power_flow(context.flows, context.case, load, self._settings.q_limits)
        return sweep(as_solved(context.case, flow), self._settings, outages, self._pool, advance)


def note_steady_state(context: Context) -> None:
    """Says how outages treat the case's ratings and devices."""
    case, context.audit.reads_ratings = context.case, True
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


def _from_plain(item: list[Any]) -> tuple[OutageState, Effect]:
    (out, shed), (status, stress, *rest, collapsed) = item
    if stress:
        voltage, overload, vm_pu, bus, loaded = stress
        stress = Violations(tuple(voltage), tuple(overload), vm_pu, bus, tuple(map(tuple, loaded)))
    return OutageState(tuple(out), tuple(map(tuple, shed))), Effect._make(
        [status, stress, *rest, tuple(collapsed)]
    )
