"""The result of `simulate`."""

from dataclasses import dataclass, field

from engine.results import Result


@dataclass(frozen=True)
class MachineTrace:
    angle_deg: list[float]
    speed_pu: list[float]  # 1 is synchronous


@dataclass(frozen=True)
class BusTrace:
    vm_pu: list[float]


@dataclass(frozen=True, kw_only=True)
class Simulation(Result):
    status: str  # stable, unstable or failed
    out_of_step: list[str]
    lost_mw: float
    # The machines and loads that the switching itself disconnects, whatever the fault does.
    cut_off: list[str] = field(default_factory=list)
    cut_off_generation_mw: float = 0.0
    cut_off_load_mw: float = 0.0
    # Only for an event of `security`, whose runs have relays.
    low_voltage_s: float | None
    lost_load_mw: float | None
    time_s: list[float]  # a switching's instant is there twice: before it, then after
    machines: dict[str, MachineTrace]
    buses: dict[int, BusTrace]
