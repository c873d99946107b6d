"""Writes a document as one self-contained HTML page, with what is needed to repeat its run."""

import platform
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from importlib.metadata import version
from pathlib import Path, PureWindowsPath

import jinja2

import gridrisk
from cases.opening import BUNDLED
from gridrisk._report import plots
from gridrisk._report.document import Document, shown_on
from gridrisk._report.files import written_whole
from gridrisk._report.table import DataTable, FilledColumn
from gridrisk._report.words import printable
from knowledge import __file__ as knowledge_init

_LIBRARIES = ("numpy", "scipy", "numba")
_MOST_ROWS = 500


def write_page(document: Document, path: Path, command: str, digests: Mapping[Path, str]) -> None:
    """`digests` holds the SHA-256 of each file that the study read."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("gridrisk._report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"kind": lambda block: type(block).__name__, "filled": _filled}
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    text = templates.get_template("page.html").render(
        document=document,
        result=document.result,
        finding=shown_on("page", document.finding),
        blocks=shown_on("page", document.blocks),
        plots=document.plots(plots),
        case=PureWindowsPath(document.result.case).name,  # it splits at either kind of slash
        made=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
        version=gridrisk.__version__,
        platform=f"Python {platform.python_version()} on {platform.system()}, {libraries}",
        command=command,
        inputs=_inputs(digests),
    )
    with written_whole(path) as file:
        file.write(text)


def _filled(table: DataTable) -> list[FilledColumn]:
    if table.page_order:
        table = replace(table, items=sorted(table.items, key=table.page_order[1]), ranked=True)
    return table.filled(dict(enumerate(table.items[:_MOST_ROWS], 1)), "page")


def _inputs(digests: Mapping[Path, str]) -> dict[str, str]:
    """Leaves out the built-in rules and defaults, because the version identifies them."""
    return {
        f"{path.name} (bundled)" if path.parent == BUNDLED else str(path): digest
        for path, digest in digests.items()
        if not path.is_relative_to(Path(knowledge_init).parent)
    }
