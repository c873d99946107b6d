"""Where faults happen, how often, and what the rules may know about each place."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import networkx as nx

from cases.faults import LOCATIONS, Location
from cases.network import Branch, Case
from cases.problems import InputError, Problem, bad_input, listing, raise_any
from cases.schema.security import Element, Times
from cases.schema.study import Reactance, VoltageClass
from cases.topology import graph
from engine.setup.context import Context
from knowledge.facts.model import Fact, fact
from knowledge.store.system import Store
from sim.admittance import Array
from sim.transient.simulator import Simulator

_KM_PER_UNIT = {"km": 1.0, "mi": 1.609344}
_ByVoltage = TypeVar("_ByVoltage", VoltageClass, Reactance, Times)


@dataclass(frozen=True, eq=False)
class FaultLocation:
    location: Element
    element: str
    bus: int
    rate_per_year: float  # of all fault types together
    fact: Fact

    @property
    def name(self) -> str:
        """As an event's id begins."""
        at_end = self.location in ("line", "transformer")
        return f"{self.location}/{self.element}" + f"@{self.bus}" * at_end

    @property
    def feeders(self) -> list[str]:
        """The faulted one, if it is not a bus."""
        named = {"bus": [], "generator": [f"machine {self.element}"]}
        return named.get(self.location, [self.element])


def fault_locations(
    context: Context,
    simulator: Simulator,
    peak_load: float,
    generator_per_year: float = 0,
    estimates_s: Mapping[int, float] | None = None,
    store: Store | None = None,
) -> list[FaultLocation]:
    case, least_kv = context.case, context.settings.get("faults.min_kv")
    context.settings.count_as_read("faults.bus", "faults.line", "faults.transformer")
    features = _bus_features(case, simulator.assignment.stored_energy_mj(case))
    resonant = _resonant_buses(simulator, peak_load, store)
    rated: list[tuple[Element, str, int, float]] = [
        (location, *its) for location in LOCATIONS for its in _rates(context, location)
    ]
    rated += [("generator", m.name, m.bus, generator_per_year) for m in case.machines]
    rated = [its for its in rated if its[3] > 0 and case.bus(its[2]).base_kv >= least_kv]
    for number, cct_s in (estimates_s or {}).items():
        features[number]["estimated_cct_s"] = cct_s
    places = []
    for location, element, number, rate in rated:
        given = fact(
            "place", location=location, element=element, per_year=rate,
            types_in_order=number not in resonant, **features[number],
        )  # fmt: skip
        places.append(FaultLocation(location, element, number, rate, given))
    if odd := sorted(resonant & {place.bus for place in places}):
        context.warn(
            f"The zero-sequence network is near resonance at bus {listing(odd)}, so ground faults "
            "there lean heavily on its data."
        )
    if least_kv:
        context.assume(f"Faults at buses below {least_kv:g} kV are not assessed or counted.")
    if not places:
        cause = "there is no fault to assess: check the fault rates, `at` and the least kV"
        raise bad_input(cause, context.inputs.origin("faults"))
    return places


def _resonant_buses(simulator: Simulator, load: float, store: Store | None) -> set[int]:
    """Where the fault types are not in their usual order of severity. It takes a solve a bus."""
    question = "resonant buses", repr(load)
    if (found := store.finding(*question) if store else None) is None:
        in_order, buses = simulator.point(load).networks.types_in_order, simulator.case.buses
        found = [bus.number for k, bus in enumerate(buses) if not (bus.internal or in_order(k))]
        if store:
            store.add_finding(*question, found)
    return set(found)


def _rates(context: Context, location: Location) -> Iterator[tuple[str, int, float]]:
    """Each element's name, a bus where its faults are simulated, and their yearly rate there."""
    case = context.case
    for element in _elements(context, location):
        if location == "bus":
            kv = case.bus(int(element)).base_kv
            yield element, int(element), _rate_class(context, "bus", kv).per_year
            continue
        legs = [case.branches[leg] for leg in case.legs[element]]
        ends = [bus for leg in legs for bus in leg.ends if not case.bus(bus).internal]
        rate = branch_rate(context, location, element)
        yield from ((element, bus, rate / len(ends)) for bus in ends)


def branch_rate(context: Context, location: Location, name: str) -> float:
    """Faults a year, by its voltage class and length."""
    case = context.case
    legs = [case.branches[leg] for leg in case.legs[name]]
    kv = max(case.bus(bus).base_kv for leg in legs for bus in leg.ends)
    its_class = _rate_class(context, location, kv)
    by_length = its_class.per_100_km and its_class.per_100_km * _length_km(context, legs[0], kv)
    return its_class.per_year + by_length / 100


def _elements(context: Context, location: Location) -> list[str]:
    case = context.case
    if location == "bus":
        every = [str(bus.number) for bus in case.buses if not bus.internal]
    else:
        every = list(dict.fromkeys(b.name for b in case.branches if b.kind == location))
    listed = context.settings.get(f"faults.{location}.at")
    if listed is None:
        return every
    chosen, problems = set(), list[Problem]()
    for index, given in enumerate(listed):
        origin = context.inputs.origin("faults", location, "at", index)
        try:
            if location != "bus":
                name = case.find_branch(str(given), origin)
            else:
                name = (
                    str(case.find_bus(int(given), origin).number) if str(given).isdecimal() else ""
                )
        except InputError as error:
            problems += error.problems
            continue
        if name not in every:
            problems.append(Problem(f"{given} is not a {location}", origin))
        chosen.add(name)
    raise_any(problems)
    return [name for name in every if name in chosen]


def _rate_class(context: Context, location: Location, kv: float) -> VoltageClass:
    its_class = for_voltage(context.settings.rates(location), kv)
    if its_class.from_kv <= kv:
        return its_class
    context.assume(f"No {location} fault rate is given below {its_class.from_kv:g} kV, so it is 0.")
    return VoltageClass(from_kv=0)


def for_voltage(classes: Sequence[_ByVoltage], kv: float) -> _ByVoltage:
    """The highest class that starts at or below this voltage; failing that, the lowest."""
    ordered = sorted(classes, key=lambda its_class: its_class.from_kv)
    return ([ordered[0]] + [its_class for its_class in ordered if its_class.from_kv <= kv])[-1]


def _length_km(context: Context, line: Branch, kv: float) -> float:
    if line.length > 0 and (unit := context.settings.get("faults.length_unit")):
        return line.length * _KM_PER_UNIT[unit]
    if kv <= 1:
        context.assume("Lines with no real base kV count as of zero length in their fault rates.")
    ohm_per_km = for_voltage(context.settings.get("faults.line_reactance"), kv).ohm_per_km
    x_pu = line.route_x_pu or line.z_pu.imag
    return float(max(x_pu, 0) * kv**2 / context.case.base_mva / ohm_per_km)


def _bus_features(case: Case, energy_mj: Array) -> dict[int, dict[str, str | float]]:
    sizes: dict[int, float] = {}
    for machine, energy in zip(case.machines, energy_mj, strict=True):
        if energy:
            sizes[machine.bus] = min(machine.base_mva, sizes.get(machine.bus, machine.base_mva))
    largest_mva = max(
        m.base_mva for m, energy in zip(case.machines, energy_mj, strict=True) if energy
    )
    network = graph(case)
    distances = nx.multi_source_dijkstra_path_length(network, sorted(sizes), weight="x_pu")
    paths = nx.multi_source_dijkstra_path(network, sorted(sizes), weight="x_pu")
    features = {}
    for bus in case.buses:
        own: dict[str, str | float] = {
            "bus": bus.number,
            "bus_name": bus.name,
            "kv": bus.base_kv,
            "area": bus.area,
            "zone": bus.zone,
            "lines": sum(branch.kind == "line" for branch in case.branches_at[bus.number]),
        }
        if path := paths.get(bus.number):
            own["generator_hops"] = sum(number > 0 for number in path) - 1
            own["generator_x_pu"] = round(distances[bus.number], 6)
            own["generator_size"] = sizes[path[0]] / largest_mva
        features[bus.number] = own
    return features
