"""What the knowledge base holds of one system: runs, CCT functions, and what goes with them.

A `system` is the hash of everything that decides a run, apart from the run's own columns.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from datetime import date
from pathlib import Path
from typing import Any

from cases.faults import Outcome, Run
from knowledge.event_trees import TreeLeaf
from knowledge.store import codecs
from knowledge.store.codecs import decode_fault, decode_names, encode_fault, to_json
from knowledge.store.database import Database, StorageError
from knowledge.store.records import Cct, CctQuestion, Ccts, SpotCheck

_FIND_SYSTEM = "SELECT id, used_on FROM system WHERE hash = ?"
_ADD_SYSTEM = "INSERT INTO system VALUES (NULL, ?, ?, ?)"
_MARK_USED = "UPDATE system SET used_on = ? WHERE id = ?"


class Store:
    """The rows of one system. With no path, they are kept in memory only."""

    def __init__(self, path: Path | None, system_hash: str, case_file: str) -> None:
        self._db = Database(path)
        try:
            with self._db.transaction():
                if not self._db.execute(_FIND_SYSTEM, system_hash).fetchall():
                    label = case_file.encode(errors="replace").decode()
                    self._db.execute(_ADD_SYSTEM, system_hash, label, str(date.today()))
                ((self._system, self._used_on),) = self._db.execute(_FIND_SYSTEM, system_hash)
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        """Notes the day of use only now, so that nothing is written to a damaged file."""
        with closing(self._db), suppress(StorageError):
            if self._used_on != (today := str(date.today())) and not self._db.is_damaged:
                with self._db.transaction():
                    self._db.execute(_MARK_USED, today, self._system)

    def runs(self) -> Iterator[tuple[Run, Outcome, bool]]:
        """Each run, and whether it was made for an event rather than in a CCT search."""
        for what, clear_s, load, status, lost, peak, swing, after, of_event in self._select("run"):
            measured = (status, decode_names(lost), peak, swing, after and json.loads(after))
            run = Run(decode_fault(what), clear_s, load)
            yield run, codecs.decode_outcome(measured), bool(of_event)

    def ccts(self) -> Ccts:
        found = {}
        for what, load, mode, tol_s, *bracket, lost in self._select("cct"):
            question = CctQuestion(decode_fault(what), load, decode_names(mode), tol_s)
            found[question] = Cct._make([*bracket, decode_names(lost)])
        return found

    def spot_checks(self) -> list[SpotCheck]:
        return [
            SpotCheck(rule, digest, Run(decode_fault(what), clear_s, load), bool(held))
            for what, clear_s, load, rule, digest, held in self._select("spot_check")
        ]

    def power_flows(self) -> list[dict[str, Any]]:
        return [json.loads(solution) for _, solution in self._select("power_flow")]

    def add_power_flow(self, load: float, solution: dict[str, Any]) -> None:
        self._insert("power_flow", [(load, json.dumps(solution))])

    def finding(self, kind: str, question: str) -> Any:
        """The stored answer to a question, as plain data, or None if there is none."""
        return next(iter(self._answers(kind, "= ?", question)), None)

    def findings(self, kind: str, prefix: str) -> list[Any]:
        """The answers to all the questions that begin with this prefix."""
        return self._answers(kind, "GLOB ?", f"{prefix}*")

    def add_finding(self, kind: str, question: str, answer: object) -> None:
        self._insert("finding", [(kind, question, to_json(answer))], replace=True)

    def extend_finding(self, kind: str, question: str, items: list[Any]) -> None:
        """Stores one more part of a list. A digest keeps it apart from the other parts."""
        text = to_json(items)
        self._insert("finding", [(kind, f"{question}/{_digest(text)}", text)], replace=True)

    def add_runs(
        self, outcomes: Mapping[Run, Outcome], of_event: bool, checks: Sequence[SpotCheck] = ()
    ) -> None:
        """Stores all of a batch or none of it, so that a killed search resumes cleanly."""
        rows = [
            (*_key(run), status, to_json(lost), peak, swing, after and to_json(after), of_event)
            for run, (status, lost, peak, swing, after) in outcomes.items()
        ]
        with self._db.transaction():
            self._insert("run", rows, replace=of_event)
            self._insert("spot_check", [(*_key(c.run), c.rule, c.digest, c.held) for c in checks])

    def add_ccts(self, ccts: Mapping[CctQuestion, Cct]) -> None:
        rows = [
            (encode_fault(fault), load, to_json(mode), tol_s, *bracket, to_json(machines))
            for (fault, load, mode, tol_s), (*bracket, machines) in ccts.items()
        ]
        self._insert("cct", rows)

    def add_event_trees(self, trees: Iterable[tuple[str, Iterable[TreeLeaf]]]) -> None:
        """Keeps each tree, with the kind of element that it is for, under a hash of its content."""
        texts = ((kind, codecs.encode_tree(leaves)) for kind, leaves in trees)
        self._insert("event_tree", [(kind, _digest(text), text) for kind, text in texts])

    def _insert(self, table: str, rows: Sequence[tuple[Any, ...]], replace: bool = False) -> None:
        with self._db.transaction():
            self._db.insert(table, [(self._system, *row) for row in rows], replace)

    def _select(self, table: str) -> list[tuple[Any, ...]]:
        return self._db.select(table, "system = ?", self._system)

    def _answers(self, kind: str, test: str, question: str) -> list[Any]:
        condition = f"system = ? AND kind = ? AND question {test}"
        rows = self._db.select("finding", condition, self._system, kind, question)
        return [json.loads(answer) for *_, answer in rows]


def _key(run: Run) -> tuple[str, float, float]:
    return encode_fault(run.disturbance), run.clear_s, run.load


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
