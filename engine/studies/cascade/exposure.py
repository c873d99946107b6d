"""What the opening of a branch exposes: the other branches and the machines at its ends."""

from collections import defaultdict
from functools import cache

import networkx as nx

from cases.network import Case


class Exposure:
    """A multi-section line goes by its own name, and buses that switches join count as one."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._sections = dict(case.line_groups)
        self._lines = {section: line for line, parts in case.line_groups for section in parts}
        joined: nx.Graph = nx.Graph(b.ends for b in case.branches if b.kind == "switch")
        self._node = {bus: min(node) for node in nx.connected_components(joined) for bus in node}
        self._at: dict[int, list[str]] = defaultdict(list)
        branches = [branch for branch in case.branches if branch.kind != "switch"]
        self.relays = list(dict.fromkeys(self.element(branch.name) for branch in branches))
        ends = [(bus, self.element(branch.name)) for branch in branches for bus in branch.ends]
        ends += [(bus, m.feeder) for m in case.machines for bus in self._yard(m.bus)]
        for bus, element in ends:
            self._at[self._node.get(bus, bus)].append(element)
        self.exposed_by = cache(self._exposed_by)

    def element(self, branch: str) -> str:
        return self._lines.get(branch, branch)

    def feeders(self, element: str) -> tuple[str, ...]:
        return self._sections.get(element, (element,))

    def section_at(self, line: str, bus: int) -> str:
        return next(name for name in self.feeders(line) if name in self._case.feeders_at[bus])

    def ends(self, element: str) -> list[int]:
        """The end buses of a branch or a whole line. A machine has none."""
        case = self._case
        legs = [leg for name in self.feeders(element) for leg in case.legs.get(name, ())]
        buses = [bus for leg in legs for bus in case.branches[leg].ends]
        return [bus for bus in buses if buses.count(bus) == 1]

    def _exposed_by(self, element: str) -> tuple[str, ...]:
        near = (other for bus in self.ends(element) for other in self._at[self._node.get(bus, bus)])
        return tuple(sorted(set(near) - {element}))

    def _yard(self, bus: int) -> list[int]:
        """A machine behind a step-up transformer is exposed at its high side too."""
        branches = self._case.branches_at[bus]
        if any(branch.kind != "transformer" for branch in branches):
            return [bus]
        return [bus, *(end for branch in branches for end in self.ends(branch.name))]
