"""FACTS devices: a shunt part that holds a voltage, and perhaps a series part."""

import math
from dataclasses import replace

from cases.devices import Device, Regulator, SeriesElement
from cases.network import Branch, Bus
from cases.readers.psse.builder import CaseBuilder
from cases.readers.psse.fields import Record
from cases.readers.psse.sections import Entry, RawFile
from cases.readers.psse.terminals import add_terminal, device_name, warn

_HOLDS_FLOW, _BYPASSED, _FIXED_IMPEDANCE, _INTERLINE_MASTER = 1, 2, 3, 5
_UNKNOWN_MVA = complex(math.inf, math.inf)


def read_facts(raw: RawFile, case: CaseBuilder, entry: Entry) -> None:
    record = raw.record(entry[0], "FACTS")
    mode = record.code("MODE", range(9))
    if not mode:
        return
    ends = [case.bus_of(record, end) for end in ("IJ" if record.integer("J", 0) else "I")]
    if not case.live(*ends):
        return
    device = Device(device_name(case, record), _shunt_part(record, ends[0]))
    if len(ends) == 1:
        add_terminal(case, ends[0], record, 0j, device)
    elif mode in (_BYPASSED, _FIXED_IMPEDANCE):
        name = f"{ends[0].number}-{ends[1].number}:FACTS {record.text('NAME')}".upper()
        z_pu = record.pair("SET1", "SET2") if mode == _FIXED_IMPEDANCE else 0j
        case.add_branch(Branch(name, "switch", ends[0].number, ends[1].number, z_pu))
        add_terminal(case, ends[0], record, 0j, device)
    else:
        _series_device(case, record, mode, device, ends)


def _shunt_part(record: Record, sending: Bus) -> Regulator | None:
    if (most_mva := record.number("SHMX", 9999)) <= 0:
        return None
    return Regulator(
        record.positive("VSET", 1),
        abs(record.integer("FCREG", 0)) or sending.number,
        most_current_mva=most_mva,
        q_share=record.positive("RMPCT", 100),
    )


def _series_device(
    case: CaseBuilder, record: Record, mode: int, device: Device, ends: list[Bus]
) -> None:
    """The device has no losses, so its sending bus gives the MW that reach its terminal bus."""
    flow_mva = record.pair("PDES", "QDES")
    if mode == _HOLDS_FLOW:
        device = replace(device, series=_series_part(record, ends[1], flow_mva))
    elif mode == _INTERLINE_MASTER:
        warn(case, record, f"{device.name} holds its flow, but exchanges no MW with its slave.")
    else:
        device = replace(device, leeway_mva=_UNKNOWN_MVA)
        cause = f"The series control of {device.name} (MODE {mode}) is not solved"
        flow = "the flow of the stored solution, or PDES and QDES if the file holds no solution"
        warn(case, record, f"{cause}. It carries {flow}.")
    add_terminal(case, ends[0], record, complex(flow_mva.real), device)
    far_end = Device(device.name, leeway_mva=device.leeway_mva)
    add_terminal(case, ends[1], record, -flow_mva, far_end)


def _series_part(record: Record, terminal: Bus, flow_mva: complex) -> SeriesElement:
    return SeriesElement(
        terminal.number,
        flow_mva,
        most_bridge_mw=record.number("TRMX", 9999) if record.number("SHMX", 9999) > 0 else 0.0,
        most_series_pu=record.number("VSMX", 1),
        most_current_mva=record.positive("IMX", 0) or math.inf,
        terminal_range_pu=(record.number("VTMN", 0.9), record.number("VTMX", 1.1)),
    )
