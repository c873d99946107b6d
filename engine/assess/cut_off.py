"""The generation and load that switching separates from the grid, whatever the fault does."""

import networkx as nx
import numpy as np

from cases.feeders import opening
from cases.network import Case
from cases.topology import graph
from engine.assess.levels import Levels
from engine.stations.islands import Topology
from sim.admittance import Array
from sim.powerflow.solve import load_demands_mva


class CutOff:
    def __init__(self, case: Case, levels: Levels, energy_mj: Array) -> None:
        self._case, self._topology = case, Topology(case, energy_mj)
        chances = [level.probability for level in levels.solved]
        flows = [level.flow for level in levels.solved]
        self._output_mw = np.average([flow.output_mva.real.clip(0) for flow in flows], 0, chances)
        demands_mw = [load_demands_mva(case, flow).real.clip(0) for flow in flows]
        self._load_mw = np.array(chances) @ np.array(demands_mw) / sum(chances)
        self._bridges = {frozenset(ends) for ends in nx.bridges(graph(case))}
        self._real = np.array([not bus.internal for bus in case.buses])
        self._known: dict[tuple[str, ...], tuple[bool, float, float]] = {}

    def splits(self, opens: tuple[str, ...]) -> bool:
        """Whether it does more than weaken the grid."""
        return self._effect(opens)[0]

    def mw(self, opens: tuple[str, ...]) -> tuple[float, float]:
        """Generation and load, averaged over the load levels."""
        return self._effect(opens)[1:]

    def _effect(self, opens: tuple[str, ...]) -> tuple[bool, float, float]:
        if opens not in self._known:
            self._known[opens] = (False, 0.0, 0.0) if self._is_meshed(opens) else self._cut(opens)
        return self._known[opens]

    def _is_meshed(self, opens: tuple[str, ...]) -> bool:
        """The usual case, which needs no search: one branch that is not the only way."""
        legs = self._case.legs.get(opens[0], ()) if len(opens) == 1 else ()
        single = len(legs) == 1 and frozenset(self._case.branches[legs[0]].ends)
        return not opens or bool(single and single not in self._bridges)

    def _cut(self, opens: tuple[str, ...]) -> tuple[bool, float, float]:
        """Of each island, the grid is the live part with most load, or else with most energy."""
        after, before = self._topology.islands(opens), self._topology.before.buses
        load_mw = np.bincount(after.loads, self._load_mw, len(after.energy_mj))
        rank = np.lexsort((after.energy_mj, load_mw * (after.energy_mj > 0))).argsort()
        kept = {island: rank[after.buses[before == island]].max() for island in np.unique(before)}
        for bus, parts in after.split_off.items():
            kept[before[bus]] = max(kept[before[bus]], *rank[parts])
        apart = ~np.isin(rank, list(kept.values()))
        return (
            bool(apart[after.buses[self._real]].any()) or opening(opens).branches != opens,
            float(self._output_mw[apart[after.machines]].sum()),
            float(self._load_mw[apart[after.loads]].sum()),
        )
