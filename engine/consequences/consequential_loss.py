"""The generation and load that switching separates from the grid, whatever the fault does."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from cases.faults import Disturbance
from cases.feeders import opening
from cases.network import Case
from cases.problems import listing
from cases.topology import graph
from engine.contingencies.stations.islands import Topology
from sim.admittance import Array
from sim.powerflow import PowerFlow
from sim.powerflow.solve import load_demands_mva
from sim.transient.assignment import INFINITE_BUS_MJ


class Separation(NamedTuple):
    splits: bool = False  # whether the opening does more than weaken the grid
    generation_mw: float = 0.0
    load_mw: float = 0.0
    machines: tuple[str, ...] = ()  # such as "1:1"
    loads: tuple[str, ...] = ()  # such as "load 5:1"

    def as_fields(self) -> dict[str, Any]:
        """As a result holds it."""
        return {
            "cut_off": [*self.machines, *self.loads],
            "cut_off_generation_mw": self.generation_mw,
            "cut_off_load_mw": self.load_mw,
        }

    def in_words(self) -> str:
        """Empty if nothing is cut off."""
        parts = [f"machine {listing(self.machines, 5)} ({self.generation_mw:,.4g} MW)"]
        parts = parts * bool(self.machines)
        parts += [f"{listing(self.loads, 5)} ({self.load_mw:,.4g} MW)"] * bool(self.loads)
        return " and ".join(parts)


class ConsequentialLoss:
    def __init__(
        self,
        case: Case,
        energy_mj: Array,
        flows: Sequence[PowerFlow],
        chances: Sequence[float] = (1.0,),
    ) -> None:
        """Its figures in MW are averages over these power flows."""
        self._case, self._topology = case, Topology(case, energy_mj)
        self._output_mw = np.average([flow.output_mva.real.clip(0) for flow in flows], 0, chances)
        demands_mw = [load_demands_mva(case, flow).real.clip(0) for flow in flows]
        self._load_mw = np.array(chances) @ np.array(demands_mw) / sum(chances)
        self._real = np.array([not bus.internal for bus in case.buses])
        self._known: dict[tuple[str, ...], Separation] = {}

    def splits(self, opens: tuple[str, ...]) -> bool:
        return self._effect(opens).splits

    def mw(self, opens: tuple[str, ...]) -> tuple[float, float]:
        """Generation and load."""
        return self._effect(opens)[1:3]

    def by_clearing(self, fault: Disturbance) -> Separation:
        """What stays cut off once the last breaker has acted."""
        is_restored = fault.reclosing and fault.reclosing.succeeds
        return self._effect(() if is_restored else fault.opens)

    @cached_property
    def _bridges(self) -> set[frozenset[int]]:
        return {frozenset(ends) for ends in nx.bridges(graph(self._case))}

    def _effect(self, opens: tuple[str, ...]) -> Separation:
        if opens not in self._known:
            self._known[opens] = Separation() if self._is_meshed(opens) else self._cut(opens)
        return self._known[opens]

    def _is_meshed(self, opens: tuple[str, ...]) -> bool:
        """The usual case, which needs no search: one branch that is not the only way."""
        legs = self._case.legs.get(opens[0], ()) if len(opens) == 1 else ()
        single = len(legs) == 1 and frozenset(self._case.branches[legs[0]].ends)
        return not opens or bool(single and single not in self._bridges)

    def _cut(self, opens: tuple[str, ...]) -> Separation:
        """The grid is the part with an infinite bus, or else the live part with most load."""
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
