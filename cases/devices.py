"""The controls of HVDC converters and FACTS devices, whose Mvar follow from the power flow."""

import math
from dataclasses import dataclass, field

from cases.keys import keyed


@keyed("Regulator", "v_set_pu regulated_bus q_min_mvar q_max_mvar most_current_mva q_share q_mvar")
@dataclass(frozen=True)
class Regulator:
    """A STATCOM or a voltage-source converter, which gives the Mvar that hold a voltage."""

    v_set_pu: float
    regulated_bus: int
    q_min_mvar: float = -math.inf
    q_max_mvar: float = math.inf
    most_current_mva: float = math.inf  # its current rating, as MVA at 1 pu
    q_share: float = 100.0  # its weight among all that regulate one bus
    q_mvar: float = 0.0  # its output in the case as stored


@keyed("Bridge", "dc_kv dc_ka overlap_kv no_load_kv no_load_range_kv angle_range_deg")
@dataclass(frozen=True)
class Bridge:
    """A line-commutated converter, at the DC voltage and current of its schedule."""

    dc_kv: float  # across the valves
    dc_ka: float
    overlap_kv: float  # the DC voltage drop from commutation overlap
    no_load_kv: float  # its ideal DC voltage with 1 pu on its bus, at the stored tap
    no_load_range_kv: tuple[float, float]  # the same, at the two ends of the tap's range
    angle_range_deg: tuple[float, float]  # of firing, or of extinction for an inverter


@keyed(
    "SeriesElement",
    "terminal_bus flow_mva most_bridge_mw most_series_pu most_current_mva terminal_range_pu",
)
@dataclass(frozen=True)
class SeriesElement:
    """The series part of a FACTS device, which holds the power that reaches its terminal bus."""

    terminal_bus: int
    flow_mva: complex
    most_bridge_mw: float = math.inf  # exchanged with the shunt part
    most_series_pu: float = math.inf
    most_current_mva: float = math.inf
    terminal_range_pu: tuple[float, float] = (0.0, math.inf)


@keyed("Device", "name regulator bridge series leeway_mva")
@dataclass(frozen=True)
class Device:
    """Marks a load as a terminal of a device. The load itself has the MW, and any fixed Mvar."""

    name: str  # shared by the terminals of one link, which stop together
    regulator: Regulator | None = None
    bridge: Bridge | None = None
    series: SeriesElement | None = None
    # The uncertainty of its MW + j Mvar. Within this much, a stored solution may set their values.
    leeway_mva: complex = field(default=0j, compare=False)
