"""Each command still gives its pinned figures, and stores them under the same keys."""

import json

import pytest

from tests.golden.pins import COMMANDS, EXPECTED, pin


def differences(expected, found, path=""):
    """A result may gain keys, but must keep every key and value that was pinned."""
    if isinstance(expected, dict) and isinstance(found, dict):
        for key, item in expected.items():
            yield from differences(item, found.get(key, "missing"), f"{path}.{key}")
    elif isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        for index, pair in enumerate(zip(expected, found, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif isinstance(expected, float):
        # Processors with other vector instructions differ in the last digits of a run.
        if found != pytest.approx(expected, rel=1e-6, abs=1e-12):
            yield f"{path}: {expected} became {found}"
    elif found != expected:
        yield f"{path}: {expected!s:.200} became {found!s:.200}"


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_gives_what_was_pinned(name, command):
    def run(line):
        status, printed, errors = command(line)
        assert status == 0, errors
        return printed

    expected = json.loads((EXPECTED / f"{name}.json").read_text("utf-8"))
    assert list(differences(expected, pin(name, run))) == []
