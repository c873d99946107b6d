"""Keeps apart the machines, loads and shunts to which a file gives one identifier twice."""

from collections import Counter
from dataclasses import replace

from cases.problems import Note, Origin, listing
from cases.readers.psse.entries import Entry
from cases.readers.psse.fields import named, to_number
from cases.readers.psse.layouts import Format

_SECTIONS = ("load", "fixed shunt", "generator", "switched shunt")


def repeat_name(identifier: str, count: int) -> str:
    """Adds a suffix to a repeat. It cannot clash, as PSS/E's identifiers have two characters."""
    return identifier if count == 1 else f"{identifier}_{count}"


def renamed_note(kind: str, renamed: list[tuple[str, Origin]]) -> list[Note]:
    if not renamed:
        return []
    names = listing(f"{name} (line {origin.line})" for name, origin in renamed)
    text = f"A {kind} that repeats the identifier of an earlier one is kept and renamed: {names}."
    return [Note(text, substitutes=True, origin=renamed[0][1])]


def rename_repeats(layout: Format, sections: dict[str, list[Entry]]) -> list[Note]:
    """Renames the repeated identifiers in `sections`, in place, and returns notes on them."""
    notes = []
    for section in _SECTIONS:
        if layout.layouts.get(section, "").startswith("I ID "):
            notes += renamed_note(section, _rename(sections.get(section, [])))
    return notes


def _rename(entries: list[Entry]) -> list[tuple[str, Origin]]:
    seen: Counter[tuple[float, str]] = Counter()
    renamed = []
    for entry in entries:
        line = entry[0]
        bus, identifier = to_number(line.fields[0]), named(line, "", "I ID").identifier()
        if bus is None:
            continue  # the record is refused when it is read
        seen[abs(bus), identifier] += 1
        if (count := seen[abs(bus), identifier]) > 1:
            identifier = repeat_name(identifier, count)
            entry[0] = replace(line, fields=[line.fields[0], identifier, *line.fields[2:]])
            renamed.append((f"{abs(bus):.0f}:{identifier}", line.origin))
    return renamed
