"""Works out the value of a MATLAB expression from its tokens."""

from collections.abc import Mapping, Sequence

import numpy as np

from cases.readers.matlab import values
from cases.readers.matlab.operations import call, colon_range, operate
from cases.readers.matlab.tokens import Token
from cases.readers.matlab.values import Matrix, NotUnderstoodError, Subscript, Value, as_matrix

# The binary operators, from the lowest precedence. Unary signs and powers are higher still.
_LEVELS = (
    ("||",), ("&&",), ("|",), ("&",), ("==", "~=", "!=", "<", "<=", ">", ">="), (":",),
    ("+", "-"), ("*", "/", ".*", "./"),
)  # fmt: skip
_PREFIXES = ("+", "-", "~", "!")


class Evaluator:
    """Reads tokens from left to right, by recursive descent."""

    def __init__(self, tokens: Sequence[Token], variables: Mapping[str, Value]) -> None:
        self._tokens, self._at = [*tokens, *[Token("sign", "", 0)] * 2], 0
        self._variables = variables
        self._in_brackets = False  # inside brackets, blanks separate elements
        self._extents: list[int] = []  # what `end` stands for in each open subscript

    def whole_value(self) -> Value:
        value = self._binary()
        self._expect("")
        return value

    def whole_subscripts(self, matrix: Matrix) -> list[Subscript]:
        subscripts = self._subscripts(matrix)
        self._expect("")
        return subscripts

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self) -> Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _accept(self, text: str) -> bool:
        self._at += (found := self._next.text == text)
        return found

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            raise _unexpected(self._next)

    def _follows(self, *signs: str) -> bool:
        """Whether such a sign continues the operand. In `[1 -2]` and `[a (1)]`, none does."""
        token = self._next
        if token.text not in signs:
            return False
        if not (self._in_brackets and token.spaced):
            return True
        is_prefix = token.text in _PREFIXES and not self._tokens[self._at + 1].spaced
        return not (is_prefix or token.text in ("(", "'"))

    def _binary(self, level: int = 0) -> Value:
        if level == len(_LEVELS):
            return self._prefixed(with_powers=True)
        value = self._binary(level + 1)
        while self._follows(*_LEVELS[level]):
            sign, right = self._take().text, self._binary(level + 1)
            if sign == ":":
                last = [self._binary(level + 1)] if self._accept(":") else []
                value = colon_range([value, right, *last])
            else:
                value = operate(sign, value, right)
        return value

    def _prefixed(self, with_powers: bool) -> Value:
        """An exponent is read without powers, since MATLAB takes 2^3^2 from the left."""
        if self._next.text in _PREFIXES:
            sign, operand = self._take().text, self._prefixed(with_powers)
            return operate(sign if sign in "+-" else "==", values.scalar(0.0), operand)
        value = self._operand()
        while with_powers and self._follows("^", ".^", "'", ".'"):
            if (sign := self._take().text).endswith("'"):
                value = Matrix(as_matrix(value).array.T)
            else:
                value = operate(sign, value, self._prefixed(with_powers=False))
        return value

    def _operand(self) -> Value:
        token = self._take()
        if token.kind == "number":
            if self._next.kind in ("name", "number") and not self._next.spaced:
                cause = f"'{token.text}{self._next.text}' is not a real number"
                raise NotUnderstoodError(cause, token.line)
            return values.scalar(float(token.text.lower().replace("d", "e")))
        if token.kind == "text":
            return token.text[1:-1]
        if token.kind == "name":
            return self._named(token)
        if token.text == "(":
            value = self._enclosed()
            self._expect(")")
            return value
        if token.text == "[":
            return self._matrix()
        if token.text == "{":
            return self._cells()
        raise _unexpected(token)

    def _enclosed(self) -> Value:
        """An expression inside parentheses, where blanks mean nothing."""
        outside, self._in_brackets = self._in_brackets, False
        value = self._binary()
        self._in_brackets = outside
        return value

    def _named(self, name: Token) -> Value:
        if name.text == "end" and self._extents:
            return values.scalar(float(self._extents[-1]))
        if name.text not in self._variables:
            arguments = self._arguments() if self._follows("(") else []
            try:
                return call(name.text, arguments)
            except NotUnderstoodError as error:
                raise NotUnderstoodError(error.cause, error.line or name.line) from None
        value = values.known(self._variables[name.text])
        while self._accept("."):
            field = self._take().text
            if not isinstance(value, dict) or field not in value:
                raise NotUnderstoodError(f"{name.text} has no field '{field}'", name.line)
            value = values.known(value[field])
        if self._follows("("):
            return values.part_of(as_matrix(value), self._subscripts(as_matrix(value)))
        return value

    def _arguments(self) -> list[Value]:
        self._expect("(")
        arguments: list[Value] = []
        while not self._accept(")"):
            if arguments:
                self._expect(",")
            arguments.append(self._enclosed())
        return arguments

    def _subscripts(self, matrix: Matrix) -> list[Subscript]:
        self._expect("(")
        has_two = self._has_second_subscript()
        subscripts: list[Subscript] = []
        for extent in matrix.array.shape if has_two else [matrix.array.size]:
            if subscripts:
                self._expect(",")
            self._extents.append(extent)
            subscripts.append(None if self._accept(":") else as_matrix(self._enclosed()).array)
            self._extents.pop()
        self._expect(")")
        return subscripts

    def _has_second_subscript(self) -> bool:
        depth, at = 0, self._at
        while depth >= 0 and not (depth == 0 and self._tokens[at].text == ","):
            text = self._tokens[at].text
            depth += (text in ("(", "[", "{")) - (text in (")", "]", "}"))
            at += 1
        return depth == 0

    def _matrix(self) -> Matrix:
        outside, self._in_brackets = self._in_brackets, True
        rows = []
        while not self._accept("]"):
            if self._next.kind == "row":
                token = self._take()
                rows.append((Matrix(np.array([token.numbers])), token.line))
            elif not self._accept(";"):
                rows.append(self._row())
        self._in_brackets = outside
        return values.stacked(rows)

    def _row(self) -> tuple[Matrix, int]:
        parts = []
        while self._next.text not in (";", "]"):
            if not self._accept(","):
                line = self._next.line
                try:
                    parts.append(as_matrix(self._binary()))
                except NotUnderstoodError as error:
                    raise NotUnderstoodError(error.cause, error.line or line) from None
        return values.side_by_side(parts, self._next.line), self._next.line

    def _cells(self) -> values.Cells:
        depth = 1
        while depth:
            text = self._take().text
            depth += (text == "{") - (text == "}")
        return values.Cells()


def _unexpected(token: Token) -> NotUnderstoodError:
    if not token.line:
        return NotUnderstoodError("the statement ends too soon")
    return NotUnderstoodError(f"'{token.text or 'a row'}' is not expected here", token.line)
