"""How often each element is faulted, and how often it is out of service."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

from cases.faults import FAULT_TYPES, FaultType, Location
from cases.network import Branch
from cases.problems import Problem, counted, listing, raise_any
from cases.schema.outages import ElementOutages, Failures
from cases.schema.sections import FromVoltage, normalised
from cases.schema.study import Faults, Rate, VoltageClass
from engine.contingencies.outage_data import ByFeeder, bundled_table, outage_data
from engine.setup.context import Context

HOURS_A_YEAR = 8760
_KM_PER_UNIT = {"km": 1.0, "mi": 1.609344}
_BUNDLED_UNUSED = "The outage table that comes with this case is not used for fault rates."
_NO_LENGTH = "Lines with no real base kV count as of zero length in their fault rates."
_ByVoltage = TypeVar("_ByVoltage", bound=FromVoltage)


class Outage(NamedTuple):
    per_year: float  # while it is in service
    unavailability: float  # the probability that it is out, or below its full capacity
    # The capacities in MW of a multi-state machine, from the largest, with their probabilities.
    states: tuple[tuple[float, float], ...] = ()


NEVER = Outage(0.0, 0.0)


def fault_shares(context: Context) -> dict[FaultType, float]:
    shares = normalised(context.settings.faults.shares)
    return {kind: shares[kind] for kind in FAULT_TYPES if shares.get(kind)}


def for_voltage(classes: Sequence[_ByVoltage], kv: float) -> _ByVoltage:
    """The highest class that starts at or below this voltage, or the lowest if none does."""
    ordered = sorted(classes, key=lambda kv_class: kv_class.from_kv)
    return ([ordered[0]] + [kv_class for kv_class in ordered if kv_class.from_kv <= kv])[-1]


class Rates:
    """A branch has one rate in every study: that of its outage data, or else that of its class.

    Where a study gives both `faults` and `outages` for a branch, each overrides the other in the
    studies that it belongs to.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._case = context, context.case
        self._classes: dict[Location, list[VoltageClass]] = {}

    def bus_faults_per_year(self, bus: int) -> float:
        return self._voltage_class("bus", self._case.bus(bus).base_kv).per_year

    def branch_faults_per_year(self, kind: Location, names: Sequence[str]) -> dict[str, float]:
        """The rates of these lines or transformers in `assess` and `security`."""
        context, study = self._context, self._context.inputs.study
        general = getattr(study.outages, kind)
        rated = [name for name in names if _sets_rate(self._study_data.get(name), general)]
        if rated:
            context.layers.count_as_read("outages.file", "outages.elements", f"outages.{kind}")
        if rated and getattr(study.faults, kind).classes:
            context.audit.doubts.append(
                f"faults.{kind} overrides the rates that `outages` gives {listing(rated, 5)}, in "
                f"`assess` and `security`. Leave its rates out to use one rate in every study."
            )
            rated = []
        rates = dict.fromkeys(names, 0.0)
        for name in rated:
            rates[name] = self._outage(kind, name, self._study_data.get(name)).per_year
        if listed := listing(rated, 5):
            context.assume(f"The outage rates of {listed} are taken as their fault rates.")
        if names and bundled_table(context):
            context.assume(_BUNDLED_UNUSED)
        by_data = set(rated)
        return rates | {name: self._class_rate(kind, name) for name in names if name not in by_data}

    def outages(self, machines: bool = True, branches: bool = True) -> dict[str, Outage]:
        """The outages of each element, by feeder name. By default a bus switch never fails."""
        context, problems = self._context, list[Problem]()
        context.layers.count_as_read("outages.file", "outages.elements")
        wanted = {"machine": machines, "line": branches, "transformer": branches}
        context.layers.count_as_read(*(f"outages.{kind}" for kind in wanted if wanted[kind]))
        given = outage_data(context, problems, with_bundled=True)
        raise_any(problems)
        kinds: dict[str, str] = {b.name: b.kind for b in self._case.branches if branches}
        kinds |= {machine.feeder: "machine" for machine in self._case.machines if machines}
        never = context.given.outages.unlisted == "never"
        found = dict.fromkeys(kinds, NEVER)
        for name, kind in kinds.items():
            if name in given or not (never or kind == "switch"):
                found[name] = self._outage(kind, name, given.get(name))
        if rest := [name for name, kind in kinds.items() if name not in given and kind != "switch"]:
            how = "never fail" if never else "take the defaults"
            count = counted(len(rest), "element")
            context.assume(f"With no outage data of their own, {count} {how}: {listing(rest, 5)}.")
        if partly := [name for name in kinds if name in given and _is_partial(given[name])]:
            context.assume(f"Defaults complete the outage data of {listing(partly, 5)}.")
        return found

    @cached_property
    def _study_data(self) -> ByFeeder:
        """The studies of faults can do without these data, so a mistake in them only warns."""
        problems: list[Problem] = []
        found = outage_data(self._context, problems, with_bundled=False)
        if problems:
            self._context.warn(f"Some outage data give no fault rates: {listing(problems, 3)}.")
        return found

    def _outage(self, kind: str, name: str, data: ElementOutages | None) -> Outage:
        figures = set(Failures.model_fields)
        known = data.model_dump(include=figures, exclude_none=True) if data else {}
        states: tuple[tuple[float, float], ...] = ()
        if data and data.states:
            total = sum(state.probability for state in data.states)
            shares = ((state.mw, state.probability / total) for state in data.states)
            states = tuple(sorted(shares, reverse=True))
            known["unavailability"] = sum(share for mw, share in states if mw < states[0][0])
        if known.get("unavailability") == 0 or (known.get("per_year") == 0 and len(known) == 1):
            return Outage(0.0, 0.0, states)
        self._fill_in("line" if kind == "switch" else kind, name, known)
        per_year, share = known.get("per_year"), known.get("unavailability")
        repair_h = known.get("repair_h", 0.0)
        if share is None:
            out_h = known["per_year"] * repair_h
            share = out_h / (HOURS_A_YEAR + out_h)
        if per_year is None:
            per_year = HOURS_A_YEAR / repair_h * share / (1 - share) if share < 1 else 0.0
        return Outage(float(per_year), float(share), states)

    def _fill_in(self, kind: str, name: str, known: dict[str, float]) -> None:
        """Takes general figures until two are known, beginning with the repair time."""
        for layer in (self._context.settings, self._context.layers.defaults):
            for field in ("repair_h", "per_year", "unavailability"):
                if len(known) >= 2:
                    return
                if (value := getattr(getattr(layer.outages, kind), field)) is not None:
                    known.setdefault(field, value)
        if len(known) < 2:
            known["per_year"] = self._class_rate("line" if kind == "line" else "transformer", name)

    def _class_rate(self, kind: Location, name: str) -> float:
        """The faults a year on a branch, from its voltage class and its length."""
        legs = [self._case.branches[leg] for leg in self._case.legs[name]]
        kv = max(self._case.bus(bus).base_kv for leg in legs for bus in leg.ends)
        rate = self._voltage_class(kind, kv)
        return rate.per_year + (rate.per_100_km and rate.per_100_km * self._km(legs[0], kv)) / 100

    def _voltage_class(self, kind: Location, kv: float) -> VoltageClass:
        if kind not in self._classes:
            given, defaults = self._context.given.faults, self._context.layers.defaults.faults
            self._classes[kind] = _classes(given, kind) or _classes(defaults, kind)
        kv_class = for_voltage(self._classes[kind], kv)
        if (from_kv := kv_class.from_kv) <= kv:
            return kv_class
        self._context.assume(f"No {kind} fault rate is given below {from_kv:g} kV, so it is 0.")
        return VoltageClass(from_kv=0)

    def _km(self, line: Branch, kv: float) -> float:
        faults = self._context.settings.faults
        if line.length > 0 and (unit := faults.length_unit):
            return line.length * _KM_PER_UNIT[unit]
        if kv <= 1:
            self._context.assume(_NO_LENGTH)
        x_ohm = max(line.route_x_pu or line.z_pu.imag, 0) * kv**2 / self._case.base_mva
        return float(x_ohm / for_voltage(faults.line_reactance, kv).ohm_per_km)


def _classes(faults: Faults, kind: Location) -> list[VoltageClass]:
    """Reads the keys one by one, so that each is recorded as read or assumed."""
    rate = getattr(faults, kind)
    return Rate(by_kv=rate.by_kv, per_year=rate.per_year, per_100_km=rate.per_100_km).classes or []


def _sets_rate(*entries: Failures | None) -> bool:
    given = filter(None, entries)
    return any(data.per_year is not None or data.unavailability is not None for data in given)


def _is_partial(data: ElementOutages) -> bool:
    figures = [data.per_year, data.repair_h, data.states or data.unavailability]
    return figures.count(None) > 1 and 0 not in figures
