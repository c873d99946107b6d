"""The study file that `init` writes: the case, and the defaults as comments to be edited."""

import os
import textwrap
from contextlib import suppress
from io import StringIO
from pathlib import Path
from typing import Any

import yaml

from cases.opening import bundled_names
from cases.problems import bad_input
from engine.setup.context import Context
from knowledge.settings import defaults_as_written, sources_of, study_guide

_WIDTH = 96
_OPENING = (
    "A gridrisk study. Paths are relative to this file. Lines that start with one # give the "
    "defaults: to change a part, take the `# ` off its lines. docs/study-file.md has every key."
)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def starter_study(context: Context, folder: Path) -> str:
    """The text of a study in this folder, which gives the same results as the options do."""
    if context.inputs.study_file:
        raise bad_input("this is a study already: give `init` a network file or a bundled name")
    given, examples = _given(context, folder), defaults_as_written() | _example_factor(context)
    parts = [_explained(_OPENING) + _written(given)]
    for key, text in study_guide().items():
        if key in examples and key not in given:
            sources = (_explained(f"- {at}: {source}", "  ") for at, source in sources_of(key))
            setting = textwrap.indent(_written({key: examples[key]}), "# ")
            parts.append(_explained(text) + "".join(sources) + setting)
    return "\n".join(parts)


def _given(context: Context, folder: Path) -> dict[str, Any]:
    options = context.options
    is_bundled = options.case in bundled_names()
    files = {
        "case": options.case if is_bundled else _relative(Path(options.case), folder),
        "dynamics": options.dyr and _relative(options.dyr, folder),
        "sequence": options.seq and _relative(options.seq, folder),
        "rules": [_relative(path, folder) for path in options.rules] or None,
        "q_limits": options.q_limits,
    }
    settings = context.inputs.study.model_dump(mode="json", by_alias=True, exclude_unset=True)
    kept = {key: value for key, value in settings.items() if value != {}}
    named = {key: value for key, value in files.items() if value is not None}
    return named | {key: value for key, value in kept.items() if key not in named}


def _relative(path: Path, folder: Path) -> str:
    with suppress(ValueError):  # on Windows, no such path leads to another drive
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    return path.resolve().as_posix()


def _example_factor(context: Context) -> dict[str, Any]:
    line = next((branch.name for branch in context.case.branches if branch.kind == "line"), None)
    factor = {"name": "second circuit", "cost": 20000, "changes": [{"add_branch": {"like": line}}]}
    return {"factors": [factor]} if line else {}


def _written(data: dict[str, Any]) -> str:
    """Writes each innermost collection on one line, and the outermost as a block."""
    writer = _Dumper(StringIO(), default_flow_style=None, sort_keys=False)
    whole: Any = writer.represent_data(data)
    whole.flow_style = False
    return yaml.serialize(whole, width=_WIDTH, allow_unicode=True)


def _explained(text: str, hanging: str = "") -> str:
    lines = textwrap.wrap(text, _WIDTH, subsequent_indent=hanging)
    return "".join(f"## {line}\n" for line in lines)
