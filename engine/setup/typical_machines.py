"""Machine data for a case that has none, and controls for one that has only rotors."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from cases.network import NO_LIMIT, Case, Machine, ModelRecord
from cases.problems import Note
from cases.readers.psse.fields import to_number
from cases.schema.security import Security, TypicalGovernor
from cases.schema.study import TypicalMachine
from sim.models.declaration import Kind, Model
from sim.models.library import find_model


def with_typical_machines(case: Case, typical: TypicalMachine) -> tuple[Case, Note]:
    """A case that has dynamic data needs only the typical source reactance."""
    machines = [replace(machine, z_source_pu=1j * typical.x_pu) for machine in case.machines]
    if case.dynamics:
        text = f"The case has no source impedances: a classical machine gets j{typical.x_pu:g} pu."
        return replace(case, machines=tuple(machines)), Note(text, warns=True)
    text = (
        "No dynamic data were given, so every result rests on typical classical machines: "
        f"H = {typical.h_s:g} s, D = {typical.damping_pu:g} and X'd = {typical.x_pu:g} pu, each "
        f"rated for its Pmax at a power factor of {typical.power_factor:g}."
    )
    values = (repr(typical.h_s), repr(typical.damping_pu))
    rated = tuple(replace(m, base_mva=_rating_mva(m, typical)) for m in machines)
    records = tuple(ModelRecord(m.bus, "GENCLS", m.id, values, m.origin) for m in machines)
    note = Note(text, substitutes=True, origin=machines[0].origin)
    return replace(case, machines=rated, dynamics=records), note


def with_typical_controls(
    case: Case, settings: Security, own_models: Mapping[str, Model]
) -> tuple[Case, list[Note]]:
    """Adds the governors and damping that frequency relays need, if no machine has any.

    That is judged before design factors, so that one new governor takes no typical one away.
    """

    def of_kind(kind: Kind, records: Iterable[ModelRecord]) -> list[ModelRecord]:
        live = (r for r in records if r.machine in case.machine_index and not _is_zero(r, "H"))
        models = ((r, own_models.get(r.model) or find_model(r.model)) for r in live)
        return [record for record, model in models if model and model.kind is kind]

    as_read, dynamics, notes = case.dynamics_as_read or case.dynamics, list(case.dynamics), []
    rotors = of_kind(Kind.MACHINE, dynamics)
    if rotors and all(_is_zero(record, "D") for record in of_kind(Kind.MACHINE, as_read)):
        damping = repr(float(settings.typical_damping_pu))
        undamped = (record for record in rotors if _is_zero(record, "D"))
        damped = {old: replace(old, values=(old.values[0], damping)) for old in undamped}
        dynamics = [damped.get(record, record) for record in dynamics]
        text = "The machines are classical and undamped, so each gets typical damping."
        notes.append(Note(text, warns=True))
    if rotors and not of_kind(Kind.GOVERNOR, as_read):
        typical = settings.typical_governor
        governed = {record.machine for record in of_kind(Kind.GOVERNOR, dynamics)}
        machines = [case.machine(r.machine) for r in rotors if r.machine not in governed]
        dynamics += [_governor(m, typical) for m in machines if m.p_max_mw > 0 and not m.pumps]
        text = "No machine has a governor, so each gets a typical one, up to its Pmax."
        notes.append(Note(text, warns=True))
    return replace(case, dynamics=tuple(dynamics)), notes


def _is_zero(record: ModelRecord, parameter: str) -> bool:
    """Whether this is a classical machine whose H or D is 0."""
    values = dict(zip("HD", record.values, strict=False))
    return record.model == "GENCLS" and to_number(values.get(parameter, "")) == 0


def _governor(machine: Machine, typical: TypicalGovernor) -> ModelRecord:
    most_pu = machine.p_max_mw / machine.base_mva if machine.has_p_max else 1.0
    prompt_s = typical.prompt_share * typical.reheat_s
    values = (typical.droop, typical.valve_s, most_pu, 0, prompt_s, typical.reheat_s, 0)
    return ModelRecord(machine.bus, "TGOV1", machine.id, tuple(map(repr, values)), machine.origin)


def _rating_mva(machine: Machine, typical: TypicalMachine) -> float:
    """MBASE is often a mere 100 in such files. A condenser goes by its reactive limit."""
    p_mw = max(machine.p_max_mw if machine.has_p_max else 0, abs(machine.p_mw))
    q_mvar = machine.q_max_mvar if not p_mw and machine.q_max_mvar < NO_LIMIT else 0
    return max(p_mw / typical.power_factor, q_mvar, abs(machine.q_mvar)) or machine.base_mva
