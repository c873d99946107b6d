"""The kinds of number that study files hold."""

from typing import Annotated

from pydantic import Field, Strict

# Strict, so that `true` is never taken for 1.
NonNegative = Annotated[float, Strict(), Field(ge=0, le=1e9)]
Positive = Annotated[float, Strict(), Field(gt=0, le=1e9)]
Share = Annotated[float, Strict(), Field(ge=0, le=1)]
Whole = Annotated[int, Strict(), Field(ge=0)]
Seconds = Annotated[NonNegative, Field(le=60)]

# Shares that are this close to 1 were rounded, and are scaled to sum to 1 exactly.
_ROUNDING = 1e-3


def check_sum(what: str, total: float) -> None:
    if abs(total - 1) > _ROUNDING * (1 + 1e-9):
        raise ValueError(f"the {what} must sum to 1, not {total:g}")
