"""YAML files checked against a pydantic model, with every error traced to its line."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from cases import limits
from cases.problems import InputError, Origin, Problem, bad_input, did_you_mean, raise_any
from cases.text import read_text

Key = str | int
Keys = tuple[Key, ...]  # the path to a nested value
# libyaml is ten times as fast, but not every build of PyYAML has it.
_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
Model = TypeVar("Model", bound=BaseModel)


class Schema(BaseModel):
    """Base of every file schema: unknown keys and non-finite numbers are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Loader(_SafeLoader):
    """Reads plain scalars as YAML 1.2 does.

    YAML 1.1 takes 1e-6 for text, 010 for 8, the machine 2:1 for 121 and a state `off` for False.
    """


_Loader.yaml_implicit_resolvers = {}
for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]+",
    "float": r"[-+]?(\.[0-9]+|[0-9]+\.?[0-9]*)([eE][-+]?[0-9]+)?|[-+]?\.inf|\.nan",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))


@dataclass(frozen=True)
class YamlFile:
    path: Path
    data: Any
    lines: dict[Keys, int]

    def origin(self, *keys: Key) -> Origin:
        """The line of the deepest of these nested keys that the file has."""
        found: Keys = ()
        for key in keys:
            if (*found, key) in self.lines:
                found = (*found, key)
        return Origin(str(self.path), self.lines.get(found, 1))

    def parse(self, schema: type[Model]) -> Model:
        try:
            return schema.model_validate(self.data)
        except ValidationError as error:
            raise InputError(self._problem(schema, found) for found in error.errors()) from None

    def _problem(self, schema: type[BaseModel], error: ErrorDetails) -> Problem:
        keys = error["loc"]
        if error["type"] == "extra_forbidden":
            hint = did_you_mean(str(keys[-1]), _keys_at(schema, keys[:-1]))
            cause, path = f"unknown key '{keys[-1]}'{hint}", keys[:-1]
        elif error["type"] == "missing":
            cause, path = f"'{keys[-1]}' is missing", keys[:-1]
        elif error["type"] in ("model_type", "dict_type"):
            cause, path = "expected `key: value` pairs", keys
        else:
            cause, path = error["msg"].removeprefix("Value error, "), keys
            if not isinstance(error["input"], dict | list):
                cause = f"{cause[0].lower()}{cause[1:]}, not {error['input']!r}"
        where = ".".join(str(key) for key in path if isinstance(key, str) and key[:1] not in "<[")
        return Problem(f"{where}: {cause}" if where else cause, self.origin(*keys))


def read_yaml(path: Path) -> YamlFile:
    file = str(path)
    text = _without_tabs(read_text(path, limits.YAML_BYTES), file)
    loader = _Loader(text)
    lines: dict[Keys, int] = {}
    try:
        _check_size(text, file)
        root = loader.get_single_node()
        if root is None:
            raise bad_input("the file is empty", Origin(file))
        problems = list(_index(root, (), lines, file))
        data = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 0
        line = min(line, text.rstrip().count("\n") + 1)  # the end of the file is not a line
        raise bad_input(f"not valid YAML: {error.problem}", Origin(file, line)) from None
    except (ValueError, KeyError, AttributeError):
        raise bad_input("a value is not of the type that its !! tag names", Origin(file)) from None
    except yaml.YAMLError as error:
        raise bad_input(f"not valid YAML: {error}".splitlines()[0], Origin(file)) from None
    raise_any(problems)
    return YamlFile(path, data, lines)


def parse_value(text: str) -> Any:
    """One value, as it would be written in a file."""
    try:
        _check_size(text, "")
        return _Loader(text).get_single_data()
    except (yaml.YAMLError, ValueError, KeyError, AttributeError):
        raise bad_input(f"'{text}' is not a valid YAML value") from None


def _check_size(text: str, file: str) -> None:
    """As it would be with every alias written out, and before anything is built from it."""
    anchored: dict[str | None, tuple[int, int]] = {}  # the entries and depth of each
    unclosed: list[list[Any]] = []  # an anchor, the entries before it, and the depth within it
    entries = 0
    for event in yaml.parse(text, _SafeLoader):
        depth = 0
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append([event.anchor, entries, 0])
            anchored[event.anchor] = 0, limits.YAML_DEPTH + 1  # an alias within it would never end
            entries += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, depth = unclosed.pop()
            depth += 1
            anchored[anchor] = entries - before, depth
        elif isinstance(event, yaml.NodeEvent):
            is_alias = isinstance(event, yaml.AliasEvent)
            more, depth = anchored.get(event.anchor, (1, 0)) if is_alias else (1, 0)
            entries += more
        if unclosed:
            unclosed[-1][2] = max(unclosed[-1][2], depth)
        if len(unclosed) + depth > limits.YAML_DEPTH:
            cause = f"the YAML nests more than {limits.YAML_DEPTH} deep"
        elif entries > limits.YAML_ENTRIES:
            cause = f"with its aliases, the YAML has more than {limits.YAML_ENTRIES:,} entries"
        else:
            continue
        raise bad_input(cause, Origin(file, event.start_mark.line + 1 if event.start_mark else 0))


def _without_tabs(text: str, file: str) -> str:
    """YAML forbids tabs and control characters, which editors add all the same."""
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)
    indents = list(re.finditer(r"^[ \t]+(?=[^\s#])", text, flags=re.MULTILINE))
    tabbed = [indent for indent in indents if indent.group()[0] == "\t"]
    if 0 < len(tabbed) < len(indents):
        cause = "this line is indented with a tab, and others with blanks: the nesting is unclear"
        raise bad_input(cause, Origin(file, text.count("\n", 0, tabbed[0].start()) + 1))
    return text.replace("\t", "    ")


def _index(node: yaml.Node, keys: Keys, lines: dict[Keys, int], file: str) -> Iterator[Problem]:
    """Records the line of each key in `lines`, and yields a problem for each repeated key."""
    children: list[tuple[Key, yaml.Node, yaml.Node]] = []
    if isinstance(node, yaml.MappingNode):
        children = [(str(key.value), key, value) for key, value in node.value]
    elif isinstance(node, yaml.SequenceNode):
        children = [(index, item, item) for index, item in enumerate(node.value)]
    for key, marker, child in children:
        line = marker.start_mark.line + 1
        if (*keys, key) in lines:
            cause = f"'{key}' is given twice, first on line {lines[*keys, key]}"
            yield Problem(cause, Origin(file, line))
            continue
        lines[*keys, key] = line
        yield from _index(child, (*keys, key), lines, file)


def _keys_at(schema: type[BaseModel], keys: Sequence[Key]) -> list[str]:
    """The keys that the schema allows under these nested keys."""
    for key in keys:
        if isinstance(key, str) and key in schema.model_fields:
            schema = _schema_in(schema.model_fields[key].annotation) or schema
    return [field.alias or name for name, field in schema.model_fields.items()]


def _schema_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_schema_in, get_args(annotation))), None)
