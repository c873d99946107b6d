"""The files that a study's `load` names."""

from pathlib import Path

from cases.opening import beside
from engine.setup.context import Context


def study_path(context: Context, name: str, *keys: str | int) -> Path:
    """`keys` lead to where the study names it."""
    file = context.inputs.study_file
    return beside(file.path.parent if file else Path(), name, context.inputs.origin(*keys))
