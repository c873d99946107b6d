"""Reads a protection engineer's table of clearing times, with a row for each bus or branch."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from itertools import pairwise, product
from pathlib import Path
from typing import Any

from cases.problems import Origin, Problem, bad_input, collect, listing, raise_any
from cases.readers.psse.builder import branch_key
from cases.readers.tables.columns import TOTAL, HeadedTable, read_headed_table, validated
from cases.readers.tables.formulas import Uncalculated
from cases.readers.tables.numbers import is_missing, is_number, read_mw, split_unit
from cases.schema.clearing import SETTING_NAMES, ClearingEntry

_UNIT = r"m?s(?:ecs?)?\.?|(?:milli)?seconds?|cy(?:cs?|cles?)?\.?"
_TIME = re.compile(rf"[\d.,]+ ?({_UNIT})", re.I)
_FILLER = rf"{_UNIT}|t|times?|in|total|fault|clear(ing|ance)?|protection|no|nr|num(ber)?|yes|y|n"
# Each pattern is for a heading's words, run together, without its unit and the filler words.
_HEADINGS = {
    "bus": r"(at|end|relay|terminal)?bus(s?es|bar|id)?",
    "branch": r"branch(es)?|lines?",
    "element": r"elements?",
    "from_bus": r"from(bus)?|busfrom",
    "to_bus": r"to(bus)?|busto",
    "from_kv": r"fromkv(kv)?",
    "ckt": r"(ckt|cct|circuit)(id)?",
    "main_s": r"(main|primary|normal)(near|local)?(end)?|near(end)?|localend",
    "far_s": r"(main)?(far(end)?|remoteend)",
    "breaker_failure_s": r"(breaker|bkr|cb)fail(ure)?|c?bf|stuckbreaker",
    "backup_s": r"(remote)?backup",
    "open_conductor_s": r"(open|broken)conductor",
    "dead_s": r"((auto)?reclos(e|ing))?dead",
    "single_phase": r"single(phase|pole)((auto)?reclos(e|ing))?",
}
_PLACES = ("bus", "branch", "element", "from_bus", "to_bus", "from_kv")
_STATIONS = ("substation", "station", "relaylocation")
_TIMES = [name for name in SETTING_NAMES if name.endswith("_s")]
# An unknown column of numbers is refused if its heading has a unit of time, or one of these words
# with nothing to show that it holds something else.
_SUSPECT = re.compile(
    rf"\b({_UNIT})\b|^(?!.*\b(reach|ohms?|pickup|type|model|date|year|name)\b).*"
    r"(\b(t|far|near|bf|end|terminal|to kv|z(one)? ?\d)\b|time|clear|delay|trip|main\b|prim"
    r"|back ?up|remote|local|fail|stuck|dead|reclos|conductor)"
)
_FLAGS = {"yes|y|true|1|x": True, "no|n|false|0": False}
_BRANCH = re.compile(r"[1-9]\d*(-[1-9]\d*){1,2}(:[^\s:]+)?")
_DATE = re.compile(
    r"((19|20)\d\d-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.](19|20)\d\d|\d\d?/\d\d?/\d\d)( .*)?"
    r"|\d\d?[-. ]+[a-z]{3}\b.*|[a-z]{3}[-. ]+\d\d?",
    re.I,
)
# A time outside these bounds is surely in another unit, unless its own cell gives the unit.
_SHORTEST_S, _LONGEST_S = 0.008, dict.fromkeys(_TIMES, 10) | {"main_s": 2, "far_s": 2}


def read_clearing_table(
    path: Path,
    sheet: str | None,
    frequency_hz: float,
    warn: Callable[[str], None] = lambda text: None,
) -> list[tuple[ClearingEntry, Origin]]:
    """An entry for each row that gives a setting, in file order. Places are not looked up."""
    if_several = "name the table's `sheet`, one of"
    table = read_headed_table(path, sheet, _name, _PLACES, SETTING_NAMES, if_several, unmerge=True)
    names, pairs = table.names, pairwise(table.names)
    if "id" in names and "ckt" not in names and ("to_bus" in names or ("branch", "id") in pairs):
        names[names.index("id")] = "ckt"  # in any other table, `id` only numbers the rows
    for k in (k for k, name in enumerate(names) if name in _STATIONS):
        if "bus" not in names and any(is_number(row.cell(k)) for row in table.rows):
            names[k] = "bus"  # a column of the stations' names is only a note
    problems = table.repeated(_HEADINGS) + _unknown_columns(table, warn)
    units = _column_units(table, problems)
    decimal = collect(problems, table.decimal_mark, dict.fromkeys([*_TIMES, "from_kv"], _UNIT))
    reader = _RowReader(units, decimal or ".", frequency_hz, problems)
    for row in table.rows:
        cells = collect(problems, table.cells, row, _HEADINGS) or {}
        label = next((cells[name] for name in _PLACES if name in cells), row.cells[0])
        is_remark = not any(row.cells[1:]) and label[:1].isalpha()
        if cells.keys() & SETTING_NAMES and not is_remark and not TOTAL.fullmatch(label):
            reader.read(cells, row.origin)
        elif len(row.cells) == 1 and table.delimiter and re.match(r"[\d:-]+[,;| ]+\d", label):
            problems.append(Problem("this row is not divided as the headings are", row.origin))
    if not (reader.entries or problems):
        cause = f"no row gives a time for a place, in a column such as {listing(_TIMES)}"
        raise bad_input(cause, table.headings.origin)
    raise_any(sorted(problems, key=lambda problem: problem.origin.line))
    return reader.entries


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading).lower())


def _name(heading: str) -> str:
    core = "".join(word for word in _words(heading) if not re.fullmatch(_FILLER, word))
    return next((name for name, form in _HEADINGS.items() if re.fullmatch(form, core)), core)


def _unknown_columns(table: HeadedTable, warn: Callable[[str], None]) -> list[Problem]:
    """Other columns are the user's own, unless ignoring one could lose a time or a place."""
    problems, spelled = [], {name.removesuffix("_s").replace("_", ""): name for name in _HEADINGS}
    for k, (name, heading) in enumerate(zip(table.names, table.headings.cells, strict=True)):
        if name in _HEADINGS or name.startswith(("note", "comment", "remark")):
            continue
        cells = [row.cell(k) for row in table.rows]
        has_unit = any(map(_unit, cells[:1])) or any(map(_TIME.fullmatch, cells))
        has_numbers = any(re.match(r"\W*\d", c) or isinstance(c, Uncalculated) for c in cells)
        is_suspect = has_unit or (has_numbers and _SUSPECT.search(" ".join(_words(heading))))
        close = [spelled[word] for word in get_close_matches(name, spelled, 1, 0.75)]
        if is_suspect or (set(close) - set(table.names) and not name.endswith("name")):
            hint = f"did you mean '{close[0]}'?" if close else f"known: {listing(_HEADINGS, 14)}"
            cause = f"unknown column '{heading}' ({hint}): to leave it out, head it 'note'"
            problems.append(Problem(cause, table.headings.origin))
        elif any(cells):
            warn(f"{table.headings.origin}: the column '{heading}' is not read.")
    return problems


def _unit(text: str) -> str:
    """The first letter of the unit that this text is (s, m or c), or nothing if it is not one."""
    bare = text.strip("()[] ").lower().removeprefix("in ")
    return bare[0] if re.fullmatch(_UNIT, bare) else ""


def _column_units(table: HeadedTable, problems: list[Problem]) -> dict[str, str]:
    """The unit of each time, from its heading or a row of units, which is taken off the table."""
    columns = {name: k for k, name in enumerate(table.names) if name in _TIMES}
    unit_rows = [
        row
        for row in table.rows
        if any(_unit(row.cell(k)) for k in columns.values())
        and all(_unit(row.cell(k)) or is_missing(row.cell(k)) for k in columns.values())
        and row.same_text(table.rows[0])
    ]
    table.rows[:] = [row for row in table.rows if row not in unit_rows]
    units = {}
    for name, k in columns.items():
        heading = table.headings.cell(k)
        found = set(map(_unit, [*_words(heading), *(row.cell(k) for row in unit_rows)])) - {""}
        units[name] = min(found) if len(found) == 1 else ""
        if len(found) > 1:
            problems.append(Problem(f"the column '{heading}' has two units", table.headings.origin))
    return units


class _RowReader:
    def __init__(self, units: dict[str, str], decimal: str, hz: float, problems: list[Problem]):
        self.entries: list[tuple[ClearingEntry, Origin]] = []
        self._units, self._decimal, self._problems = units, decimal, problems
        self._seconds_per = {"s": 1.0, "m": 1e-3, "c": 1 / hz}
        self._given: dict[object, tuple[float, Origin]] = {}

    def read(self, cells: dict[str, str], origin: Origin) -> None:
        problems, names = self._problems, [n for n in cells if n in (*SETTING_NAMES, "from_kv")]
        place = collect(problems, _place, cells, origin)
        values = {name: collect(problems, self._value, name, cells[name], origin) for name in names}
        if place is None or None in values.values():
            return
        if entry := collect(problems, validated, ClearingEntry, place | values, origin):
            self.entries.append((entry, origin))
            collect(problems, self._check_repeats, entry, origin)

    def _value(self, name: str, cell: str, origin: Origin) -> float:
        if name == "single_phase":
            for words, flag in _FLAGS.items():
                if re.fullmatch(rf"({words})([.,]0)?", cell, re.I):
                    return flag
            raise bad_input(f"single_phase: '{cell}' is not yes or no", origin)
        number, unit = split_unit(cell, "kv" if name == "from_kv" else _UNIT)
        if not is_number(number) or number[-1].isalpha():
            raise bad_input(f"{name}: '{cell}' is not a number", origin)
        value = read_mw(number, self._decimal, 1.0, origin)
        if name == "from_kv":
            return value
        if not (letter := _unit(unit) or self._units[name]):
            cause = f"{name}: '{cell}' has no unit: add s, ms or cycles to the column's heading"
            raise bad_input(cause, origin)
        seconds = round(value * self._seconds_per[letter], 9)
        if not (unit or _SHORTEST_S <= seconds <= _LONGEST_S[name]):
            cause = (
                f"{name}: '{cell}' is {seconds:g} s, which is implausible: check the column's "
                "unit, or if the time is right, write its unit in the cell too"
            )
            raise bad_input(cause, origin)
        return seconds

    def _check_repeats(self, entry: ClearingEntry, origin: Origin) -> None:
        places = product(entry.buses or [0], entry.branches or [""])
        for (bus, branch), (name, value) in product(places, entry.settings.items()):
            key = entry.from_kv, bus, branch_key(branch), name
            earlier, first = self._given.setdefault(key, (value, origin))
            if earlier != value:
                cause = f"line {first.line} gives another {name} for the same place"
                hint = ": to set one end of a branch, give its `bus` too" if branch else ""
                raise bad_input(cause if bus else cause + hint, origin)


def _place(cells: dict[str, str], origin: Origin) -> dict[str, Any]:
    """The `buses` and `branches` that a row names."""
    if not cells.keys() & _PLACES:
        raise bad_input("this row has times, but no bus, branch or from_kv", origin)
    if element := cells.get("element"):
        column = "bus" if re.fullmatch(r"(?i)(bus|and|[\d\s.,;&+])+", element) else "branch"
        if column in cells:
            raise bad_input(f"this row has a {column} in two columns", origin)
        cells = cells | {column: element}
    buses = _buses(cells["bus"], origin) if "bus" in cells else None
    written, circuit = cells.get("branch", ""), re.sub(r"[.,]0$|\s", "", cells.get("ckt", ""))
    if ends := [_buses(cells[end], origin) for end in ("from_bus", "to_bus") if end in cells]:
        if list(map(len, ends)) != [1, 1]:
            raise bad_input("a branch needs one from bus and one to bus", origin)
        # Beside these columns, a column of lines may hold their names.
        written = f"{ends[0][0]}-{ends[1][0]}" + (f",{written}" if _BRANCH.match(written) else "")
    if circuit and not written:
        raise bad_input(f"this row has the circuit '{circuit}', but no branch", origin)
    branches = _branches(written, circuit.upper(), origin) if written else []
    if ends and len(set(map(branch_key, branches))) > 1:
        raise bad_input(f"the from bus, to bus and circuit are not {cells['branch']}", origin)
    return {"buses": buses, "branches": (branches[:1] if ends else branches) or None}


def _buses(cell: str, origin: Origin) -> list[int]:
    parts = re.split(r"(?:[\s,;&+]|and)+", re.sub(r"^bus(es)? ?|[.,]00?$", "", cell.lower()))
    has_thousands = re.fullmatch(r"\d\d?[, ]\d{3}|\d{3}[, ]0\d\d", cell)
    if has_thousands or not all(re.fullmatch(r"[0-9]{1,9}", part) for part in parts):
        raise bad_input(f"'{cell}' is not a bus number like 3001, or a list like 7, 152", origin)
    return list(map(int, parts))


def _branches(cell: str, circuit: str, origin: Origin) -> list[str]:
    if _DATE.fullmatch(cell):
        cause = f"the branch '{cell}' has become a date: format the column as text and retype it"
        raise bad_input(cause, origin)
    text = re.sub(r"[\u2010-\u2015\u2212]", "-", cell.upper())
    text = re.sub(r"^(LINE|BRANCH) | ?([-:]) ?", r"\2", text)
    names = re.split(r" ?[,;] ?| ", text)
    if not all(map(_BRANCH.fullmatch, names)):
        raise bad_input(f"'{cell}' is not a branch: write FROM-TO or FROM-TO:CKT", origin)
    if circuit and any(name.partition(":")[2] not in ("", circuit) for name in names):
        raise bad_input(f"'{cell}' is not the row's circuit, {circuit}", origin)
    return [f"{name}:{circuit}" if circuit and ":" not in name else name for name in names]
