"""What the commands share: their options, and reporting a result."""

import inspect
from collections.abc import Callable, Iterator
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer
from typer import Argument, Option

from cases.problems import ComputationError, bad_input
from cases.text import recorded_files
from engine.results import Result
from engine.setup.plot_data import PlotData
from engine.setup.shell import command_line
from gridrisk._api.common import DEFAULT_KB, EXHIBITS
from gridrisk._report import data, files, parts

app = typer.Typer(
    help="Find the faults that put a power grid at most risk.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Case = Annotated[
    str, Argument(help="A .raw, .rawx or .m file, a study .yaml, or a bundled name such as wscc9.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Kb = Annotated[Path, Option(metavar="FILE", help="The knowledge base.")]


class _Outputs(NamedTuple):
    as_json: bool
    csv: Path | None
    html: Path | None

    def check(self, in_use: list[Path | None]) -> None:
        for path, other in ((self.csv, self.html), (self.html, self.csv)):
            if path:
                files.check_destination(path, [*in_use, other])


class Report(NamedTuple):
    result: Result
    show: Callable[..., None]
    failed: bool = False


def _common(
    dyr: Annotated[Path | None, Option(metavar="FILE", help="Dynamic data.")] = None,
    seq: Annotated[Path | None, Option(metavar="FILE", help="Sequence data.")] = None,
    as_json: AsJson = False,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write the main table.")] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write a page with plots.")] = None,
    kb: Kb = DEFAULT_KB,
    no_kb: Annotated[bool, Option("--no-kb", help="Keep and reuse nothing.")] = False,
    rules: Annotated[
        list[Path] | None, Option(metavar="PATH", help="A file or folder of your own rules.")
    ] = None,
    no_builtin_rules: Annotated[
        bool, Option("--no-builtin-rules", help="Use only your own rules, or none.")
    ] = False,
    workers: Annotated[int | None, Option(metavar="N", help="Threads (all cores).")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")
    ] = None,
    no_q_limits: Annotated[
        bool, Option("--no-q-limits", help="Solve power flows without reactive limits.")
    ] = False,
    step: Annotated[
        float | None, Option(metavar="S", help="The largest time step (a quarter of a cycle).")
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Refuse to replace or leave out a model or record.")
    ] = False,
    model_file: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Run this Python file for its MODEL.")
    ] = None,
    factor: Annotated[
        list[str] | None, Option(metavar="NAME", help="Put this factor of the study in force.")
    ] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a study key.")
    ] = None,
) -> tuple[dict[str, Any], _Outputs]:
    """The options of every study: those for the API, and those for its outputs."""
    for_api = {
        "dyr": dyr,
        "seq": seq,
        "kb": None if no_kb else kb,
        "rules": rules or (),
        "builtin_rules": not no_builtin_rules,
        "workers": workers,
        "scheduler": scheduler,
        "q_limits": False if no_q_limits else None,
        "step_s": step,
        "strict": strict,
        "models": model_file or (),
        "with_factors": factor or (),
        "settings": parse_settings(settings or []),
        "progress": True,
    }
    return for_api, _Outputs(as_json, csv, html)


def parse_settings(texts: list[str]) -> dict[str, Any]:
    from cases.yaml_file import parse_value  # here, so that --help stays quick

    settings = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not (equals and value.strip()):
            raise bad_input(f"'{text}' is not KEY=VALUE")
        settings[key.strip()] = parse_value(value)
    return settings


def parse_numbers(option: str, text: str | None) -> list[float]:
    try:
        return [] if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        cause = f"--{option} must be numbers with commas between them, not '{text}'"
        raise bad_input(cause) from None


def study_command(command: Callable[..., Report]) -> Callable[..., None]:
    """Makes a command that has the common options after its own, and reports its result."""
    common = inspect.signature(_common).parameters
    declared = inspect.signature(command).parameters
    own = [p for p in declared.values() if p.kind != p.VAR_KEYWORD and p.name not in common]

    @wraps(command)
    def run(call: typer.Context, **given: Any) -> None:
        for_api, outputs = _common(**{name: given.pop(name) for name in common})
        outputs.check([for_api["kb"], for_api["dyr"], for_api["seq"], Path(given["case"])])
        given |= {"as_json": outputs.as_json} if "as_json" in declared else {}
        exhibits = PlotData()
        with recorded_files() as digests:
            report = command(**given, **for_api, **{EXHIBITS: exhibits} if outputs.html else {})
        outputs.check([*digests])  # a study file may name more
        if outputs.csv:
            data.write_csv(report.result, outputs.csv)
        if outputs.html:
            from gridrisk._page.writing import write_page  # here, as matplotlib is slow to import

            write_page(outputs.html, report.result, exhibits, command_line(_typed(call)), digests)
        _print(report, outputs.as_json)
        if report.failed:
            raise ComputationError("see the result for what could not be computed")

    call = inspect.Parameter(
        "call", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context
    )
    signature = inspect.Signature([call, *own, *common.values()])
    vars(run)["__signature__"] = signature
    run.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    return app.command()(run)


def _print(report: Report, as_json: bool) -> None:
    if as_json:
        print(data.to_json(report.result))
        return
    terminal = parts.new_console()
    parts.print_assumptions(terminal, report.result)
    report.show(terminal, report.result)
    parts.print_warnings(terminal, report.result)
    if report.result.work.simulations or report.result.work.reused:
        parts.print_work(terminal, report.result)


def _typed(call: typer.Context) -> Iterator[str]:
    """The command again, with each option that is not at its default."""
    yield str(call.command.name)
    for option in call.command.params:
        value = call.params[str(option.name)]
        if option.param_type_name == "argument":
            yield value
        elif isinstance(value, bool):
            if value != option.default:
                yield (option.opts if value else option.secondary_opts)[0]
        elif value is not None and str(value) != str(option.default):
            for each in value if option.multiple else [value]:
                yield from (option.opts[0], str(each))
