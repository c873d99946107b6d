"""What the `rules` commands report."""

from dataclasses import dataclass

from engine.results import CommandResult


@dataclass(frozen=True)
class RuleEntry:
    id: str
    bases: list[str]
    reason: str
    source: str
    salience: int
    builtin: bool
    file: str
    line: int


@dataclass(frozen=True)
class FieldEntry:
    name: str
    type: str  # number, string or boolean
    meaning: str
    choices: list[str]
    required: bool  # in a conclusion


@dataclass(frozen=True)
class FactEntry:
    name: str
    meaning: str
    bases: list[str]
    role: str  # given, step or decision
    fields: list[FieldEntry]


@dataclass(frozen=True)
class RuleList(CommandResult):
    rules: list[RuleEntry]
    facts: list[FactEntry]


@dataclass(frozen=True)
class RuleProblem:
    file: str
    line: int
    cause: str


@dataclass(frozen=True)
class RuleCheck(CommandResult):
    checked: int
    problems: list[RuleProblem]
    warnings: list[RuleProblem]


@dataclass(frozen=True)
class TestedRule:
    id: str
    builtin: bool
    status: str  # passed, failed or untested
    fires: int  # tests in which it should fire
    silent: int  # tests in which it should not fire
    failures: list[RuleProblem]


@dataclass(frozen=True)
class RuleTests(CommandResult):
    passed: int
    failed: int
    rules: list[TestedRule]
