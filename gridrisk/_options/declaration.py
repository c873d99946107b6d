"""A study's signature is its options model: each keyword is annotated with a `Flag`."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache, wraps
from numbers import Real
from os import PathLike
from types import UnionType
from typing import Any, NamedTuple, ParamSpec, TypeVar, Union, get_args, get_origin

from cases import limits
from cases.problems import Problem, raise_any

# Two private keywords travel with the common options: the study keys that the function's options
# override, and the PlotData that the command wants filled in for a page.
OVERRIDES, PLOT_DATA = "_overrides", "_plot_data"
# A keyword's unit is left out of its flag, and becomes its metavar: `step_s` is --step S.
_UNITS = ("s", "h", "deg", "pu")

_Given = ParamSpec("_Given")
_Returned = TypeVar("_Returned")


@dataclass(frozen=True, eq=False)
class Flag:
    """What an option needs besides the type and the default that its keyword has."""

    help: str
    metavar: str = ""  # by default the keyword's unit, N for a count, or FILE
    _: KW_ONLY
    name: str = ""  # if it is not the keyword's; a name that starts with --no- passes False
    within: tuple[float, float] | None = None  # the range that a number must be in
    least: float | None = None  # in place of `within`, for a number with no upper limit
    cap: int | None = None  # a size limit from `cases.limits`
    keys: str = ""  # the study keys that it overrides, with spaces between them
    default: Any = None  # only for a key of a TypedDict, which cannot have a default itself


class Keyword(NamedTuple):
    """One option, as it was declared."""

    flag: Flag
    flag_name: str
    unit: str
    types: tuple[Any, ...]  # the members of its union
    default: Any  # `inspect.Parameter.empty` for a positional argument

    def takes(self, kind: type) -> bool:
        return any((get_origin(member) or member) is kind for member in self.types)

    def normalised(self, value: Any) -> Any:
        """An option that takes one value or several becomes a list."""
        if not self.takes(Sequence):
            return value
        return [float(item) if self.takes(float) else item for item in several(value)]

    def problems(self, value: Any) -> Iterator[Problem]:
        low, high = self.flag.within or (self.flag.least, math.inf)
        if value is None or low is None:
            return
        values = value if isinstance(value, list) else [value]
        if len(values) > limits.LISTED:
            yield Problem(f"{self.flag_name} takes at most {limits.LISTED:,} values")
            return
        for number in values:
            yield from range_problems(self.flag_name, number, low, high)
            if self.flag.cap and number > self.flag.cap:
                yield Problem(f"{self.flag_name} must be at most {self.flag.cap:,}, not {number:,}")


def range_problems(flag: str, value: float | None, low: float, high: float) -> list[Problem]:
    if value is None or (low <= value <= high and value != math.inf):
        return []
    wanted = f"from {low:g} to {high:g}" if high < math.inf else f"{low:g} or more"
    return [Problem(f"{flag} must be {wanted}, not {value}")]


def several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | PathLike | Real) else list(given)


@cache
def keywords_of(source: Any) -> dict[str, Keyword]:
    """The options that a function or a TypedDict declares, with those of its `**common`."""
    if isinstance(source, type):
        annotations, defaults = source.__annotations__, {}
    else:
        parameters = inspect.signature(source).parameters
        annotations = {name: item.annotation for name, item in parameters.items()}
        defaults = {name: item.default for name, item in parameters.items()}
    keywords: dict[str, Keyword] = {}
    for name, annotation in annotations.items():
        if name == "common":
            keywords |= keywords_of(get_args(annotation)[0])
        elif hasattr(annotation, "__metadata__"):
            kind, flag = get_args(annotation)
            keywords[name] = _keyword(name, kind, flag, defaults.get(name, flag.default))
    return keywords


def _keyword(name: str, kind: Any, flag: Flag, default: Any) -> Keyword:
    unit = next((unit for unit in _UNITS if name.endswith(f"_{unit}")), "")
    flag_name = flag.name or "--" + name.removesuffix(f"_{unit}").replace("_", "-")
    types = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    return Keyword(flag, flag_name, unit, types, default)


def study(function: Callable[_Given, _Returned]) -> Callable[_Given, _Returned]:
    """Checks a study's options, fills in their defaults, and collects the study keys they set."""
    signature, keywords = inspect.signature(function), keywords_of(function)
    known = {*signature.parameters, *keywords, "progress", OVERRIDES, PLOT_DATA} - {"common"}

    @wraps(function)
    def checked(*positional: Any, **named: Any) -> _Returned:
        given = signature.bind(*positional, **named).arguments
        given |= given.pop("common", {})
        if unknown := given.keys() - known:
            raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
        for name, keyword in keywords.items():
            given[name] = keyword.normalised(given.get(name, keyword.default))
        raise_any([x for name, keyword in keywords.items() for x in keyword.problems(given[name])])
        call: Callable[..., _Returned] = function
        return call(**given | {OVERRIDES: _overrides(keywords, given)})

    return checked


def _overrides(keywords: Mapping[str, Keyword], given: Mapping[str, Any]) -> dict[str, Any]:
    """An option that was not given is None, which leaves its study key as it is."""
    return {
        key: None if isinstance(given[name], list) and not given[name] else given[name]
        for name, keyword in keywords.items()
        for key in keyword.flag.keys.split()
    }
