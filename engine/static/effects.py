"""What each outage does at each load: from the knowledge base, or else by a power flow."""

from collections.abc import Sequence
from typing import Any

from cases.problems import counted
from engine.context import Context
from engine.findings import Findings
from sim.outages.effect import Effect, Limits, Out, Settings, Stress
from sim.pool import Threads
from sim.powerflow.cache import cached_power_flow

INTACT: Out = ()
_KEPT_TOGETHER = 8192


class Effects:
    def __init__(self, context: Context, findings: Findings) -> None:
        self._context, self._findings, get = context, findings, context.settings.get
        self.limits = Limits(**get("static.limits").model_dump())
        self._settings = Settings(get("q_limits"), get("static.pickup") == "shared", self.limits)
        options = context.options
        self._pool = options.pool or Threads(options.workers, options.progress.say)
        self._known: dict[float, dict[Out, Effect]] = {}
        self._used: set[tuple[float, Out]] = set()
        self.solved = 0

    @property
    def reused(self) -> int:
        return len(self._used) - self.solved

    def at(self, load: float, outages: Sequence[Out]) -> list[Effect]:
        """Raises ComputationError if the intact grid has no power flow at this load."""
        context, question = self._context, (load, self._settings)
        if load not in self._known:
            context.note_flow(
                cached_power_flow(context.flows, context.case, load, self._settings.q_limits)
            )
            self._known[load] = dict(
                map(_from_plain, self._findings.recall("outages", question) or ())
            )
        known = self._known[load]
        new = [out for out in dict.fromkeys(outages) if out not in known]
        for first in range(0, len(new), _KEPT_TOGETHER):
            part = new[first : first + _KEPT_TOGETHER]
            known.update(zip(part, self._solve(load, part, first, len(new)), strict=True))
            self._findings.keep("outages", question, list(known.items()))
        self._used.update((load, out) for out in outages)
        return [known[out] for out in outages]

    def _solve(self, load: float, outages: Sequence[Out], done: int, count: int) -> list[Effect]:
        # Imported here because numba is slow to load, and stored results do not need it.
        from sim.outages.solved import as_solved
        from sim.outages.sweep import sweep

        context, before = self._context, self.solved - done

        def advance(more: int) -> None:
            self.solved += more
            share, detail = (self.solved - before) / count, counted(self.solved, "power flow")
            context.options.progress.show(f"Outages at load {load:g}", share, detail)

        flow = cached_power_flow(context.flows, context.case, load, self._settings.q_limits)
        return sweep(as_solved(context.case, flow), self._settings, outages, self._pool, advance)


def _from_plain(item: list[Any]) -> tuple[Out, Effect]:
    out, (status, stress, *rest) = item
    if stress:
        voltage, overload, vm_pu, bus, loaded = stress
        stress = Stress(tuple(voltage), tuple(overload), vm_pu, bus, tuple(map(tuple, loaded)))
    return tuple(out), Effect(status, stress, *rest)
