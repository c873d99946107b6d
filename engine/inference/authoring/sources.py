"""Finds the rule files in what the user names: rule files, folders, studies and cases."""

from collections.abc import Sequence
from pathlib import Path

from cases.opening import NETWORK_SUFFIXES, bundled_names, open_case
from cases.problems import InputError, Problem, collect
from cases.yaml_file import read_yaml


def find_sources(names: Sequence[str], problems: list[Problem]) -> tuple[list[str], list[Path]]:
    """The cases and the paths of rules. Any mistake in a case is added to `problems`."""
    cases, paths = [name for name in names if _is_case(name)], []
    for name in names:
        if name not in cases:
            paths.append(Path(name))
        elif inputs := collect(problems, open_case, name):
            paths += inputs.rule_paths
    return cases, paths


def _is_case(name: str) -> bool:
    path = Path(name)
    if path.is_dir():
        return False
    if name in bundled_names() or path.suffix.lower() in NETWORK_SUFFIXES:
        return True
    try:
        data = read_yaml(path).data
    except InputError:
        return False  # the rule reader says what is wrong with it
    return isinstance(data, dict) and "case" in data
