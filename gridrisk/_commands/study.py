"""Derives a study's command from its function, and writes the study's report."""

import inspect
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, TypedDict

import typer

from cases.problems import ComputationError, raise_any
from cases.text import recorded_files
from engine.setup.shell import command_line
from gridrisk._commands import flags
from gridrisk._options.common import AsJson, CommonOptions, FileName
from gridrisk._options.declaration import PLOT_DATA, Flag, Keyword, keywords_of
from gridrisk._options.faults import FAULT_KEYWORDS
from gridrisk._report import Document, PlotData, console, data, files
from gridrisk._report.terminal import new_console

# --help lists flags as they are declared, except that each of these groups follows its first.
_GROUPS = [FAULT_KEYWORDS, "low_for_s horizon_s", "seq as_json csv html kb no_kb"]


class _CommandOptions(TypedDict):
    """The options that a study's command has and its function lacks."""

    top: Annotated[int, Flag("The rows to show in each table; 0 shows all.", least=0)]
    as_json: AsJson
    csv: Annotated[FileName | None, Flag("Write the main table as CSV.")]
    html: Annotated[FileName | None, Flag("Write the report as a page with plots.")]
    no_kb: Annotated[bool, Flag("Do not store or reuse any result.", default=False)]


def add_study(app: typer.Typer, name: str, study: ModuleType) -> None:
    function = getattr(study, name)
    call_study = getattr(study, "command", function)
    declared = keywords_of(function) | keywords_of(call_study)
    keywords = _all_keywords(declared, getattr(study, "TOP", None))

    def run(call: typer.Context, **typed: Any) -> None:
        given = {key: flags.as_value(keywords[key], value) for key, value in typed.items()}
        if hasattr(study, "TOP"):
            raise_any(list(keywords["top"].problems(given["top"])))
        given["kb"] = None if given["no_kb"] else given["kb"]
        _check_outputs(given, [given["kb"], given["dyr"], given["seq"], Path(given["case"])])
        plot_data = PlotData()
        options = {key: given[key] for key in declared} | {"progress": True}
        with recorded_files() as digests:
            result = call_study(**options, **{PLOT_DATA: plot_data if given["html"] else None})
        _check_outputs(given, digests)  # a study file may name more inputs
        rows = study.rows(given) if hasattr(study, "rows") else given.get("top")
        command = command_line(flags.typed_words(call))
        _write(study.report(result, plot_data), given, rows, command, digests)

    call = inspect.Parameter("call", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    parameters = [call, *(flags.as_parameter(*entry) for entry in keywords.items())]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(name, help=(function.__doc__ or "").partition("\n")[0])(run)


def _all_keywords(declared: dict[str, Keyword], top: int | None) -> dict[str, Keyword]:
    """The command's options in the order of --help, where the common ones come last."""
    common = keywords_of(CommonOptions) | keywords_of(_CommandOptions)
    rows = common.pop("top")._replace(default=top)
    keywords = {name: keyword for name, keyword in declared.items() if name not in common}
    keywords |= common if top is None else {"top": rows} | common
    names = list(keywords)
    for first, *rest in map(str.split, _GROUPS):
        if {first, *rest} <= keywords.keys():
            names = [name for name in names if name not in rest]
            place = names.index(first) + 1
            names[place:place] = rest
    return {name: keywords[name] for name in names}


def _check_outputs(given: Mapping[str, Any], inputs: Iterable[Path | None]) -> None:
    for path, other in ((given["csv"], given["html"]), (given["html"], given["csv"])):
        if path:
            files.check_destination(path, [*inputs, other])


def _write(
    document: Document, given: dict[str, Any], rows: int | None, line: str, digests: dict[Path, str]
) -> None:
    if given["csv"]:
        data.write_csv(document.csv, given["csv"])
    if given["html"]:
        from gridrisk._report.page import write_page  # imported here, so that --help stays quick

        write_page(document, given["html"], line, digests)
    if given["as_json"]:
        data.print_json(document.result)
    else:
        console.print_report(new_console(), document, rows)
    if document.failed:
        raise ComputationError("see the result for what could not be computed")
