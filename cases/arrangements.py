"""The breakers of each standard bus arrangement."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest

from cases.feeders import find_feeders
from cases.network import Case, Station
from cases.problems import Origin, Problem, collect, listing

_Joint = tuple[str, str]


def arranged(bus: int, arrangement: str, order: Sequence[str], origin: Origin) -> Station:
    """Builds a standard station, with a node named after each feeder, and busbars W1 and W2."""
    half = (len(order) + 1) // 2
    joints: list[_Joint] = []
    if arrangement == "single":
        joints = [("W1", feeder) for feeder in order]
    elif arrangement in ("sectionalised", "double"):
        joints = [("W1" if k < half else "W2", feeder) for k, feeder in enumerate(order)]
        joints.append(("W1", "W2"))
    elif arrangement == "ring":
        joints = list(pairwise([*order, order[0]])) if len(order) > 1 else []
    else:
        size = 2 if arrangement == "breaker-and-a-half" else 1
        for first in range(0, len(order), size):
            diameter = ["W1", *order[first : first + size], "W2"]
            joints += pairwise(diameter)
    busbars = {"ring": tuple(order), "single": ("W1",)}.get(arrangement, ("W1", "W2"))
    breakers = {f"Q{k}": joint for k, joint in enumerate(joints, 1)}
    return Station(bus, breakers, {feeder: feeder for feeder in order}, busbars, origin)


def usual_order(case: Case, bus: int, arrangement: str) -> list[str]:
    """Orders the feeders to keep parallel circuits and sister units apart, as a designer would."""
    far_ends = {branch.name: sum(branch.ends) - bus for branch in case.branches_at[bus]}
    feeders = sorted(case.feeders_at[bus], key=lambda f: (f not in far_ends, far_ends.get(f, 0)))
    if arrangement in ("sectionalised", "double"):
        return feeders[::2] + feeders[1::2]
    half = (len(feeders) + 1) // 2
    return [name for pair in zip_longest(feeders[:half], feeders[half:]) for name in pair if name]


def named_feeders(
    case: Case, bus: int, texts: Sequence[tuple[str, Origin]], problems: list[Problem]
) -> list[list[str]]:
    """For each text, the feeders that it names."""
    found: list[list[str]] = []
    for text, origin in texts:
        names = collect(problems, find_feeders, case, text, bus, origin) or []
        if again := [name for name in names if any(name in others for others in found)]:
            problems.append(Problem(f"bus {bus}: {listing(again)} is named twice", origin))
        found.append(names)
    return found


def likely_busbars(breakers: dict[str, _Joint], feeders: dict[str, str]) -> tuple[str, ...]:
    """Busbars are the nodes that are not a feeder's bay. In a ring bus, every node counts as one.

    A bay has at most two breakers, and its feeder may have shunts with it, as a line has a reactor.
    """
    ends = [node for joint in breakers.values() for node in joint]
    nodes, fed = tuple(dict.fromkeys([*ends, *feeders.values()])), list(feeders.values())
    mains = [node for name, node in feeders.items() if not name.startswith(("shunt", "bank"))]
    if all(node in fed and ends.count(node) == 2 for node in nodes):
        return nodes
    found = (n for n in nodes if n not in fed or mains.count(n) > 1 or ends.count(n) > 2)
    return tuple(found) or nodes
