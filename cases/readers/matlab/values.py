"""MATLAB's values, and how matrices are joined, indexed and changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cases import limits

Array = NDArray[Any]


class NotUnderstoodError(Exception):
    """An expression is outside the part of MATLAB that is read, or MATLAB would refuse it."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.cause, self.line = cause, line


@dataclass(frozen=True)
class Matrix:
    array: Array  # it always has two dimensions, and holds floats or booleans
    lines: Sequence[int] = ()  # where each row was written, if that is known

    def row_lines(self, default: int) -> Sequence[int]:
        return self.lines or [default] * len(self.array)


@dataclass(frozen=True)
class Cells:
    """A cell array. It holds names and labels, so its contents are not read."""


@dataclass(frozen=True)
class Unknown:
    """The value assigned by a statement that was not understood. Any use of it is refused."""

    cause: str
    line: int


Value: TypeAlias = Matrix | str | Cells | Unknown | dict[str, "Value"]
Subscript = Array | None  # None is a bare colon
EMPTY = Matrix(np.zeros((0, 0)))


def scalar(number: float) -> Matrix:
    return Matrix(np.array([[number]], dtype=type(number) if isinstance(number, bool) else float))


def known(value: Value) -> Value:
    if isinstance(value, Unknown):
        raise NotUnderstoodError(value.cause, value.line)
    return value


def as_matrix(value: Value) -> Matrix:
    if not isinstance(value := known(value), Matrix):
        raise NotUnderstoodError("text, a cell array or a struct stands where numbers belong")
    return value


def as_number(value: Value) -> float:
    array = as_matrix(value).array
    if array.size != 1 or not np.isfinite(array).all():
        raise NotUnderstoodError("one finite number is needed here")
    return float(array.item())


def check_size(count: float) -> None:
    if count > limits.MATRIX_VALUES:
        raise NotUnderstoodError(f"a matrix would have more than {limits.MATRIX_VALUES:,} values")


def side_by_side(parts: Sequence[Matrix], line: int) -> Matrix:
    arrays = [part.array for part in parts if part.array.size]
    if not arrays:
        return Matrix(EMPTY.array.astype(bool)) if parts and _joint_type(parts) is bool else EMPTY
    if len({len(array) for array in arrays}) > 1:
        raise NotUnderstoodError("the parts of this row differ in height", line)
    check_size(sum(array.size for array in arrays))
    first = next(part for part in parts if part.array.size)
    lines = first.lines if len(first.array) > 1 else ()
    return Matrix(np.hstack(arrays, dtype=_joint_type(parts)), lines)


def stacked(rows: Sequence[tuple[Matrix, int]]) -> Matrix:
    """Joins rows vertically. Each row comes with the number of the line on which it ends."""
    dtype = _joint_type([row for row, _ in rows])
    rows = [(row, line) for row, line in rows if row.array.size]
    if not rows:
        return EMPTY
    width = rows[0][0].array.shape[1]
    for row, line in rows:
        if (count := row.array.shape[1]) != width:
            raise NotUnderstoodError(f"this row has {count} values, not {width}", line)
    check_size(sum(row.array.size for row, _ in rows))
    lines = [each for row, line in rows for each in row.row_lines(line)]
    return Matrix(np.concatenate([row.array for row, _ in rows], dtype=dtype), lines)


def _joint_type(parts: Sequence[Matrix]) -> type:
    """A joined matrix is logical only if all of its parts are, including the empty ones."""
    return bool if all(part.array.dtype == bool for part in parts) else float


def part_of(matrix: Matrix, subscripts: Sequence[Subscript]) -> Matrix:
    array = matrix.array
    if len(subscripts) == 1:
        (index,) = subscripts
        values = array.ravel("F")[_positions(index, array.size)]
        if index is None or (array.size > 1 and array.shape[1] == 1):
            return Matrix(values[:, None])
        if array.size > 1 and len(array) == 1:
            return Matrix(values[None, :])
        if index.dtype == bool:
            return Matrix(values[None, :] if len(index) == 1 else values[:, None])
        return Matrix(values.reshape(index.shape, order="F"))
    rows, columns = _rows_and_columns(array, subscripts)
    lines = [matrix.lines[k] for k in rows] if matrix.lines else ()
    return Matrix(array[np.ix_(rows, columns)], lines)


def with_part(matrix: Matrix, subscripts: Sequence[Subscript], new: Array, line: int) -> Matrix:
    """As in MATLAB, a matrix keeps its type, and grows with zeros for a part beyond its edge."""
    if matrix.array.dtype == bool and not np.isin(new, (0, 1)).all():
        cause = "MATLAB and Octave differ on a number other than 0 or 1 in a logical matrix"
        raise NotUnderstoodError(cause)
    if len(subscripts) == 1:
        values = matrix.array.flatten("F")
        positions = _positions(subscripts[0], values.size)
        values[positions] = _fitted(new.ravel("F"), positions.shape)
        return Matrix(values.reshape(matrix.array.shape, order="F"), matrix.lines)
    rows, columns = _rows_and_columns(matrix.array, subscripts, may_grow=True)
    height, width = matrix.array.shape
    shape = max(height, rows.max(initial=-1) + 1), max(width, columns.max(initial=-1) + 1)
    check_size(shape[0] * shape[1])
    array = np.zeros(shape, dtype=matrix.array.dtype)
    array[:height, :width] = matrix.array
    array[np.ix_(rows, columns)] = _fitted(new, (len(rows), len(columns)))
    lines = matrix.row_lines(line)
    return Matrix(array, [*lines, *[line] * (shape[0] - height)] if shape[0] > height else lines)


def without_part(matrix: Matrix, subscripts: Sequence[Subscript]) -> Matrix:
    if len(subscripts) != 2 or (subscripts[0] is None) == (subscripts[1] is None):
        raise NotUnderstoodError("only whole rows or whole columns can be deleted")
    axis = 0 if subscripts[1] is None else 1
    kept = np.ones(matrix.array.shape[axis], dtype=bool)
    kept[_positions(subscripts[axis], len(kept))] = False
    return part_of(matrix, [kept, None] if axis == 0 else [None, kept])


def _rows_and_columns(
    array: Array, subscripts: Sequence[Subscript], may_grow: bool = False
) -> tuple[Array, Array]:
    if len(subscripts) != 2:
        raise NotUnderstoodError("a matrix takes one or two subscripts")
    rows, columns = (_positions(subscripts[k], array.shape[k], may_grow) for k in (0, 1))
    check_size(len(rows) * len(columns))
    return rows, columns


def _positions(subscript: Subscript, extent: int, may_grow: bool = False) -> Array:
    """The positions that a subscript selects, counted from 0."""
    if subscript is None:
        return np.arange(extent)
    chosen = subscript.ravel("F")
    chosen = np.flatnonzero(chosen) + 1 if chosen.dtype == bool else chosen
    if not np.all((chosen >= 1) & (chosen == np.floor(chosen))):
        raise NotUnderstoodError("a subscript must be a whole number from 1")
    if (last := chosen.max(initial=0)) > (limits.MATRIX_VALUES if may_grow else extent):
        raise NotUnderstoodError(f"subscript {last:g} is beyond the matrix, which ends at {extent}")
    return chosen.astype(int) - 1


def _fitted(new: Array, shape: tuple[int, ...]) -> Array:
    if new.size == 1:
        return new.reshape(())
    if [n for n in new.shape if n != 1] != [n for n in shape if n != 1]:
        raise NotUnderstoodError("the two sides of the assignment differ in size")
    return new.reshape(shape)
