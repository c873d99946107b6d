"""The knowledge base: one SQLite file of runs, CCT functions, and what goes with them.

A `system` is the hash of everything that decides a run, apart from the run's own columns.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from cases.faults import Aftermath, Disturbance, Outcome, Reclosing, Run, Spot, aftermath_from_plain
from cases.problems import ComputationError, Origin, bad_input
from knowledge.event_trees import TreeLeaf
from knowledge.records import Cct, CctQuestion, SpotCheck

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"GRSK")
_WAIT_S = 60  # for another command's transaction

# Disturbances, aftermaths, solutions and lists of machines are JSON.
_TABLES = (
    "system (id INTEGER PRIMARY KEY, hash TEXT NOT NULL UNIQUE, case_file TEXT NOT NULL)",
    """run (system INTEGER, disturbance TEXT, clear_s REAL, load REAL, status TEXT NOT NULL,
        lost TEXT NOT NULL, peak_deg REAL NOT NULL, swing_deg REAL NOT NULL,
        aftermath TEXT, of_event INTEGER NOT NULL,
        PRIMARY KEY (system, disturbance, clear_s, load)) WITHOUT ROWID""",
    """cct (system INTEGER, disturbance TEXT, load REAL, mode TEXT, tol_s REAL,
        status TEXT NOT NULL, stable_s REAL, unstable_s REAL, machines TEXT NOT NULL,
        PRIMARY KEY (system, disturbance, load, mode, tol_s)) WITHOUT ROWID""",
    """spot_check (system INTEGER, disturbance TEXT, clear_s REAL, load REAL, rule TEXT,
        digest TEXT, held INTEGER NOT NULL,
        PRIMARY KEY (system, disturbance, clear_s, load, rule, digest)) WITHOUT ROWID""",
    """power_flow (system INTEGER, load REAL, solution TEXT NOT NULL,
        PRIMARY KEY (system, load))""",
    """finding (system INTEGER, kind TEXT, question TEXT, answer TEXT NOT NULL,
        PRIMARY KEY (system, kind, question))""",
    """event_tree (system INTEGER, location TEXT, hash TEXT, leaves TEXT NOT NULL,
        PRIMARY KEY (system, location, hash)) WITHOUT ROWID""",
)


class Store:
    """With no path, nothing outlives the process."""

    def __init__(self, path: Path | None, system_hash: str, case_file: str) -> None:
        self._origin = Origin(str(path or ""))
        try:
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path or ":memory:", timeout=_WAIT_S, isolation_level=None)
        except (OSError, sqlite3.Error) as error:
            cause = f"cannot open the knowledge base ({error}): use --kb FILE or --no-kb"
            raise bad_input(cause, self._origin) from None
        try:
            with self._transaction():
                self._check_or_create()
                label = case_file.encode(errors="replace").decode()
                self._insert("system (hash, case_file)", [(system_hash, label)])
                query = "SELECT id FROM system WHERE hash = ?"
                (self._system,) = self._db.execute(query, (system_hash,)).fetchone()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._db.close()

    def runs(self) -> Iterator[tuple[Run, Outcome, bool]]:
        """Each run, and whether it was made for an event rather than in a CCT search."""
        for what, clear_s, load, status, lost, peak, swing, after, of_event in self._select("run"):
            outcome = Outcome(status, _names(lost), peak, swing, after and _aftermath(after))
            yield Run(_disturbance(what), clear_s, load), outcome, bool(of_event)

    def ccts(self) -> dict[CctQuestion, Cct]:
        return {
            CctQuestion(_disturbance(what), load, _names(mode), tol_s): Cct(
                status, stable_s, unstable_s, _names(lost)
            )
            for what, load, mode, tol_s, status, stable_s, unstable_s, lost in self._select("cct")
        }

    def spot_checks(self) -> list[SpotCheck]:
        return [
            SpotCheck(rule, digest, Run(_disturbance(what), clear_s, load), bool(held))
            for what, clear_s, load, rule, digest, held in self._select("spot_check")
        ]

    def power_flows(self) -> list[dict[str, Any]]:
        return [json.loads(solution) for _, solution in self._select("power_flow")]

    def add_power_flow(self, load: float, solution: dict[str, Any]) -> None:
        with self._transaction():
            self._insert("power_flow", [(self._system, load, json.dumps(solution))])

    def finding(self, kind: str, question: str) -> Any:
        """What a steady-state study found, as plain data, or None."""
        query = "SELECT answer FROM finding WHERE system = ? AND kind = ? AND question = ?"
        with self._transaction("DEFERRED"):
            row = self._db.execute(query, (self._system, kind, question)).fetchone()
        return row and json.loads(row[0])

    def findings(self, kind: str, prefix: str) -> list[Any]:
        """The answers to all the questions that begin so."""
        query = "SELECT answer FROM finding WHERE system = ? AND kind = ? AND question GLOB ?"
        with self._transaction("DEFERRED"):
            rows = self._db.execute(query, (self._system, kind, f"{prefix}*")).fetchall()
        return [json.loads(answer) for (answer,) in rows]

    def add_finding(self, kind: str, question: str, answer: object) -> None:
        with self._transaction():
            row = (self._system, kind, question, _json(answer))
            self._insert("finding", [row], "DO UPDATE SET answer = excluded.answer")

    def add_runs(
        self, outcomes: Mapping[Run, Outcome], of_event: bool, checks: Sequence[SpotCheck] = ()
    ) -> None:
        """All or nothing, so that a killed search resumes from the end of a batch."""
        rows = [
            (*self._key(run), status, _json(lost), peak, swing, after and _json(after), of_event)
            for run, (status, lost, peak, swing, after) in outcomes.items()
        ]
        with self._transaction():
            self._insert("run", rows, "DO UPDATE SET of_event = max(of_event, excluded.of_event)")
            self._insert(
                "spot_check", [(*self._key(c.run), c.rule, c.digest, c.held) for c in checks]
            )

    def add_ccts(self, ccts: Mapping[CctQuestion, Cct]) -> None:
        rows = [
            (
                *(
                    self._system,
                    _described(asked.disturbance),
                    asked.load,
                    _json(asked.mode),
                    asked.tol_s,
                ),
                *(cct.status, cct.stable_s, cct.unstable_s, _json(cct.machines)),
            )
            for asked, cct in ccts.items()
        ]
        with self._transaction():
            self._insert("cct", rows)

    def event_tree(self, location: str, leaves: Iterable[TreeLeaf]) -> list[TreeLeaf]:
        """Keeps a tree under the hash of its content, and gives it back as it is stored."""
        text = json.dumps([asdict(leaf) for leaf in leaves])
        key = (self._system, location, hashlib.sha256(text.encode()).hexdigest())
        query = "SELECT leaves FROM event_tree WHERE system = ? AND location = ? AND hash = ?"
        with self._transaction():
            self._insert("event_tree", [(*key, text)])
            (stored,) = self._db.execute(query, key).fetchone()
        return [
            TreeLeaf(**leaf | {"states": tuple(map(tuple, leaf["states"]))})
            for leaf in json.loads(stored)
        ]

    def _key(self, run: Run) -> tuple[int, str, float, float]:
        return self._system, _described(run.disturbance), run.clear_s, run.load

    def _select(self, table: str) -> list[tuple[Any, ...]]:
        with self._transaction("DEFERRED"):
            rows = self._db.execute(f"SELECT * FROM {table} WHERE system = ?", (self._system,))
            return [row[1:] for row in rows]

    def _insert(
        self, table: str, rows: Sequence[tuple[Any, ...]], clash: str = "DO NOTHING"
    ) -> None:
        if rows:
            marks = ", ".join("?" * len(rows[0]))
            self._db.executemany(f"INSERT INTO {table} VALUES ({marks}) ON CONFLICT {clash}", rows)

    def _check_or_create(self) -> None:
        (application,) = self._db.execute("PRAGMA application_id").fetchone()
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if not application and not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
            for table in _TABLES:
                self._db.execute(f"CREATE TABLE {table}")
            self._db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        elif application != _APPLICATION_ID:
            raise bad_input("this database is not a gridrisk knowledge base", self._origin)
        elif version > FORMAT_VERSION:
            cause = f"this knowledge base has format {version}, from a newer gridrisk: upgrade"
            raise bad_input(cause, self._origin)

    @contextmanager
    def _transaction(self, kind: str = "IMMEDIATE") -> Iterator[None]:
        try:
            self._db.execute(f"BEGIN {kind}")
            with self._db:
                yield
        except sqlite3.OperationalError as error:
            raise ComputationError(
                f"{self._origin}: cannot use the knowledge base: {error}"
            ) from None
        except sqlite3.DatabaseError as error:
            cause = f"this is not a knowledge base, or it is damaged ({error}); it is left as it is"
            raise bad_input(cause, self._origin) from None


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


@cache
def _described(fault: Disturbance) -> str:
    """Without the fields that are at their defaults, so that a new field changes no key."""
    defaults = Disturbance._field_defaults
    return _json(
        {k: v for k, v in fault._asdict().items() if k not in defaults or v != defaults[k]}
    )


@cache
def _names(text: str) -> tuple[str, ...]:
    return tuple(json.loads(text))


@cache
def _disturbance(text: str) -> Disturbance:
    fields = json.loads(text)
    kinds: dict[str, Any] = {"opens": tuple, "reclosing": Reclosing._make, "second": Spot._make}
    return Disturbance(**{k: kinds[k](v) if k in kinds else v for k, v in fields.items()})


def _aftermath(text: str) -> Aftermath:
    return aftermath_from_plain(json.loads(text))
