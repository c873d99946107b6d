"""Reads a PSS/E RAW file into a Case."""

import cmath
import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from cases.network import Branch, Bus, Case, Load, Machine, Shunt
from cases.problems import Note, listing, raise_any
from cases.readers.psse.builder import CaseBuilder
from cases.readers.psse.devices import read_devices
from cases.readers.psse.fields import Record
from cases.readers.psse.sections import RawFile, split_raw
from cases.readers.psse.substations import read_substations
from cases.readers.psse.switches import read_switching_devices
from cases.readers.psse.transformers import read_transformers

_ByEnds = dict[frozenset[int], list[int]]
_GENERATOR_BUS, _SWING_BUS, _ISOLATED_BUS = 2, 3, 4
_LIMITS_FROM_POWER_FACTOR, _FIXED_POWER_FACTOR, _INFEED = 2, 3, 4
_LOWEST_HZ, _HIGHEST_HZ = 15, 400  # from railways to aircraft


def read_raw(path: Path) -> Case:
    return build_case(split_raw(path), str(path))


def build_case(raw: RawFile, file: str) -> Case:
    header = raw.header
    frequency_hz = header.positive("BASFRQ", 60)
    if not _LOWEST_HZ <= frequency_hz <= _HIGHEST_HZ:
        raise header.error(f"BASFRQ must be {_LOWEST_HZ} to {_HIGHEST_HZ} Hz, not {frequency_hz:g}")
    case = CaseBuilder(file, header.positive("SBASE", 100), frequency_hz)
    case.each(raw.records("bus"), partial(_bus, case))
    raise_any(case.problems)  # a bad bus would be reported again for each element on it
    case.each(raw.records("load"), partial(_load, case))
    _note_fixed_loads(case)
    case.each(raw.records("fixed shunt"), partial(_fixed_shunt, case))
    case.each(raw.records("generator"), partial(_generator, case))
    case.each(raw.records("branch"), partial(_branch, case))
    read_switching_devices(raw, case)
    read_transformers(raw, case)
    case.each(raw.records("switched shunt"), partial(_switched_shunt, case))
    case.each(raw.records("multi-section line"), partial(_multi_section_line, case, _by_ends(case)))
    _mark_current_ratings(header, case)
    read_devices(raw, case)
    read_substations(raw, case)
    case.notes += raw.notes
    return case.build()


def _bus(case: CaseBuilder, record: Record) -> None:
    number = record.code("I", range(1, 1_000_000))
    case.claim(record, f"bus {number}", "bus", number)
    kind = record.code("IDE", range(1, 5))
    case.buses[number] = Bus(
        number,
        record.positive("BASKV", 0),
        swing=kind == _SWING_BUS,
        vm_pu=record.positive("VM", 1),
        va_deg=record.number("VA", 0),
        name=record.text("NAME"),
        area=record.integer("AREA", 1),
        zone=record.integer("ZONE", 1),
        origin=record.origin,
    )
    if kind == _ISOLATED_BUS:
        case.isolated.add(number)
    if kind in (_GENERATOR_BUS, _SWING_BUS):
        case.generator_buses.add(number)
    # Early versions have a bus's load and shunt on its own record.
    if (power_mva := record.pair("PL", "QL")) and kind != _ISOLATED_BUS:
        case.loads.append(Load(number, "1", power_mva, origin=record.origin))
    _fixed_shunt(case, record)


def _load(case: CaseBuilder, record: Record) -> None:
    bus, identifier = case.bus_of(record), record.identifier()
    case.claim(record, f"load {bus.number}:{identifier}", "load", bus.number, identifier)
    load = Load(
        bus.number,
        identifier,
        power_mva=record.pair("PL", "QL"),
        current_mva=record.pair("IP", "IQ"),
        impedance_mva=record.pair("YP", "YQ").conjugate(),  # YQ is negative for an inductive load
        scales=record.integer("SCALE", 1) != 0,
        origin=record.origin,
        area=record.integer("AREA", 0),
        zone=record.integer("ZONE", 0),
    )
    if record.in_service() and case.live(bus):
        case.loads.append(load)
        if (generation_mva := record.pair("DGENP", "DGENQ")) and record.integer("DGENF", 0):
            unit = Load(bus.number, f"{identifier} DG", -generation_mva, origin=record.origin)
            case.loads.append(replace(unit, scales=load.scales, area=load.area, zone=load.zone))
            text = "Generation on load records is negative load."
            case.notes.append(Note(text, substitutes=True, origin=record.origin))


def _note_fixed_loads(case: CaseBuilder) -> None:
    """Some programs write SCALE = 0 for every load, which leaves load levels with no effect."""
    if fixed := [load for load in case.loads if not load.scales]:
        every = len(fixed) == len(case.loads)
        which = "Every load has" if every else "Some loads have"
        mw = sum(load.nominal_mva.real for load in fixed)
        buses = listing(dict.fromkeys(load.bus for load in fixed), 5)
        text = f"{which} SCALE = 0, so no load level changes the {mw:,g} MW at bus {buses}."
        case.notes.append(Note(text, origin=fixed[0].origin, warns=every))


def _fixed_shunt(case: CaseBuilder, record: Record) -> None:
    _shunt(case, record, record.pair("GL", "BL"), switched=False)


def _switched_shunt(case: CaseBuilder, record: Record) -> None:
    _shunt(case, record, 1j * record.number("BINIT", 0), switched=True)


def _shunt(case: CaseBuilder, record: Record, y_mva: complex, switched: bool) -> None:
    bus = case.bus_of(record)
    if y_mva and record.in_service() and case.live(bus):
        y_pu = y_mva / case.base_mva
        case.shunts.append(Shunt(bus.number, y_pu, switched, record.identifier(), record.origin))


def _generator(case: CaseBuilder, record: Record) -> None:
    bus = case.bus_of(record)
    # An infeed machine holds QG, whatever QT and QB are, but a swing bus must hold its voltage.
    is_infeed = record.integer("WMOD", 0) == _INFEED and not bus.swing
    q_mvar = record.number("QG", 0)
    q_min_mvar, q_max_mvar = (q_mvar, q_mvar) if is_infeed else _reactive_range(record)
    z_step_up_pu = record.pair("RT", "XT")
    machine = Machine(
        bus.number,
        record.identifier(),
        p_mw=record.number("PG", 0),
        q_mvar=q_mvar,
        q_max_mvar=q_max_mvar,
        q_min_mvar=q_min_mvar,
        v_set_pu=record.positive("VS", 1),
        regulated_bus=abs(record.integer("IREG", 0)) or bus.number,
        base_mva=record.positive("MBASE", case.base_mva),
        z_source_pu=complex(record.number("ZR", 0), record.number("ZX", 1)),
        p_max_mw=record.number("PT", 9999),
        q_share=record.positive("RMPCT", 100),
        z_step_up_pu=z_step_up_pu,
        step_up_ratio=record.positive("GTAP", 1) if z_step_up_pu else 1.0,
        regulates=record.integer("WMOD", 0) != _FIXED_POWER_FACTOR and not is_infeed,
        origin=record.origin,
    )
    case.claim(record, f"machine {machine.name}", "machine", machine.name)
    if not (record.in_service() and case.live(bus)):
        case.idle_machines.add(machine.name)
    elif bus.number in case.generator_buses:
        case.machines.append(machine)
    else:
        case.idle_machines.add(machine.name)
        text = f"Machine {machine.name} is on a load bus (type 1), so it is off, as in PSS/E."
        case.notes.append(Note(text, origin=record.origin))


def _reactive_range(record: Record) -> tuple[float, float]:
    mode = record.integer("WMOD", 0)
    if mode in (_LIMITS_FROM_POWER_FACTOR, _FIXED_POWER_FACTOR):
        factor = record.number("WPF", 1)
        if not 0 < abs(factor) <= 1:
            raise record.error(f"WPF must be a power factor, not {factor:g}")
        q_mvar = record.number("PG", 0) * math.sqrt(1 - factor**2) / factor
        return (q_mvar, q_mvar) if mode == _FIXED_POWER_FACTOR else (-abs(q_mvar), abs(q_mvar))
    low, high = record.number("QB", -9999), record.number("QT", 9999)
    if low > high and record.in_service():
        raise record.error(f"QB ({low:g}) is above QT ({high:g})")
    return low, high


def _branch(case: CaseBuilder, record: Record) -> None:
    name, start, end = case.ends_of(record)
    # Only version 23 has a tap on a branch. The charging stays on the buses' side of that tap.
    tap = cmath.rect(record.positive("RATIO", 1), math.radians(record.number("ANGLE", 0)))
    is_transformer = record.number("RATIO", 0) != 0 or tap != 1
    charging_pu = record.number("B", 0)
    outside_pu = 0.5j * charging_pu if is_transformer else 0j
    branch = Branch(
        name,
        "transformer" if is_transformer else "line",
        start.number,
        end.number,
        complex(record.number("R", 0), record.number("X")),
        charging_pu=0.0 if is_transformer else charging_pu,
        tap=tap,
        y_from_pu=record.pair("GI", "BI") + outside_pu,
        y_to_pu=record.pair("GJ", "BJ") + outside_pu,
        rating_mva=record.number("RATE1", 0) or None,
        length=record.number("LEN", 0),
        origin=record.origin,
    )
    if record.in_service() and case.live(start, end):
        case.add_branch(branch)


def _mark_current_ratings(header: Record, case: CaseBuilder) -> None:
    transformers, others = (header.number(field, 0) > 0 for field in ("XFRRAT", "NXFRAT"))
    for index, branch in enumerate(case.branches):
        if transformers if branch.kind == "transformer" else others:
            case.branches[index] = replace(branch, rates_current=True)


def _by_ends(case: CaseBuilder) -> _ByEnds:
    """The indices of the branches between each pair of buses."""
    between = defaultdict(list)
    for index, branch in enumerate(case.branches):
        between[frozenset(branch.ends)].append(index)
    return between


def _multi_section_line(case: CaseBuilder, between: _ByEnds, record: Record) -> None:
    dummies = [f"DUM{k}" for k in range(1, 10) if record.integer(f"DUM{k}", 0)]
    buses = [case.bus_of(record, field).number for field in ("I", *dummies, "J")]
    indices = {index for step in pairwise(buses) for index in between.get(frozenset(step), ())}
    if dummies and indices:
        name = f"{buses[0]}-{buses[-1]}:{record.text('ID', '&1').upper()}"
        case.line_groups.append((name, tuple(case.branches[k].name for k in sorted(indices))))
