"""Reads the tables of a MATPOWER case into a Case."""

import cmath
import math
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

from cases.devices import Device, Regulator
from cases.network import Branch, Bus, Case, Load, Machine, Shunt
from cases.problems import Note, listing, raise_any
from cases.readers.matpower_tables import read_tables
from cases.readers.psse.builder import CaseBuilder
from cases.readers.psse.fields import Record
from cases.readers.psse.terminals import add_terminal, unique_name

_PQ_BUS, _SWING_BUS, _ISOLATED_BUS = 1, 3, 4
_FREQUENCY_HZ = 60.0
_DISPATCHABLE = "GEN"  # begins the id of a load that is a row of the generator table


def read_matpower(path: Path) -> Case:
    base_mva, tables, notes = read_tables(path)
    case = CaseBuilder(str(path), base_mva, _FREQUENCY_HZ, has_source_impedances=False)
    case.notes.append(Note(f"A MATPOWER case gives no frequency, so it is {_FREQUENCY_HZ:g} Hz."))
    case.notes += notes
    case.each(tables["bus"], partial(_bus, case))
    raise_any(case.problems)
    case.each(tables["gen"], partial(_generator, case, Counter()))
    _note_dispatchable_loads(case)
    case.each(tables["branch"], partial(_branch, case, Counter()))
    before = len(case.loads)
    case.each(tables.get("dcline", []), partial(_dc_line, case))
    case.note_injections("DC line", case.loads[before:])
    return case.build()


def _bus(case: CaseBuilder, row: Record) -> None:
    number, kind = row.code("I", range(1, 10**9)), row.code("TYPE", range(1, 5))
    if number in case.buses:
        raise row.error(f"bus {number} is already defined on line {case.buses[number].origin.line}")
    case.buses[number] = Bus(
        number,
        base_kv=row.positive("BASE_KV", 0),
        swing=kind == _SWING_BUS,
        vm_pu=row.positive("VM", 1),
        va_deg=row.number("VA"),
        area=row.integer("AREA"),
        zone=row.integer("ZONE"),
        origin=row.origin,
    )
    if kind == _ISOLATED_BUS:
        case.isolated.add(number)
        return
    if kind != _PQ_BUS:
        case.generator_buses.add(number)
    if power_mva := row.pair("PD", "QD"):
        case.loads.append(Load(number, "1", power_mva, origin=row.origin))
    if y_mva := row.pair("GS", "BS"):
        case.shunts.append(Shunt(number, y_mva / case.base_mva, origin=row.origin))


def _generator(case: CaseBuilder, seen: Counter[int], row: Record) -> None:
    """The machines on a bus are numbered from 1, in the order of the table.

    If their voltage set points differ, the last one is used, as in MATPOWER's `runpf`.
    """
    bus = case.bus_of(row)
    seen[bus.number] += 1
    regulates = bus.number in case.generator_buses
    machine = Machine(
        bus.number,
        str(seen[bus.number]),
        p_mw=row.number("PG"),
        q_mvar=row.number("QG"),
        q_max_mvar=row.number("QMAX" if regulates else "QG"),
        q_min_mvar=row.number("QMIN" if regulates else "QG"),
        v_set_pu=row.positive("VG", 1) if regulates else bus.vm_pu,
        regulated_bus=bus.number,
        base_mva=row.positive("MBASE", case.base_mva),
        z_source_pu=0j,
        p_max_mw=row.number("PMAX"),
        regulates=regulates,
        precedence=seen[bus.number],
        origin=row.origin,
    )
    if row.number("STATUS") <= 0 or not case.live(bus):
        case.idle_machines.add(machine.name)
    elif row.number("PMIN", 0) < 0 == machine.p_max_mw:  # MATPOWER's `isload`
        case.idle_machines.add(machine.name)
        load_id, drawn_mva = _DISPATCHABLE + machine.id, -row.pair("PG", "QG")
        case.loads.append(Load(bus.number, load_id, drawn_mva, origin=row.origin))
    elif machine.q_min_mvar > machine.q_max_mvar:
        raise row.error("QMIN is above QMAX")
    else:
        case.machines.append(machine)


def _note_dispatchable_loads(case: CaseBuilder) -> None:
    if loads := [load for load in case.loads if load.id.startswith(_DISPATCHABLE)]:
        names = listing(f"{load.bus}:{load.id.removeprefix(_DISPATCHABLE)}" for load in loads)
        text = (
            "A dispatchable load (PMIN < 0 = PMAX) is taken as an ordinary load of its PG and QG: "
            f"generator {names} ({sum(d.power_mva.real for d in loads):,g} MW in all)."
        )
        case.notes.append(Note(text, origin=loads[0].origin, warns=True))


def _branch(case: CaseBuilder, seen: Counter[frozenset[int]], row: Record) -> None:
    """Parallel branches are numbered from 1, in the order of the table."""
    start, end = case.bus_of(row), case.bus_of(row, "J")
    seen[pair := frozenset(buses := (start.number, end.number))] += 1
    name = f"{start.number}-{end.number}:{seen[pair]}"
    case.claim_branch(row, name, list(buses))
    tap = cmath.rect(row.positive("TAP", 1), math.radians(row.number("SHIFT")))
    is_transformer = row.number("TAP") != 0 or tap != 1 or start.base_kv != end.base_kv
    if row.number("STATUS") > 0 and case.live(start, end):
        branch = Branch(
            name,
            "transformer" if is_transformer else "line",
            *buses,
            z_pu=row.pair("R", "X"),
            charging_pu=row.number("B"),
            tap=tap,
            rating_mva=row.number("RATE_A") or None,
            origin=row.origin,
        )
        case.add_branch(branch)


def _dc_line(case: CaseBuilder, row: Record) -> None:
    start, end, sent_mw = case.bus_of(row), case.bus_of(row, "J"), row.number("PF")
    arriving_mw = sent_mw - row.number("LOSS0") - row.number("LOSS1") * sent_mw
    if row.number("STATUS") > 0 and case.live(start, end):
        name = unique_name(case, f"DC line {start.number}-{end.number}")
        for bus, mw, side in ((start, sent_mw, "F"), (end, -arriving_mw, "T")):
            device = Device(name, _dc_regulator(row, bus, side))
            add_terminal(case, bus, replace(row, what="DC"), complex(mw), device)


def _dc_regulator(row: Record, bus: Bus, side: str) -> Regulator:
    low, high = row.number(f"QMIN{side}"), row.number(f"QMAX{side}")
    if low > high:
        raise row.error(f"QMIN{side} is above QMAX{side}")
    q_mvar = min(max(row.number(f"Q{side}"), low), high)
    return Regulator(row.positive(f"V{side}", 1), bus.number, low, high, q_mvar=q_mvar)
