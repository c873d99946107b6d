"""What runs on a cluster's workers."""

import hashlib
import pickle
import sys
import zlib
from collections import OrderedDict
from pathlib import Path
from threading import Lock
from typing import Any

import cases
import sim
from cases.problems import ComputationError, InputError

_ROOT = Path(__file__).parents[2]
_FOLDERS = [Path(package.__path__[0]).name for package in (cases, sim)]  # A wheel renames them.
_MOST_SYSTEMS = 4

# The keys of a shared value's bases, followed by the key of the value itself.
Keys = tuple[str, ...]


class OtherSources(ImportError):
    """This worker's gridrisk is not the client's."""


def _digest_of_sources() -> str:
    """A hash of the code that workers run, and of Python's version, as models are bytecode."""
    digest = hashlib.sha256(repr(sys.version_info[:2]).encode())
    files = [file for folder in _FOLDERS for file in (_ROOT / folder).rglob("*.py")]
    for name in sorted(file.relative_to(_ROOT).as_posix() for file in files):
        digest.update(name.encode() + (_ROOT / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


SOURCES = _digest_of_sources()
_lock = Lock()
_systems: OrderedDict[str, dict[Keys, Any]] = OrderedDict()  # by first key, least recent first


def check(sources: str) -> None:
    """Raises OtherSources if the code differs. It rereads the files, for late imports' sake."""
    if not sources == SOURCES == _digest_of_sources():
        raise OtherSources


def serve(sources: str, connection: str, keys: Keys, job: bytes) -> bytes:
    """Runs a job. The answer and any study error are pickled, so dask need not import them."""
    if sources != SOURCES:
        raise OtherSources
    try:
        with _lock:
            value = _value(connection, keys)
            function, chunk = pickle.loads(job)
        return pickle.dumps((function(value, chunk), None))
    except InputError as error:
        return pickle.dumps((None, (InputError, error.problems)))
    except ComputationError as error:
        return pickle.dumps((None, (ComputationError, str(error))))


def dataset_name(connection: str, keys: Keys) -> str:
    return "/".join((connection, *keys))


def _value(connection: str, keys: Keys) -> Any:
    values = _systems.setdefault(keys[0], {})
    _systems.move_to_end(keys[0])
    while len(_systems) > _MOST_SYSTEMS:
        _systems.popitem(last=False)
    if keys not in values:
        bases = [_value(connection, keys[:-1])] if len(keys) > 1 else []
        build, parts = pickle.loads(zlib.decompress(_fetch(dataset_name(connection, keys))))
        value = build(*bases, *parts)
        check(SOURCES)
        values[keys] = value
    return values[keys]


def _fetch(name: str) -> bytes:
    from distributed import get_client

    return get_client().get_dataset(name)
