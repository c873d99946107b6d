"""The event tree of each place."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from cases import limits
from cases.faults import LOCATIONS
from cases.network import Case
from cases.problems import Problem, bad_input, listing, raise_any
from cases.schema.factors import Change
from engine.contingencies.locations import FaultLocation
from engine.contingencies.stations.layouts import stations_of
from engine.contingencies.stations.zones import ProtectionZones, TripSet
from engine.evaluation.simulator import CachedSimulator
from engine.setup.context import Context
from knowledge.event_trees import TreeLeaf


def trees_by_place(
    context: Context, lab: CachedSimulator, places: Sequence[FaultLocation]
) -> dict[FaultLocation, list[TreeLeaf]]:
    """Each leaf says what it removes."""
    context.settings.count_as_read("event_trees", "protection")
    trees: dict[str, list[TreeLeaf]] = {
        location: lab.store.event_tree(location, context.settings.event_tree(location))
        for location in LOCATIONS
        if any(place.location == location for place in places)
    }
    check_event_count(context, sum(len(trees[place.location]) for place in places))
    changes = context.changes_of("clearing", "duplicate")
    changed = {place: with_changes(trees[place.location], place, changes) for place in places}
    leaves = dict.fromkeys((at.location, leaf) for at, tree in changed.items() for leaf in tree)
    _check_horizon(context, leaves)
    _note_trees(context, [leaf for _, leaf in leaves])
    zones = ProtectionZones(context.case, stations_of(context))
    return {
        place: [
            replace(leaf, probability=leaf.probability * share, at=at, removes=opens)
            for leaf in tree
            for at, share, opens in _removals(context.case, zones, place, leaf.opens)
        ]
        for place, tree in changed.items()
    }


def check_event_count(context: Context, leaves: int) -> None:
    """`leaves` is the sum over all places."""
    if (count := leaves * len(context.settings.shares())) > limits.EVENTS:
        cause = (
            f"the study has {count:,} events, and the limit is {limits.EVENTS:,}: use smaller "
            "event trees, faults.min_kv or `at`"
        )
        raise bad_input(cause, context.inputs.origin("event_trees"))


def _removals(case: Case, zones: ProtectionZones, place: FaultLocation, word: str) -> list[TripSet]:
    is_bus = place.location == "bus"
    if word == "faulted":
        word = "bus" if is_bus and place.bus not in zones.stations else "zone"
    if word in ("zone", "stuck", "backup"):
        return zones.removals(place.bus, place.feeders, word)
    buses = set() if word == "nothing" else {place.bus}
    if word == "neighbours" and not is_bus:
        buses = {bus for leg in case.legs[place.element] for bus in case.branches[leg].ends}
    names = (branch.name for bus in buses for branch in case.branches_at[bus])
    return [TripSet("", 1.0, case.switched_together(names))]


def failed_systems(leaf: TreeLeaf, tree: Sequence[TreeLeaf]) -> list[str]:
    """Those that are not in their likeliest state on the way to this leaf."""
    return [name for name, state in leaf.states if state != _state_shares(tree, name)[0][0]]


def with_changes(
    tree: list[TreeLeaf], place: FaultLocation, changes: Sequence[Change]
) -> list[TreeLeaf]:
    for change in changes:
        local = change.clearing or change.duplicate
        if not local or (local.at and place.bus not in local.at):
            continue
        if change.clearing:
            times = change.clearing.times
            tree = [replace(leaf, clear_s=round(leaf.clear_s * times, 6)) for leaf in tree]
        elif change.duplicate:
            tree = _duplicated(tree, change.duplicate.system)
    return tree


def _duplicated(tree: list[TreeLeaf], system: str) -> list[TreeLeaf]:
    """Two independent systems fail only when both do: q becomes q squared."""
    if not (shares := _state_shares(tree, system)):
        return tree
    healthy, failing = shares[0][0], 1 - shares[0][1]
    weights = {None: 1.0, healthy: 1 + failing}
    return [
        replace(
            leaf, probability=leaf.probability * weights.get(dict(leaf.states).get(system), failing)
        )
        for leaf in tree
    ]


def _state_shares(tree: Sequence[TreeLeaf], system: str) -> list[tuple[str, float]]:
    """The likeliest first."""
    chances: dict[str, float] = defaultdict(float)
    for leaf in tree:
        if state := dict(leaf.states).get(system):
            chances[state] += leaf.probability
    total = sum(chances.values()) or 1.0
    return sorted(((state, p / total) for state, p in chances.items()), key=lambda pair: -pair[1])


def _check_horizon(context: Context, leaves: Iterable[tuple[str, TreeLeaf]]) -> None:
    horizon_s = context.settings.get("criterion.horizon_s")
    problems = []
    for location, leaf in leaves:
        if (longest_s := max(leaf.times_s)) >= horizon_s:
            own = location in context.inputs.study.event_trees
            keys = ("event_trees", location, *chain(*leaf.states)) if own else ("criterion",)
            cause = (
                f"a {location} fault {'may clear' if leaf.law else 'clears'} after {longest_s:g} "
                f"s, but runs end at {horizon_s:g} s: lengthen criterion.horizon_s"
            )
            problems.append(Problem(cause, context.inputs.origin(*keys)))
    raise_any(problems)


def _note_trees(context: Context, leaves: Sequence[TreeLeaf]) -> None:
    used = {system for leaf in leaves for system, _ in leaf.states}
    if unused := [name for name in context.inputs.study.protection if name not in used]:
        context.warn(f"No event tree uses the study's protection system {listing(unused)}.")
    if any(leaf.law for leaf in leaves):
        context.assume(
            "Where a clearing time is a distribution, its mean is shown. A normal one is cut "
            "off at 4 standard deviations. Between two times that end alike, all are taken to."
        )
