"""Takes the tables out of a MATPOWER case by interpreting its MATLAB text. No code is run."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cases.problems import Note, Origin, bad_input, listing
from cases.readers.matlab.script import Script, read_script, refusal
from cases.readers.matlab.values import Cells, Matrix, Unknown, Value
from cases.readers.psse.fields import Record
from cases.text import read_text

_LAYOUTS = {
    "bus": "I TYPE PD QD GS BS AREA VM VA BASE_KV ZONE",
    "gen": "I PG QG QMAX QMIN VG MBASE STATUS PMAX PMIN",
    "branch": "I J R X B RATE_A RATE_B RATE_C TAP SHIFT STATUS",
    "dcline": "I J STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
}
_UNLIMITED = 1e6
_REQUIRED = ("baseMVA", "bus", "gen", "branch")  # in the order that a version 1 file returns them
# Labels, costs, the data of an optimal power flow, and stored results: none is part of the network.
_NOT_NETWORK = {
    "version", "gencost", "dclinecost", "areas", "reserves", "if", "softlims", "A", "l", "u", "N",
    "H", "Cw", "fparm", "z0", "zl", "zu", "f", "et", "success", "iterations", "order",
}  # fmt: skip
# The equipment of MATPOWER's three-phase extension, of MatACDC and of PowerModels.
_EQUIPMENT = {
    "bus3p", "buslink", "line3p", "xfmr3p", "shunt3p", "load3p", "gen3p", "busdc", "convdc",
    "branchdc", "dcbus", "dcconv", "dcbranch", "storage", "switch",
}  # fmt: skip


class MatpowerFile(NamedTuple):
    base_mva: float
    tables: dict[str, list[Record]]
    notes: tuple[Note, ...] = ()


class _Field(NamedTuple):
    value: Value
    lines: list[int]  # of the statements that assign to it


def read_tables(path: Path) -> MatpowerFile:
    file = str(path)
    script = read_script(read_text(path), file)
    fields = _case_fields(script, file)
    if missing := [name for name in (*_REQUIRED[1:], "baseMVA") if name not in fields]:
        raise bad_input(f"not a MATPOWER case: it has no {missing[0]}", Origin(file))
    base_mva = _matrix("baseMVA", fields["baseMVA"], file).array
    if base_mva.size != 1 or not 0 < base_mva.item() < np.inf:
        origin = Origin(file, fields["baseMVA"].lines[-1])
        raise bad_input("baseMVA must be a number above 0", origin)
    tables = {name: _rows(name, fields[name], file) for name in _LAYOUTS if name in fields}
    notes = (*_statement_notes(script, fields, file), *_unused_notes(fields, file))
    return MatpowerFile(float(base_mva.item()), tables, notes)


def _case_fields(script: Script, file: str) -> dict[str, _Field]:
    """The fields of the struct that the file returns, or the separate tables of version 1."""
    variables, assigned = script.variables, script.assigned
    separate = {name: _Field(value, assigned.get(name, [0])) for name, value in variables.items()}
    if len(script.outputs) >= len(_REQUIRED):
        named = zip(_REQUIRED, script.outputs, strict=False)
        return {name: separate[output] for name, output in named if output in separate}
    structs = [n for n, value in variables.items() if isinstance(value, dict) and "bus" in value]
    name = next((n for n in (*script.outputs, "mpc", *structs) if n in variables), "")
    case = variables.get(name)
    if isinstance(case, Unknown):
        raise refusal(case.cause, Origin(file, case.line))
    if not isinstance(case, dict):
        return {name: separate[name] for name in ("baseMVA", *_LAYOUTS) if name in separate}
    whole = assigned.get(name, [0])[-1:]
    return {key: _Field(value, assigned.get(f"{name}.{key}", whole)) for key, value in case.items()}


def _matrix(name: str, field: _Field, file: str) -> Matrix:
    if isinstance(field.value, Unknown):
        cause = f"{name} cannot be worked out, because {field.value.cause}"
        raise refusal(cause, Origin(file, field.value.line))
    if not isinstance(field.value, Matrix):
        raise bad_input(f"{name} must hold numbers", Origin(file, field.lines[-1]))
    return field.value


def _rows(name: str, field: _Field, file: str) -> list[Record]:
    table, columns = _matrix(name, field, file), _LAYOUTS[name].split()
    lines, least = table.row_lines(field.lines[-1]), len(columns) - (name == "gen")
    if lines and (width := table.array.shape[1]) < least:
        raise bad_input(f"this {name} row has {width} values, not {least}", Origin(file, lines[0]))
    values = table.array[:, : len(columns)].astype(float)
    values = np.where(np.isinf(values), np.copysign(_UNLIMITED, values), values)
    return [
        Record(name, dict(zip(columns, map(repr, row), strict=False)), Origin(file, line))
        for row, line in zip(values.tolist(), lines, strict=True)
    ]


def _statement_notes(script: Script, fields: dict[str, _Field], file: str) -> Iterator[Note]:
    used = (fields[name] for name in ("baseMVA", *_LAYOUTS) if name in fields)
    if changes := sorted({line for field in used for line in field.lines[1:]}):
        text = f"The case's tables are changed as its statements say, on line {listing(changes)}."
        yield Note(text, origin=Origin(file, changes[0]))
    if lines := list(dict.fromkeys(script.not_evaluated)):
        cause = f"The case's assignments on line {listing(lines)} are not evaluated"
        text = f"{cause}. Its buses, generators and branches do not depend on them."
        yield Note(text, origin=Origin(file, lines[0]))


def _unused_notes(fields: dict[str, _Field], file: str) -> Iterator[Note]:
    unused = [
        name
        for name, (value, _) in fields.items()
        if name not in {"baseMVA", *_LAYOUTS, *_NOT_NETWORK}
        and not isinstance(value, str | Cells)
        and not (isinstance(value, Matrix) and not value.array.size)
    ]
    if equipment := [name for name in unused if name in _EQUIPMENT]:
        text = f"The equipment in these tables of the case is left out: {listing(equipment)}."
        yield Note(text, substitutes=True, origin=Origin(file, fields[equipment[0]].lines[0]))
    if others := [name for name in unused if name not in _EQUIPMENT]:
        text = f"These fields of the case are not used: {listing(others)}."
        yield Note(text, origin=Origin(file, fields[others[0]].lines[0]), warns=True)
