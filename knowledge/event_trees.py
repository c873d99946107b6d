"""Event trees: each fork is a protection system, and each branch is one of its states."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from cases.problems import Origin, Problem, did_you_mean, listing
from cases.schema.security import SecurityLeaf
from cases.schema.study import ClearingTime, Leaf
from knowledge.distributions import ClearingDistribution

Path = tuple[tuple[str, str], ...]  # (protection system, state), from the root


@dataclass(frozen=True)
class TreeLeaf:
    states: Path
    probability: float
    clear_s: float  # the mean, if it has a distribution
    opens: str
    # The rest of a Clearing. It is relative to clear_s, so scaling that scales it all.
    law: str = ""
    ratios: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()
    # In a security tree. The time is named, as it depends on the voltage.
    mode: str = ""
    timer: str = ""
    reclosing: str = ""
    # At one place, where it may stand for several busbars or breakers: which, and what then opens.
    at: str = ""
    removes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("ratios", "weights", "removes"):  # which come back from the store as lists
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def clearing(self) -> ClearingDistribution | None:
        return (
            ClearingDistribution(self.law, self.clear_s, self.ratios, self.weights)
            if self.law
            else None
        )

    @property
    def times_s(self) -> dict[float, float]:
        """The clearing times that the search decides, with their shares of the leaf."""
        return self.clearing.frame if self.clearing else {self.clear_s: 1.0}

    @property
    def path(self) -> str:
        pairs = [*self.states, ("at", self.at)] if self.at else self.states
        return ",".join(f"{system}={state}" for system, state in pairs)


@dataclass(frozen=True)
class TreeReader:
    probabilities: Mapping[str, Mapping[str, float]]  # by system, then state
    origin: Callable[..., Origin]  # of nested keys under the tree's root
    problems: list[Problem]
    form: type[Leaf | SecurityLeaf] = Leaf

    def leaves(self, node: Any, states: Path = (), probability: float = 1.0) -> Iterator[TreeLeaf]:
        if not isinstance(node, dict) or not node:
            self._complain(states, f"expected a protection system, or {self._leaf_keys}")
        elif node.keys() & self.form.model_fields.keys() - self.probabilities.keys():
            yield from self._leaf(node, states, probability)
        elif len(node) > 1:
            self._complain(states, f"a fork has one protection system, not {listing(node)}")
        else:
            ((system, branches),) = node.items()
            for state in self._states(system, branches, states):
                share = self.probabilities[system][state]
                yield from self.leaves(
                    branches[state], (*states, (system, state)), probability * share
                )

    @property
    def _leaf_keys(self) -> str:
        return " and ".join(k for k, field in self.form.model_fields.items() if field.is_required())

    def _leaf(self, node: dict[str, Any], states: Path, probability: float) -> Iterator[TreeLeaf]:
        try:
            leaf = self.form.model_validate(node)
        except ValidationError as error:
            for found in error.errors():
                keys = [str(key) for key in found["loc"] if not str(key).startswith("<")]
                cause = found["msg"].removeprefix("Value error, ").lower()
                self._complain(states, f"{'.'.join(keys)}: {cause}" if keys else cause, *keys)
            return
        if isinstance(leaf, SecurityLeaf):
            yield TreeLeaf(
                states, probability, 0.0, leaf.opens,
                mode=leaf.mode, timer=leaf.clear, reclosing=leaf.reclosing or "",
            )  # fmt: skip
        elif isinstance(leaf.clear_s, ClearingTime):
            c = ClearingDistribution.of(leaf.clear_s)
            yield TreeLeaf(states, probability, c.mean_s, leaf.opens, c.law, c.ratios, c.weights)
        else:
            yield TreeLeaf(states, probability, float(leaf.clear_s), leaf.opens)

    def _states(self, system: str, branches: Any, states: Path) -> list[str]:
        if system not in self.probabilities:
            hint = did_you_mean(str(system), self.probabilities)
            self._complain(states, f"there is no protection system '{system}'{hint}", system)
            return []
        if system in dict(states):
            self._complain(states, f"'{system}' already forks on this path", system)
            return []
        known = self.probabilities[system]
        given = list(branches) if isinstance(branches, dict) else []
        for state in (state for state in given if state not in known):
            cause = f"{system} has no state '{state}'{did_you_mean(str(state), known)}"
            self._complain(states, cause, system, state)
        if missing := [state for state in known if state not in given]:
            cause = f"no branch for {system} = {listing(missing)}, so the fork does not sum to 1"
            self._complain(states, cause, system)
        return [state for state in given if state in known]

    def _complain(self, states: Path, cause: str, *keys: str) -> None:
        path = [key for pair in states for key in pair]
        self.problems.append(Problem(f"event tree: {cause}", self.origin(*path, *keys)))
