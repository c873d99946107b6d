"""A study's settings laid over the defaults, with a record of what is read and what is assumed."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, cast

from cases.schema.study import Settings
from cases.yaml_file import Schema, read_yaml

FOLDER = Path(__file__).parent


class _Practice(Schema):
    settings: Settings
    sources: dict[str, str]


@cache
def _defaults() -> _Practice:
    return read_yaml(FOLDER / "practices" / "papers.yaml").parse(_Practice)


def default_settings() -> Settings:
    """The defaults themselves. Reading them here is not recorded as an assumption."""
    return _defaults().settings


def defaults_as_written() -> dict[str, Any]:
    """The defaults as a study file would give them, apart from those that need a load history."""
    written = default_settings().model_dump(mode="json", by_alias=True, exclude_unset=True)
    del written["load"]["history"]
    return written


def sources_of(section: str) -> list[tuple[str, str]]:
    sources = (pair for pair in _defaults().sources.items() if ".history." not in pair[0])
    return [(key, source) for key, source in sources if key.split(".")[0] == section]


def study_guide() -> dict[str, str]:
    return dict(read_yaml(FOLDER / "study_guide.yaml").data)


def _keys_holding(kind: type, section: Schema, prefix: str = "") -> Iterator[str]:
    for name, value in section:
        if isinstance(value, kind):
            yield prefix + name
        if isinstance(value, Schema):
            yield from _keys_holding(kind, value, f"{prefix}{name}.")


_SECTIONS = frozenset(_keys_holding(Schema, Settings()))
# A study may also give these in part, and each of their other parts then takes its default.
_LAYERED = _SECTIONS | {"load.history", *_keys_holding(dict, Settings())}


class _View:
    """Stands in for a section of `Settings`, and hands the dotted key of each value to `read`."""

    def __init__(self, read: Callable[[str], Any], sections: frozenset[str], prefix: str = ""):
        self._read, self._sections, self._prefix = read, sections, prefix

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if (key := self._prefix + name) in self._sections:
            return _View(self._read, self._sections, f"{key}.")
        return self._read(key)

    __getitem__ = __getattr__

    def __str__(self) -> str:
        return self._prefix.rstrip(".")


class SettingLayers:
    """A command's options over the study file, over the defaults.

    `values`, `given` and `defaults` are read like a `Settings`, so that mypy checks each key. A key
    that is read goes into `keys_read`, and a default that is used goes into `assumptions`.
    """

    def __init__(self, study: Settings, overrides: Mapping[str, Any], keys_read: set[str]) -> None:
        """`overrides` holds the command's options by their study keys. None means not given."""
        self._study, self._overrides, self._keys_read = study, overrides, keys_read
        self._assumed: dict[str, str] = {}
        self.values = cast(Settings, _View(self._value, _LAYERED))
        self.given = cast(Settings, _View(self._given, _SECTIONS))  # None where nothing is given
        self.defaults = cast(Settings, _View(self._default, _LAYERED))

    @property
    def defaults_used(self) -> list[str]:
        """The study keys whose defaults have been used."""
        return [key for key in _defaults().sources if key in self._assumed]

    @property
    def assumptions(self) -> list[str]:
        sources = _defaults().sources
        return [f"Default {k}: {self._assumed[k]} ({sources[k]})." for k in self.defaults_used]

    def count_as_read(self, *keys: object) -> None:
        """Marks dotted keys or sections that a study honours, even if it need not read them."""
        self._keys_read.update(map(str, keys))

    def describe_default(self, key: str, value: object) -> None:
        """Records that a default was used, in a better form than its whole value."""
        self._assumed[key] = _in_words(value)

    def _value(self, key: str) -> Any:
        given = self._given(key)
        return self._default(key) if given is None else given

    def _given(self, key: str) -> Any:
        self._keys_read.add(key)
        option = self._overrides.get(key)
        return _under(self._study, key) if option is None else option

    def _default(self, key: str) -> Any:
        sourced = key if key in _defaults().sources else key.rpartition(".")[0]
        if sourced in _defaults().sources and sourced not in self._assumed:
            self.describe_default(sourced, _under(default_settings(), sourced))
        return _under(default_settings(), key)


def _under(settings: Settings, key: str) -> Any:
    value: Any = settings
    for part in key.split("."):
        value = value.get(part) if isinstance(value, dict) else getattr(value, part, None)
    return value


def _in_words(value: Any) -> str:
    if isinstance(value, Schema):
        value = {key: item for key, item in value.model_dump(by_alias=True).items() if item}
    if isinstance(value, dict):
        return ", ".join(f"{key} {_in_words(item)}" for key, item in value.items())
    if isinstance(value, list):
        return "; ".join(map(_in_words, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
