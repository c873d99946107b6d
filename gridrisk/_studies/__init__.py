"""One module for each study. Its command is derived from these names in the module:

- a function named like the module, marked `@study`. Its first docstring line is the command's help.
- `report(result, plot_data)`, which returns the Document.
- optionally `TOP`, the default of a --top that limits the rows of tables on the console.
- optionally `rows(options)`, for a study that finds that limit from its own options.
- optionally `command`, which is called in place of the function, and may declare more flags.

A function imports its engine code only when it is called, because `--help` loads every module here.
"""

from importlib import import_module
from types import ModuleType


def load_study(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
