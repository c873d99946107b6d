"""The operating states that a study asks for."""

from engine.operating.state import OperatingState, OperatingStates
from engine.setup.context import Context


def operating_states(context: Context) -> OperatingStates:
    """The readers are imported only by the studies that need them."""
    history, snapshots = map(context.settings.given, ("load.history", "load.snapshots"))
    has_levels = context.settings.given("load.levels")
    if history and not has_levels:
        from engine.operating.history import history_states

        return history_states(context, history)
    if snapshots and not has_levels:
        from engine.operating.snapshots import snapshot_states

        return snapshot_states(context, snapshots)
    return OperatingStates([OperatingState("", context, context.settings.levels())])
