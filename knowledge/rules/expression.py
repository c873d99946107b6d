"""Values in rules: literals, `$variables`, and arithmetic on them. Parsed, and never executed."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from knowledge.facts.model import Scalar

_VARIABLE = re.compile(r"\$([A-Za-z]\w*)", re.ASCII)
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_LONGEST = 200
_PREFIX = "v_"  # keeps a variable from being read as one of Python's keywords

Evaluate = Callable[[Mapping[str, Any]], Any]


@dataclass(frozen=True)
class Expression:
    source: Scalar
    variables: frozenset[str]
    evaluate: Evaluate

    @property
    def variable(self) -> str | None:
        """The variable's name, if the expression is nothing else."""
        match = _VARIABLE.fullmatch(self.source) if isinstance(self.source, str) else None
        return match.group(1) if match else None


def parse_expression(source: Scalar) -> Expression:
    """Raises ValueError, with the cause as its message, if the expression is not allowed."""
    if not isinstance(source, str) or "$" not in source:
        return Expression(source, frozenset(), lambda values: source)
    refusal = ValueError(f"'{source}' may hold only numbers, $variables, brackets and + - * /")
    variables = frozenset(_VARIABLE.findall(source))
    if len(source) > _LONGEST or re.search(r"[^\d\s.eE()+*/-]", _VARIABLE.sub("", source)):
        raise refusal
    try:
        tree = ast.parse(_VARIABLE.sub(_PREFIX + r"\1", source).strip(), mode="eval")
        return Expression(source, variables, _evaluator(tree.body))
    except (SyntaxError, TypeError):
        raise refusal from None


def _evaluator(node: ast.expr) -> Evaluate:
    match node:
        case ast.Constant(value=int() | float() as number):
            return lambda values: float(number)
        case ast.Name(id=name) if name.startswith(_PREFIX):
            return operator.itemgetter(name.removeprefix(_PREFIX))
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            inner = _evaluator(operand)
            return lambda values: -inner(values)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            apply, first, second = _OPERATORS[type(op)], _evaluator(left), _evaluator(right)
            # Floats are used because integers that a loop keeps squaring would fill the memory.
            return lambda values: apply(float(first(values)), float(second(values)))
    raise TypeError(ast.dump(node))
