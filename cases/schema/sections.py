"""The bases of a study file's sections, and the checks that they share."""

from collections.abc import Mapping
from typing import Self, TypeVar

from pydantic import model_validator

from cases.schema.quantities import NonNegative
from cases.yaml_file import Schema

_Key = TypeVar("_Key")
# Shares that are this close to 1 were rounded, and are scaled to sum to 1 exactly.
_ROUNDING = 1e-3


def check_sum(what: str, total: float) -> None:
    if abs(total - 1) > _ROUNDING * (1 + 1e-9):
        raise ValueError(f"the {what} must sum to 1, not {total:g}")


def normalised(shares: Mapping[_Key, float]) -> dict[_Key, float]:
    total = sum(shares.values())
    return {key: share / total for key, share in shares.items()}


class Checked(Schema):
    """A section whose keys must agree with each other."""

    def _check(self) -> None:
        """Raises ValueError if the keys do not agree."""

    @model_validator(mode="after")
    def _checked(self) -> Self:
        self._check()
        return self


class FromVoltage(Schema):
    from_kv: NonNegative
