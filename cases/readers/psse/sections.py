"""Cuts a RAW file into its header and its sections, and each section into records."""

import re
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from cases.problems import InputError, Note, Origin, bad_input, listing
from cases.readers.psse.comments import HEADING_MARK, content_lines, lines_note
from cases.readers.psse.editions import edition_format, skip_to_substations, unused_controls
from cases.readers.psse.entries import Continuations, Entry
from cases.readers.psse.fields import Line, Record, named, split_line, split_lines, to_number
from cases.readers.psse.layouts import VERSIONS, Format, raw_format
from cases.readers.psse.repeats import rename_repeats
from cases.readers.psse.version import version_from_shape, version_in_comment
from cases.text import read_text

_Rest = Callable[[str, Line, deque[Line]], list[Line]]  # takes a record's continuation lines
_TITLE_LINES = 2
_PLAIN_SECTIONS = (
    "BUS", "LOAD", "FIXED SHUNT", "VOLTAGE DROOP", "GENERATOR", "RATING SET", "BRANCH",
    "TRANSFORMER",
)  # fmt: skip


@dataclass(frozen=True)
class RawFile:
    header: Record
    format: Format
    sections: dict[str, list[Entry]]
    notes: tuple[Note, ...] = ()

    def entries(self, section: str) -> list[Entry]:
        return self.sections.get(section, [])

    def record(self, line: Line, layout: str, what: str = "") -> Record:
        return named(line, what or layout, self.format.layouts[layout])

    def records(self, section: str) -> list[Record]:
        """The first line of each entry."""
        return [self.record(entry[0], section) for entry in self.entries(section)]


def header_record(line: Line) -> Record:
    record = named(line, "header", "IC SBASE REV XFRRAT NXFRAT BASFRQ")
    if record.integer("IC", 0) != 0:
        raise record.error("IC is not 0, so this file holds changes to a case, not a whole case")
    return record


def split_raw(path: Path) -> RawFile:
    notes: list[Note] = []
    header, body = _header_and_body(read_text(path), str(path), notes)
    record = header_record(header)
    if not body:
        raise record.error("no data follow it: is the file cut short?")
    stated = record.integer("REV", 0) or version_in_comment(header)
    version = stated or version_from_shape(body)
    if version not in VERSIONS:
        raise record.error(f"RAW version {version} is not one of {listing(VERSIONS)}")
    if not stated:
        notes.append(Note(f"The RAW file names no version, and is read as {version} by its shape."))
    layout = raw_format(version)
    sections = _sections(layout, body, header.origin, notes)
    layout = edition_format(layout, sections)
    notes += [*unused_controls(layout, sections), *rename_repeats(layout, sections)]
    return RawFile(record, layout, sections, tuple(notes))


def _sections(
    layout: Format, body: list[Line], start: Origin, notes: list[Note]
) -> dict[str, list[Entry]]:
    units = _rating_units(body)
    if layout.version >= 34:
        body = without_system_wide_data(body)
    lines, more = deque(body), Continuations(layout, body)
    last_needed = "branch" if layout.version == 23 else "transformer"
    names = [name for name in layout.sections if name != "substation"]
    sections = split_sections(lines, names, last_needed, more, start)
    if layout.version >= 36:
        skip_to_substations(lines)
    if "substation" in layout.sections:
        sections |= split_sections(lines, ["substation"], None, more, start)
    notes += unread_records(lines)
    return sections | {"rating unit": units}


def _rating_units(body: list[Line]) -> list[Entry]:
    """The system-wide records that say in what unit switching devices are rated."""
    system_wide = takewhile(lambda line: line.fields[0][:1].isalpha(), body)
    units = (line for line in system_wide if line.fields[0].upper() == "SWDRATNAM")
    return [[Line(line.fields[1:], None, line.origin)] for line in units]


def _header_and_body(text: str, file: str, notes: list[Note]) -> tuple[Line, list[Line]]:
    written = (found for found in content_lines(text, file, []) if found[0].strip())
    first = next((found for found in written if found[0].lstrip()[:2] != HEADING_MARK), None)
    if first is None:
        raise bad_input("the file is empty", Origin(file))
    header = split_line(*first)
    if not header.fields or to_number(header.fields[0] or "0") is None:
        raise bad_input("not a RAW file: it must start with IC, SBASE, REV", header.origin)
    lines = text.split("\n")
    body_start = header.origin.line + _TITLE_LINES
    for number, title in enumerate(lines[header.origin.line : body_start], header.origin.line + 1):
        if _is_bus_record(title):
            cause = "a bus record stands where the two title lines belong: add them (may be blank)"
            raise bad_input(cause, Origin(file, number))
    return header, split_lines("\n".join(lines[body_start:]), file, notes, body_start + 1)


def _is_bus_record(text: str) -> bool:
    try:
        fields = split_line(text, Origin()).fields
    except InputError:
        return False
    numbers = sum(to_number(field) is not None for field in fields)
    starts_with_bus = len(fields) >= 4 and fields[0].isdigit() and int(fields[0]) > 0
    return starts_with_bus and ("'" in text or '"' in text) and numbers >= len(fields) - 1


def without_system_wide_data(body: list[Line]) -> list[Line]:
    """Drops the optional system-wide section, which may be empty. Its records start with a word."""
    start = next((k for k, line in enumerate(body) if not line.fields[0][:1].isalpha()), len(body))
    has_end = body[start : start + 1] and body[start].fields[0] == "0"
    return body[start + 1 :] if has_end else body


def split_sections(
    lines: deque[Line], names: Sequence[str], last_needed: str | None, more: _Rest, start: Origin
) -> dict[str, list[Entry]]:
    """With no closing Q, a file is whole only if it ends after its `last_needed` section."""
    sections: dict[str, list[Entry]] = {}
    needed = names[: names.index(last_needed) + 1] if last_needed else ()
    end = lines[-1].origin if lines else start
    for name in names:
        entries = sections[name] = []
        while lines and lines[0].fields[0] != "0":
            if _is_end_of_data(lines[0]):
                return sections
            line = lines.popleft()
            entries.append([line, *more(name, line, lines)])
        if lines:
            _check_end(name, lines.popleft())
        elif entries or name in needed:
            raise bad_input(f"the file ends inside its {name} data: is it cut short?", end)
    return sections


def unread_records(lines: deque[Line]) -> list[Note]:
    """A note on any records in `lines`, which remain after the last section that is read."""
    records = [line.origin for line in lines if any(line.fields[1:]) and line.fields[0] != "0"]
    cause = "Records after the closing Q, or after the last section that is read, are not used"
    return lines_note(cause, records, warns=True)


def _is_end_of_data(line: Line) -> bool:
    return line.fields[0].upper() == "Q" and not any(line.fields[1:])


def _check_end(section: str, end: Line) -> None:
    """Refuses a closing 0 whose comment names another section, as one is then missing or extra."""
    end_of = rf"END\s+OF\s+({'|'.join(_PLAIN_SECTIONS)})(?: CONTROL)?\s+DATA"
    said = re.search(end_of, (end.comment or "").upper())
    if said and section.upper() in _PLAIN_SECTIONS and said.group(1) != section.upper():
        cause = (
            f"this line ends the {said.group(1).lower()} data, where the file's version has its "
            f"{section} data: is the version wrong, or a section's closing 0 missing?"
        )
        raise bad_input(cause, end.origin)
