"""The consequence of He et al.'s method: the stability, load and stations that a fault loses."""

from collections.abc import Iterable
from functools import cache
from math import fsum

import numpy as np

from cases.faults import Disturbance, Outcome
from cases.network import Case
from engine.consequences.criteria import security_criteria
from engine.consequences.model import Consequence, ConsequenceModel, Verdict
from engine.contingencies.catalogue import Contingency
from engine.contingencies.stations.islands import topology_of
from engine.contingencies.stations.layouts import has_lines, switching_buses
from engine.operating.levels import LoadLevels
from engine.setup.context import Context
from sim.powerflow import PowerFlow
from sim.powerflow.solve import load_demands_mva
from sim.transient.simulator import Simulator

_SAME_SHARE = 1e-6


def shed_mw(case: Case, flow: PowerFlow, shares: Iterable[tuple[int, float]]) -> dict[int, float]:
    """The MW lost at each bus, as its load was before the fault."""
    return {bus: s * float(flow.consumer_mva[case.bus_index[bus]].real) for bus, s in shares}


class LostLoad(ConsequenceModel):
    counts = "load that is not supplied until the repair (EDENS)"
    # A fault that is cleared within its CCT may still shed load, and the indices have no bound.
    follows_cct = is_bounded = False
    criteria = staticmethod(security_criteria)

    def __init__(self, context: Context, simulator: Simulator, levels: LoadLevels) -> None:
        super().__init__(context, simulator, levels)
        case, self._topology = simulator.case, topology_of(simulator)
        self._stations = {bus for bus in switching_buses(case) if has_lines(case, bus)}
        self._numbers = np.array([bus.number for bus in case.buses])
        self._load_buses = np.array([case.bus_index[load.bus] for load in case.loads], dtype=int)
        demands_mw = load_demands_mva(case, levels.solved[-1].flow).real
        self._mw = np.where([load.is_consumer for load in case.loads], demands_mw, 0.0)
        self._of_opening = cache(self._islanded)

    def judge(self, fault: Disturbance, outcome: Outcome) -> Verdict:
        found = None if outcome.status == "failed" else self.of_run(outcome)
        if found is None or _is_same(found, self.of_switching(fault)):
            return Verdict(outcome.status, None, outcome)
        return Verdict("unstable", found, outcome)

    def of_run(self, outcome: Outcome) -> Consequence:
        after = outcome.post_fault
        assert after
        stations = self._among_stations(after.de_energised)
        return Consequence(outcome.lost, after.too_low, after.shed, stations)

    def of_switching(self, fault: Disturbance) -> Consequence:
        """Even if all machines ride through, whatever is left with no machine is lost."""
        return self._of_opening(() if fault.switching_sequence == "transient" else fault.opens)

    def _islanded(self, opens: tuple[str, ...]) -> Consequence:
        after, count = self._topology.islands(opens), len(self._numbers)
        dead = after.energy_mj == 0
        lost_mw = np.bincount(self._load_buses, self._mw * dead[after.loads], count)
        all_mw, at = np.bincount(self._load_buses, self._mw, count), np.flatnonzero(lost_mw)
        shed = zip(self._numbers[at].tolist(), (lost_mw[at] / all_mw[at]).tolist(), strict=True)
        buses = np.flatnonzero(dead[after.buses]).tolist()
        whole = (int(self._numbers[k]) for k in buses if dead[after.split_off.get(k, [])].all())
        return Consequence(shed=tuple(shed), de_energised=self._among_stations(whole))

    def lost_mw(self, level: int, consequence: Consequence | None) -> float:
        flow = self.levels.solved[level].flow
        if consequence is None:
            return float(flow.consumer_mva.real.sum())
        return fsum(shed_mw(self._case, flow, consequence.shed).values())

    def duration_h(self, contingency: Contingency) -> float:
        """A transient fault needs no repair, so its load is back after `outage_h`."""
        if contingency.leaf.reclosing == "succeeds":
            return self._context.settings.outage_h
        return self._context.settings.security.repair_h[contingency.location.kind]

    def weight(self, level: int, consequence: Consequence | None) -> float:
        """Every consequence counts alike, because the indices count events as well as MW."""
        return self.levels.solved[level].probability

    def _among_stations(self, buses: Iterable[int]) -> tuple[int, ...]:
        return tuple(bus for bus in buses if bus in self._stations)


def _is_same(one: Consequence, other: Consequence) -> bool:
    if one._replace(shed=()) != other._replace(shed=()) or len(one.shed) != len(other.shed):
        return False
    pairs = zip(one.shed, other.shed, strict=True)
    return all(a[0] == b[0] and abs(a[1] - b[1]) < _SAME_SHARE for a, b in pairs)
