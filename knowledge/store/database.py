"""The knowledge base's file: its format, its transactions, and the signs that it is damaged."""

import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cases.problems import InputError, Origin, bad_input

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"GRSK")
_WAIT_S = 60  # for another command's transaction

# An id is never used again, because a command may still be writing to a system that was pruned.
_SYSTEM = """system (id INTEGER PRIMARY KEY AUTOINCREMENT, hash TEXT NOT NULL UNIQUE,
    case_file TEXT NOT NULL, used_on TEXT NOT NULL)"""
# Each row begins with its system, and ends with a checksum, since SQLite does not notice a changed
# value. Disturbances, post-fault states, solutions, answers and lists of machines are JSON.
TABLES = {
    "run": """(system INTEGER, disturbance TEXT, clear_s REAL, load REAL, status TEXT NOT NULL,
        lost TEXT NOT NULL, peak_deg REAL NOT NULL, swing_deg REAL NOT NULL, aftermath TEXT,
        of_event INTEGER NOT NULL, checksum INTEGER NOT NULL,
        PRIMARY KEY (system, disturbance, clear_s, load)) WITHOUT ROWID""",
    "cct": """(system INTEGER, disturbance TEXT, load REAL, mode TEXT, tol_s REAL,
        status TEXT NOT NULL, stable_s REAL, unstable_s REAL, machines TEXT NOT NULL,
        checksum INTEGER NOT NULL,
        PRIMARY KEY (system, disturbance, load, mode, tol_s)) WITHOUT ROWID""",
    "spot_check": """(system INTEGER, disturbance TEXT, clear_s REAL, load REAL, rule TEXT,
        digest TEXT, held INTEGER NOT NULL, checksum INTEGER NOT NULL,
        PRIMARY KEY (system, disturbance, clear_s, load, rule, digest)) WITHOUT ROWID""",
    "power_flow": """(system INTEGER, load REAL, solution TEXT NOT NULL, checksum INTEGER NOT NULL,
        PRIMARY KEY (system, load))""",
    "finding": """(system INTEGER, kind TEXT, question TEXT, answer TEXT NOT NULL,
        checksum INTEGER NOT NULL, PRIMARY KEY (system, kind, question))""",
    "event_tree": """(system INTEGER, location TEXT, hash TEXT, leaves TEXT NOT NULL,
        checksum INTEGER NOT NULL, PRIMARY KEY (system, location, hash)) WITHOUT ROWID""",
}


class StorageError(Exception):
    """The file cannot be used. Unlike a ComputationError, this always ends the study."""


class Database:
    def __init__(self, path: Path | None, create: bool = True) -> None:
        """With no path, the database is kept in memory only."""
        self._origin, self.is_damaged = Origin(str(path or "")), False
        if path and not create and not path.exists():
            raise bad_input("there is no knowledge base here: name it with --kb FILE", self._origin)
        try:
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path or ":memory:", timeout=_WAIT_S, isolation_level=None)
        except (OSError, sqlite3.Error) as error:
            cause = f"cannot open the knowledge base ({error}): use --kb FILE or --no-kb"
            raise bad_input(cause, self._origin) from None
        try:
            with self.transaction("DEFERRED"):
                is_empty = self._check()
            if is_empty:
                self._create()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._db.close()

    def execute(self, statement: str, *values: object) -> sqlite3.Cursor:
        """Must be called within a transaction."""
        return self._db.execute(statement, values)

    def select(self, table: str, condition: str, *values: object) -> list[tuple[Any, ...]]:
        """The rows, without their system and checksum."""
        with self.transaction("DEFERRED"):
            rows = self.execute(f"SELECT * FROM {table} WHERE {condition}", *values).fetchall()
        if any(_checksum(row[:-1]) != row[-1] for row in rows):
            raise self._damaged(f"a row of its table '{table}' has changed")
        return [row[1:-1] for row in rows]

    def insert(self, table: str, rows: Sequence[tuple[Any, ...]], replace: bool = False) -> None:
        """Must be called within a transaction. An existing row stays, unless `replace` is set."""
        if rows:
            action, marks = "REPLACE" if replace else "IGNORE", ", ".join("?" * (len(rows[0]) + 1))
            statement = f"INSERT OR {action} INTO {table} VALUES ({marks})"
            self._db.executemany(statement, ((*row, _checksum(row)) for row in rows))

    def vacuum(self) -> None:
        with self._explained():
            self.execute("VACUUM")

    @contextmanager
    def transaction(self, kind: str = "IMMEDIATE") -> Iterator[None]:
        """A transaction that is begun within another becomes a part of the outer one."""
        if self._db.in_transaction:
            yield
            return
        with self._explained(), self._db:
            self.execute(f"BEGIN {kind}")
            yield

    def _check(self) -> bool:
        """Refuses a file that is foreign, newer or damaged, and says whether it is empty."""
        (application,) = self.execute("PRAGMA application_id").fetchone()
        (version,) = self.execute("PRAGMA user_version").fetchone()
        if not application and not self.execute("SELECT 1 FROM sqlite_master").fetchall():
            return True
        if application != _APPLICATION_ID:
            raise bad_input("this database is not a gridrisk knowledge base", self._origin)
        if version > FORMAT_VERSION:
            cause = f"this knowledge base has format {version}, from a newer gridrisk: upgrade"
            raise bad_input(cause, self._origin)
        if self.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
            raise self._damaged("it fails SQLite's integrity check")
        for table, column in [("system", "used_on"), *((name, "checksum") for name in TABLES)]:
            self.execute(f"SELECT {column} FROM {table} LIMIT 0")
        return False

    def _create(self) -> None:
        with self.transaction():
            if self._check():  # another command may have created the tables meanwhile
                for table in (_SYSTEM, *map(" ".join, TABLES.items())):
                    self.execute(f"CREATE TABLE {table}")
                self.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                self.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            # A missing table, or text that is not UTF-8, has no code of its own.
            code = getattr(error, "sqlite_errorcode", None) or sqlite3.SQLITE_ERROR
            if isinstance(error, sqlite3.OperationalError) and code != sqlite3.SQLITE_ERROR:
                cause = f"cannot use the knowledge base: {error}. What it held is kept"
                raise StorageError(f"{self._origin}: {cause}") from None
            raise self._damaged(str(error)[:100]) from None

    def _damaged(self, sign: str) -> InputError:
        self.is_damaged = True
        cause = f"this is not a knowledge base, or it is damaged ({sign})"
        return bad_input(f"{cause}. It is left as it is: name another with --kb FILE", self._origin)


def _checksum(row: Sequence[Any]) -> int:
    """Takes all numbers as floats, because SQLite may return a float or a flag as an integer."""
    values = [float(value) + 0.0 if isinstance(value, int | float) else value for value in row]
    return zlib.crc32("|".join(map(str, values)).encode())
