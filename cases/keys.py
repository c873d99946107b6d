"""The text from which the knowledge base's keys are made.

The text of a record comes from the labels that are written out in its `keyed` decorator, and never
from its Python names. A class or a field can therefore be renamed without orphaning stored results.
"""

import dataclasses
import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

_Record = TypeVar("_Record", bound=type)
_PLAIN = frozenset({type(None), bool, int, float, complex, str})


class _Layout(NamedTuple):
    label: str
    attributes: dict[str, str]  # by their labels
    later: dict[str, Any]  # the default of each field that has no label


_LAYOUTS: dict[type, _Layout] = {}


def keyed(label: str, fields: str) -> Callable[[_Record], _Record]:
    """Lets a named tuple or a dataclass be a part of a key. Never change a label in use.

    `fields` gives the labels in order, with `label=attribute` where the attribute has another name.
    A field that is not listed enters the key only when it is not at its default, so a new field
    leaves the older keys as they were. A record with an empty `label` is written as a bare list.
    """
    attributes = {word.split("=")[0]: word.split("=")[-1] for word in fields.split()}

    def register(record: _Record) -> _Record:
        if dataclasses.is_dataclass(record):
            defaults = {f.name: f.default for f in dataclasses.fields(record) if f.compare}
        else:
            defaults = dict.fromkeys(vars(record)["_fields"]) | vars(record)["_field_defaults"]
        later = {name: value for name, value in defaults.items() if name not in attributes.values()}
        _LAYOUTS[record] = _Layout(label, attributes, later)
        return record

    return register


def labelled_fields(record: object) -> dict[str, Any]:
    """The fields of a `keyed` record that belong in a key, by their labels."""
    _, attributes, later = _LAYOUTS[type(record)]
    fields = {label: getattr(record, name) for label, name in attributes.items()}
    return fields | {name: now for name in later if (now := getattr(record, name)) != later[name]}


def key_text(value: Any) -> str:
    """Writes plain data as Python does. Raises TypeError for a record that is not `keyed`."""
    kind = type(value)
    if kind in _PLAIN or isinstance(value, np.generic):
        return repr(value)
    if kind is list:
        return f"[{', '.join(map(key_text, value))}]"
    if kind is tuple:
        return f"({', '.join(map(key_text, value))}{',' if len(value) == 1 else ''})"
    if kind is dict:
        return "{" + ", ".join(f"{key_text(k)}: {key_text(v)}" for k, v in value.items()) + "}"
    if kind not in _LAYOUTS:
        raise TypeError(f"{kind.__name__} needs the `keyed` decorator to be a part of a key")
    label, attributes, _ = _LAYOUTS[kind]
    bare, fields = () if label else attributes, labelled_fields(value).items()
    text = ", ".join(key_text(v) if k in bare else f"{k}={key_text(v)}" for k, v in fields)
    return f"{label}({text})" if label else f"[{text}]"


def key_digest(value: object) -> str:
    return hashlib.sha256(key_text(value).encode()).hexdigest()
