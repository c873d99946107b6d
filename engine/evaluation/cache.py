"""What the steady-state and cascade studies keep in the knowledge base."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from cases.keys import key_digest
from engine.setup.context import Context
from knowledge.store.system import Store
from sim.transient.fingerprint import network_fingerprint

_LATEST = "latest"


class ResultCache:
    """A question is a tuple of all else that decides its answer."""

    def __init__(self, store: Store, on_trial: bool) -> None:
        self._store, self._on_trial = store, on_trial

    def recall(self, kind: str, question: tuple[object, ...]) -> Any:
        return self._store.finding(kind, key_digest(question))

    def keep(self, kind: str, question: tuple[object, ...], answer: object) -> None:
        """The answer is plain data."""
        self._store.add_finding(kind, key_digest(question), answer)

    def recall_items(self, kind: str, question: tuple[object, ...]) -> list[Any]:
        parts = self._store.findings(kind, f"{key_digest(question)}/")
        return [item for part in parts for item in part]

    def keep_items(self, kind: str, question: tuple[object, ...], items: list[Any]) -> None:
        """Adds to a list, with no fear of another command that does so at the same time."""
        self._store.extend_finding(kind, key_digest(question), items)

    def headline(self, study: str) -> dict[str, Any] | None:
        """The main figures of the study as it was last run on this network, for `next`."""
        headline: dict[str, Any] | None = self._store.finding(study, _LATEST)
        return headline

    def keep_headline(self, study: str, figures: dict[str, Any]) -> None:
        if not self._on_trial:
            self._store.add_finding(study, _LATEST, figures)


@contextmanager
def open_cache(context: Context, system: str = "") -> Iterator[ResultCache]:
    """Under the network alone, unless a simulator's fingerprint is given."""
    system = system or network_fingerprint(context.case)
    with closing(Store(context.options.kb, system, context.case.file)) as store:
        yield ResultCache(store, context.on_trial)
