"""Traced signals: arithmetic on them is recorded, to be compiled later, instead of being done.

Arithmetic among parameters alone involves no signal, so numpy does it once, before a run.
"""

import math
from typing import Any

import numpy as np

from sim.models.declaration import Value

_UFUNCS = {
    "add": "add", "subtract": "subtract", "multiply": "multiply", "divide": "divide",
    "less": "less", "greater": "greater", "less_equal": "less_equal",
    "greater_equal": "greater_equal", "bitwise_and": "and", "bitwise_or": "or",
    "sqrt": "sqrt", "absolute": "fabs", "rint": "rint", "exp": "exp", "log": "log",
}  # fmt: skip


class Signal(np.lib.mixins.NDArrayOperatorsMixin):
    """The result of `operation` on `operands`. The operation "load" reads a place in memory."""

    def __init__(self, operation: str, *operands: Any) -> None:
        self.operation, self.operands = operation, operands

    def __bool__(self) -> bool:
        raise TypeError("a signal differs from lane to lane: choose with np.where, not with if")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Value, **_: Any) -> Value:
        # `out` is ignored, so `a += b` makes a new signal.
        name = ufunc.__name__
        if (rewritten := _rewrite(name, *inputs)) is not None:
            return rewritten
        if name not in _UFUNCS or method != "__call__":
            raise TypeError(f"np.{name} cannot be used on a signal")
        return Signal(_UFUNCS[name], *inputs)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Value:
        if function is np.clip:
            return np.minimum(np.maximum(args[0], args[1]), args[2])
        if function is not np.where:
            raise TypeError(f"np.{function.__name__} cannot be used on a signal")
        condition, chosen, otherwise = args
        if not isinstance(condition, Signal) and np.all(condition) == np.any(condition):
            return chosen if np.all(condition) else otherwise
        return Signal("select", condition, chosen, otherwise)


def _rewrite(name: str, first: Value, second: Value = None) -> Value:
    """A cheaper or more basic form of the operation, if it has one."""
    if name == "multiply" and (_always(first, 0) or _always(second, 0)):
        return 0.0
    if name in ("add", "multiply") and _always(first, name == "multiply"):
        return second
    if name in ("add", "subtract", "multiply") and _always(second, name == "multiply"):
        return first
    if name == "divide" and not isinstance(second, Signal):
        return first * (1 / second)
    if name == "negative":
        return Signal("subtract", 0.0, first)
    if name == "square" or (name == "power" and _always(second, 2)):
        return first * first
    if name in ("maximum", "minimum"):
        # Written so that a NaN in the first operand is passed on.
        return np.where(first < second if name == "maximum" else first > second, second, first)
    return None


def _always(value: Value, number: float) -> bool:
    return not isinstance(value, Signal) and bool(np.all(value == number))


def cos_sin(angle_rad: Value) -> tuple[Value, Value]:
    """The cosine and sine to 1e-10, by series, as the C library's would not be vectorised."""
    half = (angle_rad - 2 * math.pi * np.rint(angle_rad / (2 * math.pi))) / 2
    square = half * half
    cos: Value = 0.0
    sin: Value = 0.0
    for k in range(7, -1, -1):
        cos = cos * square + (-1) ** k / math.factorial(2 * k)
        sin = sin * square + (-1) ** k / math.factorial(2 * k + 1)
    sin = sin * half
    return 1 - 2 * sin * sin, 2 * sin * cos
