"""Gives each machine its models from the DYR records, and says what could not be used."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cases.network import Case, ModelRecord
from cases.problems import Note, Problem, bad_input, counted, listing, raise_any
from sim.admittance import Array
from sim.models import zip_load
from sim.models.declaration import Kind, Model
from sim.models.library import find_model
from sim.transient.links import Linker, Links
from sim.transient.parameters import read_parameters

IDLE = "not used: the unit is out of service"
ABSENT = "left out: there is no such unit in the network file"
UNKNOWN = "left out: not implemented, so whatever it would drive stays constant"
UNKNOWN_SOURCE = "left out: not implemented, and the unit is a negative load"
UNATTACHED = "left out: the unit has no model that it could act on"
INFINITE_BUS_MJ = 1e15

_SOURCES = (Kind.MACHINE, Kind.CONVERTER)
_ACTS_ON = {
    Kind.EXCITER: Kind.MACHINE,
    Kind.GOVERNOR: Kind.MACHINE,
    Kind.STABILISER: Kind.EXCITER,
    Kind.ELECTRICAL_CONTROL: Kind.CONVERTER,
    Kind.PLANT_CONTROL: Kind.ELECTRICAL_CONTROL,
}


class LoadResponse(NamedTuple):
    """The shares of load that are constant current and constant power. The rest is impedance."""

    p_current: float = 0.0
    p_power: float = 0.0
    q_current: float = 0.0
    q_power: float = 0.0
    impedance_below_pu: float = 0.0  # below this all load is impedance; 0 keeps PSS/E's curves


@dataclass(frozen=True)
class Fleet:
    """The units that use one model."""

    model: Model
    units: Array
    parameters: dict[str, Array]
    records: tuple[ModelRecord, ...]
    links: Links

    def source_of(self, wire: str, buses: Array) -> tuple[str, Array]:
        """The wire behind a name that the model uses, and the buses or units that own that wire."""
        if wire in self.links:
            return self.links[wire]
        return wire, buses if wire in ("v_re", "v_im", "inject_re", "inject_im") else self.units


@dataclass(frozen=True)
class Assignment:
    fleets: tuple[Fleet, ...]  # in the order of initialisation
    # The bus of each unit. The units are the machines, one spare, then voltage-dependent loads.
    unit_buses: Array
    treatments: dict[tuple[str, str], list[ModelRecord]]  # by (model, what it is treated as)
    netted: tuple[int, ...]  # machines with no model, which become negative loads
    notes: tuple[Note, ...]

    def stored_energy_mj(self, case: Case) -> Array:
        """H times MBASE, by machine. It is huge for an infinite bus, and 0 with no rotor."""
        energy_mj = np.zeros(len(case.machines))
        for fleet in self.fleets:
            if fleet.model.kind is Kind.MACHINE:
                h_s, mva = fleet.parameters["h_s"], [case.machines[k].base_mva for k in fleet.units]
                energy_mj[fleet.units] = np.where(h_s > 0, h_s * mva, INFINITE_BUS_MJ)
        return energy_mj


def assign_models(case: Case, loads: LoadResponse, user_models: Mapping[str, Model]) -> Assignment:
    if not case.dynamics:
        raise bad_input(f"{case.file} needs dynamic data for this study: give a DYR file (--dyr)")
    problems: list[Problem] = []
    treatments = defaultdict(list)
    models = {r.model: user_models.get(r.model) or find_model(r.model) for r in case.dynamics}
    chosen = _by_unit(case, models, problems)
    for record in case.dynamics:
        treated_as = _treatment(case, record, models[record.model], chosen)
        treatments[record.model, treated_as].append(record)
    notes = _left_out_notes(treatments)
    fleets = [
        _fleet(case, model, records, problems, notes)
        for (name, treated_as), records in treatments.items()
        if name == treated_as and (model := models[name])
    ]
    raise_any(problems)
    netted = [k for k, m in enumerate(case.machines) if not chosen[m.name].keys() & _SOURCES]
    _check_belongs_to_case(case, treatments, netted)
    if not any(fleet.model.kind is Kind.MACHINE for fleet in fleets):
        cause = "no generator in service has a synchronous machine model that gridrisk can run"
        raise bad_input(cause, case.dynamics[0].origin)
    if netted:
        machines = [case.machines[k] for k in netted]
        text = (
            f"With no machine model, {counted(len(netted), 'generator')} "
            f"({sum(m.p_mw for m in machines):,.0f} MW) became negative load: "
            f"{listing(m.name for m in machines)}."
        )
        notes.insert(0, Note(text, substitutes=True, origin=machines[0].origin))
    buses = [machine.bus for machine in case.machines] + [case.machines[0].bus]
    if any(loads[:4]) and (loaded := sorted({d.bus for d in case.loads if d.is_consumer})):
        columns = {name: np.full(len(loaded), value) for name, value in loads._asdict().items()}
        fleets.append(Fleet(zip_load.MODEL, len(buses) + np.arange(len(loaded)), columns, (), {}))
        buses += loaded
    fleets.sort(key=lambda fleet: (list(Kind).index(fleet.model.kind), fleet.model.name))
    unit_buses = np.array([case.bus_index[bus] for bus in buses])
    return Assignment(tuple(fleets), unit_buses, dict(treatments), tuple(netted), tuple(notes))


def _by_unit(
    case: Case, models: Mapping[str, Model | None], problems: list[Problem]
) -> dict[str, dict[Kind, ModelRecord]]:
    chosen: dict[str, dict[Kind, ModelRecord]] = defaultdict(dict)
    for record in case.dynamics:
        if record.machine in case.machine_index and (model := models[record.model]):
            assigned = chosen[record.machine]
            rivals = _SOURCES if model.kind in _SOURCES else (model.kind,)
            first = next((assigned[kind] for kind in rivals if kind in assigned), None)
            if first is None:
                assigned[model.kind] = record
            else:
                rival = f"{first.model} on line {first.origin.line}"
                cause = f"machine {record.machine} already has a model of this kind, {rival}"
                problems.append(Problem(cause, record.origin))
    return chosen


def _treatment(
    case: Case, record: ModelRecord, model: Model | None, chosen: dict[str, dict[Kind, ModelRecord]]
) -> str:
    if record.machine in case.idle_machines:
        return IDLE
    if record.machine not in case.machine_index:
        return ABSENT if model else UNKNOWN
    assigned = chosen[record.machine]
    if model is None:
        return UNKNOWN if assigned.keys() & _SOURCES else UNKNOWN_SOURCE
    return model.name if _is_attached(model.kind, assigned) else UNATTACHED


def _is_attached(kind: Kind, assigned: dict[Kind, ModelRecord]) -> bool:
    if kind in _SOURCES:
        return True
    if _ACTS_ON[kind] not in assigned:
        return False
    lacks_field = kind is Kind.EXCITER and assigned[Kind.MACHINE].model == "GENCLS"
    return not lacks_field and _is_attached(_ACTS_ON[kind], assigned)


def _fleet(
    case: Case, model: Model, records: list[ModelRecord], problems: list[Problem], notes: list[Note]
) -> Fleet:
    records = sorted(records, key=lambda record: case.machine_index[record.machine])
    units = np.array([case.machine_index[record.machine] for record in records])
    columns = read_parameters(model, records, problems, notes)
    links = Linker(case, len(case.machines), problems, notes).link(model, records, columns)
    return Fleet(model, units, columns, tuple(records), links)


def _left_out_notes(treatments: dict[tuple[str, str], list[ModelRecord]]) -> list[Note]:
    notes = []
    for (name, treated_as), records in treatments.items():
        if treated_as not in (name, IDLE):
            units = listing(record.machine.rstrip(":") for record in records)
            text = f"{name} ({counted(len(records), 'record')}, at {units}) is {treated_as}."
            notes.append(Note(text, substitutes=True, origin=records[0].origin))
    return notes


def _check_belongs_to_case(
    case: Case, treatments: dict[tuple[str, str], list[ModelRecord]], netted: list[int]
) -> None:
    """Refuses a DYR file in which so many units are unknown that it must be another case's."""
    strays = [r for (_, how), records in treatments.items() if how == ABSENT for r in records]
    stray_units = list(dict.fromkeys(record.machine for record in strays))
    modelled = len(case.machines) - len(netted)
    if strays and (not modelled or (netted and len(stray_units) >= modelled / 2)):
        cause = (
            f"machine {listing(stray_units, 5)} is not in {case.file}, and "
            f"{len(netted)} of its {len(case.machines)} generators get no model: "
            "is this the DYR file of another case?"
        )
        raise bad_input(cause, strays[0].origin)
