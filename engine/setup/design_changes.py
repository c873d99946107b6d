"""Puts a design factor's changes into a case and a study."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from cases.network import Case, ModelRecord
from cases.problems import InputError, Origin, Problem, bad_input, did_you_mean, listing
from cases.schema.factors import Change, Factor, ModelChange
from engine.setup import branch_changes
from engine.setup.context import Context
from engine.setup.overrides import STUDY_KEYS, overlaid
from sim.models.declaration import Kind, Model
from sim.models.library import find_model, model_names

MODEL_KINDS = ("machine", "exciter", "governor", "stabiliser")
_NO_MODEL = "NONE"


class MissingModel(InputError):
    """A factor names a model that is neither built in nor given with --model-file."""


def with_factor(context: Context, factor: Factor) -> Context:
    varied = context.varied(case=changed_case(context.case, factor.changes, context.own_models))
    for change in factor.changes:
        if change.kind in STUDY_KEYS:
            varied = overlaid(varied, {change.kind: getattr(change, change.kind)})
    return replace(varied, factors=(*context.factors, factor))


@contextmanager
def blamed_on(context: Context, factor: Factor) -> Iterator[None]:
    """Traces any bad input that is found meanwhile to the factor's line in the study."""
    try:
        yield
    except InputError as error:
        listed, locate = context.inputs.study.factors, context.inputs.origin
        origin = locate("factors", listed.index(factor)) if factor in listed else Origin()
        problems = (Problem(f"factor {factor.name}: {p.cause}", origin) for p in error.problems)
        raise type(error)(problems) from None


def not_in_force(context: Context) -> list[Factor]:
    """The study's factors that are left to compare. One in force is a part of the base case."""
    in_force = {factor.name for factor in context.factors}
    return [factor for factor in context.inputs.study.factors if factor.name not in in_force]


def named_factors(known: Sequence[Factor], names: Sequence[str]) -> list[Factor]:
    by_name = {factor.name: factor for factor in known}
    for name in names:
        if name not in by_name:
            raise bad_input(f"there is no factor '{name}'{did_you_mean(name, by_name)}")
    return [by_name[name] for name in dict.fromkeys(names)]


def changed_case(
    case: Case, changes: Sequence[Change], own_models: Mapping[str, Model] | None = None
) -> Case:
    for change in changes:
        if change.add_branch:
            case = branch_changes.added(case, change.add_branch)
        elif change.remove_branch:
            case = branch_changes.removed(case, change.remove_branch)
        elif change.change_branch:
            case = branch_changes.changed(case, change.change_branch)
        elif change.kind in MODEL_KINDS:
            models = _Models(Kind(change.kind), own_models or {})
            case = models.changed(case, getattr(change, change.kind))
        elif change.trip:
            _check_machine(case, change.trip.machine)
        for bus in getattr(getattr(change, change.kind), "at", None) or ():
            case.find_bus(bus)
    return case


def _check_machine(case: Case, name: str) -> None:
    if name.upper() not in case.machine_index:
        hint = did_you_mean(name, case.machine_index)
        raise bad_input(f"there is no machine {name} in service{hint}")


class _Models:
    """Changes the DYR records of one kind."""

    def __init__(self, kind: Kind, own_models: Mapping[str, Model]) -> None:
        self._kind, self._own_models = kind, own_models

    def changed(self, case: Case, change: ModelChange) -> Case:
        if not case.dynamics:
            raise bad_input("a model can be changed only in a case with a DYR file (--dyr)")
        rotors = [r.machine for r in case.dynamics if self._kind_of(r) is Kind.MACHINE]
        names = [name for name in rotors if name in case.machine_index]
        records = list(case.dynamics)
        for name in names if change.machines == "all" else change.machines:
            _check_machine(case, name)
            machine = case.machine(name.upper())
            present = (r for r in records if r.machine == machine.name)
            old = next((r for r in present if self._kind_of(r) is self._kind), None)
            records = [record for record in records if record is not old]
            wanted = (change.model or (old.model if old else "")).upper()
            if not wanted:
                raise bad_input(f"machine {name} has no {self._kind.value} to change: name a model")
            if wanted != _NO_MODEL:
                values = self._values(self._model(wanted), old, change.values)
                records.append(ModelRecord(machine.bus, wanted, machine.id, values, machine.origin))
        as_read = case.dynamics_as_read or case.dynamics
        return replace(case, dynamics=tuple(records), dynamics_as_read=as_read)

    def _kind_of(self, record: ModelRecord) -> Kind | None:
        model = self._own_models.get(record.model) or find_model(record.model)
        return model.kind if model else None

    def _model(self, name: str) -> Model:
        if not (model := self._own_models.get(name) or find_model(name)):
            hint = did_you_mean(name, model_names()).partition(" (known")[0]
            cause = f"{name} is not a built-in model{hint}: name its Python file with --model-file"
            raise MissingModel([Problem(cause)])
        if model.kind is not self._kind:
            raise bad_input(f"{name} is a model of a {model.kind.value}")
        return model

    @staticmethod
    def _values(model: Model, old: ModelRecord | None, new: dict[str, float]) -> tuple[str, ...]:
        names = [spec.dyr for spec in model.parameters]
        kept = old.values if old and old.model == model.name else ()
        values = dict(zip(names, kept, strict=False))
        for name, value in new.items():
            if name not in names:
                raise bad_input(f"{model.name} has no '{name}'{did_you_mean(name, names)}")
            values[name] = repr(value)
        if missing := [name for name in names if name not in values]:
            raise bad_input(f"{model.name} needs values for {listing(missing, 50)}")
        return tuple(values[name] for name in names)
