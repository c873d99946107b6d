"""The `kb` commands."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path, PureWindowsPath
from typing import Any

from cases.problems import ComputationError, bad_input, listing
from knowledge.store import maintenance
from knowledge.store.database import FORMAT_VERSION, Database, StorageError
from knowledge.store.maintenance import StoredSystem
from sim.transient.fingerprint import is_current


@dataclass(frozen=True)
class KnowledgeBase:
    file: str
    format: int
    size_bytes: int
    systems: list[StoredSystem]
    outdated: list[int]  # the ids of the systems from an older solver, which are never used again
    removed: list[StoredSystem]


def show(path: Path) -> KnowledgeBase:
    with _opened(path) as database:
        return _described(path, database)


def export(path: Path) -> dict[str, Any]:
    with _opened(path) as database:
        return maintenance.contents(database)


def prune(
    path: Path, ids: Sequence[int], cases: Sequence[str], unused_days: int | None, dry_run: bool
) -> KnowledgeBase:
    """Removes the systems that are named in any of these ways, or else the outdated ones."""
    with _opened(path) as database:
        systems = maintenance.systems_in(database)
        unknown: list[object] = [*(set(ids) - {system.id for system in systems})]
        unknown += set(cases).difference(*map(_names, systems))
        if unknown:
            raise bad_input(f"{path} holds no system {listing(unknown)}: see `gridrisk kb show`")
        gone = [system for system in systems if not is_current(system.hash)]
        if ids or cases or unused_days is not None:
            named = [one for one in systems if one.id in ids or _names(one) & set(cases)]
            gone = [one for one in systems if one in named or _is_unused(one, unused_days)]
        if not dry_run:
            maintenance.remove(database, [system.id for system in gone])
        return _described(path, database, gone)


def _names(system: StoredSystem) -> set[str]:
    file = PureWindowsPath(system.case_file)  # which parts a path at either kind of slash
    return {system.case_file, file.name, file.stem}


def _is_unused(system: StoredSystem, days: int | None) -> bool:
    return days is not None and (date.today() - date.fromisoformat(system.used_on)).days >= days


def _described(path: Path, database: Database, gone: Sequence[StoredSystem] = ()) -> KnowledgeBase:
    systems = maintenance.systems_in(database)
    outdated = [system.id for system in systems if not is_current(system.hash)]
    size = path.stat().st_size
    return KnowledgeBase(str(path), FORMAT_VERSION, size, systems, outdated, list(gone))


@contextmanager
def _opened(path: Path) -> Iterator[Database]:
    try:
        with closing(Database(path, create=False)) as database:
            yield database
    except StorageError as error:
        raise ComputationError(str(error)) from None
