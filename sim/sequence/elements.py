"""The elements of a sequence network by name, so that breakers can take them off their buses."""

from collections.abc import Container, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from cases.network import Branch, Case
from sim.admittance import branch_stamps

Terminal = tuple[str, int]  # a feeder, and one of the buses that it is connected to
Ground = tuple[str, int, complex]  # a feeder, its bus, and its admittance to ground


class Elements(NamedTuple):
    branches: Sequence[Branch]
    grounds: Sequence[Ground]
    mutuals: Sequence[tuple[str, str, complex]] = ()  # two lines, and what their coupling adds

    def entries(
        self, case: Case, feeders: Container[str]
    ) -> Iterator[tuple[Terminal, Terminal, complex]]:
        """The row, column and value of all that these feeders add to the admittance matrix."""
        branches = [branch for branch in self.branches if branch.name in feeders]
        for branch, stamp in zip(branches, branch_stamps(branches), strict=True):
            for (row, column), y_pu in zip(product(branch.ends, repeat=2), stamp, strict=True):
                yield (branch.name, row), (branch.name, column), y_pu
        yield from (((f, bus), (f, bus), y_pu) for f, bus, y_pu in self.grounds if f in feeders)
        for first, second, y_pu in self.mutuals:
            if first in feeders or second in feeders:
                ends = product(*(case.branches[case.legs[n][0]].ends for n in (first, second)))
                for (row, column), sign in zip(ends, (1, -1, -1, 1), strict=True):
                    yield (first, row), (second, column), sign * y_pu
