"""Lays `--set` options, and the settings of design factors, over those of the study file."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from cases.problems import InputError, Problem, bad_input
from cases.schema.study import Settings, Study
from cases.yaml_file import YamlFile
from engine.setup.context import Context
from knowledge.settings import default_settings

STUDY_KEYS = ("event_trees", "protection", "faults", "load", "security", "outages", "cascade")
_WHOLE = ("shares", "line_shares", "conductor_shares", "composition", "reactive_composition")
# The keys of each set are alternatives, so a new one removes the others.
_RIVALS = ({"levels", "history", "snapshots"}, {"by_kv", "per_year"}, {"by_kv", "per_100_km"})


def with_settings(context: Context, settings: Mapping[str, Any]) -> Context:
    """`settings` is by dotted study keys, such as "faults.line.per_year"."""
    for key, value in settings.items():
        if key.split(".")[0] not in Settings.model_fields:
            raise bad_input(f"{key} cannot be set: start with {', '.join(Settings.model_fields)}")
        nested = reduce(lambda inner, part: {part: inner}, reversed(key.split(".")), value)
        context = overlaid(context, nested)
        context.assume(f"{key} is set to {value}, over the study.")
    return replace(context, study_before_factors=context.inputs.study)


def overlaid(context: Context, new: dict[str, Any]) -> Context:
    old = context.inputs.study.model_dump(by_alias=True, exclude_unset=True)
    data = _merged(old, new | {"event_trees": {}})
    trees = new.get("event_trees", {})
    if not isinstance(trees, dict):
        raise bad_input("event_trees: expected `key: value` pairs")
    present = default_settings().event_trees | context.inputs.study.event_trees
    for location, tree in trees.items():
        data["event_trees"][location] = _grafted(present.get(location), tree)
    try:
        return context.varied(study=YamlFile(Path(), data, {}).parse(Study))
    except InputError as error:
        raise InputError(Problem(problem.cause) for problem in error.problems) from None


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    driven_out = {key for rivals in _RIVALS if rivals & new.keys() for key in rivals} - new.keys()
    kept = {key: value for key, value in old.items() if key not in driven_out}
    if isinstance(more := new.get("elements"), list):  # later outage data replace earlier ones
        new = new | {"elements": [*kept.get("elements", ()), *more]}
    if isinstance(trees := new.get("event_trees"), dict):  # a new tree replaces the old
        new = new | {"event_trees": kept.pop("event_trees", {}) | trees}
    return kept | {k: v if k in _WHOLE else _merged(kept.get(k), v) for k, v in new.items()}


def _grafted(old: Any, new: Any) -> Any:
    """A new tree that names only parts of the old one changes those. Any other replaces it."""
    if not (isinstance(old, dict) and isinstance(new, dict) and new.keys() <= old.keys()):
        return new
    return old | {key: _grafted(old[key], branch) for key, branch in new.items()}
