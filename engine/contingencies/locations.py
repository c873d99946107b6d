"""Where faults happen, and what the rules may know about each location."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import networkx as nx

from cases.faults import LOCATIONS, Location
from cases.network import Case
from cases.problems import Problem, bad_input, collect, raise_any
from cases.schema.security import Element
from cases.topology import graph
from engine.contingencies.rates import Rates
from engine.setup.context import Context
from knowledge.facts.model import Fact, Scalar, fact
from sim.admittance import Array


@dataclass(frozen=True, eq=False)
class FaultLocation:
    """A bus, one end of a line, one side of a transformer, or a generator."""

    kind: Element
    element: str
    bus: int
    rate_per_year: float  # of all fault types together
    feeders: tuple[str, ...]  # the faulted one, unless a bus is faulted

    @property
    def branch(self) -> str | None:
        return self.element if self.kind in ("line", "transformer") else None

    @property
    def name(self) -> str:
        """The first two parts of the ids of its contingencies."""
        return f"{self.kind}/{self.element}" + (f"@{self.bus}" if self.branch else "")

    def as_fact(self, bus_features: Mapping[str, Scalar]) -> Fact:
        kind, rate = self.kind, self.rate_per_year
        return fact("place", location=kind, element=self.element, per_year=rate, **bus_features)


def fault_locations(context: Context, generator_rate: float) -> list[FaultLocation]:
    case, faults, rates = context.case, context.settings.faults, Rates(context)
    context.layers.count_as_read(faults.bus, faults.line, faults.transformer)
    found = [location for kind in LOCATIONS for location in _locations_of(context, rates, kind)]
    for unit in case.machines:
        found += [FaultLocation("generator", unit.name, unit.bus, generator_rate, (unit.feeder,))]
    if least_kv := faults.min_kv:
        context.assume(f"Faults at buses below {least_kv:g} kV are not assessed or counted.")
    found = [x for x in found if x.rate_per_year > 0 and case.bus(x.bus).base_kv >= least_kv]
    if not found:
        cause = "there is no fault to assess: check the fault rates, `at` and the least kV"
        raise bad_input(cause, context.inputs.origin("faults"))
    return found


def _locations_of(context: Context, rates: Rates, kind: Location) -> Iterator[FaultLocation]:
    """The faults of a branch are shared equally among its ends."""
    case, names = context.case, _chosen_elements(context, kind)
    if kind == "bus":
        for bus in map(int, names):
            yield FaultLocation(kind, str(bus), bus, rates.bus_faults_per_year(bus), ())
        return
    for name, per_year in rates.branch_faults_per_year(kind, names).items():
        buses = (bus for leg in case.legs[name] for bus in case.branches[leg].ends)
        ends = [bus for bus in buses if not case.bus(bus).internal]
        yield from (FaultLocation(kind, name, bus, per_year / len(ends), (name,)) for bus in ends)


def _chosen_elements(context: Context, kind: Location) -> list[str]:
    case, listed = context.case, getattr(context.given.faults, kind).at
    if kind == "bus":
        every = [str(bus.number) for bus in case.buses if not bus.internal]
    else:
        every = list(dict.fromkeys(branch.name for branch in case.branches if branch.kind == kind))
    if listed is None:
        return every

    def find(text: str, position: int) -> str:
        origin = context.inputs.origin("faults", kind, "at", position)
        if kind != "bus":
            name = case.find_branch(text, origin)
        else:
            name = str(case.find_bus(int(text), origin).number) if text.isdecimal() else ""
        if name not in every:
            raise bad_input(f"{text} is not a {kind}", origin)
        return name

    problems: list[Problem] = []
    chosen = {collect(problems, find, str(text), k) for k, text in enumerate(listed)}
    raise_any(problems)
    return [name for name in every if name in chosen]


def bus_features(case: Case, energy_mj: Array) -> dict[int, dict[str, Scalar]]:
    """The fields of the `place` fact that follow from the network, by bus."""
    rotating = [machine for machine, mj in zip(case.machines, energy_mj, strict=True) if mj]
    rotating.sort(key=lambda machine: -machine.base_mva)
    smallest_mva = {machine.bus: machine.base_mva for machine in rotating}  # the last one stays
    largest_mva = max(machine.base_mva for machine in rotating)
    network, plants = graph(case), sorted(smallest_mva)
    distances = nx.multi_source_dijkstra_path_length(network, plants, weight="x_pu")
    paths = nx.multi_source_dijkstra_path(network, plants, weight="x_pu")
    features: dict[int, dict[str, Scalar]] = {}
    for bus in case.buses:
        fields = features[bus.number] = {"bus": bus.number, "bus_name": bus.name, "kv": bus.base_kv}
        fields |= {"area": bus.area, "zone": bus.zone}
        fields["lines"] = sum(branch.kind == "line" for branch in case.branches_at[bus.number])
        if path := paths.get(bus.number):
            fields["generator_hops"] = sum(number > 0 for number in path) - 1
            fields["generator_x_pu"] = round(distances[bus.number], 6)
            fields["generator_size"] = smallest_mva[path[0]] / largest_mva
    return features
