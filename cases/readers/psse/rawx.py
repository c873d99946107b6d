"""Reads a PSS/E RAWX file, by laying its rows out as the records of RAW 35."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from cases.network import Case
from cases.problems import Note, Origin, bad_input, listing
from cases.readers.psse.comments import lines_note
from cases.readers.psse.editions import BYPASS_UNUSED, DROOP_UNUSED, unused_controls
from cases.readers.psse.entries import Entry
from cases.readers.psse.fields import Line, to_number
from cases.readers.psse.layouts import RATING_SET, SWITCH_WITH_RATINGS, Format, raw_format
from cases.readers.psse.raw import build_case
from cases.readers.psse.rawx_json import RawxRow, RawxTable, read_network
from cases.readers.psse.rawx_tables import ALIASES, LABELS, LINES, NOT_NETWORK, SECTIONS
from cases.readers.psse.repeats import rename_repeats
from cases.readers.psse.sections import RawFile, header_record
from cases.text import read_text

_LAYOUT_VERSION = 35
_GARBLED_ONE = 1e-7
# The fields of a substation's terminal that name its equipment, by its type.
_TERMINAL_FIELDS = {"B": "jbus eqid", "2": "jbus eqid", "3": "jbus kbus eqid"}
_Rows = dict[str, list[RawxRow]]


def read_rawx(path: Path) -> Case:
    return build_case(split_rawx(path), str(path))


def split_rawx(path: Path) -> RawFile:
    tables = read_network(read_text(path), str(path))
    rows: _Rows = defaultdict(list, {name: _respelt(name, t.rows) for name, t in tables.items()})
    if not rows["bus"]:
        raise bad_input("not a RAWX case: it has no rows in network.bus", Origin(str(path)))
    notes = _mend_statuses(rows)
    case_row = next(iter(rows["caseid"]), RawxRow({}, Origin(str(path))))
    header = header_record(_lines("caseid", case_row)[0])
    sections = {
        section: [_lines(name, row) for row in rows[name]] for name, section in SECTIONS.items()
    }
    sections["impedance correction"] = list(_correction_tables(rows))
    sections["multi-terminal DC"] = list(_multi_terminal_lines(rows))
    sections["GNE"] = [[_line(row, "name model")] for row in rows["gne"]]
    sections["substation"] = list(_substations(rows))
    layout = _layout()
    notes += [*_unread_notes(tables), *unused_controls(layout, sections), *_unused_controls(rows)]
    notes += rename_repeats(layout, sections)
    return RawFile(header, layout, sections, tuple(notes))


def _layout() -> Format:
    """The format of RAW 35, with the rating sets of version 36 added after its fields."""
    layout, device = raw_format(_LAYOUT_VERSION), "substation switching device"
    added = {
        "rating set": RATING_SET,
        "switching device": f"{SWITCH_WITH_RATINGS} NSTAT MET STYPE NAME RATINGSET",
        device: f"{layout.layouts[device]} RATE2 RATE3 RATINGSET",
    }
    return replace(layout, layouts=layout.layouts | added)


def _mend_statuses(rows: _Rows) -> list[Note]:
    """Corrects statuses in place. PSS/E 35.4 writes some whole numbers multiplied by 1e-7."""
    every_row = (row for table in rows.values() for row in table)
    garbled = [row for row in every_row if to_number(row.values.get("stat", "")) == _GARBLED_ONE]
    for row in garbled:
        row.values["stat"] = "1"
    cause = "A status of 0.1E-06 is read as in service, since PSS/E 35.4 writes it so for 1"
    return lines_note(cause, [row.origin for row in garbled])


def _respelt(table: str, rows: list[RawxRow]) -> list[RawxRow]:
    if not (aliases := ALIASES.get(table)):
        return rows
    return [RawxRow({aliases.get(k, k): v for k, v in values.items()}, at) for values, at in rows]


def _line(row: RawxRow, fields: str) -> Line:
    return Line([row.values.get(field, "") for field in fields.split()], None, row.origin)


def _lines(table: str, row: RawxRow) -> Entry:
    has_two_windings = table == "transformer" and not to_number(row.values.get("kbus", ""))
    return [_line(row, fields) for fields in LINES[table][: -1 if has_two_windings else None]]


def _grouped(rows: Iterable[RawxRow], key: str) -> _Rows:
    groups: _Rows = defaultdict(list)
    for row in rows:
        groups[row.values.get(key, "")].append(row)
    return groups


def _families(
    rows: _Rows, parent: str, key: str, parts: list[str]
) -> Iterator[tuple[RawxRow, list[list[RawxRow]]]]:
    """Each row of the parent table, with the rows of each other table that belong to it."""
    parents, groups = _grouped(rows[parent], key), [_grouped(rows[part], key) for part in parts]
    for name, members in (item for group in groups for item in group.items()):
        if name not in parents:
            raise bad_input(f"table {parent} has no row whose {key} is '{name}'", members[0].origin)
    for name, (row, *repeats) in parents.items():
        if repeats:
            raise bad_input(f"an earlier row has the {key} '{name}' too", repeats[0].origin)
        yield row, [group[name] for group in groups]


def _correction_tables(rows: _Rows) -> Iterator[Entry]:
    for number, points in _grouped(rows["impcor"], "itable").items():
        fields = [field for point in points for field in _lines("impcor", point)[0].fields]
        yield [Line([number, *fields], None, points[0].origin)]


def _multi_terminal_lines(rows: _Rows) -> Iterator[Entry]:
    """The numbers of converters, DC buses and links are those of the rows that the file has."""
    parts = ["ntermdcconv", "ntermdcbus", "ntermdclink"]
    for row, members in _families(rows, "ntermdc", "name", parts):
        entry = _lines("ntermdc", row)
        for k, (table, found) in enumerate(zip(parts, members, strict=True), 1):
            if (stated := entry[0].fields[k]) and to_number(stated) != len(found):
                cause = f"the line should have {stated} rows in {table}, but has {len(found)}"
                raise bad_input(cause, row.origin)
            entry[0].fields[k] = str(len(found))
            entry += [_lines(table, member)[0] for member in found]
        yield entry


def _substations(rows: _Rows) -> Iterator[Entry]:
    parts = ["subnode", "subswd", "subterm"]
    for row, (nodes, devices, terminals) in _families(rows, "sub", "isub", parts):
        end = Line(["0"], None, row.origin)
        yield [
            *_lines("sub", row),
            *(_listed("subnode", node) for node in nodes), end,
            *(_listed("subswd", device) for device in devices), end,
            *map(_listed_terminal, terminals), end,
        ]  # fmt: skip


def _listed(table: str, row: RawxRow, fields: str = "") -> Line:
    line = _line(row, fields or LINES[table][0])
    if line.fields[0] == "0":  # it would end the list
        raise bad_input(f"{LINES[table][0].split()[0]} must be above 0", row.origin)
    return line


def _listed_terminal(row: RawxRow) -> Line:
    equipment = _TERMINAL_FIELDS.get(row.values.get("type", "").upper(), "eqid")
    return _listed("subterm", row, f"ibus inode type {equipment}")


def _unread_notes(tables: dict[str, RawxTable]) -> Iterator[Note]:
    """Reports unknown tables and fields, since a misspelt name would leave a default in use."""
    for name, table in tables.items():
        if not table.rows or name in NOT_NETWORK or name == "gne":
            continue
        if name not in LINES:
            text = f"The RAWX table '{name}' is not one that gridrisk knows, and is left out."
            yield Note(text, substitutes=True, origin=table.origin)
            continue
        known = {*" ".join(LINES[name]).split(), *ALIASES.get(name, ()), *LABELS}
        if unknown := [field for field in table.fields if field not in known]:
            text = f"These fields of the RAWX table '{name}' are not read: {listing(unknown)}."
            yield Note(text, origin=table.origin, warns=True)
        short = [row.origin for row in table.rows if len(row.values) < len(table.fields)]
        cause = f"Rows of the table '{name}' are short of values, so their last fields are defaults"
        yield from lines_note(cause, short, warns=True)


def _unused_controls(rows: _Rows) -> Iterator[Note]:
    bypassed = [row.origin for row in rows["acline"] if to_number(row.values.get("bp", ""))]
    yield from lines_note(BYPASS_UNUSED, bypassed, substitutes=True)
    listed = {"", *(row.values.get("name") for row in rows["voltagedroop"])}  # named elsewhere
    drooping = [r.origin for r in rows["generator"] if r.values.get("droopname", "") not in listed]
    yield from lines_note(DROOP_UNUSED, drooping, substitutes=True)
