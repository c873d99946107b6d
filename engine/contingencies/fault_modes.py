"""The catalogue with the fault modes of He et al.: reclosing, open conductors and double faults."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, cached_property

from cases.faults import OPEN_TYPES, Disturbance, Reclosing
from cases.network import Station
from cases.problems import Problem, bad_input, collect, raise_any
from cases.schema.clearing import LATER_TIMERS
from cases.schema.security import Source
from engine.contingencies.catalogue import Catalogue, Contingency, FaultCause
from engine.contingencies.locations import FaultLocation
from engine.contingencies.protection import Clearing
from engine.contingencies.rates import for_voltage
from engine.contingencies.stations.islands import Topology
from engine.contingencies.stations.layouts import line_ends, stations_of
from engine.contingencies.stations.zones import TripSet
from engine.contingencies.trees import fault_mode_tree, without_parallel
from engine.setup.context import Context
from knowledge.event_trees import TreeLeaf

_DOUBLE = ("cross_circuit", "simultaneous")


class FaultModeCatalogue(Catalogue):
    """Faults are cleared by the trees under `security`, and every bus has a station."""

    horizon_key = "security.criterion.horizon_s"

    def __init__(self, context: Context, topology: Topology, horizon_s: float) -> None:
        super().__init__(context, topology, horizon_s)
        self._parts_machines = cache(topology.parts_machines)
        self._override_at = cache(self._read_override)

    def contingencies(self, location: FaultLocation) -> Iterator[Contingency]:
        return (found for found in super().contingencies(location) if found.per_year)

    def _generator_per_year(self) -> float:
        return self._context.settings.security.generator_per_year

    def _stations(self) -> Mapping[int, Station]:
        return stations_of(self._context, with_default=True)

    def _read_tree(self, source: Source) -> list[TreeLeaf]:
        leaves = fault_mode_tree(self._context, source)
        if source != "line" and any(leaf.reclosing for leaf in leaves):
            origin = self._context.inputs.origin("security", "event_trees", source)
            raise bad_input("only the `line` tree can have reclosing", origin)
        return leaves

    def _check_trees(self) -> None:
        self._check_count()

    def _causes(self, location: FaultLocation) -> Iterator[FaultCause]:
        """A double fault that has no partner here counts as a plain short circuit."""
        settings, shares = (
            self._context.settings.security,
            defaultdict[tuple[Source, str], float](float),
        )
        sources: dict[Source, float] = {location.kind: 1.0}
        if location.kind == "line":
            sources = {source: share for source, share in settings.line_shares.items()}  # noqa: C416
        for source, share in sources.items():
            share /= sum(sources.values())
            partners = self._partners(location, source) if source in _DOUBLE else [""]
            for partner in partners:
                shares[source, partner] += share / len(partners)
            shares[location.kind, ""] += 0 if partners else share
        for (source, partner), share in shares.items():
            if source == "open_conductor" and share:
                for count, part in (parts := settings.conductor_shares).items():
                    yield FaultCause(
                        source,
                        OPEN_TYPES[count],
                        share * (part / sum(parts.values())),
                        conductors=count,
                    )
            elif share:
                yield from (
                    FaultCause(source, k, share * s, partner) for k, s in self._shares.items()
                )

    def _partners(self, location: FaultLocation, source: str) -> list[str]:
        """The other lines that a fault of this source can take out with the faulted one."""
        case, faulted = self._case, self._case.switched_together([location.element])
        lines = [
            b.name
            for b in case.branches_at[location.bus]
            if b.kind == "line" and b.name not in faulted
        ]
        if source == "simultaneous":
            return lines
        if source == "cross_circuit" and self._towers is not None:
            return [line for line in lines if {line, location.element} in self._towers]
        ends = line_ends(case, location.element)
        return [line for line in lines if line_ends(case, line) == ends]

    @cached_property
    def _towers(self) -> list[set[str]] | None:
        case, pairs, problems = self._case, list[set[str]](), list[Problem]()
        if (given := self._context.given.security.towers) is None:
            self._context.assume("Lines between the same two buses are taken to share towers.")
            return None
        for k, texts in enumerate(given):
            origin = self._context.inputs.origin("security", "towers", k)
            names = [collect(problems, case.find_branch, text, origin) for text in texts]
            lines = [case.branch(name) for name in names if name]
            meet = len(lines) < 2 or set(lines[0].ends) & set(lines[1].ends)
            if not meet or names[0] == names[1] or any(line.kind != "line" for line in lines):
                problems.append(Problem("a tower carries two lines that leave one bus", origin))
            pairs.append({line.name for line in lines})
        raise_any(problems)
        return pairs

    def _read_override(self, bus: int) -> dict[str, float]:
        """The settings that `security.times` gives the voltage class of this bus."""
        classes, kv = self._context.given.security.times, self._case.bus(bus).base_kv
        if not classes or (kv_class := for_voltage(classes, kv)).from_kv > kv:
            return {}
        override = kv_class.model_dump(exclude_none=True, exclude={"from_kv"})
        if override.keys() & self._protection.given_settings:
            self._protection.note_override("security.times")
        main_s = self._protection.setting("main_s", bus, None, override)
        for timer in LATER_TIMERS:
            late_s = self._protection.setting(timer, bus, None, override)
            if late_s < main_s and override.keys() & {"main_s", timer}:
                origin = self._context.inputs.origin("security", "times", classes.index(kv_class))
                raise bad_input(
                    f"{timer} is {late_s:g}, which is before main_s: give a later one", origin
                )
        return override

    def _setting(self, name: str, location: FaultLocation) -> float:
        return self._protection.setting(
            name, location.bus, location.branch, self._override_at(location.bus)
        )

    def _tree_at(self, location: FaultLocation, source: Source) -> list[TreeLeaf]:
        has_parallel = location.kind == "line" and self._partners(location, "parallel")
        return self.tree(source) if has_parallel else without_parallel(self.tree(source))

    def _clearing(self, location: FaultLocation, leaf: TreeLeaf) -> Clearing:
        return self._protection.clearing(
            leaf.timer, location.bus, location.branch, self._override_at(location.bus)
        )

    def _last_switching_s(self, location: FaultLocation, leaf: TreeLeaf) -> float:
        opened_s = super()._last_switching_s(location, leaf)
        return (
            opened_s + self._setting("dead_s", location) + leaf.clear_s
            if leaf.reclosing
            else opened_s
        )

    def _trip_sets(self, location: FaultLocation, cause: FaultCause, word: str) -> list[TripSet]:
        if word != "parallel":
            return super()._trip_sets(location, cause, word)
        feeders, parallels = (
            [*location.feeders, *filter(None, [cause.partner])],
            self._partners(location, "parallel"),
        )
        return [
            TripSet(other, 1 / len(parallels), trips.opens)
            for other in parallels
            for trips in self._zones.trip_sets(location.bus, [*feeders, other], "zone")
        ]

    def _contingency(
        self, location: FaultLocation, cause: FaultCause, leaf: TreeLeaf
    ) -> Contingency:
        fault, line = Disturbance(location.bus, cause.type, leaf.removes), location.element
        if cause.conductors:
            fault, leaf = (
                fault._replace(line=line, conductors=cause.conductors),
                leaf._replace(far_s=None),
            )
        elif leaf.reclosing and (reclosing := self._reclosing(location, fault, leaf)):
            fault = fault._replace(
                line=line if reclosing.single_phase else None, reclosing=reclosing
            )
            if reclosing.single_phase and leaf.far_s is not None:
                self._context.assume(
                    "With single-phase reclosing, a fault lasts until the later end opens."
                )
                leaf = leaf._replace(clear_s=max(leaf.clear_s, leaf.far_s), far_s=None)
        if leaf.far_s is not None:
            fault = fault._replace(line=line, far_s=leaf.far_s)
        is_ambiguous = sum(other.mode == leaf.mode for other in self.tree(cause.source)) > 1
        states = [state for _, state in leaf.states if is_ambiguous]
        ending = "+".join(filter(None, (leaf.mode, *states, cause.partner, leaf.at)))
        simulated = self._on_twin(fault) if leaf.removes == (line,) else fault
        return Contingency(location, cause, leaf, fault, simulated, ending)

    def _reclosing(
        self, location: FaultLocation, fault: Disturbance, leaf: TreeLeaf
    ) -> Reclosing | None:
        single_phase = bool(self._setting("single_phase", location)) and fault.type == "lg"
        if not single_phase and self._parts_machines(fault.opens):
            self._context.assume(
                "A line that is the only tie between machines is not reclosed once all three "
                "phases have opened, as a check of synchronism would block that."
            )
            return None
        return Reclosing(
            self._setting("dead_s", location), leaf.reclosing == "succeeds", single_phase
        )
