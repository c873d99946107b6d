"""The one place where users' files become text, however they were saved."""

import codecs
import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from cases import limits
from cases.problems import Origin, bad_input

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"
_READ_BYTES = 1 << 20
_digests: ContextVar[dict[Path, str] | None] = ContextVar("digests", default=None)


@contextmanager
def recorded_files() -> Iterator[dict[Path, str]]:
    """Gathers the SHA-256 digest of each file that is read inside the `with` block."""
    digests: dict[Path, str] = {}
    token = _digests.set(digests)
    try:
        yield digests
    finally:
        _digests.reset(token)


def read_text(path: Path, most_bytes: int = limits.FILE_BYTES) -> str:
    """The file's text, with line feeds as line ends and no non-breaking spaces."""
    origin = Origin(str(path))
    try:
        text = _decode(read_bytes(path, most_bytes))
    except UnicodeDecodeError as error:
        raise bad_input(f"the file is damaged {error.encoding} text", origin) from None
    text = text.rstrip("\0" + _DOS_END_OF_FILE)
    if "\0" in text:
        raise bad_input("this is a binary file, not text", origin)
    text = text.replace("\ufeff", "").replace("\xa0", " ")
    return re.sub(r"\r+\n|\r", "\n", text)


def read_bytes(path: Path, most_bytes: int = limits.FILE_BYTES) -> bytes:
    """The size limit is also checked while reading, because a pipe does not report its size."""
    origin, data = Origin(str(path)), bytearray()
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            while max(size, len(data)) <= most_bytes and (part := file.read(_READ_BYTES)):
                data += part
    except OSError as error:
        raise bad_input(f"cannot read the file: {error.strerror}", origin) from None
    if max(size, len(data)) > most_bytes:
        raise bad_input(f"the file is larger than the limit of {most_bytes / 1e6:,.0f} MB", origin)
    if (digests := _digests.get()) is not None:
        digests[path] = hashlib.sha256(data).hexdigest()
    return bytes(data)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # UTF-16 with no byte-order mark shows as a zero in every second byte.
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Only names and comments hold such bytes, so the code page changes no number.
        return data.decode("cp1252", errors="replace")
