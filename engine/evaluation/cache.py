"""The one cache through which every study recalls and keeps its results."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, Generic, TypeVar

from cases.keys import key_digest
from engine.setup.context import Context
from knowledge.store.system import Store
from sim.transient.fingerprint import network_fingerprint

_Question = TypeVar("_Question", bound=Hashable)
_Answer = TypeVar("_Answer")
_LATEST = "latest"
_Keep = Callable[[dict[Any, Any]], None]  # stores new answers, by their questions


class Answers(Generic[_Question, _Answer]):
    """The answers to many questions of one kind, each of which is worked out only once."""

    def __init__(
        self, stored: Iterable[tuple[_Question, _Answer]], keep: _Keep = lambda made: None
    ) -> None:
        self.known, self._keep = dict(stored), keep
        self._stored = set(self.known)
        self.used: set[_Question] = set()

    def add_stored(self, stored: Iterable[tuple[_Question, _Answer]]) -> None:
        self.known |= (found := dict(stored))
        self._stored.update(found)

    @property
    def made(self) -> int:
        return len(self.known) - len(self._stored)

    @property
    def reused(self) -> int:
        return len(self.used & self._stored)

    def missing(self, questions: Iterable[_Question]) -> list[_Question]:
        return [question for question in dict.fromkeys(questions) if question not in self.known]

    def get(
        self,
        questions: Sequence[_Question],
        work: Callable[[list[_Question]], Iterable[_Answer]],
        kept_together: int = 2048,
    ) -> list[_Answer]:
        """New answers are kept a part at a time, so that a study that is killed loses little."""
        missing = self.missing(questions)
        for first in range(0, len(missing), kept_together):
            part = missing[first : first + kept_together]
            found = dict(zip(part, work(part), strict=True))
            self._keep(found)
            self.known |= found
        self.used.update(questions)
        return [self.known[question] for question in questions]


class ResultCache:
    """The results for one system. A `key` is a tuple of all else that decides an answer."""

    def __init__(self, context: Context, system: str) -> None:
        self.store = Store(context.options.kb, system, context.case.file)
        self._on_trial = context.on_trial

    def answer(self, kind: str, key: tuple[object, ...] | str, work: Callable[[], Any]) -> Any:
        """One answer, which must be plain data. A key that is text is used as it is."""
        question = key if isinstance(key, str) else key_digest(key)
        if (found := self.store.finding(kind, question)) is None:
            self.store.add_finding(kind, question, found := work())
        return found

    def answers(
        self, kind: str, key: tuple[object, ...], decode: Callable[[Any], tuple[_Question, _Answer]]
    ) -> Answers[_Question, _Answer]:
        """`decode` turns a pair of a question and its answer back from plain data."""
        stored = map(decode, self.items(kind, key))
        return Answers(stored, lambda found: self.keep_items(kind, key, list(found.items())))

    def items(self, kind: str, key: tuple[object, ...]) -> Iterator[Any]:
        return (item for part in self.store.findings(kind, f"{key_digest(key)}/") for item in part)

    def keep_items(self, kind: str, key: tuple[object, ...], items: list[Any]) -> None:
        """Adds to a stored list. Another command may safely add to it at the same time."""
        self.store.extend_finding(kind, key_digest(key), items)

    def headline(self, study: str) -> dict[str, Any] | None:
        """The main figures of the study as it was last run on this network, for `next`."""
        headline: dict[str, Any] | None = self.store.finding(study, _LATEST)
        return headline

    def keep_headline(self, study: str, figures: dict[str, Any]) -> None:
        if not self._on_trial:
            self.store.add_finding(study, _LATEST, figures)


@contextmanager
def open_cache(context: Context, system: str = "") -> Iterator[ResultCache]:
    """The results for the network alone, unless another system's fingerprint is given."""
    cache = ResultCache(context, system or network_fingerprint(context.case))
    with closing(cache.store):
        yield cache
