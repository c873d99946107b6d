"""A pool of dask.distributed workers.

A shared value is published on the scheduler, and a worker fetches it when it first needs it. As
scattered data it could die with a worker. As a task's result it would draw every chunk to the
worker that held it, and dask would drop the other copies between rounds.
"""

import logging
import pickle
import time
import uuid
import warnings
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from importlib.util import find_spec
from itertools import islice, takewhile
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from cases.problems import bad_input, listing
from sim.pool import worker
from sim.pool.base import Answer, Chunk, PoolError, Shared, Value

if TYPE_CHECKING:
    from distributed import Client, Future

# A task costs the scheduler about a millisecond, but a long task delays the end of its round.
_SHORTEST_CHUNK_S, _LONGEST_CHUNK_S = 0.02, 1.0
_CHUNKS_PER_THREAD = 2
_POLL_S = 1.0
_CLOSING_S = 5


class Cluster:
    """A pool that connects when it is first given work, so stored results need no cluster."""

    def __init__(
        self, address: str, announce: Callable[[str], None] = lambda message: None
    ) -> None:
        _check_address(address)
        if not find_spec("distributed"):
            remedy = 'in the folder of gridrisk, run pip install ".[dask]"'
            raise bad_input(f"--scheduler needs dask: {remedy}")
        self._address, self._announce = address, announce
        self._name = f"gridrisk-{uuid.uuid4().hex}"
        self._published: set[worker.Keys] = set()
        self._closing = ExitStack()

    def close(self) -> None:
        self._closing.close()

    def chunk_size(self, count: int, each_s: float) -> float:
        with self._explained():
            even_s = count * each_s / (_CHUNKS_PER_THREAD * self._await_threads())
        return min(max(even_s, _SHORTEST_CHUNK_S), _LONGEST_CHUNK_S) / each_s

    def map(
        self,
        function: Callable[[Value, Chunk], Answer],
        jobs: Iterable[tuple[Shared[Value], Chunk]],
        working_bytes: Callable[[Value, Chunk], int],
    ) -> Generator[Answer, None, None]:
        """Ignores `working_bytes`: whoever starts a worker sets its threads, and so its memory."""
        calls = [self._call(function, shared, chunk) for shared, chunk in jobs]
        with self._explained():
            key = f"gridrisk-{uuid.uuid4().hex}"
            queued = deque(self._client.map(pickle.loads, calls, key=key, pure=False))
        try:
            while queued:
                for answer, error in map(pickle.loads, self._next_replies(queued)):
                    if error:
                        kind, cause = error
                        raise kind(cause)
                    yield answer
        finally:
            for future in queued:  # dask cancels a task that nobody wants
                future.release()

    @cached_property
    def _client(self) -> "Client":
        from distributed import Client

        # dask logs, with tracebacks, the failures that it also raises.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            self._closing.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        self._announce(f"Connecting to the scheduler at {self._address}.")
        try:
            with warnings.catch_warnings(record=True) as caught:
                client = Client(self._address, set_as_default=False)
        except Exception as error:
            cause = error.__cause__ or error
            raise PoolError(f"cannot reach a scheduler at {self._address} ({cause})") from error
        self._closing.callback(self._disconnect, client)
        for warning in caught:  # these report libraries whose versions differ
            self._announce(str(warning.message))
        return client

    def _disconnect(self, client: "Client") -> None:
        """Ignores errors, so a lost scheduler hides neither the result nor an earlier error."""
        with suppress(Exception):
            for keys in self._published if client.status == "running" else ():
                name = worker.dataset_name(self._name, keys)
                client.unpublish_dataset(name, callback_timeout=_CLOSING_S)
        with suppress(Exception):
            client.close(timeout=_CLOSING_S)

    def _await_threads(self) -> int:
        """The number of worker threads. It waits without limit, as workers may still be queued."""
        told = False
        while not (threads := sum(self._client.nthreads().values())):
            if not told:
                self._announce(f"{self._address} has no workers. Waiting for one; Ctrl-C stops.")
                told = True
            time.sleep(_POLL_S)
        return threads

    def _call(self, function: Callable[..., Any], shared: Shared[Any], chunk: object) -> bytes:
        job = pickle.dumps((function, chunk))
        return _pickled_call(worker.serve, worker.SOURCES, self._name, self._publish(shared), job)

    def _publish(self, shared: Shared[Any]) -> worker.Keys:
        keys = (*(self._publish(shared.base) if shared.base else ()), shared.key)
        if keys not in self._published:
            data = _packed(shared)
            self._published.add(keys)
            with self._explained():
                self._client.publish_dataset(data, name=worker.dataset_name(self._name, keys))
        return keys

    def _next_replies(self, queued: "deque[Future]") -> list[bytes]:
        """Waits for the first reply, and returns it with the finished ones that follow it."""
        ready = [queued[0], *takewhile(lambda future: future.done(), islice(queued, 1, None))]
        # Gathering runs on another thread, so that this one can notice if the last worker leaves.
        gatherer = ThreadPoolExecutor(1)
        with self._explained():
            replies = gatherer.submit(self._client.gather, ready)
            gatherer.shutdown(wait=False)
            while not wait([replies], _POLL_S).done:
                self._await_threads()
            for _ in ready:
                queued.popleft()
            return replies.result()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except PoolError:
            raise
        except Exception as error:
            raise PoolError(self._cause_of(error)) from error

    def _cause_of(self, error: Exception) -> str:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return "one worker after another died on the same chunk: they may be short of memory"
        if isinstance(error, CancelledError) or self._client.status != "running":
            return f"the connection to the scheduler at {self._address} was lost"
        return self._refusal() or f"on the cluster: {type(error).__name__}: {error}"

    def _refusal(self) -> str:
        """A message naming the workers that lack this version of gridrisk, or "" if none does."""
        if mixed := self._workers_of_other_layout():
            return (
                f"worker {listing(mixed, 5)} has another kind of install of gridrisk. An editable "
                "install or a checkout cannot work with an ordinary install. Install gridrisk in "
                "the same way here and on the workers, and restart the workers"
            )
        replies = self._ask_workers(worker.check, worker.SOURCES)
        other = [name for name, reply in replies.items() if isinstance(reply, worker.OtherSources)]
        missing = [name for name, reply in replies.items() if type(reply) is ModuleNotFoundError]
        faults = {"has another version of gridrisk or Python": other, "lacks gridrisk": missing}
        found = [f"worker {listing(names, 5)} {fault}" for fault, names in faults.items() if names]
        advice = "Install the same gridrisk as here, and restart the workers"
        return f"{'; '.join(found)}. {advice}" if found else ""

    def _workers_of_other_layout(self) -> list[str]:
        """Pickles name modules, and a wheel has `gridrisk._sim` where a checkout has `sim`."""
        nested = __name__.startswith("gridrisk.")
        specs = self._ask_workers(find_spec, "gridrisk._sim")
        return [
            name
            for name, spec in specs.items()
            if not isinstance(spec, Exception) and (spec is not None) != nested
        ]

    def _ask_workers(self, function: Callable[..., Any], *arguments: object) -> dict[str, Any]:
        """Returns each worker's answer or exception, or nothing if the workers cannot be asked."""
        call = _pickled_call(function, *arguments)
        with suppress(Exception):
            return self._client.run(pickle.loads, call, on_error="return")
        return {}


class _Call:
    def __init__(self, function: Callable[..., Any], arguments: tuple[object, ...]) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _pickled_call(function: Callable[..., Any], *arguments: object) -> bytes:
    """Pickles a call in such a way that unpickling it makes the call.

    dask sees only bytes. So the scheduler needs no gridrisk, and on a worker that lacks it the
    task fails in the ordinary way.
    """
    return pickle.dumps(_Call(function, arguments))


def _packed(shared: Shared[Any]) -> bytes:
    """Packs a value with cloudpickle, which includes user models, so workers need no files."""
    import cloudpickle

    try:
        return zlib.compress(cloudpickle.dumps((shared.build, shared.parts)), 1)
    except (pickle.PicklingError, TypeError) as error:
        raise bad_input(f"a model holds something that cannot go to workers: {error}") from None


def _check_address(address: str) -> None:
    with suppress(ValueError):
        url = urlsplit(address if "://" in address else f"tcp://{address}")
        plain = address.endswith(url.netloc) and not set(address) & set("@ \t\n")
        if url.scheme in ("tcp", "tls") and url.hostname and url.port and plain:
            return
    raise bad_input(f"--scheduler must be tcp://HOST:PORT or tls://HOST:PORT, not '{address}'")
