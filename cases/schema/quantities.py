"""The kinds of number that study files hold."""

from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import Field, Strict

_Value = TypeVar("_Value")
# A file may leave such a key out, but code reads it through the defaults, and so finds a value.
if TYPE_CHECKING:
    Defaulted = Annotated[_Value, "has a default"]
else:
    Defaulted = _Value | None
UNSET: Any = None

# Strict, so that `true` is never taken for 1.
NonNegative = Annotated[float, Strict(), Field(ge=0, le=1e9)]
Positive = Annotated[float, Strict(), Field(gt=0, le=1e9)]
Share = Annotated[float, Strict(), Field(ge=0, le=1)]
Whole = Annotated[int, Strict(), Field(ge=0)]
Seconds = Annotated[NonNegative, Field(le=60)]
