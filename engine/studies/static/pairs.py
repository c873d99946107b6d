"""The double outages that rules choose, from those that stand out in some way."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

from cases.network import Case
from engine.inference.reasoner import Reasoner
from knowledge.facts.model import fact
from knowledge.rules.model import Rule
from sim.contingency.effect import Effect, Out

_Chosen = dict[tuple[Out, Out], list[str]]
_RANKED = 100  # any two of this many outages with most risk are put to the rules


def chosen_pairs(case: Case, rules: Sequence[Rule], by_risk: Mapping[Out, Effect]) -> _Chosen:
    """The pairs, with the rules that chose them. `by_risk` has the single outages in order."""
    rank = {element: k for k, element in enumerate(by_risk, 1)}
    holder = {name: element for element in by_risk for name in element}
    buses: dict[Out, set[int]] = defaultdict(set)
    candidates: dict[frozenset[Out], float] = {}
    for bus, feeders in case.feeders_at.items():
        here = {holder[name] for name in feeders if name in holder}
        for element in here:
            buses[element].add(bus)
        candidates |= dict.fromkeys(map(frozenset, combinations(here, 2)), 0.0)
    candidates |= dict.fromkeys(map(frozenset, combinations(list(by_risk)[:_RANKED], 2)), 0.0)
    for element, effect in by_risk.items():
        for name, loading in effect.stress.most_loaded if effect.stress else ():
            if len(both := frozenset((element, holder.get(name, element)))) == 2:
                candidates[both] = max(candidates.get(both, 0.0), loading)
    reasoner, chosen = Reasoner(rules, "pairs"), {}
    for both, loading in candidates.items():
        one, other = sorted(both)
        machines = sum(element[0] not in case.legs for element in both)
        given = fact(
            "pair",
            machines=machines,
            parallel=not machines and buses[one] == buses[other],
            shares_bus=bool(buses[one] & buses[other]),
            loading=loading,
            rank=max(rank[one], rank[other]),
        )
        if chosen_by := reasoner.infer(given).rules_for("solve"):
            chosen[one, other] = chosen_by
    return dict(sorted(chosen.items()))
