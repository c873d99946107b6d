"""Output files, which appear whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from cases.problems import InputError, Origin, bad_input


def check_destination(path: Path, in_use: Iterable[Path | None] = ()) -> None:
    """Refuses an output file that cannot be written, before any work is done for it."""
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        raise _unwritable(path, "it is a folder")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise _unwritable(path, "its folder does not exist")
    if not _is_stream(path) and any(x and x.resolve() == path.resolve() for x in in_use):
        raise _unwritable(path, "the command uses it for something else")
    if os.path.isfile(path):  # noqa: PTH113
        try:
            path.open("a").close()  # it may be read-only, or open in a spreadsheet
        except OSError as error:
            raise _unwritable(path, error.strerror) from None


@contextmanager
def written_whole(path: Path) -> Iterator[TextIO]:
    """Writes a draft, and renames it over the file or a link's target. A pipe gets no draft."""
    target = path if _is_stream(path) else path.resolve()
    draft = path if _is_stream(path) else target.with_name(f".gridrisk-{os.getpid()}.part")
    try:
        with draft.open("w", newline="", encoding="utf-8", errors="replace") as file:
            yield file
        if draft != target:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None
    finally:
        if draft != target:
            draft.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    return os.path.exists(path) and not path.is_file()  # noqa: PTH110


def _unwritable(path: Path, cause: str | None) -> InputError:
    return bad_input(f"cannot write the file: {cause}", Origin(str(path)))
