"""`gridrisk rules`: the commands for those who write rules."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from cases.problems import Origin, Problem, counted, raise_any
from engine.results import CommandResult
from gridrisk._commands.kb import Json
from gridrisk._report import console, data
from gridrisk._report.document import Block, ItemList, Paragraph
from gridrisk._report.table import DataTable, columns
from gridrisk._report.terminal import new_console

if TYPE_CHECKING:  # `engine.inference` imports experta, which would slow --help down
    from engine.inference.authoring.result import FactEntry, FieldEntry, RuleList, RuleProblem
    from engine.inference.authoring.workbench import Workbench

app = typer.Typer(help="List, check and test rules.", no_args_is_help=True, rich_markup_mode=None)
_TYPE_WORDS = {"number": "number", "string": "text", "boolean": "true/false"}

Names = Annotated[
    list[str] | None,
    Argument(metavar="[PATH]...", help="Rule files, folders of them, a study .yaml or a case."),
]
Rules = Annotated[list[str] | None, Option(metavar="PATH", help="A file or folder of your rules.")]
NoBuiltin = Annotated[bool, Option("--no-builtin-rules", help="Use only your own rules.")]


@app.command("list")
def list_rules(
    names: Names = None,
    rules: Rules = None,
    base: Annotated[str | None, Option(metavar="NAME", help="List only this rule base.")] = None,
    no_builtin: NoBuiltin = False,
    as_json: Json = False,
) -> None:
    """Show the rules, and the facts and fields that they can use."""
    result = _workbench(names, rules, no_builtin).listed(base)
    _print(result, as_json, _listing(result))


@app.command("check")
def check_rules(
    names: Names = None, rules: Rules = None, no_builtin: NoBuiltin = False, as_json: Json = False
) -> None:
    """Find mistakes, rules that can never fire, and loops."""
    result = _workbench(names, rules, no_builtin).checked()
    warnings = [Paragraph(f"warning: {_problem(x)}", "verbatim") for x in result.warnings]
    counts = f"{counted(len(result.problems), 'problem')}, {counted(len(warnings), 'warning')}"
    summary = Paragraph(f"{counted(result.checked, 'rule')} checked: {counts}.")
    _print(result, as_json, [*warnings, summary])
    raise_any([_problem(x) for x in result.problems])  # they go to standard error, as bad input


@app.command("test")
def run_tests(
    names: Names = None, rules: Rules = None, no_builtin: NoBuiltin = False, as_json: Json = False
) -> None:
    """Run the tests written beside each rule."""
    result = _workbench(names, rules, no_builtin).tested()
    cells = columns(
        rule="id",
        source=lambda x: "built-in" if x.builtin else "yours",
        should_fire="fires",
        should_not="silent",
        result=lambda x: f"{len(x.failures)} FAILED" if x.failures else x.status,
    )
    failures = [Paragraph(str(_problem(x)), "verbatim") for y in result.rules for x in y.failures]
    summary = Paragraph(f"{counted(result.passed, 'test')} passed, {result.failed:,} failed.")
    _print(result, as_json, [DataTable("Tests", result.rules, cells), *failures, summary])
    if result.failed:
        raise typer.Exit(1)


@app.command("schema")
def print_schema() -> None:
    """Print a JSON Schema of rule files, for an editor."""
    from engine.inference.authoring.schema import rule_file_schema

    print(json.dumps(rule_file_schema(), indent=1))


def _workbench(names: list[str] | None, rules: list[str] | None, no_builtin: bool) -> "Workbench":
    from engine.inference.authoring.workbench import Workbench  # it is slow to import

    return Workbench([*(names or ()), *(rules or ())], not no_builtin)


def _print(result: CommandResult, as_json: bool, blocks: Iterable[Block]) -> None:
    if as_json:
        data.print_json(result)
    else:
        assumptions = ItemList("Assumptions", result.assumptions, "quiet")
        console.print_blocks(new_console(), [assumptions, *blocks])


def _problem(found: "RuleProblem") -> Problem:
    return Problem(found.cause, Origin(found.file, found.line))


def _listing(result: "RuleList") -> Iterator[Block]:
    yield Paragraph("Rules", "title")
    for rule in sorted(result.rules, key=lambda rule: not rule.builtin):
        file = f"built-in {Path(rule.file).name}" if rule.builtin else rule.file
        yield Paragraph(f"  ({_bases(rule.bases)}; {file}:{rule.line})", "quiet", lead=rule.id)
        yield Paragraph(rule.reason, indent=2)
    for title, given in (("Facts for `when`", True), ("Facts for `then`, or `when`", False)):
        yield Paragraph(title, "title")
        for fact in result.facts:
            if (fact.role == "given") == given:
                yield from _fact_blocks(fact)


def _fact_blocks(fact: "FactEntry") -> Iterator[Block]:
    yield Paragraph(f"{fact.name}  ({_bases(fact.bases)})", "heading")
    yield Paragraph(fact.meaning, indent=2)
    cells = columns("name:<15 type:<10", type=lambda x: _TYPE_WORDS[x.type], meaning=_meaning)
    yield DataTable("", fact.fields, cells)


def _meaning(field: "FieldEntry") -> str:
    choices = f": {', '.join(field.choices)}" if field.choices else ""
    return field.meaning + choices + (" (required)" if field.required else "")


def _bases(bases: list[str]) -> str:
    from knowledge.facts.model import BASES  # imported here, so that --help stays quick

    return "any base" if len(bases) == len(BASES) else ", ".join(bases)
