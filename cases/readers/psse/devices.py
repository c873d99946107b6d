"""HVDC lines, FACTS devices and induction machines, as loads with the controls of a device."""

import math
from functools import partial

from cases.devices import Device
from cases.problems import Note, counted
from cases.readers.psse.builder import CaseBuilder
from cases.readers.psse.facts import read_facts
from cases.readers.psse.line_commutated import read_multi_terminal, read_two_terminal
from cases.readers.psse.sections import Entry, RawFile
from cases.readers.psse.terminals import add_terminal
from cases.readers.psse.voltage_source import read_voltage_source

_MOTOR_POWER_FACTOR = 0.85
_MECHANICAL_POWER = 1
# As shares of PSET: the most that a motor's losses add, and how far its Mvar may be from typical.
_MOTOR_LOSSES, _MOTOR_MVAR_SPREAD = 0.15, 0.5


def read_devices(raw: RawFile, case: CaseBuilder) -> None:
    readers = {
        "two-terminal DC": read_two_terminal,
        "VSC DC": read_voltage_source,
        "multi-terminal DC": read_multi_terminal,
        "FACTS": read_facts,
        "induction machine": _induction_machine,
    }
    for section, read in readers.items():
        before = len(case.loads)
        case.each(raw.entries(section), partial(read, raw, case))
        case.note_injections(section, case.loads[before:])
    if entries := raw.entries("GNE"):
        text = f"The RAW file's GNE devices are left out ({counted(len(entries), 'record')})."
        case.notes.append(Note(text, substitutes=True, origin=entries[0][0].origin))


def _induction_machine(raw: RawFile, case: CaseBuilder, entry: Entry) -> None:
    machine = raw.record(entry[0], "induction machine")
    if machine.in_service() and case.live(bus := case.bus_of(machine)):
        mw = machine.number("PSET", 0)
        mvar = abs(mw) * math.tan(math.acos(_MOTOR_POWER_FACTOR))
        losses = _MOTOR_LOSSES if machine.integer("PC", 1) == _MECHANICAL_POWER else 0
        device = Device(
            f"induction machine {bus.number}:{machine.identifier()}",
            leeway_mva=abs(mw) * complex(losses, _MOTOR_MVAR_SPREAD),
        )
        add_terminal(case, bus, machine, complex(mw, mvar), device)
