"""The load levels of an operating state, with their power flows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cases.network import Case
from cases.problems import ComputationError, Note, listing
from cases.schema.study import Level
from engine.setup.context import Context
from sim.powerflow import PowerFlow
from sim.powerflow.notes import device_notes, set_point_notes
from sim.transient.simulator import OperatingPoint, Simulator


class SolvedLevel(NamedTuple):
    flow: PowerFlow
    probability: float

    @property
    def load(self) -> float:
        return self.flow.load


class LoadLevels(NamedTuple):
    solved: Sequence[SolvedLevel]  # from the lightest
    unsolved_mw: float  # the generation of the levels with no power flow, times their probabilities

    @property
    def loads(self) -> list[float]:
        return [level.load for level in self.solved]


def study_levels(context: Context) -> list[Level]:
    """The study's load levels from the lightest, with probabilities that sum to 1."""
    levels = sorted(context.settings.load.levels, key=lambda level: level.scale)
    total = sum(level.probability for level in levels)
    likely = (level for level in levels if level.probability)
    return [Level(scale=level.scale, probability=level.probability / total) for level in likely]


def solve_levels(context: Context, simulator: Simulator, wanted: Sequence[Level]) -> LoadLevels:
    """Raises ComputationError if none of the levels can be simulated."""
    solved, errors, unsolved_mw = [], [], 0.0
    for count, level in enumerate(wanted):
        context.options.progress.show("Solving power flows", count / len(wanted))
        try:
            point = operating_point(context, simulator, level.scale)
            solved.append(SolvedLevel(point.flow, level.probability))
        except ComputationError as error:
            errors.append(error)
            unsolved_mw += expected_generation_mw(context.case, [level])
            context.warn(
                f"Load level {level.scale:g} (probability {level.probability:.3g}) is unassessed, "
                f"and counted in the bound: {error}."
            )
    if not solved:
        raise errors[-1]
    return LoadLevels(solved, unsolved_mw)


def expected_generation_mw(case: Case, levels: Sequence[Level]) -> float:
    """The generation at levels that have no power flow, times their probabilities."""
    # An unsolved case may not give its slack's output, so the load sets a floor.
    demand_mw = sum(load.nominal_mva.real for load in case.loads)
    generation_mw = max(demand_mw, sum(max(machine.p_mw, 0) for machine in case.machines))
    # Below the case's load, the fixed loads and the pumps keep more generation running.
    fixed_mw = sum(max(load.nominal_mva.real, 0) for load in case.loads if not load.scales)
    fixed_mw -= sum(machine.p_mw for machine in case.machines if machine.pumps)
    at_each_mw = (at.scale * generation_mw + max(1 - at.scale, 0) * fixed_mw for at in levels)
    return sum(level.probability * mw for level, mw in zip(levels, at_each_mw, strict=True))


def operating_point(context: Context, simulator: Simulator, load: float) -> OperatingPoint:
    point = simulator.point(load)
    note_flow(context, point.flow)
    context.note(point.notes, load)
    return point


def note_flow(context: Context, flow: PowerFlow) -> None:
    """Notes what a power flow assumes, and warns if its voltages are implausible."""
    case, q_limits = context.case, context.settings.q_limits
    if not q_limits:
        context.assume("Power flows are solved without reactive limits.")
    context.assume("Taps and switched shunts stay as the case gives them.")
    context.note(set_point_notes(case, q_limits))
    context.note([*_light_load_notes(flow), *device_notes(case, flow)], flow.load)
    low, high = context.settings.load.plausible_vm_pu
    buses = zip(case.buses, np.abs(flow.voltage_pu), strict=True)
    if odd := [(bus.number, vm) for bus, vm in buses if not (low <= vm <= high or bus.internal)]:
        odd.sort(key=lambda pair: -abs(pair[1] - 1))
        worst = listing((f"{bus} ({vm:.3f} pu)" for bus, vm in odd), 3)
        context.note([Note(f"Voltages are implausible at bus {worst}.", warns=True)], flow.load)


def _light_load_notes(flow: PowerFlow) -> Iterator[Note]:
    cause = "The plants cannot absorb the grid's Mvar within their limits, so"
    if share := flow.capacitors_out:
        yield Note(f"{cause} {share:.0%} of each switched capacitor is taken out.", True)
    if beyond := flow.overdrawn_mvar:
        buses = listing(sorted(beyond, key=lambda bus: -beyond[bus]), 5)
        more_mvar = sum(beyond.values())
        yield Note(f"{cause} they take {more_mvar:,.0f} Mvar more, at bus {buses}.", True)
