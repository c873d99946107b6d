"""The public surface is a promise. Names may be added to surface.txt, but none may go or change.

`python -m tests.test_surface` prints the surface as it is now.
"""

import dataclasses
import inspect
import typing
from contextlib import closing
from pathlib import Path

import typer
from pydantic import BaseModel

import gridrisk
import gridrisk.modelling
from cases.schema.study import Study
from engine.inference.authoring.result import RuleCheck, RuleList, RuleTests
from engine.studies.init.result import StudyWritten
from engine.studies.maintenance import KnowledgeBase
from gridrisk._commands.root import app
from knowledge.facts import FACT_TYPES
from knowledge.rules.reader import load_rules
from knowledge.store.database import FORMAT_VERSION, Database

PINNED = Path(__file__).with_name("surface.txt")


def commands(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{name} ")
        else:
            yield (
                f"{prefix}{name}",
                [x for item in command.params for x in item.opts + item.secondary_opts],
            )


def options():
    by_command = dict(commands(typer.main.get_command(app)))
    common = by_command["check"]
    yield f"options of every study: {' '.join(common)}"
    for name, given in by_command.items():
        is_study = set(common) <= set(given)
        extra = [option for option in given if not (is_study and option in common)]
        yield f"{'study' if is_study else 'command'} {name}: {' '.join(extra)}".rstrip()


def signatures(module):
    for name in module.__all__:
        if not inspect.isfunction(item := getattr(module, name)):
            yield f"{module.__name__}.{name}"
            continue
        signature = inspect.signature(item)
        bare = [x.replace(annotation=x.empty) for x in signature.parameters.values()]
        yield f"{module.__name__}.{name}{inspect.Signature(bare)}"
        if common := signature.parameters.get("common"):
            (keywords,) = typing.get_args(common.annotation)
            yield f"{module.__name__}.{name} takes {keywords.__name__}"
            yield f"{keywords.__name__}: {' '.join(keywords.__annotations__)}"


def keys(kind, path):
    """Of a result or a file, and of all that is nested in it."""
    if dataclasses.is_dataclass(kind):
        fields = {field.name: field.type for field in dataclasses.fields(kind)}
    elif isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = {item.alias or name: item.annotation for name, item in kind.model_fields.items()}
    else:
        yield from (line for inner in typing.get_args(kind) for line in keys(inner, path))
        return
    if list(fields) != ["value", "std_error"] or path.endswith(".lolp"):
        yield f"{path}: {' '.join(fields)}"
    for name, inner in fields.items():
        yield from keys(inner, f"{path}.{name}")


def surface():
    yield from options()
    yield from signatures(gridrisk)
    yield from signatures(gridrisk.modelling)
    public = [getattr(gridrisk, name) for name in gridrisk.__all__]
    for kind in [*public, StudyWritten, KnowledgeBase, RuleList, RuleCheck, RuleTests]:
        yield from keys(kind, f"json {kind.__name__}")
    yield from keys(Study, "study")
    yield from (f"fact {name}: {' '.join(item.fields)}" for name, item in FACT_TYPES.items())
    yield from (f"rule {rule.id}" for rule in load_rules())
    with closing(Database(None)) as kb:
        for (table,) in kb.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table'"
        ).fetchall():
            columns = (column[1] for column in kb.execute(f"PRAGMA table_info({table})"))
            yield f"format {FORMAT_VERSION} table {table}: {' '.join(columns)}"


def test_the_surface_is_as_pinned():
    assert list(dict.fromkeys(surface())) == PINNED.read_text("utf-8").splitlines()


def test_nothing_else_in_the_package_has_a_public_name():
    names = {path.stem for path in Path(gridrisk.__file__).parent.iterdir()}
    assert {name for name in names if not name.startswith("_")} == {"modelling", "py"}


if __name__ == "__main__":
    print(*dict.fromkeys(surface()), sep="\n")
