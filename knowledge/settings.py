"""A study's settings laid over the defaults, with a record of each default that is used."""

from functools import cache, partial
from pathlib import Path
from typing import Any

from cases import limits
from cases.faults import FAULT_TYPES, FaultType, Location
from cases.opening import Inputs
from cases.problems import Problem, bad_input, raise_any
from cases.schema.security import SecurityLeaf, Source
from cases.schema.study import Leaf, Level, Settings, VoltageClass
from cases.yaml_file import Schema, read_yaml
from knowledge.event_trees import TreeLeaf, TreeReader
from knowledge.markov import state_probabilities

_RATE_KEYS = ("per_year", "per_100_km", "by_kv")


class _Defaults(Schema):
    settings: Settings
    sources: dict[str, str]


@cache
def _defaults() -> _Defaults:
    return read_yaml(Path(__file__).parent / "practices" / "papers.yaml").parse(_Defaults)


def defaults_as_written() -> dict[str, Any]:
    """As a study file would give them, without the parts that act only beside others."""
    written = _defaults().settings.model_dump(mode="json", by_alias=True, exclude_unset=True)
    del written["load"]["history"]
    return written


def sources_of(section: str) -> list[tuple[str, str]]:
    sources = _defaults().sources.items()
    return [
        (key, text)
        for key, text in sources
        if key.split(".")[0] == section and ".history." not in key
    ]


def study_guide() -> dict[str, str]:
    return dict(read_yaml(Path(__file__).with_name("study_guide.yaml")).data)


class StudySettings:
    def __init__(self, inputs: Inputs, overrides: dict[str, Any], keys_read: set[str]) -> None:
        """`overrides` holds command options by their study keys; None means not given.

        Each key that is asked for is added to `keys_read`.
        """
        self._inputs, self._overrides, self._keys_read = inputs, overrides, keys_read
        self._leant_on: dict[str, str] = {}

    @property
    def defaults_used(self) -> list[str]:
        """By their study keys."""
        return [key for key in _defaults().sources if key in self._leant_on]

    @property
    def assumptions(self) -> list[str]:
        sources = _defaults().sources
        return [
            f"Default {key}: {self._leant_on[key]} ({sources[key]})." for key in self.defaults_used
        ]

    def get(self, key: str) -> Any:
        """The value under a dotted study key, such as "criterion.horizon_s"."""
        for value in (self._overrides.get(key), self.given(key)):
            if value is not None:
                return value
        return self.default(key)

    def given(self, key: str) -> Any:
        """The study's own value under a dotted key, with no default and no option over it."""
        self._keys_read.add(key)
        return _under(self._inputs.study, key)

    def count_as_read(self, *keys: str) -> None:
        """For keys that a study honours, even if this grid has nothing that they apply to."""
        self._keys_read.update(keys)

    def levels(self) -> list[Level]:
        """From the lightest, with probabilities that sum to 1."""
        levels: list[Level] = sorted(self.get("load.levels"), key=lambda level: level.scale)
        total = sum(level.probability for level in levels)
        return [
            Level(scale=level.scale, probability=level.probability / total)
            for level in levels
            if level.probability
        ]

    def shares(self) -> dict[FaultType, float]:
        shares = self.get("faults.shares")
        return {
            kind: shares[kind] / sum(shares.values()) for kind in FAULT_TYPES if shares.get(kind)
        }

    def rates(self, location: Location) -> list[VoltageClass]:
        self.count_as_read(*(f"faults.{location}.{key}" for key in _RATE_KEYS))
        classes: list[VoltageClass] = self.get(f"faults.{location}.classes")
        if words := self._leant_on.pop(f"faults.{location}.classes", None):
            self._leant_on[f"faults.{location}"] = words
        return classes

    def is_given(self, key: str) -> bool:
        return self._overrides.get(key) is not None or _under(self._inputs.study, key) is not None

    def default(self, key: str) -> Any:
        value = _under(_defaults().settings, key)
        self._leant_on[key] = _in_words(value)
        return value

    def event_tree(self, location: Location) -> list[TreeLeaf]:
        return self._tree(f"event_trees.{location}", Leaf)

    def security_tree(self, source: Source) -> list[TreeLeaf]:
        return self._tree(f"security.event_trees.{source}", SecurityLeaf)

    def _tree(self, key: str, form: type[Leaf | SecurityLeaf]) -> list[TreeLeaf]:
        problems: list[Problem] = []
        origin = partial(self._inputs.origin, *key.split("."))
        leaves = list(TreeReader(self._protection(), origin, problems, form).leaves(self.get(key)))
        if len(leaves) > limits.TREE_LEAVES:
            cause = f"{key} has {len(leaves):,} leaves, and the limit is {limits.TREE_LEAVES:,}"
            raise bad_input(cause, origin())
        if key in self._leant_on:
            # The default tree must then suit the study's own protection models.
            where, name = self._inputs.origin("protection"), key.rpartition(".")[2]
            problems = [Problem(f"the default {name} {p.cause}", where) for p in problems]
            self._leant_on[key] = "; ".join(
                f"{leaf.path} {leaf.mode or f'{leaf.clear_s:g} s, opens {leaf.opens}'}"
                for leaf in leaves
            )
        raise_any(problems)
        for leaf in leaves:
            for system, _ in leaf.states:
                self.get(f"protection.{system}")
        return leaves

    def _protection(self) -> dict[str, dict[str, float]]:
        probabilities, problems = {}, []
        for name, steps in (
            _defaults().settings.protection | self._inputs.study.protection
        ).items():
            try:
                probabilities[name] = state_probabilities(steps)
            except ValueError as error:
                origin = self._inputs.origin("protection", name)
                problems.append(Problem(f"protection.{name}: {error}", origin))
        raise_any(problems)
        return probabilities


def _under(settings: Settings, key: str) -> Any:
    value: Any = settings
    for part in key.split("."):
        value = value.get(part) if isinstance(value, dict) else getattr(value, part, None)
    return value


def _in_words(value: Any) -> str:
    if isinstance(value, Schema):
        value = {key: item for key, item in value.model_dump(by_alias=True).items() if item}
    if isinstance(value, dict):
        return ", ".join(f"{key} {_in_words(item)}" for key, item in value.items())
    if isinstance(value, list):
        return "; ".join(map(_in_words, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
