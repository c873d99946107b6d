"""What the knowledge base holds of one system: runs, CCT functions, and what goes with them.

A `system` is the hash of everything that decides a run, apart from the run's own columns.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from cases.faults import (
    Disturbance,
    FaultPoint,
    Outcome,
    PostFaultState,
    Reclosing,
    Run,
    post_fault_from_plain,
)
from cases.keys import labelled_fields
from knowledge.event_trees import TreeLeaf
from knowledge.store.database import Database, StorageError
from knowledge.store.records import Cct, CctQuestion, SpotCheck


class Store:
    """With no path, nothing outlives the process."""

    def __init__(self, path: Path | None, system_hash: str, case_file: str) -> None:
        self._db = Database(path)
        query = "SELECT id, used_on FROM system WHERE hash = ?"
        try:
            with self._db.transaction():
                if not self._db.execute(query, system_hash).fetchall():
                    label, today = case_file.encode(errors="replace").decode(), str(date.today())
                    self._db.execute(
                        "INSERT INTO system VALUES (NULL, ?, ?, ?)", system_hash, label, today
                    )
                ((self._system, self._used_on),) = self._db.execute(query, system_hash)
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        """The day is noted only now, when the rows have been read and found sound."""
        with closing(self._db), suppress(StorageError):
            if self._used_on != (today := str(date.today())) and not self._db.is_damaged:
                with self._db.transaction():
                    self._db.execute(
                        "UPDATE system SET used_on = ? WHERE id = ?", today, self._system
                    )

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
        with self._db.transaction():
            self._db.insert("power_flow", [(self._system, load, json.dumps(solution))])

    def finding(self, kind: str, question: str) -> Any:
        """What a study found, as plain data, or None."""
        return next(iter(self._answers(kind, "= ?", question)), None)

    def findings(self, kind: str, prefix: str) -> list[Any]:
        """The answers to all the questions that begin so."""
        return self._answers(kind, "GLOB ?", f"{prefix}*")

    def add_finding(self, kind: str, question: str, answer: object) -> None:
        with self._db.transaction():
            self._db.insert("finding", [(self._system, kind, question, _json(answer))], True)

    def extend_finding(self, kind: str, question: str, items: list[Any]) -> None:
        """Stores one more part of a list. A digest keeps it apart from the other parts."""
        text = _json(items)
        name = f"{question}/{hashlib.sha256(text.encode()).hexdigest()}"
        with self._db.transaction():
            self._db.insert("finding", [(self._system, kind, name, text)], True)

    def add_runs(
        self, outcomes: Mapping[Run, Outcome], of_event: bool, checks: Sequence[SpotCheck] = ()
    ) -> None:
        """All or nothing, so that a killed search resumes from the end of a batch."""
        rows = [
            (*self._key(run), status, _json(lost), peak, swing, after and _json(after), of_event)
            for run, (status, lost, peak, swing, after) in outcomes.items()
        ]
        with self._db.transaction():
            self._db.insert("run", rows, replace=of_event)
            self._db.insert(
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
        with self._db.transaction():
            self._db.insert("cct", rows)

    def event_tree(self, location: str, leaves: Iterable[TreeLeaf]) -> list[TreeLeaf]:
        """Keeps a tree under the hash of its content, and gives it back as it is stored."""
        text = json.dumps([asdict(leaf) for leaf in leaves])
        key = (self._system, location, hashlib.sha256(text.encode()).hexdigest())
        with self._db.transaction():
            self._db.insert("event_tree", [(*key, text)])
            condition = "system = ? AND location = ? AND hash = ?"
            ((*_, stored),) = self._db.select("event_tree", condition, *key)
        return [
            TreeLeaf(**leaf | {"states": tuple(map(tuple, leaf["states"]))})
            for leaf in json.loads(stored)
        ]

    def _key(self, run: Run) -> tuple[int, str, float, float]:
        return self._system, _described(run.disturbance), run.clear_s, run.load

    def _select(self, table: str) -> list[tuple[Any, ...]]:
        return self._db.select(table, "system = ?", self._system)

    def _answers(self, kind: str, test: str, question: str) -> list[Any]:
        condition = f"system = ? AND kind = ? AND question {test}"
        rows = self._db.select("finding", condition, self._system, kind, question)
        return [json.loads(answer) for *_, answer in rows]


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


@cache
def _described(fault: Disturbance) -> str:
    """Without the fields that are at their defaults, so that a new field changes no key."""
    fields = labelled_fields(fault).items()
    return _json(
        {label: value for label, value in fields if value or label in ("bus", "type", "far_s")}
    )


@cache
def _names(text: str) -> tuple[str, ...]:
    return tuple(json.loads(text))


@cache
def _disturbance(text: str) -> Disturbance:
    fields = json.loads(text)
    kinds: dict[str, Any] = {
        "opens": tuple,
        "reclosing": Reclosing._make,
        "second": FaultPoint._make,
    }
    return Disturbance(**{k: kinds[k](v) if k in kinds else v for k, v in fields.items()})


def _aftermath(text: str) -> PostFaultState:
    return post_fault_from_plain(json.loads(text))
