"""Reads the study's event trees, and changes them as design factors and each location require."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

from cases import limits
from cases.faults import Location
from cases.problems import Problem, bad_input, raise_any
from cases.schema.security import SecurityLeaf, Source
from cases.schema.study import Leaf
from engine.setup.context import Context
from knowledge.event_trees import TreeLeaf, TreeReader
from knowledge.markov import state_probabilities
from knowledge.settings import default_settings


def event_tree(context: Context, kind: Location) -> list[TreeLeaf]:
    """The tree by which `assess` clears the faults on this kind of element."""
    tree = context.settings.event_trees[kind]
    is_default = kind not in context.inputs.study.event_trees
    return _read(context, f"event_trees.{kind}", tree, Leaf, is_default)


def fault_mode_tree(context: Context, source: Source) -> list[TreeLeaf]:
    """The tree by which `security` clears the faults from this source."""
    tree = context.settings.security.event_trees[source]
    is_default = source not in context.inputs.study.security.event_trees
    return _read(context, f"security.event_trees.{source}", tree, SecurityLeaf, is_default)


def _read(
    context: Context, key: str, tree: object, form: type[Leaf | SecurityLeaf], is_default: bool
) -> list[TreeLeaf]:
    problems: list[Problem] = []
    origin = partial(context.inputs.origin, *key.split("."))
    leaves = list(TreeReader(protection_states(context), origin, problems, form).leaves(tree))
    if len(leaves) > limits.TREE_LEAVES:
        cause = f"{key} has {len(leaves):,} leaves, and the limit is {limits.TREE_LEAVES:,}"
        raise bad_input(cause, origin())
    if is_default:
        # A default tree can be wrong only if the study's protection systems do not suit it.
        where, name = context.inputs.origin("protection"), key.rpartition(".")[2]
        problems = [Problem(f"the default {name} {p.cause}", where) for p in problems]
        words = [f"{x.path} {x.mode or f'at {x.timer}, opens {x.opens}'}" for x in leaves]
        context.layers.describe_default(key, words)
    raise_any(problems)
    for system in systems_in(leaves):
        _ = context.settings.protection[system]  # so that it counts as read, or as assumed
    return leaves


def protection_states(context: Context) -> dict[str, dict[str, float]]:
    """The probability of each state of each protection system."""
    probabilities, problems = {}, []
    for name, model in (default_settings().protection | context.inputs.study.protection).items():
        try:
            probabilities[name] = state_probabilities(model)
        except ValueError as error:
            origin = context.inputs.origin("protection", name)
            problems.append(Problem(f"protection.{name}: {error}", origin))
    raise_any(problems)
    return probabilities


def systems_in(leaves: Iterable[TreeLeaf]) -> set[str]:
    return {system for leaf in leaves for system, _ in leaf.states}


def failed_systems(leaf: TreeLeaf, tree: Sequence[TreeLeaf]) -> list[str]:
    """The systems that are not in their likeliest state on the way to this leaf."""
    return [name for name, state in leaf.states if state != _state_shares(tree, name)[0][0]]


def with_duplicate(tree: list[TreeLeaf], system: str) -> list[TreeLeaf]:
    """Two independent systems fail only when both do, so a probability q becomes q squared."""
    if not (shares := _state_shares(tree, system)):
        return tree
    healthy, failing = shares[0][0], 1 - shares[0][1]
    weights = {None: 1.0, healthy: 1 + failing}
    return [_weighted(leaf, weights.get(dict(leaf.states).get(system), failing)) for leaf in tree]


def without_parallel(tree: Sequence[TreeLeaf]) -> list[TreeLeaf]:
    """With no parallel circuit to trip, the other branches of that fork take its probability."""
    kept = [leaf for leaf in tree if leaf.opens != "parallel"]
    for gone in (leaf for leaf in tree if leaf.opens == "parallel"):
        fork = gone.states[:-1]
        heirs = [leaf for leaf in kept if leaf.states[: len(fork)] == fork]
        if total := sum(leaf.probability for leaf in heirs):
            kept = [_weighted(x, 1 + gone.probability / total) if x in heirs else x for x in kept]
        else:
            kept.append(gone._replace(opens="zone"))
    return kept


def _weighted(leaf: TreeLeaf, weight: float) -> TreeLeaf:
    return leaf._replace(probability=leaf.probability * weight)


def _state_shares(tree: Sequence[TreeLeaf], system: str) -> list[tuple[str, float]]:
    """The states of a system with their probabilities in this tree, from the likeliest."""
    sums: dict[str, float] = defaultdict(float)
    for leaf in tree:
        if state := dict(leaf.states).get(system):
            sums[state] += leaf.probability
    total = sum(sums.values()) or 1.0
    return sorted(((state, p / total) for state, p in sums.items()), key=lambda pair: -pair[1])
