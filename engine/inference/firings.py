"""Records which rules fire, wherever in a study they are run."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_fired: ContextVar[set[str] | None] = ContextVar("fired", default=None)


@contextmanager
def recorded_firings() -> Iterator[set[str]]:
    """Gathers the id of each rule that fires inside the `with` block."""
    fired: set[str] = set()
    token = _fired.set(fired)
    try:
        yield fired
    finally:
        _fired.reset(token)


def record_firing(rule_id: str) -> None:
    if (fired := _fired.get()) is not None:
        fired.add(rule_id)
