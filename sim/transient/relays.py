"""The settings of a run's relays, and the post-fault state that such a run reports."""

from typing import NamedTuple

import numpy as np

from cases.faults import PostFaultState
from cases.keys import keyed
from cases.network import Case
from sim.admittance import Array
from sim.kernels.tables import Loads, Relays, Results

# The relays check their inputs about once a cycle, and also just after each switching.
_LOOK_EVERY_S = 0.016


@keyed("Stage", "by_voltage below_pu after_s share")
class SheddingStage(NamedTuple):
    by_voltage: bool  # True for UVLS, False for UFLS
    below_pu: float
    after_s: float
    share: float  # of each load as it was before the fault


@keyed("RelaySettings", "low_vm_pu low_for_s stages trip_below_pu trip_above_pu trip_after_s")
class RelaySettings(NamedTuple):
    low_vm_pu: float = 0.0  # a run is unstable if a live bus stays under this,
    low_for_s: float = 0.0  # for longer than this
    stages: tuple[SheddingStage, ...] = ()
    trip_below_pu: float = 0.0  # the frequencies beyond which machines trip
    trip_above_pu: float = np.inf
    trip_after_s: float = 0.0


def relay_table(settings: RelaySettings | None, tested: Array) -> Relays:
    given = settings or RelaySettings()
    by_voltage, below_pu, after_s, share = np.array(given.stages, float).reshape(-1, 4).T.copy()
    return Relays(
        period_s=_LOOK_EVERY_S if settings else 0.0,
        tested=tested,
        low_vm_pu=float(given.low_vm_pu),
        by_voltage=by_voltage > 0,
        below_pu=below_pu,
        after_s=after_s,
        share=share,
        trip_below_pu=float(given.trip_below_pu),
        trip_above_pu=float(given.trip_above_pu),
        trip_after_s=float(given.trip_after_s),
    )


class RelayReader:
    """Builds a run's post-fault state, mapping the kernels' nodes and loads back to buses."""

    def __init__(
        self, case: Case, settings: RelaySettings, loads: Loads, buses: Array, units: Array
    ) -> None:
        """`buses` gives each node's bus index, and `units` each rotor's machine index."""
        self._rotors = [case.machines[unit].name for unit in units]
        self._settings, self._buses = settings, buses
        self._numbers = np.array([bus.number for bus in case.buses])
        self._load_buses, self._mw = buses[loads.bus], loads.mw * loads.sheddable
        self._bus_mw = np.bincount(self._load_buses, self._mw, len(case.buses))

    def aftermath(self, results: Results, scenario: int) -> PostFaultState:
        count, lowest = len(self._numbers), results.lowest_bus[scenario]
        lost_mw = np.bincount(self._load_buses, self._mw * (1 - results.served[scenario]), count)
        shedding = np.flatnonzero(lost_mw > 0)
        shares = (lost_mw[shedding] / self._bus_mw[shedding]).round(9)
        live = np.bincount(self._buses, ~results.dead[scenario], count) > 0
        low_s = round(float(results.low_s[scenario]), 4)
        return PostFaultState(
            round(float(results.lowest_vm_pu[scenario]), 4) if lowest >= 0 else 0.0,
            int(self._numbers[self._buses[lowest]]) if lowest >= 0 else None,
            low_s,
            low_s > self._settings.low_for_s,
            round(float(results.lowest_frequency_pu[scenario]), 5),
            tuple(zip(self._numbers[shedding].tolist(), shares.tolist(), strict=True)),
            tuple(self._numbers[~live & (self._numbers > 0)].tolist()),
            tuple(self._rotors[k] for k in np.flatnonzero(results.off[scenario])),
        )
