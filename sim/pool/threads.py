"""A pool of local threads, which runs no more chunks at once than fit in memory."""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from sim.pool import memory
from sim.pool.base import Answer, Chunk, Shared, Value

# Short enough that the progress bar moves and Ctrl-C is prompt.
_LONGEST_CHUNK_S = 0.1
# Enough that one slow chunk leaves no thread idle.
_CHUNKS_PER_THREAD = 4
# The share of free memory that chunks may use. The rest is for the study and other programs.
_MEMORY_SHARE = 0.5


class Threads:
    def __init__(
        self, count: int | None = None, announce: Callable[[str], None] = lambda message: None
    ) -> None:
        self._count, self._announce = count or _usable_cores(), announce
        self._told_of_memory = False
        self._free, self._free_until_s = 0, -math.inf

    def chunk_size(self, count: int, each_s: float) -> float:
        return min(_LONGEST_CHUNK_S / each_s, count / (_CHUNKS_PER_THREAD * self._count))

    def map(
        self,
        function: Callable[[Value, Chunk], Answer],
        jobs: Iterable[tuple[Shared[Value], Chunk]],
        working_bytes: Callable[[Value, Chunk], int],
    ) -> Generator[Answer, None, None]:
        executor = ThreadPoolExecutor(self._count)
        in_hand: deque[Future[Answer]] = deque()
        last, free_bytes = None, 0
        try:
            for shared, chunk in jobs:
                value = shared.value
                if shared is not last:  # building it has taken memory
                    last, free_bytes = shared, self._free_bytes()
                most = self._most_in_hand(free_bytes, working_bytes(value, chunk))
                while len(in_hand) >= most:
                    yield in_hand.popleft().result()
                in_hand.append(executor.submit(function, value, chunk))
            while in_hand:
                yield in_hand.popleft().result()
        finally:
            executor.shutdown(cancel_futures=True)

    def _free_bytes(self) -> int:
        """The free memory. It is cached, as a query can take longer than a small grid's chunk."""
        if (now_s := time.monotonic()) > self._free_until_s:
            self._free, self._free_until_s = memory.available_bytes(), now_s + _LONGEST_CHUNK_S
        return self._free

    def _most_in_hand(self, free_bytes: int, each_bytes: int) -> int:
        fitting = max(1, int(_MEMORY_SHARE * free_bytes / max(each_bytes, 1)))
        if fitting < self._count and not self._told_of_memory:
            self._told_of_memory = True
            shortage = f"Only {free_bytes / 1e6:,.0f} MB of memory is free"
            self._announce(f"{shortage}: using {fitting} of {self._count} threads.")
        return min(fitting, _CHUNKS_PER_THREAD * self._count)


def _usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
