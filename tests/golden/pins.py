"""Regression pins: what each command gives on small cases, and the keys that it stores.

The pins are gridrisk's own output, so they show only that a change has moved nothing. Whether the
figures are right is the job of tests/validation. After an intended change, write the pins again
with `python -m tests.golden.pins`, and read the difference before you commit it.
"""

import contextlib
import hashlib
import json
import shlex
import shutil
import sqlite3
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from tests.support import run_command

INPUTS, EXPECTED = (Path(__file__).with_name(name) for name in ("inputs", "expected"))
COMMANDS = yaml.safe_load((INPUTS / "commands.yaml").read_text("utf-8"))
# Sentences may be reworded, and the others differ from one machine or day to the next.
PROSE = {"assumptions", "answer", "reason", "reasons", "summary", "risk_is", "origin"}
CHANGEABLE = {"seconds", "size_bytes", "used_on", "file", "case_file"}
COUNTED = {"warnings", "problems", "steps"}
MOST_NUMBERS = 12  # of a trajectory


def figures(value):
    """A command's JSON without its sentences, and with ten significant digits."""
    if isinstance(value, dict):
        return {
            key: len(item) if key in COUNTED else figures(item)
            for key, item in value.items()
            if key not in PROSE | CHANGEABLE
        }
    if isinstance(value, list):
        is_trace = len(value) > MOST_NUMBERS and isinstance(value[0], float)
        return [figures(item) for item in value[:: len(value) // MOST_NUMBERS if is_trace else 1]]
    return float(f"{value:.10g}") if isinstance(value, float) else value


def stored_keys():
    """The keys in the knowledge base of the current folder. Long lists are given as a digest."""
    if not (path := Path(".gridrisk/knowledge.db")).exists():
        return {}
    with contextlib.closing(sqlite3.connect(path)) as kb:

        def rows(query):
            return sorted({" ".join(map(str, row)) for row in kb.execute(query)})

        def names(kind, listed):
            answers = kb.execute("SELECT answer FROM finding WHERE kind = ?", [kind])
            return sorted({name for (text,) in answers for name in listed(json.loads(text))})

        found = {
            "systems": rows("SELECT hash FROM system"),
            # What follows the slash only keeps the parts of one list apart, and is never looked up.
            "questions": rows("SELECT kind, substr(question, 1, 64) FROM finding"),
            "runs": rows("SELECT disturbance, clear_s, load FROM run"),
            "ccts": rows("SELECT disturbance, load, mode, tol_s FROM cct"),
            "rules": rows("SELECT rule, digest FROM spot_check"),
            "step checks": names("step checks", lambda items: (name for name, _ in items)),
            "first guesses": names("first guesses", list),
        }
    return {
        kind: keys if len(keys) <= 8 else [*keys[:2], _digest(keys)]
        for kind, keys in found.items()
        if keys
    }


def _digest(keys):
    return f"{len(keys)} in all: {hashlib.sha256(json.dumps(keys).encode()).hexdigest()[:16]}"


def pin(name, run):
    """Runs an entry in the current folder. `run` takes a command line, and gives its output."""
    shutil.copytree(INPUTS, ".", dirs_exist_ok=True)
    *earlier, last = COMMANDS[name]
    for line in earlier:
        run(line)
    has_table = not last.startswith("kb")
    result = json.loads(run(f"{last} --json" + (" --csv table.csv" if has_table else "")))
    table = Path("table.csv").read_text("utf-8").splitlines() if has_table else [""]
    return {"result": figures(result), "csv": [table[0], len(table)], "keys": stored_keys()}


def _run_apart(line):
    ended = run_command(*shlex.split(line))
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


if __name__ == "__main__":
    for name in sys.argv[1:] or COMMANDS:
        with TemporaryDirectory() as folder, contextlib.chdir(folder):
            text = json.dumps(pin(name, _run_apart), separators=(",", ":"))
        # Each record gets a line of its own, so that a difference can be read.
        (EXPECTED / f"{name}.json").write_text(text.replace("},", "},\n") + "\n", "utf-8")
