"""The generation and load that switching separates from the grid, whatever the fault does."""

from collections.abc import Sequence
from functools import cache, cached_property
from itertools import compress
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from cases.faults import Disturbance
from cases.feeders import opening
from cases.problems import listing
from cases.topology import graph
from engine.contingencies.stations.islands import topology_of
from engine.operating.levels import SolvedLevel
from sim.powerflow.solve import load_demands_mva
from sim.transient.assignment import INFINITE_BUS_MJ
from sim.transient.simulator import Simulator


class Separation(NamedTuple):
    splits: bool = False  # whether the opening does more than weaken the grid
    generation_mw: float = 0.0
    load_mw: float = 0.0
    machines: tuple[str, ...] = ()  # such as "1:1"
    loads: tuple[str, ...] = ()  # such as "load 5:1"

    def as_fields(self) -> dict[str, Any]:
        """The fields in which a result holds this."""
        return {
            "cut_off": [*self.machines, *self.loads],
            "cut_off_generation_mw": self.generation_mw,
            "cut_off_load_mw": self.load_mw,
        }

    def in_words(self) -> str:
        """The words are empty if nothing is cut off."""
        machines = f"machine {listing(self.machines, 5)} ({self.generation_mw:,.4g} MW)"
        loads = f"{listing(self.loads, 5)} ({self.load_mw:,.4g} MW)"
        return " and ".join(compress((machines, loads), (self.machines, self.loads)))


class ConsequentialLoss:
    def __init__(self, simulator: Simulator, levels: Sequence[SolvedLevel]) -> None:
        """The figures in MW are averages over these load levels."""
        case, weights = simulator.case, [level.probability for level in levels]
        self._case, self._topology = case, topology_of(simulator)
        outputs_mw = [level.flow.output_mva.real.clip(0) for level in levels]
        self._output_mw = np.average(outputs_mw, 0, weights)
        demands_mw = [load_demands_mva(case, level.flow).real.clip(0) for level in levels]
        self._load_mw = np.array(weights) @ np.array(demands_mw) / sum(weights)
        self._real = np.array([not bus.internal for bus in case.buses])
        self._effect = cache(self._cut)

    def splits(self, opens: tuple[str, ...]) -> bool:
        return self._effect(opens).splits

    def mw(self, opens: tuple[str, ...]) -> tuple[float, float]:
        """The generation and the load that this opening cuts off."""
        return self._effect(opens)[1:3]

    def by_clearing(self, fault: Disturbance) -> Separation:
        """What stays cut off once the last breaker has acted."""
        is_restored = fault.reclosing and fault.reclosing.succeeds
        return self._effect(() if is_restored else fault.opens)

    @cached_property
    def _bridges(self) -> set[frozenset[int]]:
        return {frozenset(ends) for ends in nx.bridges(graph(self._case))}

    def _is_meshed(self, opens: tuple[str, ...]) -> bool:
        """Whether one branch of a mesh opens, which needs no search for islands."""
        legs = self._case.legs.get(opens[0], ()) if len(opens) == 1 else ()
        single = len(legs) == 1 and frozenset(self._case.branches[legs[0]].ends)
        return not opens or bool(single and single not in self._bridges)

    def _cut(self, opens: tuple[str, ...]) -> Separation:
        """The grid is the part with an infinite bus, or else the live part with most load."""
        if self._is_meshed(opens):
            return Separation()
        after, before = self._topology.islands(opens), self._topology.before.buses
        load_mw = np.bincount(after.loads, self._load_mw, len(after.energy_mj))
        is_live, is_infinite = after.energy_mj > 0, after.energy_mj >= INFINITE_BUS_MJ
        rank = np.lexsort((after.energy_mj, load_mw * is_live, is_infinite)).argsort()
        kept = {island: rank[after.buses[before == island]].max() for island in np.unique(before)}
        for bus, parts in after.split_off.items():
            kept[before[bus]] = max(kept[before[bus]], *rank[parts])
        apart = ~np.isin(rank, list(kept.values()))
        machines, loads = apart[after.machines], apart[after.loads]
        return Separation(
            bool(apart[after.buses[self._real]].any()) or opening(opens).branches != opens,
            float(self._output_mw[machines].sum()),
            float(self._load_mw[loads].sum()),
            tuple(self._case.machines[k].name for k in np.flatnonzero(machines)),
            tuple(self._case.loads[k].feeder for k in np.flatnonzero(loads)),
        )
