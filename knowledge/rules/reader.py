"""Reads rule files strictly, and points to the line of each mistake."""

import hashlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, Strict, ValidationError

from cases import limits
from cases.problems import Origin, Problem, bad_input, collect, did_you_mean, raise_any
from cases.yaml_file import Key, Keys, Schema, YamlFile, read_yaml
from knowledge.facts import FACT_TYPES
from knowledge.facts.model import BASES, Base, Fact, FieldType
from knowledge.rules.expression import Expression, parse_expression
from knowledge.rules.model import COMPARISONS, Conclusion, Constraint, Example, Premise, Rule, Test

BUILTIN = Path(__file__).parent / "builtin"
_TYPE_WORDS = {float: "a number", str: "text", bool: "true or false"}

_Entry = Annotated[dict[str, dict[str, Any] | None], Field(min_length=1, max_length=1)]
_Field = tuple[str, FieldType, Any, Keys]


class _ExampleSchema(Schema):
    given: list[_Entry]
    fires: Annotated[bool, Strict()]
    concludes: list[_Entry] = []


class _RuleSchema(Schema):
    id: Annotated[str, Field(pattern=r"^[\w.-]+$")]
    enabled: Annotated[bool, Strict()] = True
    reason: str = ""
    source: str = ""
    salience: Annotated[int, Strict(), Field(ge=-10_000, le=10_000)] = 0
    when: Annotated[list[_Entry], Field(max_length=limits.RULE_CONDITIONS)] = []
    then: list[_Entry] = []
    tests: list[_ExampleSchema] = []


class _FileSchema(Schema):
    rules: list[_RuleSchema]


@dataclass
class Reading:
    """All that could be read of some rule files, and what is wrong with them."""

    by_id: dict[str, Rule | None] = field(default_factory=dict)  # None if switched off
    flawed: list[Rule] = field(default_factory=list)  # read only in part, and not fit to run
    problems: list[Problem] = field(default_factory=list)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(filter(None, self.by_id.values()))


def load_rules(paths: Sequence[Path] = (), builtin: bool = True) -> tuple[Rule, ...]:
    """The built-in rules, with the user's added to them or replacing those of the same id."""
    reading = read_rules(paths, builtin)
    raise_any(reading.problems)
    return reading.rules


def read_rules(paths: Sequence[Path] = (), builtin: bool = True) -> Reading:
    """Reads the rules as `load_rules` does, but collects mistakes instead of raising them."""
    base = _builtin()
    users = _read_all(paths, list(base.by_id))
    by_id = (base.by_id if builtin else {}) | users.by_id
    return Reading(by_id, base.flawed + users.flawed, base.problems + users.problems)


@cache
def _builtin() -> Reading:
    return _read_all([BUILTIN], [])


def is_builtin(origin: Origin) -> bool:
    return Path(origin.file).parent == BUILTIN


def _read_all(paths: Sequence[Path], builtin_ids: list[str]) -> Reading:
    reading = Reading()
    origins: dict[str, Origin] = {}
    count = 0
    for file in _read_files(paths, reading.problems):
        if (count := count + len(_written(file))) > limits.RULES:
            cause = f"there are more rules than the limit of {limits.RULES:,}"
            raise bad_input(cause, file.origin())
        for index, entry, whole in _entries(file, reading.problems):
            found: list[Problem] = []
            reader = _RuleReader(file, index, entry, found)
            if not (entry.enabled or entry.when or entry.id in builtin_ids):
                hint = did_you_mean(entry.id, builtin_ids)
                reader.complain(f"no built-in rule has this id{hint}")
            rule = reader.rule() if entry.enabled else None
            if entry.id in origins:
                reader.complain(f"this id is already used at {origins[entry.id]}")
            if whole:  # otherwise these problems may only come from the keys that were dropped
                reading.problems += found
                origins.setdefault(entry.id, file.origin("rules", index))
            if whole and not found:
                reading.by_id[entry.id] = rule
            elif rule:
                reading.flawed.append(rule)
    return reading


def _read_files(paths: Sequence[Path], problems: list[Problem]) -> Iterator[YamlFile]:
    files: dict[Path, Path] = {}
    for given in paths:
        for path in collect(problems, _files_in, given) or []:
            files.setdefault(path.absolute(), path)
    return filter(None, (collect(problems, read_yaml, path) for path in files.values()))


def _written(file: YamlFile) -> list[Any]:
    written = file.data.get("rules") if isinstance(file.data, dict) else None
    return written if isinstance(written, list) else []


def _entries(file: YamlFile, problems: list[Problem]) -> Iterator[tuple[int, _RuleSchema, bool]]:
    """Yields each rule, and whether it fits the schema. One bad rule does not hide the others."""
    collect(problems, file.parse, _FileSchema)
    for index, item in enumerate(_written(file)):
        try:
            yield index, _RuleSchema.model_validate(item), True
        except ValidationError as error:
            if isinstance(item, dict):
                wrong = {found["loc"][0] for found in error.errors()}
                rest = {k: item[k] for k in _RuleSchema.model_fields.keys() - wrong if k in item}
                yield index, _RuleSchema.model_validate({"id": "unnamed"} | rest), False


def _hint(key: Any, known: Iterable[str]) -> str:
    """A hint for an unknown key. Inside braces, YAML reads 0,2 as the value 0 and a key 2."""
    if isinstance(key, int):
        return " (write a decimal point, not a comma, and put a list in [brackets])"
    return did_you_mean(str(key), known)


def _is_finite(value: Any) -> bool:
    return not isinstance(value, int | float) or abs(value) <= sys.float_info.max


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.iterdir() if file.suffix.lower() in (".yaml", ".yml"))
    if not files:
        raise bad_input("this folder holds no .yaml rule files", Origin(str(path)))
    return files


class _RuleReader:
    def __init__(self, file: YamlFile, index: int, entry: _RuleSchema, problems: list[Problem]):
        self._file, self._index, self._entry, self._problems = file, index, entry, problems
        self._variables: dict[str, FieldType] = {}

    def complain(self, cause: str, *keys: Key) -> None:
        self._problems.append(Problem(f"rule {self._entry.id}: {cause}", self._origin(*keys)))

    def rule(self) -> Rule:
        entry = self._entry
        for key in ("reason", "when", "then"):
            if not getattr(entry, key):
                self.complain(f"'{key}' is missing")
        when = tuple(self._pattern(item, ("when", k)) for k, item in enumerate(entry.when))
        then = tuple(self._conclusion(item, ("then", k)) for k, item in enumerate(entry.then))
        examples = tuple(self._example(test, ("tests", k)) for k, test in enumerate(entry.tests))
        return Rule(
            id=entry.id,
            reason=" ".join(entry.reason.split()),
            source=" ".join(entry.source.split()),
            salience=entry.salience,
            when=when,
            then=then,
            examples=examples,
            bases=self._bases([pattern.kind for pattern in when] + [made.kind for made in then]),
            digest=hashlib.sha256(repr((entry.when, entry.then)).encode()).hexdigest()[:16],
            origin=self._origin(),
        )

    def _origin(self, *keys: Key) -> Origin:
        return self._file.origin("rules", self._index, *keys)

    def _bases(self, kinds: list[str]) -> tuple[Base, ...]:
        known = [kind for kind in dict.fromkeys(kinds) if kind in FACT_TYPES]
        bases = tuple(base for base in BASES if all(base in FACT_TYPES[k].bases for k in known))
        if not bases:
            homes = ", ".join(f"{kind} ({'/'.join(FACT_TYPES[kind].bases)})" for kind in known)
            self.complain(f"it can never fire, as its facts are of different rule bases: {homes}")
        return bases

    def _fields(self, item: dict[str, Any], keys: Keys) -> tuple[str, list[_Field]]:
        """The fact's kind, and each known field with its type, what is written, and where."""
        ((kind, written),) = item.items()
        if kind not in FACT_TYPES:
            self.complain(f"unknown fact '{kind}'{did_you_mean(str(kind), FACT_TYPES)}", *keys)
            return kind, []
        if not isinstance(written or {}, dict):
            self.complain(f"'{kind}' must be followed by `field: value` pairs", *keys)
            return kind, []
        types, fields = FACT_TYPES[kind].fields, []
        for name, value in (written or {}).items():
            if name in types:
                fields.append((name, types[name], value, (*keys, kind, name)))
            else:
                hint = _hint(name, types)
                self.complain(f"{kind} has no field '{name}'{hint}", *keys, kind, name)
        return kind, fields

    def _pattern(self, item: dict[str, Any], keys: Keys) -> Premise:
        negated = "not" in item
        if negated:
            item, keys = item["not"] or {}, (*keys, "not")
            if len(item) != 1:
                self.complain("'not' takes exactly one fact", *keys)
                return Premise("", (), True, self._origin(*keys))
        kind, fields = self._fields(item, keys)
        constraints = tuple(self._constraint(*written, negated) for written in fields)
        return Premise(kind, constraints, negated, self._origin(*keys))

    def _constraint(
        self, name: str, wanted: FieldType, written: Any, keys: Keys, negated: bool
    ) -> Constraint:
        variable, tests = None, []
        for word, value in (written if isinstance(written, dict) else {"is": written}).items():
            if word not in COMPARISONS:
                self.complain(f"unknown test '{word}'{_hint(word, COMPARISONS)}", *keys)
                continue
            if word not in ("is", "not") and wanted.type is not float:
                self.complain(f"'{word}' needs a number, and {name} is not one", *keys)
            binds = word == "is" and isinstance(value, str) and not negated
            values = value if isinstance(value, list) else [value]
            test = Test(word, tuple(self._value(v, name, wanted, keys, binds) for v in values))
            if word == "is" and isinstance(value, str) and test.against[0].variable:
                variable = test.against[0].variable
            elif negated and test.variables:
                self.complain("under 'not', a variable can only be matched as it is", *keys)
            else:
                tests.append(test)
        return Constraint(name, variable, tuple(tests))

    def _conclusion(self, item: dict[str, Any], keys: Keys) -> Conclusion:
        kind, fields = self._fields(item, keys)
        values = {name: self._value(value, name, wanted, at) for name, wanted, value, at in fields}
        if fact_type := FACT_TYPES.get(kind):
            if fact_type.role == "given":
                self.complain(f"'{kind}' facts are given, and a rule cannot conclude one", *keys)
            for name, wanted in fact_type.fields.items():
                if wanted.required and name not in values:
                    self.complain(f"{kind} needs '{name}'", *keys)
        return Conclusion(kind, values)

    def _example(self, test: _ExampleSchema, keys: Keys) -> Example:
        given, concludes = (
            tuple(self._fact(item, (*keys, key, k)) for k, item in enumerate(getattr(test, key)))
            for key in ("given", "concludes")
        )
        if concludes and not test.fires:
            self.complain("a test with 'concludes' needs `fires: true`", *keys, "concludes")
        return Example(given, test.fires, concludes, self._origin(*keys))

    def _fact(self, item: dict[str, Any], keys: Keys) -> Fact:
        kind, fields = self._fields(item, keys)
        values = []
        for name, wanted, written, at in fields:
            if isinstance(written, str) and "$" in written:
                self.complain(f"a test takes plain values, not '{written}'", *at)
            else:
                values.append((name, self._value(written, name, wanted, at).source))
        return Fact(kind, tuple(values))

    def _value(
        self, written: Any, name: str, wanted: FieldType, keys: Keys, binds: bool = False
    ) -> Expression:
        if wanted.type is str and type(written) is int:
            written = str(written)  # a bus as an element's name
        try:
            expression = parse_expression(written)
        except ValueError as error:
            self.complain(str(error), *keys)
            return parse_expression(0)
        if binds and expression.variable:
            self._variables.setdefault(expression.variable, wanted)
        if cause := self._mismatch(expression, name, wanted):
            self.complain(cause, *keys)
        return expression

    def _mismatch(self, expression: Expression, name: str, wanted: FieldType) -> str | None:
        value = expression.source
        needed = wanted.type if expression.variable else float  # arithmetic needs numbers
        for variable in sorted(expression.variables):
            if variable not in self._variables:
                return f"${variable} is used before a pattern gives it a value"
            if (held := self._variables[variable].type) is not needed:
                return f"${variable} is {_TYPE_WORDS[held]}, but {_TYPE_WORDS[needed]} is needed"
        found = needed if expression.variables else float if type(value) is int else type(value)
        if found is not wanted.type or not _is_finite(value):
            return f"{name} must be {_TYPE_WORDS[wanted.type]}, not {value!r}"
        if wanted.choices and not expression.variables and value not in wanted.choices:
            return f"{name} is never '{value}'{did_you_mean(str(value), wanted.choices)}"
        return None
