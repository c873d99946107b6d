"""The rich console, set up so that a user's text is never taken for markup."""

import sys
from typing import Any, TextIO

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from gridrisk._report.document import Paragraph
from gridrisk._report.words import printable

STYLES = {
    **dict.fromkeys(("", "verbatim"), ""),
    **dict.fromkeys(("heading", "strong"), "bold"),
    **dict.fromkeys(("rule", "command"), "cyan"),
    "title": "bold underline",
    "quiet": "dim",
    "warning": "yellow",
    "alert": "red",
}


def new_console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    file: Any = _TrimmedStream(stream) if stream and not stream.isatty() else None
    return Console(file=file, stderr=stderr, markup=False, highlight=False, emoji=False)


class _TrimmedStream:
    """A stream that drops the blanks with which rich pads its lines."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        *lines, rest = text.split("\n")
        return self._stream.write("\n".join([*(line.rstrip(" ") for line in lines), rest]))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), STYLES[style])


def styled(paragraph: Paragraph) -> Text:
    return Text.assemble(plain(paragraph.lead, "rule"), plain(paragraph.text, paragraph.style))


def print_paragraph(console: Console, paragraph: Paragraph) -> None:
    """A command or a verbatim text is never wrapped, so that it can be copied."""
    if paragraph.style in ("command", "verbatim"):
        console.print(Text(" " * paragraph.indent) + styled(paragraph), soft_wrap=True)
    else:
        console.print(Padding.indent(styled(paragraph), paragraph.indent))
