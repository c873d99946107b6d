"""The operating states that a study asks for."""

from collections.abc import Mapping
from typing import Any

from cases.problems import listing
from engine.operating.levels import study_levels
from engine.operating.state import OperatingState, OperatingStates
from engine.setup.context import Context


def operating_states(context: Context) -> OperatingStates:
    """The readers of histories and snapshots are imported only when a study needs them."""
    load = context.given.load
    history, snapshots, levels = load.history, load.snapshots, load.levels
    if history and not levels:
        from engine.operating.history import history_states

        return history_states(context, history)
    if snapshots and not levels:
        from engine.operating.snapshots import snapshot_states

        return snapshot_states(context, snapshots)
    return OperatingStates([OperatingState("", context, study_levels(context))])


def note_one_state(context: Context) -> None:
    """A study that takes the case itself at one scale calls this, to warn of unused snapshots."""
    if context.given.load.snapshots:
        context.warn(f"The study's load.snapshots are not used: this is {context.case.file}.")


def joint_fields(
    context: Context, by_state: Mapping[str, Context], simulations: int, reused: int
) -> dict[str, Any]:
    """The fields that every result has. An assumption of only some states names those states."""
    shared = context.assumptions
    holders = {text: list(by_state) for text in shared}
    for name, varied in by_state.items():
        for text in (text for text in varied.assumptions if text not in shared):
            holders.setdefault(text, []).append(name)
    merged = [
        text if len(names) == len(by_state) else f"[{listing(names, 4)}] {text}"
        for text, names in holders.items()
    ]
    merged.sort(key=lambda text: text.startswith("Default "))
    return context.result_fields(simulations, reused) | {"assumptions": merged}
