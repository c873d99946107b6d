"""The design factors to be tried, with the order and the category that rules give them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from statistics import median
from string import Template
from typing import Any, NamedTuple

from cases.problems import InputError, Problem, raise_any
from cases.schema.factors import Change, Factor
from cases.yaml_file import read_yaml
from engine.advisor.factors.result import Listing
from engine.contingencies.trees import failed_systems
from engine.inference.reasoner import Concluded, Reasoner, rule_ids
from engine.search.ranking import EventRisk
from engine.search.states import StateSearch
from engine.setup.context import Context
from engine.setup.design_changes import MODEL_KINDS, not_in_force
from knowledge.facts.model import Scalar, fact
from knowledge.settings import FOLDER
from sim.models.declaration import Kind

_LOAD_RESPONSE = {"composition", "reactive_composition", "impedance_below_pu"}


class Candidate(NamedTuple):
    factor: Factor
    listing: Listing
    effect: float  # the share of the risk that it touches
    skipped_by: list[str]


class RiskShares:
    """Where the base case's risk lies."""

    def __init__(self, searches: Sequence[StateSearch]) -> None:
        self.search = searches[0]
        self.events: list[tuple[EventRisk, list[str]]] = []
        for search in searches:
            for event in search.rank().risky:
                tree = search.catalogue.tree(event.contingency.location.kind)
                self.events.append((event, failed_systems(event.contingency.leaf, tree)))
        self.total_mwh = sum(event.risk_mwh for event, _ in self.events)

    def of(self, chosen: Callable[[EventRisk, list[str]], object]) -> float:
        """`chosen` is given each event, and the protection systems that fail in it."""
        part_mwh = sum(event.risk_mwh for event, failed in self.events if chosen(event, failed))
        return part_mwh / self.total_mwh if self.total_mwh else 0.0

    def at_loads(self, loads: Collection[float]) -> float:
        part_mwh = sum(event.risk_at(load) for event, _ in self.events for load in loads)
        return part_mwh / self.total_mwh if self.total_mwh else 0.0

    def losing(self, machines: Sequence[str]) -> float:
        return self.of(lambda event, _: _machines_lost(event).intersection(machines))

    def touched_by(self, change: Change) -> float:
        detail = getattr(change, change.kind)
        if change.kind in MODEL_KINDS and detail.machines != "all":
            return self.losing([name.upper() for name in detail.machines])
        buses, system = self._buses(change), getattr(detail, "system", None)

        def is_touched(event: EventRisk, failed: list[str]) -> bool:
            is_near = not buses or event.contingency.location.bus in buses
            return is_near and system in (None, *failed)

        return self.of(is_touched)

    def _buses(self, change: Change) -> Sequence[int]:
        case, detail = self.search.context.case, getattr(change, change.kind)
        if change.substations or isinstance(change.clearing, list):
            buses = [bus for entry in detail for bus in entry.buses or [vars(entry).get("bus")]]
            return buses if all(buses) else ()  # an entry that names no bus holds everywhere
        branch = getattr(detail, "like", None) or getattr(detail, "branch", None)
        if name := change.remove_branch or branch:
            with suppress(InputError):  # it may be a branch that the factor itself adds
                return case.branch(case.find_branch(name)).ends
            return ()
        return getattr(detail, "between", None) or getattr(detail, "at", None) or ()


def _machines_lost(event: EventRisk) -> set[str]:
    return {name for mode in event.loss.modes for name in mode.out_of_step}


def candidates(context: Context, shares: RiskShares, propose: bool) -> list[Candidate]:
    """The study's factors and the proposed ones, from the most preferred."""
    given = _study_factors(context)
    made_by: dict[str, tuple[str, ...]] = {}
    for factor, chain_of_rules in _proposals(context, shares) if propose else ():
        if all(factor.name != other.name for other in given):
            given.append(factor)
            made_by[factor.name] = chain_of_rules
    usual_cost = median([factor.cost for factor in given if factor.cost] or [1.0])
    preferring = Reasoner(context.rules, "preference")
    classing = Reasoner(context.rules, "category")
    found = []
    for factor in given:
        proposed, effect = factor.name in made_by, factor.effect
        if effect is None:
            effect = max(map(shares.touched_by, factor.changes))
        fields: dict[str, Scalar] = {"name": factor.name, "kind": _kind(factor.changes[0])}
        fields |= {"effect": effect, "available": factor.available, "proposed": proposed}
        if factor.cost is not None:
            fields |= {"cost": factor.cost, "relative_cost": factor.cost / usual_cost}
        judged = preferring.infer(fact("factor", **fields))
        category, classed = _category(classing, factor)
        rules = [*made_by.get(factor.name, ()), *rule_ids([*judged.concluded, *classed])]
        changes = [change.model_dump(exclude_unset=True) for change in factor.changes]
        preference = judged.points("prefer")
        listing = Listing(factor.name, category, preference, factor.cost, proposed, rules, changes)
        found.append(Candidate(factor, listing, effect, judged.rules_for("skip")))
    return sorted(found, key=lambda candidate: -candidate.listing.preference)


def _category(reasoner: Reasoner, factor: Factor) -> tuple[int, list[Concluded]]:
    """The lowest category of the factor's changes, and the conclusions that it rests on."""
    changes = (fact("change", kind=_kind(change)) for change in factor.changes)
    classes = [reasoner.infer(change).of_kind("category") for change in changes]
    lowest = min(min((m.fact.number("number") or 1 for m in made), default=1) for made in classes)
    return int(lowest) if lowest in (2, 3) else 1, list(chain(*classes))


def _study_factors(context: Context) -> list[Factor]:
    names, origin = [factor.name for factor in context.inputs.study.factors], context.inputs.origin
    again = [(k, name) for k, name in enumerate(names) if name in names[:k]]
    raise_any([Problem(f"two factors are called '{n}'", origin("factors", k)) for k, n in again])
    return not_in_force(context)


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
    parts: dict[int, dict[str, Any]] = defaultdict(lambda: defaultdict(Counter))
    for event, failed in shares.events:
        location, share = event.contingency.location, event.risk_mwh / shares.total_mwh
        here = parts[location.bus]
        here["all"][""] += share
        here["system"].update(dict.fromkeys(failed, share))
        here["line"].update({location.element: share} if location.kind == "line" else {})
        here["machine"].update(dict.fromkeys(sorted(_machines_lost(event)), share))
    fleets = shares.search.simulator.simulator.assignment.fleets
    models = {(r.machine, fleet.model.kind): r.model for fleet in fleets for r in fleet.records}
    for bus, here in sorted(parts.items(), key=lambda pair: -pair[1]["all"][""]):
        hotspot: dict[str, Scalar] = {"bus": bus, "share": here["all"][""]}
        for kind in ("system", "line", "machine"):
            for name, share in here[kind].most_common(1):
                hotspot |= {kind: name, f"{kind}_share": share}
        machine = str(hotspot["machine"])
        hotspot["machine_share"] = shares.losing([machine])
        hotspot["machine_model"] = models.get((machine, Kind.MACHINE), "none")
        yield hotspot | {"exciter": models.get((machine, Kind.EXCITER), "none")}
