"""Which factors there are, in what order, and of which category: all by rules."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from string import Template
from typing import Any

import knowledge
from cases.problems import InputError, Problem, raise_any
from cases.schema.factors import Change, Factor
from cases.yaml_file import read_yaml
from engine.contingencies.trees import failed_systems
from engine.inference import Reasoner
from engine.inference.reasoner import Concluded
from engine.search.ranking import Entry
from engine.setup.context import Context
from engine.setup.design_changes import MODEL_KINDS, not_in_force
from engine.studies.assess.study import StateSearch
from knowledge.facts.model import Scalar, fact
from sim.models.declaration import Kind

_LOAD_RESPONSE = {"composition", "reactive_composition", "impedance_below_pu"}


@dataclass(frozen=True)
class Candidate:
    factor: Factor
    proposed: bool
    effect: float
    preference: float
    category: int
    skipped_by: tuple[str, ...]
    rules: tuple[str, ...]


class RiskShares:
    """Where the base case's risk lies."""

    def __init__(self, studies: Sequence[StateSearch]) -> None:
        self.study = studies[0]
        self.entries = [
            (entry, failed_systems(entry.leaf, study.trees[entry.place]))
            for study in studies
            for entry in study.rank().risky
        ]
        self.total_mwh = sum(entry.risk_mwh for entry, _ in self.entries)

    def of(self, chosen: Callable[[Entry, list[str]], object]) -> float:
        """`chosen` is given each event, and the protection systems that fail in it."""
        part_mwh = sum(entry.risk_mwh for entry, failed in self.entries if chosen(entry, failed))
        return part_mwh / self.total_mwh if self.total_mwh else 0.0

    def at_loads(self, loads: Collection[float]) -> float:
        part_mwh = sum(
            entry.per_year * by_load.get(load, 0.0)
            for entry, _ in self.entries
            for by_load in entry.finding.modes.values()
            for load in loads
        )
        return part_mwh / self.total_mwh if self.total_mwh else 0.0

    def losing(self, machines: Sequence[str]) -> float:
        return self.of(lambda entry, _: any({*machines} & {*lost} for lost in entry.finding.modes))

    def touched_by(self, change: Change) -> float:
        detail = getattr(change, change.kind)
        if change.kind in MODEL_KINDS and detail.machines != "all":
            return self.losing([name.upper() for name in detail.machines])
        buses, system = self._buses(change), getattr(detail, "system", None)
        return self.of(
            lambda entry, failed: (
                (not buses or entry.place.bus in buses) and system in (None, *failed)
            )
        )

    def _buses(self, change: Change) -> Sequence[int]:
        case, detail = self.study.context.case, getattr(change, change.kind)
        if change.substations:
            named = [entry.buses or ([entry.bus] if entry.bus else []) for entry in detail]
            return [bus for buses in named for bus in buses] if all(named) else ()
        name = (
            change.remove_branch or getattr(detail, "like", None) or getattr(detail, "branch", None)
        )
        try:
            if name:
                return case.branches[case.legs[case.find_branch(name)][0]].ends
        except InputError:  # it may be one that the factor itself adds
            return ()
        return getattr(detail, "between", None) or getattr(detail, "at", None) or ()


def candidates(context: Context, shares: RiskShares, propose: bool) -> list[Candidate]:
    """The most preferred first."""
    given = _own_factors(context)
    made_by: dict[str, tuple[str, ...]] = {}
    for factor, rules in _proposals(context, shares) if propose else ():
        if all(factor.name != other.name for other in given):
            given.append(factor)
            made_by[factor.name] = rules
    usual_cost = median([factor.cost for factor in given if factor.cost] or [1.0])
    preferring, classing = (
        Reasoner(context.rules, "preference"),
        Reasoner(context.rules, "category"),
    )
    found = []
    for factor in given:
        effect = (
            max(map(shares.touched_by, factor.changes)) if factor.effect is None else factor.effect
        )
        cost = (
            {}
            if factor.cost is None
            else {"cost": factor.cost, "relative_cost": factor.cost / usual_cost}
        )
        proposed = factor.name in made_by
        judged = preferring.infer(
            fact(
                "factor", name=factor.name, kind=_kind(factor.changes[0]), effect=effect,
                available=factor.available, proposed=proposed, **cost,
            )
        )  # fmt: skip
        classes = [
            classing.infer(fact("change", kind=_kind(c))).of_kind("category")
            for c in factor.changes
        ]
        category = min(
            min((m.fact.number("number") or 1 for m in its), default=1) for its in classes
        )
        rules = _rules([*judged.concluded, *(made for its in classes for made in its)])
        found.append(
            Candidate(
                factor, proposed, effect,
                sum(made.fact.number("points") or 0.0 for made in judged.of_kind("prefer")),
                int(category) if category in (2, 3) else 1,
                _rules(judged.of_kind("skip")), (*made_by.get(factor.name, ()), *rules),
            )
        )  # fmt: skip
    return sorted(found, key=lambda candidate: -candidate.preference)


def _own_factors(context: Context) -> list[Factor]:
    factors = context.inputs.study.factors
    raise_any(
        [
            Problem(f"two factors are called '{factor.name}'", context.inputs.origin("factors", k))
            for k, factor in enumerate(factors)
            if any(factor.name == other.name for other in factors[:k])
        ]
    )
    return not_in_force(context)


def _rules(concluded: Sequence[Concluded]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(rule for made in concluded for rule in made.rules))


def _kind(change: Change) -> str:
    return "load_response" if _LOAD_RESPONSE & (change.load or {}).keys() else change.kind


def _proposals(context: Context, shares: RiskShares) -> Iterator[tuple[Factor, tuple[str, ...]]]:
    templates = read_yaml(Path(knowledge.__file__).with_name("proposals.yaml")).data
    reasoner = Reasoner(context.rules, "proposal")
    for hotspot in _hotspots(shares):
        for made in reasoner.infer(fact("hotspot", **hotspot)).of_kind("propose"):
            try:
                yield Factor(**_filled(templates[made.fact.text("what")], hotspot)), made.rules
            except KeyError as missing:
                context.assume(f"Rule {made.rules[-1]} proposes for a bus that has no {missing}.")


def _filled(template: Any, values: dict[str, Scalar]) -> Any:
    if isinstance(template, dict):
        return {key: _filled(value, values) for key, value in template.items()}
    if isinstance(template, list):
        return [_filled(value, values) for value in template]
    if isinstance(template, str):
        return values[template[1:]] if template[0] == "$" else Template(template).substitute(values)
    return template


def _hotspots(shares: RiskShares) -> Iterator[dict[str, Scalar]]:
    parts: dict[int, dict[str, Counter[Any]]] = defaultdict(lambda: defaultdict(Counter))
    for entry, failed in shares.entries:
        here, share = parts[entry.place.bus], entry.risk_mwh / shares.total_mwh
        lines = [entry.place.element] * (entry.place.location == "line")
        machines = sorted({name for lost in entry.finding.modes for name in lost})
        for kind, names in {
            "all": [""],
            "system": failed,
            "line": lines,
            "machine": machines,
        }.items():
            here[kind].update(dict.fromkeys(names, share))
    fleets = shares.study.lab.simulator.assignment.fleets
    models = {(r.machine, fleet.model.kind): r.model for fleet in fleets for r in fleet.records}
    for bus, here in sorted(parts.items(), key=lambda pair: -pair[1]["all"][""]):
        hotspot: dict[str, Scalar] = {"bus": bus, "share": here["all"][""]}
        for kind in ("system", "line", "machine"):
            for name, share in here[kind].most_common(1):
                hotspot |= {kind: name, f"{kind}_share": share}
        machine = str(hotspot["machine"])
        yield hotspot | {
            "machine_share": shares.losing([machine]),
            "machine_model": models.get((machine, Kind.MACHINE), "none"),
            "exciter": models.get((machine, Kind.EXCITER), "none"),
        }
