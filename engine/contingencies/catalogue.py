"""The contingencies of a grid: each fault location, fault type and leaf of its event tree."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple, cast

from cases import limits
from cases.faults import Disturbance, FaultType, Location
from cases.problems import Origin, Problem, bad_input, did_you_mean, listing, raise_any
from cases.schema.security import Source
from cases.topology import twin_circuits
from engine.contingencies.locations import FaultLocation, fault_locations
from engine.contingencies.protection import Clearing, Protection
from engine.contingencies.rates import fault_shares
from engine.contingencies.stations.islands import Topology
from engine.contingencies.stations.layouts import stations_of
from engine.contingencies.stations.zones import ProtectionZones, TripSet
from engine.contingencies.trees import event_tree, systems_in, with_duplicate
from engine.setup.context import Context
from knowledge.event_trees import TreeLeaf
from sim.sequence.networks import ASSUMED


class FaultCause(NamedTuple):
    """A kind of fault at a location, before protection acts."""

    source: Source  # the key of the event tree that clears it
    type: FaultType
    share: float  # of the location's faults
    partner: str = ""  # the other line of a double fault
    conductors: int = 0  # that are open, in place of a short circuit

    def feeders(self, location: FaultLocation) -> tuple[str, ...]:
        return (*location.feeders, self.partner) if self.partner else location.feeders


class Contingency(NamedTuple):
    """An initiating fault, and one leaf of its event tree."""

    location: FaultLocation
    cause: FaultCause
    leaf: TreeLeaf
    fault: Disturbance
    simulated: Disturbance  # the same fault, or that on an identical circuit whose runs it shares
    ending: str  # the last part of its id

    @property
    def id(self) -> str:
        return f"{self.location.name}/{self.fault.kind}/{self.ending}"

    @property
    def rate_per_year(self) -> float:
        """How often the initiating fault happens."""
        return self.location.rate_per_year * self.cause.share

    @property
    def per_year(self) -> float:
        return self.location.rate_per_year * self.cause.share * self.leaf.probability


def note_fault_types(context: Context, types: Sequence[FaultType]) -> None:
    if set(types) - {"3ph"} and not context.case.sequence:
        context.assume(ASSUMED)


class Catalogue:
    """Short circuits that are cleared once, by the study's `event_trees`."""

    horizon_key = "criterion.horizon_s"
    _protection_model = Protection
    _assumes_stations = False  # at the buses that have no layout of their own

    def __init__(self, context: Context, topology: Topology, horizon_s: float) -> None:
        self._context, self._case, self._topology = context, context.case, topology
        self._horizon_s, self._shares = horizon_s, fault_shares(context)
        self._protection, self._twins = self._protection_model(context), twin_circuits(context.case)
        self._duplicates = [c.duplicate for c in context.changes_of("duplicate") if c.duplicate]
        self.tree = cache(self._read_tree)
        self.cleared_trees: set[tuple[str, tuple[TreeLeaf, ...]]] = set()  # with their sources
        note_fault_types(context, list(self._shares))
        self.locations = fault_locations(context, self._generator_per_year())
        self._check_trees()
        self._zones = ProtectionZones(self._case, stations_of(context, self._assumes_stations))

    def contingencies(self, location: FaultLocation) -> Iterator[Contingency]:
        leaves: dict[tuple[Source, str], list[TreeLeaf]] = {}
        for cause in self._causes(location):
            if (key := (cause.source, cause.partner)) not in leaves:
                leaves[key] = list(self._leaves(location, cause))
            for leaf in leaves[key]:
                yield self._build(location, cause, leaf)

    def find(self, name: str) -> Contingency:
        """The contingency with this id. Raises InputError if there is none."""
        locations = {location.name: location for location in self.locations}
        location = next((locations[key] for key in locations if name.startswith(f"{key}/")), None)
        found = {event.id: event for event in self.contingencies(location)} if location else {}
        if name not in found:
            hint = did_you_mean(name if found else name.rsplit("/", 2)[0], found or locations)
            raise bad_input(f"there is no event '{name}'{hint}")
        return found[name]

    def _generator_per_year(self) -> float:
        return 0.0

    def _read_tree(self, source: Source) -> list[TreeLeaf]:
        leaves = event_tree(self._context, cast(Location, source))
        if not all(leaf.timer for leaf in leaves):
            self._protection.note_override(f"event_trees.{source}")
        if any(leaf.spread for leaf in leaves):
            self._context.assume(
                "Where a clearing time is a distribution, its mean is shown. A normal one is cut "
                "off at 4 standard deviations. If two clearing times give the same outcome, the "
                "times between them are assumed to give it too."
            )
        return leaves

    def _check_trees(self) -> None:
        context = self._context
        context.layers.count_as_read(context.settings.event_trees, context.settings.protection)
        self._check_count()
        used = systems_in(chain(*map(self.tree, {location.kind for location in self.locations})))
        if unused := listing(name for name in context.inputs.study.protection if name not in used):
            context.warn(f"No event tree of this study uses the protection system {unused}.")

    def _check_count(self) -> None:
        count = len(self._shares) * sum(len(self.tree(x.kind)) for x in self.locations)
        if count > limits.EVENTS:
            cause = (
                f"the study has {count:,} events, and the limit is {limits.EVENTS:,}: use smaller "
                "event trees, faults.min_kv or `at`"
            )
            raise bad_input(cause, self._context.inputs.origin("event_trees"))

    def _causes(self, location: FaultLocation) -> Iterator[FaultCause]:
        return (FaultCause(location.kind, kind, share) for kind, share in self._shares.items())

    def _leaves(self, location: FaultLocation, cause: FaultCause) -> Iterator[TreeLeaf]:
        """The leaves with their times, and with one for each busbar and breaker that can fail."""
        tree = self._tree_at(location, cause.source)
        for change in self._duplicates:
            if not change.at or location.bus in change.at:
                tree = with_duplicate(tree, change.system)
        tree = [leaf._replace(**self._clearing(location, leaf)._asdict()) for leaf in tree]
        self.cleared_trees.add((cause.source, tuple(tree)))
        self._check_horizon(location, cause.source, tree)
        for leaf in tree:
            for at, share, opens in self._trip_sets(location, cause, leaf.opens):
                far_s = leaf.far_s if location.element in opens else None
                probability = leaf.probability * share
                yield leaf._replace(probability=probability, far_s=far_s, at=at, removes=opens)

    def _tree_at(self, location: FaultLocation, source: Source) -> list[TreeLeaf]:
        return self.tree(source)

    def _clearing(self, location: FaultLocation, leaf: TreeLeaf) -> Clearing:
        if leaf.timer:
            return self._protection.clearing(leaf.timer, location.bus, location.branch)
        return Clearing(self._protection.scaled_s(leaf.clear_s, location.bus))

    def _last_switching_s(self, location: FaultLocation, leaf: TreeLeaf) -> float:
        opened_s = max(*leaf.times_s, leaf.far_s or 0.0)
        if not leaf.reclosing:
            return opened_s
        return opened_s + self._setting("dead_s", location) + leaf.clear_s

    def _setting(self, name: str, location: FaultLocation) -> float:
        return self._protection.setting(name, location.bus, location.branch)

    def _check_horizon(self, location: FaultLocation, source: Source, tree: list[TreeLeaf]) -> None:
        problems = []
        for leaf in tree:
            if (last_s := self._last_switching_s(location, leaf)) >= self._horizon_s:
                clears = "may clear" if leaf.spread else "clears"
                cause = (
                    f"a {leaf.mode or source} fault {clears} after {last_s:g} s, but runs end at "
                    f"{self._horizon_s:g} s: lengthen {self.horizon_key}"
                )
                problems.append(Problem(cause, self._origin_of_time(source, leaf)))
        raise_any(problems)

    def _origin_of_time(self, source: Source, leaf: TreeLeaf) -> Origin:
        inputs = self._context.inputs
        if not leaf.timer:
            return inputs.origin("event_trees", source, *chain(*leaf.states))
        key = "clearing" if inputs.study.clearing else self.horizon_key
        return inputs.origin(*key.split("."))

    def _trip_sets(self, location: FaultLocation, cause: FaultCause, word: str) -> list[TripSet]:
        case, is_bus = self._case, location.kind == "bus"
        if word == "faulted":
            word = "bus" if is_bus and location.bus not in self._zones.stations else "zone"
        if word in ("zone", "stuck", "backup"):
            return self._zones.trip_sets(location.bus, cause.feeders(location), word)
        buses = set() if word == "nothing" else {location.bus}
        if word == "neighbours" and not is_bus:
            buses = {bus for leg in case.legs[location.element] for bus in case.branches[leg].ends}
        names = (branch.name for bus in buses for branch in case.branches_at[bus])
        return [TripSet("", 1.0, case.switched_together(names))]

    def _build(self, location: FaultLocation, cause: FaultCause, leaf: TreeLeaf) -> Contingency:
        fault = Disturbance(location.bus, cause.type, leaf.removes)
        if leaf.far_s is not None:
            fault = fault._replace(line=location.element, far_s=leaf.far_s)
        states = [state for _, state in leaf.states] or ["always"]
        ending = "+".join(filter(None, (*states, leaf.at)))
        return Contingency(location, cause, leaf, fault, self._on_twin(fault), ending)

    def _on_twin(self, fault: Disturbance) -> Disturbance:
        """Losing any one of several identical circuits is the same, so the first stands for all."""
        twin = self._twins.get(fault.opens[0]) if len(fault.opens) == 1 else None
        if twin is None or twin in fault.opens:
            return fault
        return fault._replace(opens=(twin,), line=fault.line and twin)
