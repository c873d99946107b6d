"""Adds a vector type of LANES doubles to numba, so that no kernel relies on auto-vectorisation.

A table is an array of shape (rows, LANES). `load(table, row)` gives one row as a vector, which
takes + - * / and `larger` and `smaller`; `store(table, row, vector)` puts one back.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from sim.kernels import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)

# Kernels allocate nothing, so they do without reference counts. They release the GIL.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    return njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("gridrisk_lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _teach(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def _type(context: Any) -> Any:
        return lambda first, second: _LANES if first == second == _LANES else None

    @lower_builtin(operation, _LANES, _LANES)
    def _lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return getattr(builder, instruction)(*operands, flags=["contract"])


_teach(operator.add, "fadd")
_teach(operator.sub, "fsub")
_teach(operator.mul, "fmul")
_teach(operator.truediv, "fdiv")


def _entry(context: Any, builder: Any, signature: Any, arguments: Any, at: int, kind: Any) -> Any:
    """A pointer into the array that is argument `at`, at the index that follows it."""
    data = context.make_array(signature.args[at])(context, builder, arguments[at]).data
    index = context.cast(builder, arguments[at + 1], signature.args[at + 1], types.intp)
    return builder.gep(builder.bitcast(data, kind.as_pointer()), [index], source_etype=kind)


@intrinsic
def load(typing: Any, table: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _entry(context, builder, signature, arguments, 0, _VECTOR)
        return builder.load(pointer, align=8, typ=_VECTOR)

    return _LANES(table, row), generate


@intrinsic
def store(typing: Any, table: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = _entry(context, builder, signature, arguments, 0, _VECTOR)
        builder.store(arguments[2], pointer, align=8)

    return types.void(table, row, _LANES), generate


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _LANES(types.float64), generate


def _chooser(comparison: str) -> Any:
    @intrinsic
    def choose(typing: Any, best: Any, candidate: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            wins = builder.fcmp_ordered(comparison, arguments[1], arguments[0])
            return builder.select(wins, arguments[1], arguments[0])

        return _LANES(_LANES, _LANES), generate

    return choose


# Each takes (best so far, candidate), and ignores a candidate that is NaN.
larger, smaller = _chooser(">"), _chooser("<")


@intrinsic
def call_model(
    typing: Any,
    address: Any,
    constants: Any,
    first_constant: Any,
    rows: Any,
    first_row: Any,
    memory: Any,
    catch_up: Any,
    share: Any,
) -> Any:
    """Calls a kernel from `native.py` for one unit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = [
            _entry(context, builder, signature, arguments, 1, ir.DoubleType()),
            _entry(context, builder, signature, arguments, 3, ir.IntType(32)),
            context.make_array(signature.args[5])(context, builder, arguments[5]).data,
            *arguments[6:],
        ]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), values)

    arguments = (address, constants, first_constant, rows, first_row, memory, catch_up, share)
    return types.void(*arguments), generate
