"""What differs among the editions of RAW 35 and 36, which all write the same version number."""

from collections import deque
from dataclasses import replace

from cases.problems import Note, listing
from cases.readers.psse.comments import lines_note
from cases.readers.psse.device_layouts import MOTOR, MOTOR_WITH_NAME
from cases.readers.psse.entries import Entry
from cases.readers.psse.fields import Line, named, to_number
from cases.readers.psse.layouts import SWITCH_WITH_RATING_SET, SWITCH_WITH_RATINGS, Format

DROOP_UNUSED = "Voltage droop controls are left out, so their machines hold their scheduled voltage"
BYPASS_UNUSED = "A branch's bypass flag is not used, so the branch keeps its impedance"
_RATING_SET = SWITCH_WITH_RATING_SET.split().index("RATINGSET")
_MOTOR_NAME = MOTOR_WITH_NAME.split().index("NAME")


def edition_format(layout: Format, sections: dict[str, list[Entry]]) -> Format:
    """The version's format, with the field layouts changed to match the file's records."""
    changes = {}
    switches = [entry[0] for entry in sections.get("switching device", [])]
    if any(_RATING_SET in line.quoted for line in switches):
        changes["switching device"] = SWITCH_WITH_RATING_SET
    elif any(len(line.fields) >= len(SWITCH_WITH_RATINGS.split()) for line in switches):
        changes["switching device"] = SWITCH_WITH_RATINGS
    if layout.version >= 36 and _has_bypass_flag(layout, sections.get("branch", [])):
        changes["branch"] = layout.layouts["branch"].replace(" STAT ", " STAT BP ")
    if motor := _motor_layout(sections.get("induction machine", [])):
        changes["induction machine"] = motor
    return replace(layout, layouts=layout.layouts | changes)


def _motor_layout(motors: list[Entry]) -> str | None:
    """Some editions put a name where the torque code was. Returns None if no record has either."""
    lines = [entry[0] for entry in motors]
    if any(_MOTOR_NAME in line.quoted for line in lines):
        return MOTOR_WITH_NAME
    if not (given := {"".join(line.fields[_MOTOR_NAME:][:1]) for line in lines} - {""}):
        return None
    return MOTOR if all(to_number(text) is not None for text in given) else MOTOR_WITH_NAME


def _has_bypass_flag(layout: Format, branches: list[Entry]) -> bool:
    """A bypass flag shows as MET (1 or 2) in the position of LEN, followed by pairs for owners."""
    at = layout.layouts["branch"].split().index("LEN")
    tails = [tail for entry in branches if len(tail := entry[0].fields[at:]) > 1]
    return bool(tails) and all(
        tail[0] in ("", "1", "2") and ("." in tail[1] or len(tail) % 2 == 0) for tail in tails
    )


def skip_to_substations(lines: deque[Line]) -> None:
    """Version 36 may put load types and interfaces first. Neither is part of the network."""
    while lines and (lines[0].fields[0] == "0" or not _starts_substation(lines[0])):
        lines.popleft()


def _starts_substation(line: Line) -> bool:
    """A substation starts with a number, while the records before it start with a name."""
    return line.fields == ["Q"] or (line.fields[0].isdigit() and 0 not in line.quoted)


def unused_controls(layout: Format, sections: dict[str, list[Entry]]) -> list[Note]:
    """Notes on what version 36 adds to the network, and gridrisk does not model."""
    droops = [named(entry[0], "", "NAME STAT") for entry in sections.get("voltage droop", [])]
    notes = []
    if active := [droop for droop in droops if to_number(droop.text("STAT", "1")) != 0]:
        text = f"{DROOP_UNUSED}: {listing(droop.text('NAME') for droop in active)}."
        notes.append(Note(text, substitutes=True, origin=active[0].origin))
    if " BP " in (fields := layout.layouts["branch"]):
        branches = (named(entry[0], "", fields) for entry in sections.get("branch", []))
        bypassed = [branch.origin for branch in branches if to_number(branch.text("BP"))]
        notes += lines_note(BYPASS_UNUSED, bypassed, substitutes=True)
    return notes
