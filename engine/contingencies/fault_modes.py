"""The catalogue with the fault modes of He et al.: reclosing, open conductors and double faults."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, cached_property

from cases.faults import OPEN_TYPES, Disturbance, Reclosing
from cases.problems import Problem, bad_input, collect, raise_any
from cases.schema.sections import normalised
from cases.schema.security import Source
from engine.contingencies.catalogue import Catalogue, Contingency, FaultCause
from engine.contingencies.locations import FaultLocation
from engine.contingencies.protection import SecurityProtection
from engine.contingencies.stations.layouts import line_ends
from engine.contingencies.stations.zones import TripSet
from engine.contingencies.trees import fault_mode_tree, without_parallel
from knowledge.event_trees import TreeLeaf

_DOUBLE = ("cross_circuit", "simultaneous")
_LATER_END = "With single-phase reclosing, a fault lasts until the later end opens."


class FaultModeCatalogue(Catalogue):
    """Faults are cleared by the trees under `security`, and every bus has a station."""

    horizon_key = "security.criterion.horizon_s"
    _protection_model = SecurityProtection
    _assumes_stations = True

    @cached_property
    def _parts_machines(self) -> Callable[[tuple[str, ...]], bool]:
        return cache(self._topology.parts_machines)

    def contingencies(self, location: FaultLocation) -> Iterator[Contingency]:
        return (found for found in super().contingencies(location) if found.per_year)

    def _generator_per_year(self) -> float:
        return self._context.settings.security.generator_per_year

    def _read_tree(self, source: Source) -> list[TreeLeaf]:
        leaves = fault_mode_tree(self._context, source)
        if source != "line" and any(leaf.reclosing for leaf in leaves):
            origin = self._context.inputs.origin("security", "event_trees", source)
            raise bad_input("only the `line` tree can have reclosing", origin)
        return leaves

    def _check_trees(self) -> None:
        self._check_count()

    def _causes(self, location: FaultLocation) -> Iterator[FaultCause]:
        for (source, partner), share in self._source_shares(location).items():
            if source == "open_conductor" and share:
                parts = self._context.settings.security.conductor_shares
                for count, part in normalised(parts).items():
                    yield FaultCause(source, OPEN_TYPES[count], share * part, conductors=count)
            elif share:
                for kind, part in self._shares.items():
                    yield FaultCause(source, kind, share * part, partner)

    def _source_shares(self, location: FaultLocation) -> dict[tuple[Source, str], float]:
        """By source and partner. A double fault with no partner counts as a plain short circuit."""
        if location.kind != "line":
            return {(location.kind, ""): 1.0}
        shares: dict[tuple[Source, str], float] = defaultdict(float)
        for source, share in normalised(self._context.settings.security.line_shares).items():
            partners = self._partners(location, source) if source in _DOUBLE else [""]
            for partner in partners:
                shares[source, partner] += share / len(partners)
            shares["line", ""] += 0 if partners else share
        return shares

    def _partners(self, location: FaultLocation, source: str) -> list[str]:
        """The other lines that a fault of this source can take out with the faulted one."""
        case, faulted = self._case, self._case.switched_together([location.element])
        branches = case.branches_at[location.bus]
        lines = [b.name for b in branches if b.kind == "line" and b.name not in faulted]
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

    def _tree_at(self, location: FaultLocation, source: Source) -> list[TreeLeaf]:
        has_parallel = location.kind == "line" and self._partners(location, "parallel")
        return self.tree(source) if has_parallel else without_parallel(self.tree(source))

    def _trip_sets(self, location: FaultLocation, cause: FaultCause, word: str) -> list[TripSet]:
        if word != "parallel":
            return super()._trip_sets(location, cause, word)
        feeders, parallels = cause.feeders(location), self._partners(location, "parallel")
        return [
            TripSet(other, 1 / len(parallels), trips.opens)
            for other in parallels
            for trips in self._zones.trip_sets(location.bus, [*feeders, other], "zone")
        ]

    def _build(self, location: FaultLocation, cause: FaultCause, leaf: TreeLeaf) -> Contingency:
        fault, line = Disturbance(location.bus, cause.type, leaf.removes), location.element
        if cause.conductors:
            fault = fault._replace(line=line, conductors=cause.conductors)
            leaf = leaf._replace(far_s=None)
        elif leaf.reclosing and (reclosing := self._reclosing(location, cause.type, leaf)):
            one_phase = reclosing.single_phase
            fault = fault._replace(line=line if one_phase else None, reclosing=reclosing)
            if one_phase and leaf.far_s is not None:
                self._context.assume(_LATER_END)
                leaf = leaf._replace(clear_s=max(leaf.clear_s, leaf.far_s), far_s=None)
        if leaf.far_s is not None:
            fault = fault._replace(line=line, far_s=leaf.far_s)
        is_ambiguous = sum(other.mode == leaf.mode for other in self.tree(cause.source)) > 1
        states = [state for _, state in leaf.states if is_ambiguous]
        ending = "+".join(filter(None, (leaf.mode, *states, cause.partner, leaf.at)))
        simulated = self._on_twin(fault) if leaf.removes == (line,) else fault
        return Contingency(location, cause, leaf, fault, simulated, ending)

    def _reclosing(self, location: FaultLocation, kind: str, leaf: TreeLeaf) -> Reclosing | None:
        single_phase = bool(self._setting("single_phase", location)) and kind == "lg"
        if not single_phase and self._parts_machines(leaf.removes):
            self._context.assume(
                "A line that is the only tie between machines is not reclosed once all three "
                "phases have opened, as a check of synchronism would block that."
            )
            return None
        dead_s = self._setting("dead_s", location)
        return Reclosing(dead_s, leaf.reclosing == "succeeds", single_phase)
