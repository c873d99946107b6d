"""HVDC lines and series FACTS devices, as lines whose flow is chosen."""

from collections import defaultdict
from typing import NamedTuple

from cases.network import Case


class SteeredLink(NamedTuple):
    name: str  # of the device
    from_bus: int
    to_bus: int
    most_mw: float


def link_terminals(case: Case) -> set[int]:
    """The indices of the loads that only pass power on, and so are neither demand nor supply."""
    return {index for indices in _terminals_by_device(case).values() for index in indices}


def links_of(case: Case) -> list[SteeredLink]:
    """Each terminal that sends has its share of what each other terminal is scheduled to give."""
    links = []
    for name, indices in _terminals_by_device(case).items():
        ends = [(case.loads[k].bus, case.loads[k].nominal_mva.real) for k in indices]
        sent_mw = sum(mw for _, mw in ends if mw > 0)
        links += [
            SteeredLink(name, sender, receiver, -taken_mw * mw / sent_mw)
            for sender, mw in ends
            for receiver, taken_mw in ends
            if mw > 0 > taken_mw and sender != receiver
        ]
    return links


def _terminals_by_device(case: Case) -> dict[str, list[int]]:
    """A terminal whose partners are left out of the case stays a load, or a source."""
    terminals = defaultdict(list)
    for index, load in enumerate(case.loads):
        if load.device:
            terminals[load.device.name].append(index)

    def is_link(indices: list[int]) -> bool:
        mw = [case.loads[k].nominal_mva.real for k in indices]
        return max(mw) > 0 > min(mw)

    return {name: indices for name, indices in terminals.items() if is_link(indices)}
