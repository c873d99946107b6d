"""Power flows that serve every case with the same network, whatever its dynamic data."""

from typing import Any

import numpy as np

from cases.network import Case
from sim.powerflow.solve import PowerFlow, solve_power_flow

FlowCache = dict[tuple[object, ...], PowerFlow]
_PHASORS = ("voltage_pu", "demand_mva", "consumer_mva", "output_mva")
_MAPPINGS = ("overdrawn_mvar", "regulator_mvar")


def flow_key(case: Case, load: float, q_limits: bool) -> tuple[object, ...]:
    network = (case.base_mva, case.buses, case.loads, case.shunts, case.machines, case.branches)
    return *network, load, q_limits


def cached_power_flow(cache: FlowCache, case: Case, load: float, q_limits: bool) -> PowerFlow:
    if (flow := cache.get(key := flow_key(case, load, q_limits))) is None:
        flow = cache[key] = solve_power_flow(case, load, q_limits)
    return flow


def as_plain_data(flow: PowerFlow) -> dict[str, Any]:
    """The power flow as plain data. No digit is lost, so a stored flow gives identical runs."""
    phasors = {name: getattr(flow, name).view(float).tolist() for name in _PHASORS}
    return vars(flow) | phasors | {name: list(getattr(flow, name).items()) for name in _MAPPINGS}


def from_plain_data(data: dict[str, Any]) -> PowerFlow:
    rebuilt: dict[str, Any] = {name: np.array(data[name]).view(complex) for name in _PHASORS}
    rebuilt["limited_buses"] = tuple(data["limited_buses"])
    rebuilt |= {name: dict(data.get(name, ())) for name in _MAPPINGS}
    return PowerFlow(**data | rebuilt)
