"""Reads and checks a model's parameters, from its declaration."""

from collections.abc import Sequence

import numpy as np

from cases.network import ModelRecord
from cases.problems import Note, Problem, listing
from cases.readers.psse.fields import to_number
from sim.admittance import Array
from sim.models.declaration import SHORTEST_LAG_S, Model, Parameters
from sim.models.parameter import Parameter


def read_parameters(
    model: Model, records: Sequence[ModelRecord], problems: list[Problem], notes: list[Note]
) -> dict[str, Array]:
    """One array for each parameter, over the records."""
    if long := [record for record in records if any(record.values[len(model.parameters) :])]:
        units = listing(f"{record.machine} ({record.origin})" for record in long)
        text = f"{model.name} takes {len(model.parameters)} values, so those after them are ignored"
        notes.append(Note(f"{text} at {units}.", substitutes=True, origin=long[0].origin))
    table = np.array([_values(model, record, problems) for record in records])
    columns = {spec.name: table[:, k] for k, spec in enumerate(model.parameters)}
    readable = ~np.isnan(table).any(axis=1)
    for condition, holds in model.requires.items():
        for k in np.flatnonzero(readable & ~holds(Parameters(**columns))).tolist():
            problems.append(record_problem(records[k], condition))
    for spec in model.parameters:
        column = columns[spec.name]
        if spec.lag and (short := (column > 0) & (column < SHORTEST_LAG_S)).any():
            column[short] = SHORTEST_LAG_S
            units = listing(records[k].machine for k in np.flatnonzero(short).tolist())
            notes.append(Note(f"{model.name} {spec.dyr} is raised to 0.5 ms at {units}."))
    return columns


def _values(model: Model, record: ModelRecord, problems: list[Problem]) -> list[float]:
    """The record's numbers, with NaN for each that is unusable."""
    texts = record.values[: len(model.parameters)]
    if len(texts) < len(model.parameters):
        names = " ".join(spec.dyr for spec in model.parameters)
        cause = f"expected {len(model.parameters)} values ({names}), found {len(texts)}"
        problems.append(record_problem(record, cause))
        return [np.nan] * len(model.parameters)
    values = []
    for spec, text in zip(model.parameters, texts, strict=True):
        # Identifiers are text, and are looked up when the model is linked to what they name.
        value = 0.0 if spec.refers_to in ("machine", "circuit") else to_number(text)
        if fault := _fault_in(spec, value):
            problems.append(record_problem(record, f"{spec.dyr} {fault}, not '{text}'"))
        values.append(np.nan if fault or value is None else value)
    return values


def _fault_in(spec: Parameter, value: float | None) -> str | None:
    if value is None:
        return "must be a number"
    if spec.codes and value not in spec.codes:
        return f"must be one of {listing(spec.codes)}"
    if spec.positive and value <= 0:
        return "must be above 0"
    return "must not be negative" if spec.lag and value < 0 else None


def record_problem(record: ModelRecord, cause: str) -> Problem:
    return Problem(f"{record.model} of machine {record.machine}: {cause}", record.origin)


def implausible(
    model: Model, records: Sequence[ModelRecord], columns: dict[str, Array]
) -> list[Problem]:
    """Finds the parameter values that can be simulated, but lie outside their usual range."""
    found = []
    for spec in model.parameters:
        low, high = spec.usual
        for record, value in zip(records, columns[spec.name], strict=True):
            if not low <= value <= high:
                cause = f"{spec.dyr} = {value:g} is outside its usual range, {low:g} to {high:g}"
                found.append(record_problem(record, cause))
    return found
