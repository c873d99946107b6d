"""Looking into a knowledge base, copying it out, and clearing it of what is no longer wanted."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from knowledge.store.database import FORMAT_VERSION, TABLES, Database

_IN_JSON = {"disturbance", "lost", "aftermath", "mode", "machines", "solution", "answer", "leaves"}


@dataclass(frozen=True)
class StoredSystem:
    """A grid with its models and settings, and what is known of it."""

    id: int
    hash: str
    case_file: str  # the file that it was first read from
    used_on: str  # the last day, as YYYY-MM-DD
    rows: dict[str, int]  # by table


def systems_in(database: Database) -> list[StoredSystem]:
    with database.transaction("DEFERRED"):
        query = "SELECT system, count(*) FROM {} GROUP BY system"
        counts = {table: dict(database.execute(query.format(table))) for table in TABLES}
        return [
            StoredSystem(number, key, file, day, {t: counts[t].get(number, 0) for t in TABLES})
            for number, key, file, day in database.execute("SELECT * FROM system ORDER BY id")
        ]


def contents(database: Database) -> dict[str, Any]:
    """Every row, as plain data. All of them are checked on the way."""
    with database.transaction("DEFERRED"):
        systems = [
            vars(system) | {"rows": {table: _rows(database, table, system) for table in TABLES}}
            for system in systems_in(database)
        ]
    return {"format": FORMAT_VERSION, "systems": systems}


def remove(database: Database, systems: Collection[int]) -> None:
    with database.transaction():
        for number in systems:
            database.execute("DELETE FROM system WHERE id = ?", number)
        for table in TABLES:
            database.execute(f"DELETE FROM {table} WHERE system NOT IN (SELECT id FROM system)")
    database.vacuum()


def _rows(database: Database, table: str, system: StoredSystem) -> list[dict[str, Any]]:
    columns = [column[1] for column in database.execute(f"PRAGMA table_info({table})")][1:-1]
    stored = database.select(table, "system = ?", system.id)
    rows = (zip(columns, row, strict=True) for row in stored)
    return [{k: json.loads(v) if v and k in _IN_JSON else v for k, v in row} for row in rows]
