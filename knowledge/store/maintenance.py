"""Looking into a knowledge base, copying it out, and clearing it of what is no longer wanted."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from knowledge.store.database import FORMAT_VERSION, TABLES, Database

_JSON_COLUMNS = {
    "disturbance",
    "lost",
    "aftermath",
    "mode",
    "machines",
    "solution",
    "answer",
    "leaves",
}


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
        counts = {
            table: dict(database.execute(f"SELECT system, count(*) FROM {table} GROUP BY system"))
            for table in TABLES
        }
        return [
            StoredSystem(
                number, key, file, day, {table: counts[table].get(number, 0) for table in TABLES}
            )
            for number, key, file, day in database.execute("SELECT * FROM system ORDER BY id")
        ]


def contents(database: Database) -> dict[str, Any]:
    """Every row, as plain data. All of them are checked on the way."""
    with database.transaction("DEFERRED"):
        systems = [
            vars(system)
            | {"rows": {table: list(_rows(database, table, system)) for table in TABLES}}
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


def _rows(database: Database, table: str, system: StoredSystem) -> Iterator[dict[str, Any]]:
    columns = [column[1] for column in database.execute(f"PRAGMA table_info({table})")][1:-1]
    for row in database.select(table, "system = ?", system.id):
        yield {
            name: json.loads(value) if value and name in _JSON_COLUMNS else value
            for name, value in zip(columns, row, strict=True)
        }
