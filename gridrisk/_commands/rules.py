"""`gridrisk rules`: the commands for those who write rules."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from cases.problems import raise_any
from engine.results import CommandResult
from gridrisk._commands.common import AsJson, app
from gridrisk._report import data, parts
from gridrisk._report import rules as report

if TYPE_CHECKING:
    from engine.inference.authoring.workbench import Workbench

rules_app = typer.Typer(
    help="List, check and test rules.", no_args_is_help=True, rich_markup_mode=None
)
app.add_typer(rules_app, name="rules")

Names = Annotated[
    list[str] | None,
    Argument(metavar="[PATH]...", help="Rule files, folders of them, a study .yaml or a case."),
]
Rules = Annotated[list[str] | None, Option(metavar="PATH", help="A file or folder of your rules.")]
NoBuiltin = Annotated[bool, Option("--no-builtin-rules", help="Use only your own rules.")]


@rules_app.command("list")
def list_rules(
    names: Names = None,
    rules: Rules = None,
    base: Annotated[str | None, Option(metavar="NAME", help="Only this rule base.")] = None,
    no_builtin: NoBuiltin = False,
    as_json: AsJson = False,
) -> None:
    """Show the rules, and the facts and fields that they can use."""
    _print(_workbench(names, rules, no_builtin).listed(base), report.show_list, as_json)


@rules_app.command("check")
def check_rules(
    names: Names = None, rules: Rules = None, no_builtin: NoBuiltin = False, as_json: AsJson = False
) -> None:
    """Find mistakes, rules that can never fire, and loops."""
    result = _workbench(names, rules, no_builtin).checked()
    _print(result, report.show_check, as_json)
    raise_any([report.as_problem(finding) for finding in result.problems])


@rules_app.command("test")
def run_tests(
    names: Names = None, rules: Rules = None, no_builtin: NoBuiltin = False, as_json: AsJson = False
) -> None:
    """Run the tests written beside each rule."""
    result = _workbench(names, rules, no_builtin).tested()
    _print(result, report.show_tests, as_json)
    if result.failed:
        raise typer.Exit(1)


@rules_app.command("schema")
def print_schema() -> None:
    """Print a JSON Schema of rule files, for an editor."""
    from engine.inference.authoring.schema import rule_file_schema

    print(json.dumps(rule_file_schema(), indent=1))


def _workbench(names: list[str] | None, rules: list[str] | None, no_builtin: bool) -> "Workbench":
    from engine.inference.authoring.workbench import Workbench  # here, so that --help stays quick

    return Workbench([*(names or ()), *(rules or ())], not no_builtin)


def _print(result: CommandResult, show: Callable[..., None], as_json: bool) -> None:
    if as_json:
        print(data.to_json(result))
    else:
        terminal = parts.new_console()
        parts.print_list(terminal, "Assumptions", result.assumptions, "dim")
        show(terminal, result)
