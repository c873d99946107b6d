"""Which factors there are, in what order, and of which category: all by rules."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from statistics import median
from string import Template
from typing import Any

from cases.problems import InputError, Problem, raise_any
from cases.schema.factors import Change, Factor
from cases.yaml_file import read_yaml
from engine.contingencies.trees import failed_systems
from engine.inference.reasoner import Concluded, Reasoner
from engine.search.ranking import EventRisk
from engine.search.states import StateSearch
from engine.setup.context import Context
from engine.setup.design_changes import MODEL_KINDS, not_in_force
from knowledge.facts.model import Scalar, fact
from knowledge.settings import FOLDER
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

    def __init__(self, searches: Sequence[StateSearch]) -> None:
        self.search = searches[0]
        self.events = [
            (event, failed_systems(x.leaf, search.catalogue.tree(x.location.kind)))
            for search in searches
            for event in search.rank().risky
            if (x := event.contingency)
        ]
        self.total_mwh = sum(event.risk_mwh for event, _ in self.events)

    def of(self, chosen: Callable[[EventRisk, list[str]], object]) -> float:
        """`chosen` is given each event, and the protection systems that fail in it."""
        part_mwh = sum(event.risk_mwh for event, failed in self.events if chosen(event, failed))
        return part_mwh / self.total_mwh if self.total_mwh else 0.0

    def at_loads(self, loads: Collection[float]) -> float:
        part_mwh = sum(event.risk_at(load) for event, _ in self.events for load in loads)
        return part_mwh / self.total_mwh if self.total_mwh else 0.0

    def losing(self, machines: Sequence[str]) -> float:
        return self.of(
            lambda event, _: any({*machines} & {*x.out_of_step} for x in event.loss.modes)
        )

    def touched_by(self, change: Change) -> float:
        detail = getattr(change, change.kind)
        if change.kind in MODEL_KINDS and detail.machines != "all":
            return self.losing([name.upper() for name in detail.machines])
        buses, system = self._buses(change), getattr(detail, "system", None)
        return self.of(
            lambda event, failed: (
                (not buses or event.contingency.location.bus in buses) and system in (None, *failed)
            )
        )

    def _buses(self, change: Change) -> Sequence[int]:
        case, detail = self.search.context.case, getattr(change, change.kind)
        if change.substations:
            named = [event.buses or ([event.bus] if event.bus else []) for event in detail]
            return [bus for buses in named for bus in buses] if all(named) else ()
        if isinstance(change.clearing, list):
            return [bus for x in detail for bus in x.buses] if all(x.buses for x in detail) else ()
        name = (
            change.remove_branch or getattr(detail, "like", None) or getattr(detail, "branch", None)
        )
        try:
            if name:
                return case.branch(case.find_branch(name)).ends
        except InputError:  # it may be one that the factor itself adds
            return ()
        return getattr(detail, "between", None) or getattr(detail, "at", None) or ()


def candidates(context: Context, shares: RiskShares, propose: bool) -> list[Candidate]:
    """The study's factors and the proposed ones, from the most preferred."""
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
        fields: dict[str, Scalar] = {
            "name": factor.name,
            "kind": _kind(factor.changes[0]),
            "effect": effect,
        }
        fields |= {"available": factor.available, "proposed": factor.name in made_by}
        if factor.cost is not None:
            fields |= {"cost": factor.cost, "relative_cost": factor.cost / usual_cost}
        judged = preferring.infer(fact("factor", **fields))
        classes = [
            classing.infer(fact("change", kind=_kind(c))).of_kind("category")
            for c in factor.changes
        ]
        category = min(
            min((m.fact.number("number") or 1 for m in made), default=1) for made in classes
        )
        candidate = Candidate(
            factor=factor,
            proposed=factor.name in made_by,
            effect=effect,
            preference=sum(made.fact.number("points") or 0.0 for made in judged.of_kind("prefer")),
            category=int(category) if category in (2, 3) else 1,
            skipped_by=_rules(judged.of_kind("skip")),
            rules=(*made_by.get(factor.name, ()), *_rules([*judged.concluded, *chain(*classes)])),
        )
        found.append(candidate)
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
    templates = read_yaml(FOLDER / "proposals.yaml").data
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
    for event, failed in shares.events:
        here, share = parts[event.contingency.location.bus], event.risk_mwh / shares.total_mwh
        location = event.contingency.location
        lines = [location.element] if location.kind == "line" else []
        machines = sorted({name for mode in event.loss.modes for name in mode.out_of_step})
        for kind, names in {
            "all": [""],
            "system": failed,
            "line": lines,
            "machine": machines,
        }.items():
            here[kind].update(dict.fromkeys(names, share))
    fleets = shares.search.simulator.simulator.assignment.fleets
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
