"""PSS/E dynamic data: `BUS 'MODEL' ID values... /`, over as many lines as it takes."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from cases.network import ModelRecord
from cases.problems import Note, Origin, Problem, bad_input, collect, raise_any
from cases.readers.psse import comments
from cases.readers.psse.comments import HEADING_MARK, is_prose, is_values, lines_note
from cases.readers.psse.fields import Line, split_line, to_number
from cases.readers.psse.quotes import plain_quotes
from cases.text import read_text

# Records that wrap a user-written model, whose own name follows the identifier.
_USER_WRAPPERS = ("USRMDL", "USRLOD", "USRREL", "USRAUX", "USRSWS", "USRBRN", "USRTRF")
_REMARK_MARKS = ("#", "!", "%", "*", ";")
_MODEL = r"""(?:['"] *[A-Za-z]\w{2,} *['"]|[A-Z][A-Z\d]{3,}\b)"""
_RECORD_IN_TEXT = re.compile(rf"(?<![\w.])\d+[\s,]+{_MODEL}[\s,]*[^\s,]+(?:[\s,]+[-+.\d]|\s*$)")
_NUMBER_FIRST = re.compile(r"""\s*['"]?[-+]?\.?\d[\d.]*(?:[eEdD][-+]?\d+)?(?:[\s,'"]|/(?!\d)|$)""")
_UNQUOTED_START = re.compile(r"\d+[\s,]+[A-Za-z]\w{3,}[\s,]+\w\w?,?")
_NUMBERED_HEADING = re.compile(r"\d+\.?\s+(?:[A-Za-z]{1,3}\b.*|[A-Za-z][a-z]+)")
# This may be a heading, such as "2 PLANT", or the start of a record whose values follow.
_NUMBER_AND_WORD = re.compile(r"\d[\d.]*\s+[A-Za-z][^\s,/'\"]*(?:\s+\w\w?)?")
_QUOTED_MODEL = re.compile(r"""\d+[\s,]*['"]""")
_DEVICE_FIRST = re.compile(rf"""\s*(?:'[^']*'|"[^"]*"|[^\s,]+)[\s,]+{_MODEL}""")


def read_dyr(path: Path, notes: list[Note] | None = None) -> tuple[ModelRecord, ...]:
    """Reads the records of a DYR file. Any other text in the file is reported in `notes`."""
    notes, reader = [] if notes is None else notes, _DyrReader()
    lines = list(comments.content_lines(read_text(path), str(path), notes))
    headings = _numbered_headings(lines)
    for text, origin in lines:
        collect(reader.problems, reader.take, plain_quotes(text), origin, origin.line in headings)
    notes += reader.finish()
    if not reader.records:
        raise bad_input("the file holds no dynamic records", Origin(str(path)))
    return tuple(reader.records)


def _numbered_headings(lines: list[tuple[str, Origin]]) -> set[int]:
    """The numbers of the lines that hold a number and a word, with no values after them."""
    marks = (*_REMARK_MARKS, HEADING_MARK, "/")
    written = [(bare, at) for text, at in lines if (bare := text.strip())]
    written = [(text, at) for text, at in written if not text.startswith(marks)]
    return {
        origin.line
        for (text, origin), (following, _) in pairwise([*written, ("", Origin())])
        if _NUMBER_AND_WORD.fullmatch(text) and not _is_continued(text, following)
    }


def _is_continued(text: str, following: str) -> bool:
    if not text.split()[0].isdigit():
        return False
    if not following:  # a bus, a model and an identifier at the end are a record cut short
        return bool(_UNQUOTED_START.fullmatch(text))
    starts = (_DEVICE_FIRST, _UNQUOTED_START, _NUMBER_AND_WORD)
    return not is_prose(following) and not any(start.match(following) for start in starts)


@dataclass
class _DyrReader:
    records: list[ModelRecord] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    _fields: list[str] = field(default_factory=list)  # of the record that is still open
    _start: Origin = field(default_factory=Origin)
    _in_hidden_record: bool = False
    _remarks: list[Origin] = field(default_factory=list)
    _commented_out: list[Origin] = field(default_factory=list)
    _hidden: list[Origin] = field(default_factory=list)

    def take(self, text: str, origin: Origin, is_heading: bool) -> None:
        bare = text.strip()
        if bare.startswith(HEADING_MARK):
            self._check_heading(bare.removeprefix(HEADING_MARK), origin)
        elif is_heading and not self._fields:
            self._remarks.append(origin)
        elif bare.startswith("/") and not self._fields:
            values = bare.lstrip("/")
            self._in_hidden_record &= "/" not in values and comments.starts_with_value(values)
            self._check_comment(bare, origin, ends_record=False)
        elif bare.startswith(_REMARK_MARKS) and not (self._fields and is_values(bare[1:])):
            self._skip(bare, origin)
            if bare.endswith("*/") and self._fields:  # its slash ends the record all the same
                self._close()
        elif self._fields or _may_be_record(bare):
            self._add(bare, origin)
        elif bare.strip(", \t"):
            self._skip(bare, origin)

    def finish(self) -> list[Note]:
        if self._fields:
            cause = "this record has no closing '/': is the file cut short?"
            self.problems.append(Problem(cause, self._start))
        raise_any(self.problems)
        hidden = "Data that follow a comment or other text on their line are left out"
        return [
            *lines_note(hidden, self._hidden, substitutes=True),
            *lines_note("Records that are commented out are not read", self._commented_out),
            *lines_note("Text between the dynamic records is skipped", self._remarks),
        ]

    def _skip(self, text: str, origin: Origin) -> None:
        if not (found := _RECORD_IN_TEXT.search(text)):
            self._remarks.append(origin)
            return
        only_marked = not re.search(r"\w", text[: found.start()])
        (self._commented_out if only_marked else self._hidden).append(origin)
        self._in_hidden_record = "/" not in text[found.start() :]

    def _check_heading(self, text: str, origin: Origin) -> None:
        """Notes any data behind a heading mark. Column headings have no numbers, so no note."""
        if _RECORD_IN_TEXT.search(text) or comments.holds_record(text):
            self._commented_out.append(origin)
            self._in_hidden_record = "/" not in text and not self._fields
        elif comments.starts_with_value(text) and (self._fields or self._in_hidden_record):
            self._commented_out.append(origin)
            self._in_hidden_record &= "/" not in text

    def _check_comment(self, comment: str, origin: Origin, ends_record: bool) -> None:
        if found := _RECORD_IN_TEXT.search(comment):
            before = comment[: found.start()]
            # A second record on a line, or one after a closed /* */, was surely meant to count.
            meant = "*/" in before or (ends_record and not before.strip())
            (self._hidden if meant else self._commented_out).append(origin)
            self._in_hidden_record = "/" not in comment[found.start() :]
        elif ends_record and comments.starts_with_value(comments.after_closed_comments(comment)):
            self._hidden.append(origin)

    def _add(self, text: str, origin: Origin) -> None:
        fields, self._fields = self._fields, []  # a line that cannot be split drops its record
        line = split_line(text, origin, apostrophes=False)
        starts = _starts_record(line)
        if self._in_hidden_record and not fields and not starts:
            self._in_hidden_record = line.comment is None
            return
        if fields and starts:
            cause = f"this record has no closing '/' before the next one, on line {origin.line}"
            self.problems.append(Problem(cause, self._start))
            fields = []
        if not fields:
            self._start, self._in_hidden_record = origin, False
        # A comma that starts a continuation line only separates.
        fields += line.fields[1:] if fields and line.fields[:1] == [""] else line.fields
        self._fields = fields
        if line.comment is not None:
            self._check_comment(line.comment, origin, ends_record=True)
            self._close()

    def _close(self) -> None:
        fields, self._fields = self._fields, []
        if fields:
            self.records.append(_record(fields, self._start))


def _may_be_record(text: str) -> bool:
    """Whether the text may be a record. Stray values count, so they are refused and not skipped."""
    if _NUMBERED_HEADING.fullmatch(text) and not is_values(text):  # such as "500 kV"
        return False
    if _NUMBER_FIRST.match(text):
        is_named = _QUOTED_MODEL.match(text) or _UNQUOTED_START.fullmatch(text)
        return bool(is_named) or not is_prose(text)
    if _DEVICE_FIRST.match(text) and not is_prose(text):
        return True
    return is_values(text) and ("/" in text or text.startswith(","))


def _starts_record(line: Line) -> bool:
    if len(line.fields) < 3 or not line.fields[0].isdigit():
        return False
    name = line.fields[1]
    return len(name) > 2 and name[0].isalpha() and name.isalnum()


def _record(fields: list[str], origin: Origin) -> ModelRecord:
    if len(fields) < 2 or to_number(fields[1]) is not None or not fields[1]:
        raise bad_input("a record must start with BUS 'MODEL' ID", origin)
    model = fields[1].upper()
    # Models of HVDC lines and FACTS devices start with the device's name in place of a bus.
    bus = to_number(fields[0])
    identifier = (fields[2] if len(fields) > 2 else "").upper() or "1"
    if model in _USER_WRAPPERS and len(fields) > 3:
        model = f"{model} {fields[3].upper()}"
    elif model.startswith("USR"):
        model, identifier = f"{model} {identifier}", ""
    return ModelRecord(abs(int(bus or 0)), model, identifier, tuple(fields[3:]), origin)
