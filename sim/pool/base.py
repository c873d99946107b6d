"""The interface that every pool of workers implements."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

Value = TypeVar("Value")
Chunk = TypeVar("Chunk")
Answer = TypeVar("Answer")


class PoolError(Exception):
    """The pool itself failed. Unlike a ComputationError, this must stop the study."""


@dataclass(frozen=True, eq=False)
class Shared(Generic[Value]):
    """A large value that many chunks need, and that each process builds for itself, once.

    It is `build(*parts)`, or `build(base's value, *parts)`. Only `build` and `parts` are sent.
    Builds never overlap, but threads use the value together.
    """

    key: str  # together with the base's key, it must identify the value uniquely
    build: Callable[..., Value]
    parts: tuple[Any, ...]
    base: "Shared[Any] | None" = None
    built: Value | None = None  # if this process has it already

    @cached_property
    def value(self) -> Value:
        if self.built is not None:
            return self.built
        return self.build(self.base.value, *self.parts) if self.base else self.build(*self.parts)


class Pool(Protocol):
    def chunk_size(self, count: int, each_s: float) -> float:
        """The best number of items in a chunk, for `count` items that each take `each_s`."""

    def map(
        self,
        function: Callable[[Value, Chunk], Answer],
        jobs: Iterable[tuple[Shared[Value], Chunk]],
        working_bytes: Callable[[Value, Chunk], int],
    ) -> Generator[Answer, None, None]:
        """The answers, in the order of the jobs. Closing the generator cancels what is queued.

        A job may be run twice, so `function` must change nothing. `working_bytes` is the memory
        that one call of it takes.
        """
