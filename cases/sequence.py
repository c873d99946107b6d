"""Negative- and zero-sequence data, for the elements that a file gives them for."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cases.keys import keyed


@keyed("MachineSequence", "z2_pu z0_pu")
class MachineSequence(NamedTuple):
    """Z2 and Z0 on the machine's base, or None if open. Z0 includes three times the grounding."""

    z2_pu: complex | None
    z0_pu: complex | None


@keyed("LineSequence", "z0_pu charging_pu y_from_pu y_to_pu")
class LineSequence(NamedTuple):
    z0_pu: complex | None  # None is open
    charging_pu: float
    y_from_pu: complex
    y_to_pu: complex


@keyed("LegSequence", "path z0_pu")
class LegSequence(NamedTuple):
    """The zero-sequence path and impedance of one branch of a transformer."""

    path: Literal["through", "ground at from", "ground at to", "open"]
    z0_pu: complex


@keyed("Coupling", "first second z_pu")
class Coupling(NamedTuple):
    first: str
    second: str
    z_pu: complex  # for currents that both flow from the from end


@keyed(
    "SequenceData",
    "machines lines transformers couplings zero_shunts zero_loads negative_loads",
)
@dataclass
class SequenceData:
    machines: dict[str, MachineSequence] = field(default_factory=dict)
    lines: dict[str, LineSequence] = field(default_factory=dict)
    transformers: dict[str, list[LegSequence]] = field(default_factory=dict)
    couplings: list[Coupling] = field(default_factory=list)
    # (bus, admittance) at load level 1. Loads and shunts that are not listed are ungrounded.
    zero_shunts: list[tuple[int, complex]] = field(default_factory=list)
    zero_loads: list[tuple[int, complex]] = field(default_factory=list)
    # Each load's negative-sequence admittance, less its positive-sequence admittance.
    negative_loads: list[tuple[int, complex]] = field(default_factory=list)
