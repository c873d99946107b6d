"""PSS/E's free-format lines: fields split by commas or blanks, quotes, and comments."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from cases.problems import Note, Origin, Problem, bad_input, collect, raise_any
from cases.readers.psse import comments
from cases.readers.psse.comments import HEADING_MARK, holds_record, lines_note
from cases.readers.psse.quotes import PLAIN_TOKEN, plain_quotes, token_patterns, unquoted

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)
_LARGEST = 1e30  # no grid has a larger value, and one could overflow when squared


@dataclass(frozen=True)
class Line:
    fields: list[str]  # without their quotes; empty where one is omitted
    comment: str | None  # what follows the slash, if there is one
    origin: Origin
    quoted: tuple[int, ...] = ()  # the positions of the fields that had quotes
    blanks_before: int = 0  # the lines with no field that come just before this one


def split_line(text: str, origin: Origin, apostrophes: bool = True) -> Line:
    """With `apostrophes`, a name may hold the sign that quotes it, as 'ST JOHN'S' does."""
    text = plain_quotes(text)
    for tokens in token_patterns(text) if apostrophes else [PLAIN_TOKEN]:
        if line := _split(tokens, text, origin):
            return line
    raise bad_input("a quote is opened and never closed", origin)


def _split(tokens: re.Pattern[str], text: str, origin: Origin) -> Line | None:
    fields: list[str] = []
    quoted: tuple[int, ...] = ()
    after_comma = True
    for match in tokens.finditer(text):
        token = match.group()
        if token == "/":
            return Line(fields, text[match.end() :], origin, quoted)
        if token[0] in "'\"":
            if len(token) == 1:
                return None
            quoted += (len(fields),)
            fields.append(unquoted(token))
        elif token != ",":
            fields.append(token)
        elif after_comma:
            fields.append("")
        after_comma = token == ","
    return Line(fields, None, origin, quoted)


def split_lines(text: str, file: str, notes: list[Note], first: int = 1) -> list[Line]:
    """Splits every line that holds a field. Comments that hold data are reported in `notes`."""
    lines, problems, blanks = list[Line](), list[Problem](), 0
    hidden, skipped = list[Origin](), list[Origin]()
    for content, origin in comments.content_lines(text, file, notes, first):
        if content.lstrip().startswith(HEADING_MARK):
            skipped += [origin] if _is_commented_out(content.lstrip("@! \t")) else []
            continue
        if content.lstrip().startswith(("#", "!")):
            skipped.append(origin)
            continue
        if not (line := collect(problems, split_line, content, origin)):
            continue
        if line.comment and _cuts_off_data(line, content):
            hidden.append(origin)
        elif line.comment and (holds_record if line.fields else _is_commented_out)(line.comment):
            skipped.append(origin)
        if any(line.fields):
            lines.append(replace(line, blanks_before=blanks) if blanks else line)
        blanks = 0 if any(line.fields) else blanks + 1
    raise_any(problems)
    cause = "A slash ends its line, so the data after it are left out"
    notes += lines_note(cause, hidden, substitutes=True)
    notes += lines_note("Headings and records that are commented out are not read", skipped)
    return lines


def _is_commented_out(text: str) -> bool:
    """Whether a whole-line comment holds data. Column headings do not, as they have no numbers."""
    bare = text.lstrip("/* ")
    words = re.split("[ ,]", bare)
    return holds_record(bare) or (comments.is_values(bare) and any(map(to_number, words)))


def _cuts_off_data(line: Line, content: str) -> bool:
    """Whether what follows the slash was surely meant to count."""
    comment = line.comment or ""
    if rest := comments.after_closed_comments(comment).strip():
        return comments.starts_with_value(rest) if line.fields else holds_record(rest)
    if not line.fields or "*/" in comment:
        return False
    slash = len(content) - len(comment) - 1
    if re.fullmatch(r"\w/\w", content[slash - 1 : slash + 2]):  # in an unquoted name, or in 1/3
        values = comment.partition(",")[2]
        if (values and not comments.is_prose(values)) or to_number(comment.strip()) is not None:
            return True
    if line.fields == ["0"] and holds_record(comment):
        return True
    return any(map(comments.is_data, comment.split("/")))


def to_number(text: str) -> float | None:
    """The value of a Fortran number, or None if the text is not a finite one."""
    text = text.replace("\u2212", "-")
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.lower().replace("d", "e"))
    return value if abs(value) < _LARGEST else None


@dataclass(frozen=True)
class Record:
    """A line whose fields have the names that the format gives them."""

    what: str
    values: Mapping[str, str]
    origin: Origin

    def text(self, name: str, default: str = "") -> str:
        return self.values.get(name) or default

    def number(self, name: str, default: float | None = None) -> float:
        text = self.values.get(name)
        if not text:
            if default is None:
                raise self.error(f"{name} is missing")
            return default
        value = to_number(text)
        if value is None:
            raise self.error(f"{name} must be a number, not '{text}'")
        return value

    def positive(self, name: str, default: float) -> float:
        """Reads a base or a ratio, for which 0 also stands for the default."""
        value = self.number(name, default) or default
        if value < 0:
            raise self.error(f"{name} must be above 0, not {value:g}")
        return value

    def integer(self, name: str, default: int | None = None) -> int:
        value = self.number(name, default)
        if value != int(value):
            raise self.error(f"{name} must be a whole number, not {value:g}")
        return int(value)

    def code(self, name: str, allowed: range, default: int = 1) -> int:
        value = self.integer(name, default)
        if value not in allowed:
            raise self.error(f"{name} must be from {allowed[0]} to {allowed[-1]}, not {value}")
        return value

    def in_service(self, name: str = "STAT") -> bool:
        return self.code(name, range(2)) == 1

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real, 0), self.number(imaginary, 0))

    def identifier(self, name: str = "ID") -> str:
        return self.text(name, "1").upper()

    def error(self, cause: str) -> Exception:
        return bad_input(f"{self.what} record: {cause}", self.origin)


def named(line: Line, what: str, layout: str) -> Record:
    return Record(what, dict(zip(layout.split(), line.fields, strict=False)), line.origin)
