"""The effect of an outage, and the severity of the limit violations that it causes."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from cases.keys import keyed
from cases.network import Case
from sim.admittance import Array, branch_ends, branch_stamps

Out = tuple[str, ...]  # branches, and machines as "machine 1:1"
Measure = Literal["continuous", "discrete", "percent"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
_MOST_LOADED = 3
_AT_LIMIT = 1e-9
_DIGITS = 7  # the precision of the power-flow solutions


class OutageState(NamedTuple):
    """The elements that are out and the load that is shed, for one power flow."""

    out: Out
    shed: tuple[tuple[int, float], ...] = ()  # each bus, and the share of its load that is shed


@keyed("Limits", "low_vm_pu near_vm_pu near_loading")
class Limits(NamedTuple):
    """Continuous severity is 0 at each `near` value, and 1 at its limit."""

    low_vm_pu: float
    near_vm_pu: float
    near_loading: float

    def voltage_severity(self, vm_pu: Array) -> tuple[float, ...]:
        """The low-voltage severity under each of MEASURES."""
        low, near = self.low_vm_pu, self.near_vm_pu
        return _measures((near - vm_pu) / (near - low), (low - vm_pu) / low)

    def overload_severity(self, loading: Array) -> tuple[float, ...]:
        return _measures((loading - self.near_loading) / (1 - self.near_loading), loading - 1)


class Violations(NamedTuple):
    """The voltage and loading violations of the buses and branches that are energised."""

    voltage: tuple[float, ...]  # severities, by measure
    overload: tuple[float, ...]
    lowest_vm_pu: float
    lowest_bus: int
    most_loaded: tuple[tuple[str, float], ...]  # branches, and their MVA or current over rating


@keyed("Settings", "q_limits shared_pickup limits sag_share")
class OutageSettings(NamedTuple):
    q_limits: bool
    shared_pickup: bool  # False lets the swing bus take up all lost generation
    limits: Limits
    # If this is set, load is shed: evenly when shared pickup runs out, and, if there is no
    # solution, at the buses whose voltage sags by at least this share of the deepest sag.
    sag_share: float | None = None


class Effect(NamedTuple):
    status: str  # solved, islanded or diverged
    stress: Violations | None  # None if it diverged
    lost_load_mw: float = 0.0
    lost_generation_mw: float = 0.0
    retried: bool = False  # the batch could not solve it, so it was solved alone
    collapsed: tuple[int, ...] = ()  # the buses whose load was shed to reach a solution


class LimitCheck:
    def __init__(self, case: Case, limits: Limits) -> None:
        self._limits = limits
        self.rated = np.flatnonzero([bool(branch.rating_mva) for branch in case.branches])
        rated = [case.branches[k] for k in self.rated]
        self._names = [branch.name for branch in rated]
        self._near, self._far = branch_ends(case, rated).T.copy()
        per_rating = np.array([case.base_mva / abs(branch.rating_mva or 1) for branch in rated])
        self._stamps = (branch_stamps(rated) * per_rating[:, None]).T.copy()
        self._numbers = np.array([bus.number for bus in case.buses])
        self._by_current = np.array([branch.rates_current for branch in rated], dtype=bool)
        # A winding's current is rated at its own bus, and not at the star point.
        self._far_counts = ~self._by_current | (self._numbers[self._far] > 0)

    def stress(self, voltage_pu: Array, opened: list[int]) -> Violations:
        """The violations at these voltages, in which a de-energised bus has a voltage of 0."""
        y_ff, y_ft, y_tf, y_tt = self._stamps
        near, far = voltage_pu[self._near], voltage_pu[self._far]
        vm_pu = np.abs(voltage_pu)
        near_pu = np.where(self._by_current, 1.0, vm_pu[self._near])
        far_pu = np.where(self._by_current, 1.0, vm_pu[self._far])
        at_near = near_pu * np.abs(y_ff * near + y_ft * far)
        at_far = far_pu * np.abs(y_tf * near + y_tt * far) * self._far_counts
        loading = np.maximum(at_near, at_far)
        for leg in opened:
            loading[self.rated == leg] = 0.0
        live = np.flatnonzero((vm_pu > 0) & (self._numbers > 0))
        lowest = live[vm_pu[live].argmin()] if len(live) else 0
        count = min(_MOST_LOADED, len(loading))
        most = np.argpartition(-loading, count - 1)[:count] if count else np.arange(0)
        ranked = sorted(most, key=lambda k: (-round(loading[k], _DIGITS), k))
        return Violations(
            self._limits.voltage_severity(vm_pu[live]),
            self._limits.overload_severity(loading),
            round(float(vm_pu[lowest]), _DIGITS),
            int(self._numbers[lowest]),
            tuple((self._names[k], round(float(loading[k]), _DIGITS)) for k in ranked),
        )


def _measures(nearness: Array, violation: Array) -> tuple[float, ...]:
    beyond = violation[violation > _AT_LIMIT]
    sums = (nearness[nearness > 0].sum(), len(beyond), 100 * beyond.sum())
    return tuple(round(float(total), _DIGITS) for total in sums)
