"""What the steady-state studies keep in the knowledge base, under the network alone."""

import hashlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from engine.context import Context
from knowledge.store import Store
from sim.transient.fingerprint import network_fingerprint

_LATEST = "latest"


class Findings:
    """A question is a tuple of all else that decides its answer, and must have a lasting repr."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def recall(self, kind: str, question: tuple[object, ...]) -> Any:
        return self._store.finding(kind, _digest(question))

    def keep(self, kind: str, question: tuple[object, ...], answer: object) -> None:
        """The answer is plain data."""
        self._store.add_finding(kind, _digest(question), answer)

    def headline(self, study: str) -> dict[str, Any] | None:
        """The main figures of the study as it was last run on this network, for `next`."""
        headline: dict[str, Any] | None = self._store.finding(study, _LATEST)
        return headline

    def keep_headline(self, study: str, figures: dict[str, Any]) -> None:
        self._store.add_finding(study, _LATEST, figures)


@contextmanager
def open_findings(context: Context) -> Iterator[Findings]:
    case = context.case
    with closing(Store(context.options.kb, network_fingerprint(case), case.file)) as store:
        yield Findings(store)


def _digest(question: tuple[object, ...]) -> str:
    return hashlib.sha256(repr(question).encode()).hexdigest()
