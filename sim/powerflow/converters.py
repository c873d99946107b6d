"""The Mvar that converters and FACTS devices draw, and can give, at given voltages."""

import math
from copy import copy

import numpy as np

from cases.devices import Bridge, SeriesElement
from cases.network import Case, Load
from sim.admittance import Array

_NUDGE_PU = 1e-6


def least_no_load_kv(bridge: Bridge) -> float:
    """The no-load voltage that the bridge needs to reach its DC voltage at its least angle."""
    return (bridge.dc_kv + bridge.overlap_kv) / math.cos(math.radians(bridge.angle_range_deg[0]))


def bridge_mvar(bridge: Bridge, vm_pu: float) -> float:
    """The Mvar that a bridge draws. Its tap moves only as far as keeps the angle in range."""
    fired_kv = bridge.dc_kv + bridge.overlap_kv
    most_kv = fired_kv / math.cos(math.radians(bridge.angle_range_deg[1]))
    tapped_kv = max(min(bridge.no_load_kv * vm_pu, most_kv), bridge.no_load_range_kv[0] * vm_pu)
    no_load_kv = max(tapped_kv, least_no_load_kv(bridge), 1e-9)
    fires = math.acos(min(fired_kv / no_load_kv, 1))
    ends = math.acos(max((bridge.dc_kv - bridge.overlap_kv) / no_load_kv, -1))
    if ends - fires < 1e-6:  # with no overlap, the power factor is the cosine of the angle
        return no_load_kv * bridge.dc_ka * math.sin(fires)
    numerator = 2 * (ends - fires) + math.sin(2 * fires) - math.sin(2 * ends)
    return no_load_kv * bridge.dc_ka * numerator / (4 * (math.cos(fires) - math.cos(ends)))


def series_ends_pu(
    case: Case, load: Load, series: SeriesElement, voltage: Array
) -> tuple[complex, complex]:
    """The sending and terminal voltages. A terminal in another island takes the sending one."""
    sending = case.bus_index[load.bus]
    terminal = case.bus_index.get(series.terminal_bus, sending)
    return complex(voltage[sending]), complex(voltage[terminal])


def series_mva(case: Case, load: Load, voltage: Array) -> complex:
    """What a series element's current takes from the sending bus."""
    if not (series := load.device and load.device.series):
        return 0j
    sending, terminal = series_ends_pu(case, load, series, voltage)
    return series.flow_mva * sending / terminal


def shunt_mw(case: Case, load: Load, voltage: Array) -> float:
    """The MW that a shunt regulator carries: the terminal's MW less its series element's."""
    return load.power_mva.real - series_mva(case, load, voltage).real


def drawn_mvar(case: Case, load: Load, voltage: Array) -> float:
    """The Mvar that a bridge or series element draws, without fixed power or a regulator."""
    bridge, vm_pu = load.device and load.device.bridge, abs(voltage[case.bus_index[load.bus]])
    return bridge_mvar(bridge, float(vm_pu)) if bridge else series_mva(case, load, voltage).imag


def regulator_range_mvar(case: Case, index: int, voltage: Array) -> tuple[float, float]:
    """The Mvar range of the regulator at this load index. MW take priority in its rating."""
    load, regulator = case.loads[index], case.regulators[index]
    most_mva = regulator.most_current_mva * float(abs(voltage[case.bus_index[load.bus]]))
    room_mvar = math.sqrt(max(most_mva**2 - shunt_mw(case, load, voltage) ** 2, 0))
    limits_mvar = (regulator.q_min_mvar, regulator.q_max_mvar)
    low, high = (min(max(limit, -room_mvar), room_mvar) for limit in limits_mvar)
    return low, high


class ConverterDemand:
    """The Mvar of bridges and series elements, each as a straight line in its bus's voltage.

    A solver takes the lines as load, and fits them again until they hold at its solution. Their
    slopes are secants, because tangents can jump to and fro across the corners of a tap's range.
    """

    def __init__(self, case: Case, voltage: Array) -> None:
        self._case = case
        devices = [(load, load.device) for load in case.loads if load.device]
        self.loads = [load for load, device in devices if device.bridge or device.series]
        self._sloped = np.array([bool(d.device and d.device.bridge) for d in self.loads], bool)
        self._buses = np.array([case.bus_index[load.bus] for load in self.loads], dtype=np.int64)
        self._vm_pu, self._q_pu = np.abs(voltage[self._buses]), self._drawn_pu(voltage)
        rise_pu = self._drawn_pu(voltage * (1 + _NUDGE_PU)) - self._q_pu
        self._slope = self._sloped * rise_pu / (self._vm_pu * _NUDGE_PU)

    def by_bus(self) -> tuple[Array, Array]:
        """The constant-power and constant-current parts of the Mvar demand, in per unit."""
        parts = (self._q_pu - self._slope * self._vm_pu, self._slope)
        power, current = (np.bincount(self._buses, part, len(self._case.buses)) for part in parts)
        return power, current

    def refitted(self, voltage: Array) -> tuple["ConverterDemand", float]:
        """The lines refitted at these voltages, and the largest error of the old lines there."""
        fitted = copy(self)
        fitted._vm_pu, fitted._q_pu = np.abs(voltage[self._buses]), self._drawn_pu(voltage)
        run_pu, rise_pu = fitted._vm_pu - self._vm_pu, fitted._q_pu - self._q_pu
        moved = self._sloped & (np.abs(run_pu) > _NUDGE_PU)
        fitted._slope = np.divide(rise_pu, run_pu, out=self._slope.copy(), where=moved)
        return fitted, float(np.abs(rise_pu - self._slope * run_pu).max(initial=0))

    def _drawn_pu(self, voltage: Array) -> Array:
        drawn = [drawn_mvar(self._case, load, voltage) for load in self.loads]
        return np.array(drawn, dtype=float) / self._case.base_mva
