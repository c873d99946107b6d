"""System switching devices, with their own ratings or those of a rating set."""

import math
from dataclasses import replace
from functools import partial

from cases.network import Branch
from cases.readers.psse.builder import CaseBuilder
from cases.readers.psse.comments import lines_note
from cases.readers.psse.fields import Record, named
from cases.readers.psse.sections import RawFile

_IN_AMPERES = 1


def read_switching_devices(raw: RawFile, case: CaseBuilder) -> None:
    sets: dict[str, Record] = {}
    case.each(raw.records("rating set"), partial(_rating_set, case, sets))
    devices = raw.records("switching device")
    case.each(devices, partial(_device, case, sets, _rates_amperes(raw)))
    unknown = [d.origin for d in devices if _set_name(d) and _set_name(d) not in sets]
    cause = "A switching device names a rating set that the file lacks, so it has no rating"
    case.notes += lines_note(cause, unknown, substitutes=True)


def _rating_set(case: CaseBuilder, sets: dict[str, Record], record: Record) -> None:
    name = record.text("NAME").upper()
    case.claim(record, f"the rating set '{name}'", "rating set", name)
    sets[name] = record


def _set_name(device: Record) -> str:
    return device.text("RATINGSET").upper()


def _rates_amperes(raw: RawFile) -> bool:
    """Version 36 gives each of the twelve ratings a unit. Only the first rating is used."""
    units = (named(line, "rating unit", "RATE NAME TYPE") for (line,) in raw.entries("rating unit"))
    return any(u.integer("RATE") == 1 and u.integer("TYPE", 0) == _IN_AMPERES for u in units)


def _device(case: CaseBuilder, sets: dict[str, Record], amperes: bool, record: Record) -> None:
    name, start, end = case.ends_of(record)
    z_pu = 1j * record.number("X", 0)
    rating = sets.get(_set_name(record), record).number("RATE1", 0) or None
    if not (record.code("STAT", range(3)) and case.live(start, end)):  # 2 is stuck closed
        return
    device = Branch(
        name, "switch", start.number, end.number, z_pu, rating_mva=rating, origin=record.origin
    )
    if rating and amperes:
        if not start.base_kv:
            raise record.error(f"a rating in amperes needs the base kV of bus {start.number}")
        rating_mva = math.sqrt(3) * start.base_kv * rating / 1000
        device = replace(device, rating_mva=rating_mva, rates_current=True)
    case.add_branch(device)
