"""How one parameter of a model is declared."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Parameter:
    name: str
    dyr: str  # PSS/E's name for it
    meaning: str
    usual: tuple[float, float] = (-math.inf, math.inf)  # `check` reports a value outside this range
    positive: bool = False
    lag: bool = False  # a time constant that divides; 0 bypasses its block unless `positive`
    codes: tuple[int, ...] = ()  # the only values that it can take
    # A "bus" gives the wires <name>_re and <name>_im, of the unit's own bus if it is 0.
    # A "machine" comes after a bus parameter, and gives the wire <name>_pm.
    # A "circuit" comes after two buses, and gives its Yff and Yft as <name>_own and <name>_across.
    refers_to: Literal["bus", "machine", "circuit"] | None = None


def flag(name: str, dyr: str, meaning: str) -> Parameter:
    return Parameter(name, dyr, meaning, codes=(0, 1))


def limits(
    name: str, high: str, low: str, what: str, most: float = math.inf
) -> tuple[Parameter, ...]:
    """Declares the parameters <name>_max and <name>_min, in their usual DYR order."""
    return (
        Parameter(f"{name}_max", high, f"greatest {what}", (0, most)),
        Parameter(f"{name}_min", low, f"least {what}", (-most, 1)),
    )


def lag_time(name: str, dyr: str, meaning: str, most_s: float, positive: bool = False) -> Parameter:
    return Parameter(name, dyr, meaning, (0, most_s), positive, lag=True)
