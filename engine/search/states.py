"""A lab for each operating state of the grid."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from cases.problems import ComputationError
from engine.evaluation.simulator import Budget, CachedSimulator
from engine.operating.levels import Levels, all_generation_mwh, load_levels
from engine.operating.state import OperatingState
from engine.operating.states import operating_states
from engine.setup.context import Context


@contextmanager
def open_labs(
    context: Context, budget: int | None
) -> Iterator[list[tuple[OperatingState, CachedSimulator, Levels]]]:
    states, allowance = operating_states(context), Budget(budget)
    with ExitStack() as stack:
        labs = [
            stack.enter_context(CachedSimulator(state.context, allowance))
            for state in states.assessed
        ]
        left_out_mwh = all_generation_mwh(context, states.left_out) if states.left_out else 0.0
        yield _solved(context, states.assessed, labs, left_out_mwh)


def _solved(
    context: Context,
    states: Sequence[OperatingState],
    labs: Sequence[CachedSimulator],
    left_out_mwh: float,
) -> list[tuple[OperatingState, CachedSimulator, Levels]]:
    """The states that have a power flow. The first carries the bound of all that is left out."""
    solved = []
    for state, lab in zip(states, labs, strict=True):
        try:
            solved.append((state, lab, load_levels(state.context, lab.simulator, state.levels)))
        except ComputationError as error:
            if state.must_solve or (state is states[-1] and not solved):
                raise ComputationError(f"{state.name}: {error}".removeprefix(": ")) from None
            left_out_mwh += all_generation_mwh(context, state.levels)
            context.warn(f"Load {state.name} is unassessed, and counted in the bound: {error}.")
    state, lab, levels = solved[0]
    solved[0] = state, lab, replace(levels, unsolved_mwh=levels.unsolved_mwh + left_out_mwh)
    return solved
