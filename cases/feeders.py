"""The names of what can be opened.

A *feeder* is a branch, "machine 1:1", "load 5:1", "shunt 6:1" or, for a switched shunt, "bank 6:1".
A *split* takes some of a bus's feeders apart from the rest: "split 5: 1-5:1 & load 5:1".
"""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from cases.network import Case
from cases.problems import Origin, bad_input, listing

_KINDS = ("machine", "load", "shunt", "bank")
_WRITTEN = re.compile(rf"\s*({'|'.join(_KINDS)})(?:\s+(\d+))?\s*(?::\s*(.+?))?\s*", re.I)
_SPLIT = re.compile(r"\s*split\s+(\d+)\s*:(.+)", re.I)


class Split(NamedTuple):
    bus: int
    feeders: tuple[str, ...]

    def __str__(self) -> str:
        return f"split {self.bus}: {' & '.join(self.feeders)}"


class Opening(NamedTuple):
    branches: tuple[str, ...]
    others: tuple[str, ...]  # feeders
    splits: tuple[Split, ...]


@cache
def opening(names: tuple[str, ...]) -> Opening:
    splits = filter(None, map(_SPLIT.fullmatch, names))
    return Opening(
        tuple(name for name in names if name[0].isdigit()),
        tuple(name for name in names if name.startswith(_KINDS)),
        tuple(Split(int(split[1]), tuple(split[2].strip().split(" & "))) for split in splits),
    )


def find_feeders(
    case: Case, text: str, at: int | None = None, origin: Origin | None = None
) -> list[str]:
    """The feeders that a user named. "load 5", or just "load" `at` bus 5, is each load there."""
    if not (match := _WRITTEN.fullmatch(text)):
        if at and not text.strip()[:1].isdigit():
            known = listing(case.feeders_at[at])
            raise bad_input(f"'{text}' is not a feeder: bus {at} has {known}", origin)
        found = [case.find_branch(text, origin)]
        found += case.switched_together(found) if at else ()
    elif not (bus := int(match[2] or at or 0)):
        raise bad_input(f"'{text}' names no bus: write '{match[1]} BUS:ID'", origin)
    else:
        start = f"{match[1].lower()} {case.find_bus(bus, origin).number}:"
        alike = [name for name in case.feeders_at[bus] if name.startswith(start)]
        found = [n for n in alike if not match[3] or n.upper() == (start + match[3]).upper()]
    found = [name for name in dict.fromkeys(found) if not at or name in case.feeders_at[at]]
    if not found:
        there = f" here: bus {at} has {listing(case.feeders_at[at])}" if at else " in service"
        raise bad_input(f"there is no {text.strip()}{there}", origin)
    return found


def find_opening(case: Case, texts: Iterable[str]) -> tuple[str, ...]:
    """What a user's `--open` options stand for."""
    names: list[str] = []
    for text in texts:
        if match := _SPLIT.fullmatch(text):
            bus = case.find_bus(int(match[1])).number
            parts = re.split(r"\s&\s", match[2])
            feeders = {name for part in parts for name in find_feeders(case, part, bus)}
            names.append(str(Split(bus, tuple(sorted(feeders)))))
        else:
            names += find_feeders(case, text)
    return case.switched_together(names)
