"""Finds the rule files in what the user names: rule files, folders, studies and cases."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cases.opening import NETWORK_SUFFIXES, bundled_names, open_case
from cases.problems import InputError, Problem, collect
from cases.yaml_file import read_yaml


@dataclass
class Sources:
    cases: list[str] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def find_sources(names: Sequence[str]) -> Sources:
    sources = Sources()
    for name in names:
        if not _is_case(name):
            sources.paths.append(Path(name))
            continue
        sources.cases.append(name)
        if inputs := collect(sources.problems, open_case, name):
            sources.paths += inputs.rule_paths
    return sources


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
