"""Turns a declared option into a typer parameter, and what the user typed into its value."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from inspect import Parameter
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import typer

from cases.problems import bad_input
from gridrisk._options.common import parse_settings
from gridrisk._options.declaration import Keyword


def as_parameter(name: str, keyword: Keyword) -> Parameter:
    flag = keyword.flag
    if keyword.default is Parameter.empty:
        argument = Annotated[str, typer.Argument(help=flag.help)]
        return Parameter(name, Parameter.KEYWORD_ONLY, annotation=argument)
    kind, default = _type_and_default(keyword)
    metavar = flag.metavar or keyword.unit.upper() or ("N" if keyword.takes(int) else "FILE")
    annotation = _option(kind, keyword.flag_name, None if kind is bool else metavar, flag.help)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


@cache  # Every command has the common options, and building them once shortens the start.
def _option(kind: Any, flag_name: str, metavar: str | None, help_text: str) -> Any:
    return Annotated[kind, typer.Option(flag_name, metavar=metavar, help=help_text)]


def _type_and_default(keyword: Keyword) -> tuple[Any, Any]:
    if keyword.takes(bool):
        return bool, bool(keyword.default) and not _is_negative(keyword)
    if _takes_numbers(keyword):
        return str | None, str(keyword.default) if keyword.default else None
    kind: Any = keyword.types[0]
    if keyword.takes(PathLike):
        kind = Path
    elif keyword.takes(str) or keyword.takes(Mapping):
        kind = str
    if keyword.takes(Sequence) or keyword.takes(Mapping):
        return list[kind] | None, None
    return kind | None, keyword.default


def as_value(keyword: Keyword, typed: Any) -> Any:
    """The value for the study's function, from the value that typer parsed."""
    if _is_negative(keyword):
        return False if typed else keyword.default
    if typed is None:
        return keyword.default
    if keyword.takes(Mapping):
        return parse_settings(typed)
    if not _takes_numbers(keyword):
        return typed
    try:
        return [float(part) for part in typed.split(",")]
    except ValueError:
        cause = f"{keyword.flag_name} must be numbers with commas between them, not '{typed}'"
        raise bad_input(cause) from None


def _is_negative(keyword: Keyword) -> bool:
    return keyword.flag_name.startswith("--no-") and keyword.default is not False


def _takes_numbers(keyword: Keyword) -> bool:
    """A list of floats is typed with commas. Any other list is typed by repeating its flag."""
    return keyword.takes(float) and keyword.takes(Sequence)


def typed_words(call: typer.Context) -> Iterator[str]:
    """The words of the command, with each option that is not at its default."""
    yield str(call.command.name)
    for option in call.command.params:
        value = call.params[str(option.name)]
        if option.param_type_name == "argument":
            yield value
        elif isinstance(value, bool):
            if value != option.default:
                yield (option.opts if value else option.secondary_opts)[0]
        elif value is not None and str(value) != str(option.default):
            for each in value if option.multiple else [value]:
                yield from (option.opts[0], str(each))
