"""Event trees: each fork is a protection system, and each branch is one of its states."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import ValidationError

from cases.problems import Origin, Problem, did_you_mean, listing
from cases.schema.security import SecurityLeaf
from cases.schema.study import ClearingTime, Leaf
from knowledge.distributions import ClearingDistribution, Spread

States = tuple[tuple[str, str], ...]  # (protection system, state), from the root


class TreeLeaf(NamedTuple):
    """One way in which protection clears a fault."""

    states: States
    probability: float
    clear_s: float  # the mean, if the time has a distribution
    opens: str  # the tree's word for what opens, such as "zone"
    timer: str = ""  # the time of `clearing` that sets clear_s, unless the leaf overrides it
    spread: Spread | None = None
    mode: str = ""  # the fault mode, in a tree of `security`
    reclosing: str = ""
    # The catalogue fills these in for each location.
    far_s: float | None = None  # when the far end of a line opens, if not with the near end
    at: str = ""  # the busbar and the stuck breaker, where the station has several
    removes: tuple[str, ...] = ()

    @property
    def distribution(self) -> ClearingDistribution | None:
        return ClearingDistribution(self.clear_s, self.spread) if self.spread else None

    @property
    def times_s(self) -> dict[float, float]:
        """The clearing times that the search decides, with their shares of the leaf."""
        return self.distribution.frame if self.distribution else {self.clear_s: 1.0}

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

    def leaves(self, node: Any, states: States = (), share: float = 1.0) -> Iterator[TreeLeaf]:
        if not isinstance(node, dict) or not node:
            keys = (key for key, field in self.form.model_fields.items() if field.is_required())
            self._complain(states, f"expected a protection system, or {' and '.join(keys)}")
        elif node.keys() & self.form.model_fields.keys() - self.probabilities.keys():
            yield from self._leaf(node, states, share)
        elif len(node) > 1:
            self._complain(states, f"a fork has one protection system, not {listing(node)}")
        else:
            ((system, branches),) = node.items()
            for state in self._states(system, branches, states):
                probability = share * self.probabilities[system][state]
                yield from self.leaves(branches[state], (*states, (system, state)), probability)

    def _leaf(self, node: dict[str, Any], states: States, probability: float) -> Iterator[TreeLeaf]:
        try:
            leaf = self.form.model_validate(node)
        except ValidationError as error:
            for found in error.errors():
                keys = [str(key) for key in found["loc"] if not str(key).startswith("<")]
                cause = found["msg"].removeprefix("Value error, ").lower()
                self._complain(states, f"{'.'.join(keys)}: {cause}" if keys else cause, *keys)
            return
        blank = TreeLeaf(states, probability, 0.0, leaf.opens)
        if isinstance(leaf, SecurityLeaf):
            reclosing = leaf.reclosing or ""
            yield blank._replace(timer=f"{leaf.clear}_s", mode=leaf.mode, reclosing=reclosing)
        elif isinstance(leaf.clear_s, ClearingTime):
            distribution = ClearingDistribution.of(leaf.clear_s)
            yield blank._replace(clear_s=distribution.mean_s, spread=distribution.spread)
        elif isinstance(leaf.clear_s, str):
            yield blank._replace(timer=leaf.clear_s)
        else:
            yield blank._replace(clear_s=float(leaf.clear_s))

    def _states(self, system: str, branches: Any, states: States) -> list[str]:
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

    def _complain(self, states: States, cause: str, *keys: str) -> None:
        path = [key for pair in states for key in pair]
        self.problems.append(Problem(f"event tree: {cause}", self.origin(*path, *keys)))
