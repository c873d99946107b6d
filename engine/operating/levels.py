"""The load levels of a study, and what is at stake at each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from cases.problems import ComputationError
from cases.schema.study import Level
from engine.evaluation.dynamics import operating_point
from engine.setup.context import Context
from sim.powerflow import PowerFlow
from sim.transient.simulator import Simulator


@dataclass(frozen=True)
class Stakes:
    """Its energies are per event: weighted by the level's probability, times the outage hours."""

    flow: PowerFlow
    probability: float
    machine_mwh: dict[str, float]
    all_mwh: float
    _losses: dict[tuple[str, ...], float] = field(default_factory=dict)

    @property
    def load(self) -> float:
        return self.flow.load

    def lost_mwh(self, machines: tuple[str, ...]) -> float:
        if machines not in self._losses:
            self._losses[machines] = sum(self.machine_mwh[name] for name in machines)
        return self._losses[machines]


@dataclass(frozen=True)
class Levels:
    solved: Sequence[Stakes]  # from the lightest
    unsolved_mwh: float  # all generation at the levels that cannot be simulated, per event
    outage_h: float

    @property
    def all_mwh(self) -> float:
        return sum(level.all_mwh for level in self.solved) + self.unsolved_mwh


def load_levels(context: Context, simulator: Simulator, wanted: Sequence[Level] = ()) -> Levels:
    """The study's own levels, unless others are `wanted`."""
    machines, outage_h = context.case.machines, context.settings.get("outage_h")
    solved, errors, unsolved_mwh = [], [], 0.0
    wanted = wanted or context.settings.levels()
    for count, level in enumerate(wanted):
        context.options.progress.show("Solving power flows", count / len(wanted))
        hours = level.probability * outage_h
        try:
            flow = operating_point(context, simulator, level.scale).flow
        except ComputationError as error:
            errors.append(error)
            unsolved_mwh += all_generation_mwh(context, [level])
            context.warn(
                f"Load level {level.scale:g} (probability {level.probability:.3g}) is unassessed, "
                f"and counted in the bound: {error}."
            )
            continue
        outputs = zip(machines, flow.output_mva.real.tolist(), strict=True)
        energies = {machine.name: hours * max(p_mw, 0) for machine, p_mw in outputs}
        solved.append(Stakes(flow, level.probability, energies, sum(energies.values())))
    if not solved:
        raise errors[-1]
    return Levels(solved, unsolved_mwh, outage_h)


def all_generation_mwh(context: Context, levels: Sequence[Level]) -> float:
    """What one event could lose at levels that have no power flow."""
    mean_scale = sum(level.probability * level.scale for level in levels)
    fixed_mw = sum(max(d.nominal_mva.real, 0) for d in context.case.loads if not d.scales)
    fixed_mw -= sum(machine.p_mw for machine in context.case.machines if machine.pumps)
    # Below the case's load, what no level scales keeps more generation running.
    lighter = sum(level.probability * max(1 - level.scale, 0) for level in levels)
    mw = mean_scale * _generation_as_given_mw(context) + lighter * fixed_mw
    return float(mw * context.settings.get("outage_h"))


def _generation_as_given_mw(context: Context) -> float:
    """The load sets a floor, since an unsolved case may not give its slack's output."""
    loads = context.case.loads
    demand_mw = sum(load.nominal_mva.real for load in loads)
    return max(demand_mw, sum(max(machine.p_mw, 0) for machine in context.case.machines))
