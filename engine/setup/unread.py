"""Finds what a study was given and did not use: study keys, design factors, rules and options."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from cases.problems import listing
from cases.schema.factors import Change, Factor
from cases.schema.study import Settings
from engine.setup.audit import Audit
from engine.setup.context import Context
from engine.setup.design_changes import MODEL_KINDS
from engine.setup.overrides import STUDY_KEYS
from knowledge.rules.reader import is_builtin
from knowledge.settings import defaults_as_written

_MOST_NAMED = 20


def unread_warnings(context: Context, fired: Collection[str]) -> Iterator[str]:
    """`fired` holds the ids of the rules that fired."""
    audit, study, options = context.audit, context.study_before_factors, context.options
    sections = set(Settings.model_fields)
    given = study.model_dump(mode="json", by_alias=True, exclude_unset=True, include=sections)
    if keys := list(_unread_keys(given, defaults_as_written(), audit.keys_read)):
        yield f"This study does not read these keys, so they change nothing: {_named(keys)}."
    yield from unread_changes(audit, audit.factors.values())
    if audit.rules is None and (study.rules or options.rules):
        yield "This study runs no rules, so the rule files that it was given change nothing."
    users = (rule.id for rule in audit.rules or () if not is_builtin(rule.origin))
    if silent := [name for name in users if name not in fired]:
        yield f"These rules of yours never fired in this study: {_named(silent)}."
    if options.step_s and not audit.simulates:
        yield "This study makes no run in time, so --step changes nothing."


def unread_changes(audit: Audit, factors: Iterable[Factor]) -> Iterator[str]:
    for factor in factors:
        if parts := [part for change in factor.changes for part in _unread_parts(change, audit)]:
            yield (
                f"This study does not read these changes of the design factor '{factor.name}', "
                f"so they have no effect: {_named(parts)}."
            )


def _unread_keys(
    given: Mapping[str, Any], defaults: Any, read: Collection[str], prefix: str = ""
) -> Iterator[str]:
    """A section that is wholly unread is named once. A key at its default is not named."""
    for name, value in given.items():
        key, default = f"{prefix}{name}", defaults.get(name) if isinstance(defaults, dict) else None
        if key in read or value == default or value in (None, {}, []):
            continue
        is_entered = any(other.startswith(f"{key}.") for other in read)
        if not isinstance(value, dict):
            yield from [] if is_entered else [key]
        elif inside := list(_unread_keys(value, default, read, f"{key}.")):
            yield from inside if is_entered or len(inside) == 1 else [key]


def _unread_parts(change: Change, audit: Audit) -> list[str]:
    kind = change.kind
    if kind in STUDY_KEYS or kind == "substations":
        return list(_unread_keys({kind: getattr(change, kind)}, None, audit.keys_read))
    if isinstance(change.clearing, list) and kind in audit.changes_read:
        names = (f"clearing.{name}" for entry in change.clearing for name in entry.settings)
        return [name for name in names if name not in audit.changes_read]
    if change.duplicate and f"protection.{change.duplicate.system}" not in audit.keys_read:
        return [f"duplicate ({change.duplicate.system})"]
    if change.change_branch and change.change_branch.rating_mva and audit.reads_network:
        return [] if audit.reads_ratings else ["change_branch.rating_mva"]
    if kind.endswith("_branch"):
        is_read = audit.reads_network
    else:
        is_read = audit.simulates if kind in MODEL_KINDS else kind in audit.changes_read
    return [] if is_read else [kind]


def _named(names: list[str]) -> str:
    return listing(dict.fromkeys(names), _MOST_NAMED)
