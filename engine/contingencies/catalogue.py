"""Every fault that `security` looks at: each place, source, type and leaf of its event tree."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple, cast

from cases.faults import OPEN_TYPES, Disturbance, FaultType, Reclosing
from cases.problems import Problem, collect, raise_any
from cases.schema.security import Source, Times
from cases.topology import twin_circuits
from engine.contingencies.locations import FaultLocation, fault_locations, for_voltage
from engine.contingencies.stations.islands import Topology
from engine.contingencies.stations.layouts import line_ends, stations_of
from engine.contingencies.stations.zones import ProtectionZones
from engine.contingencies.trees import check_event_count, with_changes
from engine.evaluation.dynamics import criterion, note_fault_types
from engine.setup.context import Context
from knowledge.event_trees import TreeLeaf
from sim.transient.simulator import Simulator

_DOUBLE = ("cross_circuit", "simultaneous")


class Event(NamedTuple):
    id: str
    place: FaultLocation
    mode: str
    opens: tuple[str, ...]
    fault: Disturbance  # as it is run, perhaps on a twin circuit
    clear_s: float
    per_year: float
    lasts_h: float  # until the load that it loses is back


class _Cause(NamedTuple):
    """A kind of fault at a place, before protection acts."""

    source: Source
    partner: str  # the other line of a double fault
    type: FaultType
    conductors: int
    share: float  # of the place's faults


class Catalogue:
    def __init__(self, context: Context, simulator: Simulator, load: float) -> None:
        self._context, self._case, self._get = context, context.case, context.settings.get
        energy_mj = simulator.assignment.stored_energy_mj(self._case)
        self.topology = Topology(self._case, energy_mj)
        self._zones = ProtectionZones(self._case, stations_of(context, with_default=True))
        self._twins = twin_circuits(self._case)
        self._shares = context.settings.shares()
        note_fault_types(context, self._shares)
        rate = self._get("security.generator_per_year")
        self.places = fault_locations(context, simulator, load, rate)
        self._tree = cache(context.settings.security_tree)
        check_event_count(context, sum(len(self._tree(place.location)) for place in self.places))
        self._parts_machines = cache(self.topology.parts_machines)
        self._times = cache(self._times_at)

    def events(self, place: FaultLocation) -> Iterator[Event]:
        times = self._times(self._case.bus(place.bus).base_kv)
        outcomes = cache(lambda *given: list(self._leaves(place, times, *given)))
        for cause in self._causes(place):
            for leaf in outcomes(cause.source, cause.partner):
                if per_year := place.rate_per_year * cause.share * leaf.probability:
                    yield self._event(place, times, cause, leaf, per_year)

    def _causes(self, place: FaultLocation) -> Iterator[_Cause]:
        """A double fault that has no partner here counts as a plain short circuit."""
        shares: dict[tuple[Source, str], float] = defaultdict(float)
        given = self._get("security.line_shares") if place.location == "line" else None
        for source, share in (given or {place.location: 1.0}).items():
            share /= sum(given.values()) if given else 1
            partners = self._partners(place, source) if source in _DOUBLE else [""]
            for partner in partners:
                shares[source, partner] += share / len(partners)
            shares[place.location, ""] += 0 if partners else share
        for (source, partner), share in shares.items():
            if source == "open_conductor" and share:
                parts = self._get("security.conductor_shares")
                for count, part in parts.items():
                    part /= sum(parts.values())
                    yield _Cause(source, "", OPEN_TYPES[count], count, share * part)
            elif share:
                yield from (
                    _Cause(source, partner, k, 0, share * s) for k, s in self._shares.items()
                )

    def _partners(self, place: FaultLocation, source: str) -> list[str]:
        case = self._case
        ends = line_ends(case, place.element)
        own = case.switched_together([place.element])
        lines = [b for b in case.branches_at[place.bus] if b.kind == "line" and b.name not in own]
        if source == "simultaneous":
            return [line.name for line in lines]
        if source == "cross_circuit" and self._towers is not None:
            return [line.name for line in lines if {line.name, place.element} in self._towers]
        return [line.name for line in lines if line_ends(case, line.name) == ends]

    @cached_property
    def _towers(self) -> list[set[str]] | None:
        case, pairs, problems = self._case, list[set[str]](), list[Problem]()
        if (given := self._context.settings.given("security.towers")) is None:
            self._context.assume("Lines between the same two buses are taken to share towers.")
            return None
        for k, texts in enumerate(given):
            origin = self._context.inputs.origin("security", "towers", k)
            names = [collect(problems, case.find_branch, text, origin) for text in texts]
            lines = [case.branches[case.legs[name][0]] for name in names if name]
            meet = len(lines) < 2 or set(lines[0].ends) & set(lines[1].ends)
            if not meet or names[0] == names[1] or any(line.kind != "line" for line in lines):
                problems.append(Problem("a tower carries two lines that leave one bus", origin))
            pairs.append({line.name for line in lines})
        raise_any(problems)
        return pairs

    def _times_at(self, kv: float) -> Times:
        """The study's own class, filled in from the default's. Below them all, the default's."""
        settings = self._context.settings
        classes = settings.get("security.times")
        own = for_voltage(classes, kv)
        given = own.model_dump(exclude_none=True) if own.from_kv <= kv else {}
        times = own
        if len(given) < len(Times.model_fields):
            times = for_voltage(settings.default("security.times"), kv).model_copy(update=given)
        for key in ("breaker_failure_s", "backup_s"):
            if (late_s := getattr(times, key)) < times.main_s:
                cause = f"{key} is {late_s:g}, which is before main_s: give a later one"
                origin = self._context.inputs.origin("security", "times", classes.index(own))
                raise_any([Problem(cause, origin)])
        return times

    def _leaves(
        self, place: FaultLocation, times: Times, source: Source, partner: str
    ) -> Iterator[TreeLeaf]:
        """With their times, and one for each busbar and breaker."""
        tree = [replace(x, clear_s=getattr(times, f"{x.timer}_s")) for x in self._tree(source)]
        parallels = self._partners(place, "parallel") if place.location == "line" else []
        changes = self._context.changes_of("clearing", "duplicate")
        tree = with_changes(tree if parallels else _without_parallel(tree), place, changes)
        feeders = [*place.feeders, *filter(None, [partner])]
        for leaf in tree:
            self._check(leaf, source, times)
            if leaf.opens == "nothing":
                yield leaf
            for other in parallels if leaf.opens == "parallel" else ():
                (removal,) = self._zones.removals(place.bus, [*feeders, other], "zone")
                chance = leaf.probability / len(parallels)
                yield replace(leaf, probability=chance, at=other, removes=removal.opens)
            if leaf.opens in ("zone", "stuck", "backup"):
                for at, share, opens in self._zones.removals(place.bus, feeders, leaf.opens):
                    yield replace(leaf, probability=leaf.probability * share, at=at, removes=opens)

    def _check(self, leaf: TreeLeaf, source: Source, times: Times) -> None:
        inputs, horizon_s = self._context.inputs, criterion(self._context, "horizon_s")
        last_s = 2 * leaf.clear_s + (times.dead_s or 0) if leaf.reclosing else leaf.clear_s
        if leaf.reclosing and source != "line":
            origin = inputs.origin("security", "event_trees", source)
            raise_any([Problem("only the `line` tree can have reclosing", origin)])
        if last_s >= horizon_s:
            cause = (
                f"{leaf.mode} faults are switched until {last_s:g} s, but runs end at "
                f"{horizon_s:g} s: lengthen security.criterion.horizon_s"
            )
            raise_any([Problem(cause, inputs.origin("security", "criterion"))])

    def _event(
        self, place: FaultLocation, times: Times, cause: _Cause, leaf: TreeLeaf, per_year: float
    ) -> Event:
        opens, line = leaf.removes, place.element
        if opens == (line,):
            line = self._twins.get(line, line)
            opens = (line,)
        fault = Disturbance(place.bus, cause.type, opens)
        if cause.conductors:
            fault = fault._replace(line=line, conductors=cause.conductors)
        elif leaf.reclosing:
            fault = self._reclosed(fault, line, times, leaf.reclosing == "succeeds")
        states = [state for _, state in leaf.states]
        told = [leaf.mode, *(states if self._is_ambiguous(cause.source, leaf) else ())]
        path = "+".join(filter(None, (*told, cause.partner, leaf.at)))
        mended = leaf.reclosing != "succeeds"
        hours = self._get(f"security.repair_h.{place.location}" if mended else "outage_h")
        name = f"{place.name}/{fault.kind}/{path}"
        return Event(name, place, leaf.mode, leaf.removes, fault, leaf.clear_s, per_year, hours)

    def _is_ambiguous(self, source: Source, leaf: TreeLeaf) -> bool:
        return sum(other.mode == leaf.mode for other in self._tree(source)) > 1

    def _reclosed(self, fault: Disturbance, line: str, times: Times, succeeds: bool) -> Disturbance:
        single_phase = bool(times.single_phase) and fault.type == "lg"
        if not single_phase and self._parts_machines(fault.opens):
            self._context.assume(
                "A line that is the only tie between machines is not reclosed once all three "
                "phases have opened, as a check of synchronism would block that."
            )
            return fault
        reclosing = Reclosing(cast(float, times.dead_s), succeeds, single_phase)
        return fault._replace(line=line if single_phase else None, reclosing=reclosing)


def _without_parallel(tree: Sequence[TreeLeaf]) -> list[TreeLeaf]:
    """With no parallel circuit to trip, the other branches of that fork take its probability."""
    kept = [leaf for leaf in tree if leaf.opens != "parallel"]
    for gone in (leaf for leaf in tree if leaf.opens == "parallel"):
        fork = gone.states[:-1]
        heirs = [leaf for leaf in kept if leaf.states[: len(fork)] == fork]
        if total := sum(leaf.probability for leaf in heirs):
            gain = 1 + gone.probability / total
            kept = [replace(x, probability=x.probability * gain) if x in heirs else x for x in kept]
        else:
            kept.append(replace(gone, opens="zone"))
    return kept
