"""Two- and three-winding transformers, in each of PSS/E's systems of units.

PSS/E puts an ideal transformer at each winding, with the leakage impedance between them and the
magnetising admittance on the bus of winding 1.
"""

import cmath
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cases.network import Branch, Bus
from cases.readers.psse.builder import CaseBuilder, branch_key
from cases.readers.psse.entries import Entry, has_complex_factors
from cases.readers.psse.fields import Record, named
from cases.readers.psse.sections import RawFile

Corrections = dict[int, list[tuple[float, complex]]]
_PHASE_SHIFT_CONTROLS = (3, 5)
# The winding that each STAT code of a three-winding transformer takes out, counted from 0.
_WINDING_OUT = {2: 1, 3: 2, 4: 0}


@dataclass(frozen=True)
class _Winding:
    bus: Bus
    ratio: float  # per unit of the bus's base voltage
    shift_deg: float
    nominal_pu: float  # the winding's own base voltage, per unit of the bus's
    correction: complex  # multiplies the impedance
    rating_mva: float | None

    @property
    def tap(self) -> complex:
        return cmath.rect(self.ratio, math.radians(self.shift_deg))

    def leg(self, name: str, to: Bus, z_pu: complex, head: Record) -> Branch:
        """The branch from this winding's bus to a star point, or to the other winding's bus."""
        branch = Branch(name, "transformer", self.bus.number, to.number, z_pu, tap=self.tap)
        return replace(branch, rating_mva=self.rating_mva, origin=head.origin)


def read_transformers(raw: RawFile, case: CaseBuilder) -> None:
    tables: Corrections = {}
    case.each(raw.entries("impedance correction"), partial(_correction_table, raw, tables))
    case.each(raw.entries("transformer"), lambda entry: _transformer(entry, raw, case, tables))
    if adjustments := raw.entries("transformer adjustment"):
        positions = {branch_key(branch.name): k for k, branch in enumerate(case.branches)}
        case.each(adjustments, partial(_adjustment, raw, case, tables, positions))


def _correction_table(raw: RawFile, tables: Corrections, entry: Entry) -> None:
    fields = [field for line in entry for field in line.fields]
    parts = ("T", "F", "IM") if has_complex_factors(raw.format, entry[0]) else ("T", "F")
    points = range(1, len(fields) // len(parts) + 1)
    layout = "I " + " ".join(f"{part}{k}" for k in points for part in parts)
    record = named(replace(entry[0], fields=fields), "impedance correction", layout)
    table = [(record.number(f"T{k}", 0), record.pair(f"F{k}", f"IM{k}")) for k in points]
    tables[record.integer("I")] = [(at, factor) for at, factor in table if factor]


def _adjustment(
    raw: RawFile, case: CaseBuilder, tables: Corrections, positions: dict[object, int], entry: Entry
) -> None:
    """In version 23, a transformer is a branch, and this record names its correction table."""
    record = raw.record(entry[0], "transformer adjustment")
    start, end = case.bus_of(record).number, case.bus_of(record, "J").number
    k = positions.get(branch_key(f"{start}-{end}:{record.identifier('CKT')}"))
    if record.integer("TAB", 0) and k is not None:
        branch = case.branches[k]
        position = math.degrees(cmath.phase(branch.tap)) or abs(branch.tap)
        case.branches[k] = replace(branch, z_pu=branch.z_pu * _correction(record, tables, position))


def _transformer(entry: Entry, raw: RawFile, case: CaseBuilder, tables: Corrections) -> None:
    head = raw.record(entry[0], "transformer")
    impedances = raw.record(entry[1], "impedances", "transformer")
    windings = [
        _winding(raw.record(line, "winding", "transformer"), head, case.bus_of(head, end), tables)
        for line, end in zip(entry[2:], "IJK", strict=False)
    ]
    numbers = [winding.bus.number for winding in windings]
    written = "-".join(map(str, numbers)) + ":" + head.identifier("CKT")
    name = case.claim_branch(head, written, numbers)
    if len(windings) == 3:
        _three_winding(name, head, impedances, windings, case)
        return
    first, second = windings
    y_pu = _magnetising(head, impedances, first, case.base_mva)
    z_pu = _leakage(head, impedances, "1-2", case.base_mva) * first.correction * second.ratio**2
    if head.in_service() and case.live(first.bus, second.bus):
        leg = replace(first.leg(name, second.bus, z_pu, head), y_from_pu=y_pu)
        winding_mva, tap = impedances.positive("SBASE1-2", case.base_mva), first.tap / second.ratio
        case.add_branch(replace(leg, tap=tap, winding_mva=winding_mva, to_ratio=second.ratio))


def _three_winding(
    name: str, head: Record, impedances: Record, windings: list[_Winding], case: CaseBuilder
) -> None:
    y_pu = _magnetising(head, impedances, windings[0], case.base_mva)
    by_pair = head.integer("ZCOD", 0) == 1  # corrections apply between buses, not to the legs
    z12, z23, z31 = (
        _leakage(head, impedances, pair, case.base_mva) * (winding.correction if by_pair else 1)
        for pair, winding in zip(("1-2", "2-3", "3-1"), windings, strict=True)
    )
    legs_pu = ((z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2)
    status = head.code("STAT", range(5))
    live = [k for k, w in enumerate(windings) if k != _WINDING_OUT.get(status) and case.live(w.bus)]
    if status == 0 or not live:
        return
    vm_pu, va_deg = impedances.positive("VMSTAR", 1), impedances.number("ANSTAR", 0)
    star = case.new_internal_bus(vm_pu, va_deg, head.origin)
    for k in live:
        z_pu = legs_pu[k] * (1 if by_pair else windings[k].correction)
        leg = windings[k].leg(name, star, z_pu, head)
        case.add_branch(replace(leg, y_from_pu=y_pu if k == 0 else 0j))


def _winding(record: Record, head: Record, bus: Bus, tables: Corrections) -> _Winding:
    units = head.code("CW", range(1, 4))
    nominal_kv = record.positive("NOMV", bus.base_kv)
    base_kv = bus.base_kv or nominal_kv
    nominal_pu = nominal_kv / base_kv if base_kv else 1.0
    if units == 2 and not base_kv:
        raise record.error(f"WINDV is in kV (CW = 2), but bus {bus.number} has no base kV")
    setting = record.positive("WINDV", base_kv if units == 2 else 1)
    ratio = setting / base_kv if units == 2 else setting * nominal_pu if units == 3 else setting
    shift_deg = record.number("ANG", 0)
    by_angle = abs(record.integer("COD", 0)) in _PHASE_SHIFT_CONTROLS
    correction = _correction(record, tables, shift_deg if by_angle else ratio / nominal_pu)
    rating_mva = record.number("RATE1", 0) or None
    return _Winding(bus, ratio, shift_deg, nominal_pu, correction, rating_mva)


def _correction(winding: Record, tables: Corrections, position: float) -> complex:
    number = winding.integer("TAB", 0)
    if not number:
        return 1 + 0j
    if not tables.get(number):
        raise winding.error(f"impedance correction table {number} is not in the file")
    positions, factors = zip(*sorted(tables[number], key=lambda point: point[0]), strict=True)
    return complex(np.interp(position, positions, factors))


def _leakage(head: Record, impedances: Record, pair: str, base_mva: float) -> complex:
    units = head.code("CZ", range(1, 4))
    r, x = impedances.number(f"R{pair}", 0), impedances.number(f"X{pair}")
    winding_mva = impedances.positive(f"SBASE{pair}", base_mva)
    if units == 3:  # load loss in watts, and the impedance's magnitude
        r /= 1e6 * winding_mva
        if abs(r) > abs(x):
            raise impedances.error(f"the load loss R{pair} is more than |Z| = X{pair} allows")
        x = math.sqrt(x * x - r * r)
    return complex(r, x) * (1 if units == 1 else base_mva / winding_mva)


def _magnetising(head: Record, impedances: Record, first: _Winding, base_mva: float) -> complex:
    if head.code("CM", range(1, 3)) == 1:
        return head.pair("MAG1", "MAG2")
    # No-load loss in watts, and the exciting current on the winding's own base.
    g = head.number("MAG1", 0) / 1e6 / base_mva
    y = head.number("MAG2", 0) * impedances.positive("SBASE1-2", base_mva) / base_mva
    return complex(g, -math.sqrt(max(y * y - g * g, 0))) / first.nominal_pu**2
