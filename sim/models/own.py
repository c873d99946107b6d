"""Loads a model from a user's own Python file. Only the command line or the API can name one."""

import hashlib
import runpy
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from cases.problems import Origin, bad_input, did_you_mean, listing
from cases.text import read_bytes
from sim.models.declaration import Function, Kind, Model, Parameters, States, Value, Wires
from sim.models.library import model_names

# For each kind of model: its output wire, its set point, and the other wires that it may read.
_WIRES: dict[Kind, tuple[str, tuple[str, ...], tuple[str, ...]]] = {
    Kind.GOVERNOR: ("pm", ("pref",), ("speed", "pe")),
    Kind.EXCITER: ("efd", ("vref",), ("speed", "vt", "ifd", "vs")),
    Kind.STABILISER: ("vs", (), ("speed", "pe", "vt")),
}


def load_models(paths: Sequence[Path]) -> dict[str, Model]:
    models: dict[str, Model] = {}
    for path in dict.fromkeys(paths):
        model = _load(path)
        if model.name in (*models, *model_names()):
            raise bad_input(f"there is already a model called {model.name}", Origin(str(path)))
        models[model.name] = model
    return models


def _load(path: Path) -> Model:
    digest = hashlib.sha256(read_bytes(path)).hexdigest()
    with _as_bad_input(path):
        model = runpy.run_path(str(path)).get("MODEL")
    if not (isinstance(model, Model) and model.kind in _WIRES and model.equations):
        cause = "the file must set MODEL to a Model of a governor, an exciter or a stabiliser"
        raise bad_input(cause, Origin(str(path)))
    output, set_point, inputs = _WIRES[model.kind]
    return replace(
        model,
        name=model.name.upper(),
        start=_guarded(path, model.start, (output, *set_point, *inputs), set_point),
        equations=_guarded(path, model.equations, (*set_point, *inputs), (output,)),
        source_digest=digest,
    )


def _guarded(path: Path, function: Function, reads: Sequence[str], sets: Sequence[str]) -> Function:
    """Wraps a user's function to refuse unknown wires, which would otherwise read as 0."""

    def guarded(p: Parameters, x: States, u: Wires) -> None:
        def read(name: str) -> Value:
            if name not in reads:
                raise NameError(f"there is no wire u.{name} to read{did_you_mean(name, reads)}")
            return getattr(u, name)

        checked = Wires(read)
        with _as_bad_input(path):
            function(p, x, checked)
        if checked.written().keys() != set(sets):
            wanted = listing(f"u.{name}" for name in sets) or "no wire"
            found = listing(f"u.{name}" for name in checked.written()) or "no wire"
            origin = Origin(str(path), function.__code__.co_firstlineno)
            raise bad_input(f"{function.__name__} must set {wanted}, but sets {found}", origin)
        for name, value in checked.written().items():
            setattr(u, name, value)

    return guarded


@contextmanager
def _as_bad_input(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # Frames are matched by their globals, as code sent to a worker has lost its file name.
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_globals.get("__file__") == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", 0)
        cause = f"{type(error).__name__}: {error}"
        if "truth value" in cause or "np.where" in cause:
            cause = "a model runs on vectors, so choose with numpy.where, and not with `if`"
        raise bad_input(cause, Origin(str(path), line)) from None
