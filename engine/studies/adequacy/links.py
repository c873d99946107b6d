"""HVDC lines and series FACTS devices, as lines whose flow is chosen."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from cases.network import Case


class SteeredLink(NamedTuple):
    name: str  # of the device
    from_bus: int
    to_bus: int
    most_mw: float


def link_terminals(case: Case) -> set[int]:
    """The indices of the loads that only pass power on, and so are neither demand nor supply."""
    return {index for terminals in _terminals_by_device(case).values() for index in terminals}


def links_of(case: Case) -> Iterator[SteeredLink]:
    """Joins each sending terminal to each receiving one, for its share of that one's schedule."""
    for name, terminals in _terminals_by_device(case).items():
        ends = [(case.loads[index].bus, mw) for index, mw in terminals.items()]
        sent_mw = sum(mw for _, mw in ends if mw > 0)
        for (sender, mw), (receiver, taken_mw) in product(ends, ends):
            if mw > 0 > taken_mw and sender != receiver:
                yield SteeredLink(name, sender, receiver, -taken_mw * mw / sent_mw)


def _terminals_by_device(case: Case) -> dict[str, dict[int, float]]:
    """The MW of each terminal. One whose partners are not in the case stays a load, or a source."""
    devices: dict[str, dict[int, float]] = defaultdict(dict)
    for index, load in enumerate(case.loads):
        if load.device:
            devices[load.device.name][index] = load.nominal_mva.real
    return {name: mw for name, mw in devices.items() if max(mw.values()) > 0 > min(mw.values())}
