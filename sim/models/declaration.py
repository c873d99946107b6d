"""How a model is declared.

A model's functions take three groups of named values:

- `p`, its parameters: numpy arrays with one entry for each unit that uses the model;
- `x`, its states: a block reads a state's `value` and sets its `rate`;
- `u`, the wires between the models of one unit, such as `u.efd`.

They run on numpy arrays to find the starting state, and on traced signals to build the vector code
of a run. So they choose with `np.where`. An `if` may only skip what no unit's parameters use.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from sim.admittance import Array
from sim.models.parameter import Parameter

# A number, an array over units, or a traced signal.
Value: TypeAlias = Any


class Kind(Enum):
    """The kinds of model, in the order in which a unit's models are initialised."""

    MACHINE = "machine"
    CONVERTER = "converter"
    LOAD = "load"
    STABILISER = "stabiliser"
    EXCITER = "exciter"
    GOVERNOR = "governor"
    ELECTRICAL_CONTROL = "electrical control"
    PLANT_CONTROL = "plant control"


# A shorter lag would need many sub-steps, for a delay far below the accuracy of any result.
SHORTEST_LAG_S = 0.0005
# Replaces a lag of 0 where the diagram needs the state, to limit its rate or to freeze it.
BRIEF_LAG_S = 0.005
MOVED_LIMIT = "which is moved to its start"


@dataclass
class State:
    value: Value = None
    rate: Value = 0.0
    low: Value = None  # limits that the state may not wind up beyond
    high: Value = None

    def rest_at(self, value: Value) -> Value:
        """Returns the state's value. During initialisation, an unset state takes `value`."""
        if self.value is None:
            self.value = value
        return self.value


class States(SimpleNamespace):
    def items(self) -> Iterator[tuple[str, State]]:
        return iter(vars(self).items())


class Parameters(SimpleNamespace):
    """A model's parameters, each unit's data such as `mva` and `z_source`, and what `start` adds.

    `start` may set `hidden_per_s`, the speed of a loop that is open at the start.
    """

    def __init__(self, **values: Array) -> None:
        super().__init__(**values)
        self.remarks: list[tuple[Array, str]] = []  # (units, what was changed for them)

    def widen(self, name: str, start: Value) -> None:
        """Moves the limits <name>_min and <name>_max out to a starting value beyond them."""
        low, high = getattr(self, f"{name}_min", None), getattr(self, f"{name}_max")
        if low is not None:
            remark = f"has {{{name}_min}} above {{{name}_max}}, so the two are exchanged"
            self.remarks.append((low > high, remark))
            low, high = np.minimum(low, high), np.maximum(low, high)
            self._move(f"{name}_min", low, np.minimum(low, start))
        self._move(f"{name}_max", high, np.maximum(high, start))

    def needs_state(self, name: str, where: Value = True) -> None:
        """Gives a brief lag to units with a time constant of 0 that cannot be bypassed."""
        missing = (getattr(self, name) == 0) & where
        self.remarks.append((missing, f"has {{{name}}} = 0, which is run as {BRIEF_LAG_S:g} s"))
        setattr(self, name, np.where(missing, BRIEF_LAG_S, getattr(self, name)))

    def _move(self, name: str, given: Array, widened: Array) -> None:
        beyond = np.abs(widened - given) > 1e-6
        self.remarks.append((beyond, f"starts beyond {{{name}}}, {MOVED_LIMIT}"))
        setattr(self, name, widened)


class Wires:
    """A unit's signals. A read gives the value last written here, or else the outside value."""

    def __init__(self, read: Callable[[str], Value]) -> None:
        self._read = read

    def __getattr__(self, name: str) -> Value:
        return self._read(name)

    def __setattr__(self, name: str, value: Value) -> None:
        vars(self)[name] = value

    def written(self) -> dict[str, Value]:
        return {name: value for name, value in vars(self).items() if name != "_read"}


Function: TypeAlias = Callable[[Parameters, States, Wires], None]


@dataclass(frozen=True)
class Model:
    name: str
    kind: Kind
    title: str
    parameters: tuple[Parameter, ...]  # in DYR order
    states: str  # their names, separated by blanks
    start: Function  # works back from the power flow to the set points and the fed-back states
    equations: Function | None
    source: Function | None = None  # the current that a machine, converter or load injects
    terminal: Function | None = None  # what a converter's controls measure
    # Each condition that the data must meet, in words, with its test.
    requires: dict[str, Callable[[Parameters], Value]] = field(default_factory=dict, compare=False)
    source_digest: str = ""  # a hash of a user's model file, so that an edit invalidates results

    def new_states(self, value_of: Callable[[str], Value] = lambda name: None) -> States:
        return States(**{name: State(value_of(name)) for name in self.states.split()})
