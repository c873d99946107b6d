"""The operators and functions of MATLAB that are understood."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cases.readers.matlab import values
from cases.readers.matlab.values import Array, Matrix, NotUnderstoodError, Value, as_matrix, scalar

_BY_ELEMENT: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add, "-": np.subtract, ".*": np.multiply, "./": np.divide, ".^": np.power,
    "==": np.equal, "~=": np.not_equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal,
    ">": np.greater, ">=": np.greater_equal, "&": np.logical_and, "|": np.logical_or,
    "&&": np.logical_and, "||": np.logical_or, "min": np.fmin, "max": np.fmax,
}  # fmt: skip
_OF_EACH_ELEMENT: dict[str, Callable[[Array], Array]] = {
    "sqrt": np.sqrt, "abs": np.abs, "exp": np.exp, "log": np.log, "log10": np.log10,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos,
    "atan": np.arctan, "floor": np.floor, "ceil": np.ceil, "sign": np.sign,
    "deg2rad": np.radians, "rad2deg": np.degrees, "isinf": np.isinf, "isnan": np.isnan,
    "fix": np.trunc, "double": np.positive, "not": np.logical_not,
    "logical": lambda x: x != 0,
    "round": lambda x: np.trunc(x) + np.sign(x) * (np.abs(np.modf(x)[0]) >= 0.5),  # away from 0
}  # fmt: skip
_CONSTANTS = {
    "pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan,
    "eps": 2.0**-52, "true": True, "false": False, "nargin": 0.0,
}  # fmt: skip
_FILLS = {"zeros": 0.0, "ones": 1.0, "false": False, "true": True}


def operate(sign: str, left: Value, right: Value) -> Matrix:
    one, other = _floats(left), _floats(right)
    by_scalar = {"*": 1 in (one.size, other.size), "/": other.size == 1}
    by_scalar["^"] = one.size == other.size == 1
    if sign in by_scalar and not by_scalar[sign]:
        raise NotUnderstoodError(f"'{sign}' on matrices is linear algebra: is '.{sign}' meant?")
    if sign in ("&&", "||") and not one.size == other.size == 1:
        raise NotUnderstoodError(f"'{sign}' takes one value on each side: is '{sign[0]}' meant?")
    try:
        values.check_size(math.prod(np.broadcast_shapes(one.shape, other.shape)))
    except ValueError:
        raise NotUnderstoodError(f"the two sides of '{sign}' differ in size") from None
    return _real(sign, _BY_ELEMENT[f".{sign}" if sign in by_scalar else sign], one, other)


def colon_range(bounds: Sequence[Value]) -> Matrix:
    first, *steps, last = map(values.as_number, bounds)
    step = steps[0] if steps else 1.0
    values.check_size(count := (last - first) / step + 1 + 1e-10 if step else 0)
    return Matrix(first + step * np.arange(math.floor(max(count, 0)), dtype=float)[None, :])


def call(name: str, arguments: Sequence[Value]) -> Value:
    if name in _CONSTANTS and not arguments:
        return scalar(_CONSTANTS[name])
    if name in _OF_EACH_ELEMENT and len(arguments) == 1:
        return _real(name, _OF_EACH_ELEMENT[name], _floats(arguments[0]))
    if function := _FUNCTIONS.get((name, len(arguments))):
        return function(*arguments)
    raise NotUnderstoodError(f"'{name}' is not a variable, or a function that gridrisk can follow")


def _floats(value: Value) -> Array:
    return as_matrix(value).array.astype(float, copy=False)


def _real(name: str, function: Callable[..., Array], *arrays: Array) -> Matrix:
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            return Matrix(function(*arrays))
    except FloatingPointError:
        raise NotUnderstoodError(f"'{name}' gives no finite, real number here") from None


def _filled(fill: float, *sizes: Value) -> Matrix:
    counts = [count for size in sizes for count in _floats(size).ravel()]
    if len(counts) not in (1, 2) or not all(n >= 0 and n.is_integer() for n in counts):
        raise NotUnderstoodError("the size of a matrix must be one or two whole numbers")
    values.check_size(max(*counts, counts[0] * counts[-1]))
    return Matrix(np.full((int(counts[0]), int(counts[-1])), fill))


def _size(value: Value, dimension: Value | None = None) -> Matrix:
    shape = _floats(value).shape
    if dimension is None:
        return Matrix(np.array([shape], dtype=float))
    return scalar(dict(enumerate(map(float, shape), 1)).get(int(values.as_number(dimension)), 1.0))


def _find(value: Value) -> Matrix:
    array = _floats(value)
    found = np.flatnonzero(array.ravel("F")) + 1.0
    return Matrix(found[None, :] if len(array) == 1 else found[:, None])


def _reduced(function: Callable[..., Array], value: Value) -> Matrix:
    """MATLAB reduces each column, unless the matrix is a single row."""
    array = _floats(value)
    if not array.size:
        raise NotUnderstoodError("the sum or extreme of an empty matrix is not followed")
    return Matrix(function(array, axis=int(len(array) == 1), keepdims=True))


def _extreme(name: str, *arguments: Value) -> Matrix:
    """MATLAB's min or max. The result is logical if all the arguments are."""
    function = np.fmin if name == "min" else np.fmax
    found = operate(name, *arguments) if arguments[1:] else _reduced(function.reduce, *arguments)
    is_logical = all(as_matrix(value).array.dtype == bool for value in arguments)
    return Matrix(found.array.astype(bool)) if is_logical else found


def _toggle_dc_lines(case: Value, state: Value) -> Value:
    """DC lines always count in gridrisk, so turning them on changes nothing."""
    if not (isinstance(state, str) and state.lower() == "on"):
        raise NotUnderstoodError("toggle_dcline is followed only with 'on'")
    return values.known(case)


_FUNCTIONS: dict[tuple[str, int], Callable[..., Value]] = {
    ("struct", 0): dict,
    ("size", 1): _size,
    ("size", 2): _size,
    ("numel", 1): lambda value: scalar(_floats(value).size),
    ("length", 1): lambda value: scalar(max(_floats(value).shape) if _floats(value).size else 0),
    ("find", 1): _find,
    ("ismember", 2): lambda value, among: Matrix(np.isin(_floats(value), _floats(among))),
    ("sum", 1): partial(_reduced, np.sum),
    ("any", 1): lambda value: _reduced(np.any, Matrix(np.abs(_floats(value)) > 0)),
    ("all", 1): partial(_reduced, np.all),
    ("isempty", 1): lambda value: scalar(not _floats(value).size),
    **{(name, count): partial(_extreme, name) for name in ("min", "max") for count in (1, 2)},
    **{(name, count): partial(_filled, fill) for name, fill in _FILLS.items() for count in (1, 2)},
    ("toggle_dcline", 2): _toggle_dc_lines,
}
