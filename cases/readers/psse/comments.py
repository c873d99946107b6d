"""Tells text from data, so that a comment never hides a record without a note."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from cases.problems import Note, Origin, listing

_WORD = re.compile(r"""'[^']*'|"[^"]*"|[^\s,]+""")
_VALUE = re.compile(r"""['"].*['"]|[-+]?\.?\d[-+\d.eEdD]*""")
_BEFORE_SLASH = re.compile(r"""(?:'[^']*'|"[^"]*"|[^/])*""")
_CLOSED_COMMENT = re.compile(r"/\*.*?\*/")
_MORE_VALUES = re.compile(r"\s*(?:,\s*[-+.\d'\"]|[A-Za-z]+\s*(?:,\s*[-+]?\d*\.\d+\s*)+$)")
_LEAST_VALUES = 3
HEADING_MARK = "@!"  # PSS/E writes it before column headings


def is_prose(text: str) -> bool:
    """Whether words outnumber the numbers and quoted names before any slash."""
    words = _WORD.findall(_split_at_slash(text)[0])
    return 2 * sum(map(_is_value, words)) < len(words) and words not in (["Q"], ["q"])


def is_values(text: str) -> bool:
    """Whether the text before any slash is mostly numbers and quoted names, as a record is."""
    words = _WORD.findall(_split_at_slash(text)[0])
    return sum(map(_is_value, words)) >= _LEAST_VALUES and not is_prose(text)


def starts_with_value(text: str) -> bool:
    words = _WORD.findall(_split_at_slash(text)[0])
    return bool(words) and _is_value(words[0]) and not is_prose(text)


def is_data(text: str) -> bool:
    """Whether the text is a record or the rest of one, and not a remark with numbers in it."""
    if _MORE_VALUES.match(text):  # such as ", 60" or "MW, 60.0"
        return not is_prose(text)
    return starts_with_value(text) and is_values(text) and _is_detailed(_WORD.findall(text), text)


def holds_record(text: str) -> bool:
    """Whether a record is anywhere in the text: a bus or a quoted name, and then more values."""
    words = _WORD.findall(text.replace("/", " / "))
    runs = (list(run) for are_values, run in groupby(words, _is_value) if are_values)
    return any(_is_record(run, text) for run in runs)


def after_closed_comments(comment: str) -> str:
    """Given the text after a slash, returns what is outside /* */ and before any other slash."""
    if "*/" not in comment:
        return ""
    opened = f"/{comment}" if comment.startswith("*") else f"/*{comment}"
    closed, end, rest = opened.rpartition("*/")
    return _split_at_slash(_CLOSED_COMMENT.sub(" ", closed + end) + rest)[0]


def content_lines(
    text: str, file: str, notes: list[Note], first: int = 1
) -> Iterator[tuple[str, Origin]]:
    """Yields every line, except prose between `/*` and a later `*/`.

    In PSS/E a slash ends only its own line, so data between those marks still count.
    """
    last_close, at, in_block = text.rfind("*/"), 0, False
    enclosed: list[Origin] = []
    for number, line in enumerate(text.split("\n"), first):
        origin, at = Origin(file, number), at + len(line) + 1
        was_in_block = in_block
        if in_block and "*/" in line:
            in_block, (before, _, after) = False, line.partition("*/")
            if is_prose(f"{before}*"):
                line, was_in_block = after if after.strip() else HEADING_MARK, False
        elif "/*" in line and (comment := _split_at_slash(line)[1]).startswith("/*"):
            in_block = in_block or ("*/" not in comment[2:] and last_close >= at)
        is_heading = line.lstrip().startswith(HEADING_MARK)
        if was_in_block and not is_heading and is_prose(line):
            continue
        if was_in_block and not is_heading and _split_at_slash(line)[0].strip():
            enclosed.append(origin)
        yield line, origin
    cause = "Data between /* and */ are read, since in PSS/E a slash ends only its own line"
    notes += lines_note(cause, enclosed, warns=True)


def lines_note(
    cause: str, origins: Sequence[Origin], warns: bool = False, substitutes: bool = False
) -> list[Note]:
    """One note for all these lines of a file, or none if there are none."""
    if not origins:
        return []
    name = re.split(r"[/\\]", origins[0].file)[-1]
    text = f"{cause}: {name}, line {listing((origin.line for origin in origins), 8)}."
    return [Note(text, substitutes, origins[0], warns)]


def _is_record(values: list[str], text: str) -> bool:
    has_number = any(value[0] not in "'\"" for value in values)
    starts_well = values[0].lstrip("-").isdigit() or values[0][0] in "'\""
    is_long = len(values) >= _LEAST_VALUES
    return is_long and has_number and starts_well and _is_detailed(values, text)


def _is_detailed(words: list[str], text: str) -> bool:
    """A few whole numbers are more likely a date or a list of buses than a record."""
    if any(_is_value(word) and not word.isdigit() for word in words):
        return True
    return "," in text and len(words) > _LEAST_VALUES


def _is_value(word: str) -> bool:
    return bool(_VALUE.fullmatch(word))


def _split_at_slash(text: str) -> tuple[str, str]:
    found = _BEFORE_SLASH.match(text)
    return text[: (end := found.end() if found else 0)], text[end:]
