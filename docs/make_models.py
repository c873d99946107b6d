"""Writes models.md and a page for each model, from the models' own declarations."""

import inspect
import math
from importlib import import_module
from pathlib import Path

from sim.models.declaration import Kind, Model
from sim.models.library import find_model, model_names
from sim.models.parameter import Parameter

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by make_models.py from sim/models/library. -->"


def pages() -> dict[Path, str]:
    models = [model for name in model_names() if (model := find_model(name))]
    models.sort(key=lambda model: list(Kind).index(model.kind))
    rows = [f"| [{m.name}](models/{m.name}.md) | {m.kind.value} | {m.title} |" for m in models]
    index = [NOTICE, "# Models", "", "| model | kind | what it is |", "| --- | --- | --- |", *rows]
    found = {DOCS / "models" / f"{model.name}.md": _page(model) for model in models}
    return found | {DOCS / "models.md": "\n".join(index) + "\n"}


def _page(model: Model) -> str:
    description = inspect.getdoc(import_module(f"sim.models.library.{model.name.lower()}")) or ""
    lines = [NOTICE, f"# {model.name}: {model.title}", "", description, ""]
    lines += ["| DYR value | meaning | usual range |", "| --- | --- | --- |"]
    lines += [f"| {spec.dyr} | {spec.meaning} | {_usual(spec)} |" for spec in model.parameters]
    lines += ["", "Values are in seconds, or per unit on the machine's base."]
    return "\n".join([*lines, *(f"{condition}." for condition in model.requires)]) + "\n"


def _usual(spec: Parameter) -> str:
    low, high = spec.usual
    return f"{low:g} to {high:g}" if math.isfinite(low) else ""


if __name__ == "__main__":
    for path, text in pages().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
