"""What an event does to the grid, and how much of that its switching alone would do."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cases.faults import Disturbance, Outcome
from cases.network import Case
from engine.contingencies.stations.islands import Topology
from engine.contingencies.stations.layouts import has_lines, switching_buses
from sim.powerflow import PowerFlow
from sim.powerflow.solve import load_demands_mva

_SAME_SHARE = 1e-6


class Consequence(NamedTuple):
    out_of_step: tuple[str, ...] = ()
    too_low: bool = False
    shed: tuple[tuple[int, float], ...] = ()  # the share of each bus's load that is lost
    dark: tuple[int, ...] = ()  # stations, which are the buses at which a line ends

    @property
    def verdict(self) -> str:
        if self.out_of_step or self.too_low:
            return "out_of_step" if self.out_of_step else "low_voltage"
        return "blackout" if self.dark else "stable"


class Assessor:
    def __init__(self, case: Case, topology: Topology, flow: PowerFlow) -> None:
        self._case, self._topology = case, topology
        self._stations = {bus for bus in switching_buses(case) if has_lines(case, bus)}
        self._numbers = np.array([bus.number for bus in case.buses])
        self._load_buses = np.array([case.bus_index[d.bus] for d in case.loads], dtype=int)
        self._mw = load_demands_mva(case, flow).real * [load.is_consumer for load in case.loads]
        self._known: dict[tuple[str, ...], Consequence] = {}

    def of_switching(self, fault: Disturbance) -> Consequence:
        """If the machines ride through: what is left with none is lost."""
        opens = () if fault.course == "transient" else fault.opens
        if opens not in self._known:
            after, count = self._topology.islands(opens), len(self._numbers)
            dead = after.energy_mj == 0
            lost_mw = np.bincount(self._load_buses, self._mw * dead[after.loads], count)
            all_mw, at = np.bincount(self._load_buses, self._mw, count), np.flatnonzero(lost_mw)
            dark = [
                int(self._numbers[bus])
                for bus in np.flatnonzero(dead[after.buses]).tolist()
                if dead[after.split_off.get(bus, [])].all()
            ]
            shed = zip(self._numbers[at].tolist(), (lost_mw[at] / all_mw[at]).tolist(), strict=True)
            self._known[opens] = Consequence(shed=tuple(shed), dark=self._among_stations(dark))
        return self._known[opens]

    def of_run(self, outcome: Outcome) -> Consequence:
        after = outcome.aftermath
        assert after
        return Consequence(
            outcome.lost, after.too_low, after.shed, self._among_stations(after.dark)
        )

    def is_only_switching(self, fault: Disturbance, harm: Consequence) -> bool:
        least = self.of_switching(fault)
        if harm._replace(shed=()) != least._replace(shed=()) or len(harm.shed) != len(least.shed):
            return False
        pairs = zip(harm.shed, least.shed, strict=True)
        return all(a[0] == b[0] and abs(a[1] - b[1]) < _SAME_SHARE for a, b in pairs)

    def _among_stations(self, buses: Iterable[int]) -> tuple[int, ...]:
        return tuple(bus for bus in buses if bus in self._stations)
