"""The result of `powerflow`."""

from dataclasses import dataclass

from engine.results import Result


@dataclass(frozen=True)
class BusVoltage:
    bus: int
    name: str
    base_kv: float
    vm_pu: float
    va_deg: float


@dataclass(frozen=True)
class MachineOutput:
    machine: str
    p_mw: float
    q_mvar: float
    at_q_limit: bool


@dataclass(frozen=True)
class PowerFlowResult(Result):
    converged: bool
    load: float
    buses: list[BusVoltage]
    machines: list[MachineOutput]
