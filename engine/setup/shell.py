"""Commands that a user can paste, whatever the names in them."""

import os
import re
import shlex
from collections.abc import Iterable


def command_line(arguments: Iterable[str], windows: bool = os.name == "nt") -> str:
    return " ".join(map(_for_windows if windows else shlex.quote, ["gridrisk", *arguments]))


def _for_windows(text: str) -> str:
    """Uses double quotes, or PowerShell's single quotes where a shell would expand the text."""
    if re.fullmatch(r"[\w.:/\\=+-]+", text):
        return text
    if re.search(r'["\u201c-\u201e$%!`]|\\$', text):
        return "'" + re.sub(r"['\u2018-\u201b]", r"\g<0>\g<0>", text) + "'"
    return f'"{text}"'
