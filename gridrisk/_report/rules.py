"""Console reports for those who write rules."""

from pathlib import Path

from rich.console import Console
from rich.padding import Padding
from rich.table import Table

from cases.problems import Origin, Problem, counted
from engine.inference.authoring.result import (
    FactEntry,
    FieldEntry,
    RuleCheck,
    RuleList,
    RuleProblem,
    RuleTests,
)
from gridrisk._report import parts

_TYPE_WORDS = {"number": "number", "string": "text", "boolean": "true/false"}


def as_problem(finding: RuleProblem) -> Problem:
    return Problem(finding.cause, Origin(finding.file, finding.line))


def show_list(console: Console, result: RuleList) -> None:
    console.print("Rules", style="bold underline")
    for rule in sorted(result.rules, key=lambda rule: not rule.builtin):
        file = f"built-in {Path(rule.file).name}" if rule.builtin else rule.file
        _print_entry(console, rule.id, f"{_bases(rule.bases)}; {file}:{rule.line}", rule.reason)
    for heading, given in (("Facts for `when`", True), ("Facts for `then`, or `when`", False)):
        console.print()
        console.print(heading, style="bold underline")
        for fact in result.facts:
            if (fact.role == "given") == given:
                _print_fact(console, fact)


def _bases(bases: list[str]) -> str:
    from knowledge.facts.model import BASES  # here, so that --help stays quick

    return "any base" if len(bases) == len(BASES) else ", ".join(bases)


def _print_entry(console: Console, name: str, aside: str, text: str) -> None:
    console.print(parts.plain(name, "bold") + parts.plain(f"  ({aside})", "not bold dim"))
    console.print(Padding(parts.plain(text), (0, 0, 0, 2), expand=False))


def _print_fact(console: Console, fact: FactEntry) -> None:
    console.print()
    _print_entry(console, fact.name, _bases(fact.bases), fact.meaning)
    table = Table.grid(padding=(0, 2))
    table.add_column(min_width=15, no_wrap=True)
    table.add_column(min_width=10, no_wrap=True)
    table.add_column(overflow="fold")
    for field in fact.fields:
        parts.add_row(table, field.name, _TYPE_WORDS[field.type], _meaning(field))
    if fact.fields:
        console.print(Padding(table, (0, 0, 0, 4), expand=False))


def _meaning(field: FieldEntry) -> str:
    choices = f": {', '.join(field.choices)}" if field.choices else ""
    return field.meaning + choices + (" (required)" if field.required else "")


def show_check(console: Console, result: RuleCheck) -> None:
    """The problems themselves go to standard error, as any bad input does."""
    for warning in result.warnings:
        console.print(parts.plain(f"warning: {as_problem(warning)}"), soft_wrap=True)
    problems, warnings = len(result.problems), len(result.warnings)
    counts = f"{counted(problems, 'problem')}, {counted(warnings, 'warning')}"
    console.print(f"{counted(result.checked, 'rule')} checked: {counts}.")


def show_tests(console: Console, result: RuleTests) -> None:
    table = parts.new_table("rule", "from", ">should fire", ">should not", "result")
    for rule in result.rules:
        origin = "built-in" if rule.builtin else "yours"
        verdict = f"{len(rule.failures)} FAILED" if rule.failures else rule.status
        parts.add_row(table, rule.id, origin, rule.fires, rule.silent, verdict)
    console.print(table)
    console.print()
    for failure in (failure for rule in result.rules for failure in rule.failures):
        console.print(parts.plain(str(as_problem(failure))), soft_wrap=True)
    console.print(f"{counted(result.passed, 'test')} passed, {result.failed:,} failed.")
