"""What the readers of HVDC and FACTS records share."""

from cases.devices import Device
from cases.network import Bus, Load
from cases.problems import Note
from cases.readers.psse.builder import CaseBuilder
from cases.readers.psse.fields import Record


def device_name(case: CaseBuilder, record: Record) -> str:
    return unique_name(case, f"{record.what} {record.text('NAME')}".strip())


def unique_name(case: CaseBuilder, name: str) -> str:
    """A repeated name gets a number, because the terminals under one name stop together."""
    case.device_names[name] += 1
    return name if case.device_names[name] == 1 else f"{name} ({case.device_names[name]})"


def add_terminal(
    case: CaseBuilder, bus: Bus, record: Record, power_mva: complex, device: Device
) -> None:
    name, origin = record.what, record.origin
    case.loads.append(Load(bus.number, name, power_mva, scales=False, origin=origin, device=device))


def warn(case: CaseBuilder, record: Record, text: str) -> None:
    case.notes.append(Note(text, origin=record.origin, warns=True))
