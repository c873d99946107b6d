"""What a fact is, and how its type is declared.

Each rule base reasons in a small working memory of its own, since experta's joins are quadratic.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple, get_args

Scalar = str | float | bool
_SearchBase = Literal["faults", "covering", "load"]
_FactorBase = Literal["proposal", "preference", "category"]
Base = Literal[_SearchBase, _FactorBase, "advice", "pairs", "class", "adequacy", "cascade"]
BASES: tuple[Base, ...] = get_args(Base)


class Fact(NamedTuple):
    kind: str
    fields: tuple[tuple[str, Scalar], ...]

    def number(self, name: str) -> float | None:
        value = dict(self.fields).get(name)
        return None if value is None else float(value)

    def text(self, name: str) -> str | None:
        value = dict(self.fields).get(name)
        return None if value is None else str(value)


def fact(kind: str, /, **fields: Scalar) -> Fact:
    return Fact(kind, tuple(fields.items()))


@dataclass(frozen=True)
class FieldType:
    type: type  # float, str or bool
    meaning: str
    choices: tuple[str, ...] = ()
    required: bool = False  # in a conclusion


@dataclass(frozen=True)
class FactType:
    meaning: str
    bases: tuple[Base, ...]
    fields: dict[str, FieldType]
    role: Literal["given", "step", "decision"] = "given"  # a step matters only to other rules


class RuleBases:
    """Declares the facts that belong to these rule bases."""

    def __init__(self, *bases: Base) -> None:
        self._bases = bases

    def given(self, meaning: str, /, **fields: FieldType) -> FactType:
        return FactType(meaning, self._bases, fields)

    def decision(self, meaning: str, /, **fields: FieldType) -> FactType:
        return FactType(meaning, self._bases, fields, "decision")


number, text, flag = partial(FieldType, float), partial(FieldType, str), partial(FieldType, bool)
POINTS = number("added to those of other rules; may be negative", required=True)
