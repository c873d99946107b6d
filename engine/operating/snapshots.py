"""Solved cases, each an operating state with its own probability."""

from pathlib import Path

from cases.network import Case
from cases.opening import BUNDLED, NETWORK_SUFFIXES, bundled_names, open_case
from cases.problems import bad_input, listing
from cases.schema.study import Level, Snapshot
from engine.operating.state import OperatingState, OperatingStates
from engine.setup.context import Context
from engine.setup.design_changes import changed_case
from sim.powerflow.devices import with_solved_devices


def snapshot_states(context: Context, snapshots: list[Snapshot]) -> OperatingStates:
    total = sum(snapshot.probability for snapshot in snapshots)
    shares = listing(f"{s.name} ({s.probability / total:.3g})" for s in snapshots)
    context.assume(f"Each snapshot is assessed as given, with its probability: {shares}.")
    likely = [(k, snapshot) for k, snapshot in enumerate(snapshots) if snapshot.probability]
    states = []
    for number, snapshot in likely:
        varied = context.varied(case=_snapshot_case(context, snapshot, number))
        varied.note(varied.case.notes)
        level = Level(scale=1.0, probability=snapshot.probability / total)
        states.append(OperatingState(snapshot.name if len(likely) > 1 else "", varied, [level]))
    return OperatingStates(states)


def _snapshot_case(context: Context, snapshot: Snapshot, number: int) -> Case:
    """Reads a snapshot's files, and applies the design factors in force."""
    keys, study, options = ("load", "snapshots", number), context.inputs.study, context.options

    def path(name: str | None, *where: str | int) -> Path | None:
        return context.path_of(name, *where) if name else None

    dyr = path(snapshot.dynamics, *keys) or options.dyr or path(study.dynamics, "dynamics")
    seq = path(snapshot.sequence, *keys) or options.seq or path(study.sequence, "sequence")
    network = snapshot.case
    if network not in bundled_names():
        if Path(network).suffix.lower() not in NETWORK_SUFFIXES:
            cause = f"snapshot '{snapshot.name}': '{network}' is not a .raw, .rawx or .m file"
            raise bad_input(cause, context.inputs.origin(*keys, "case"))
        network = str(path(network, *keys, "case"))
        if not dyr and study.case in bundled_names() and context.case.dynamics:
            dyr = BUNDLED / f"{study.case}.dyr"
    case = with_solved_devices(open_case(network, dyr, seq).case)
    return changed_case(case, context.changes, context.own_models)
