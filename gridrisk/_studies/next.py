"""`next`: advice on what to do next."""

import json
from collections.abc import Iterator, Mapping
from os import fspath
from pathlib import Path
from typing import Annotated, Any, Unpack

from cases.problems import bad_input, counted
from engine.advisor.advice.result import Advice, Consultation
from gridrisk._options import CaseName, CommonOptions, Flag, several, study
from gridrisk._options.common import DEFAULT_KB
from gridrisk._options.declaration import keywords_of
from gridrisk._report import Document, Paragraph, PlotData, TableColumn, columns, csv_table
from gridrisk._report.words import bound_in_words, figure
from gridrisk._running import lasting_kb, run_study

# The common options that an advised command repeats, in its order.
_REPEATED = (
    "kb dyr seq rules models with_factors scheduler step_s settings builtin_rules q_limits strict"
)


@study
def next(
    case: CaseName,
    *,
    do: Annotated[str | None, Flag("Carry out this advised action first.", "ACTION")] = None,
    **common: Unpack[CommonOptions],
) -> Consultation:
    """Advise what to do next, from the results stored so far.

    Nothing is simulated unless `do` names an action to carry out first.
    """
    from engine.advisor.advice.study import advise

    if do and common["kb"] is None:
        raise bad_input("--do adds to the knowledge base, so it cannot go with --no-kb")
    arguments = [fspath(case), *_as_arguments(common)]
    with lasting_kb(common) as lasting:
        return run_study(case, lasting, lambda context: advise(context, do, arguments))


def _as_arguments(common: Mapping[str, Any]) -> Iterator[str]:
    keywords = keywords_of(CommonOptions)
    for name in _REPEATED.split():
        flag, value = keywords[name].flag_name, common[name]
        if keywords[name].takes(bool):
            if value is not None and bool(value) != flag.startswith("--no-"):
                yield flag
        elif value and not (name == "kb" and Path(value) == DEFAULT_KB):
            if isinstance(value, Mapping):
                value = [f"{key}={json.dumps(setting)}" for key, setting in value.items()]
            yield from (word for each in several(value) for word in (flag, str(each)))


def report(result: Consultation, _: PlotData) -> Document:
    csv = csv_table(result.advice, "action summary reason rules expected_simulations command")
    document = Document(result, "What to do next", csv)
    document.finding += [Paragraph(f"First: {headline(x)}", only="page") for x in result.advice[:1]]
    document.finding.append(Paragraph(risk_so_far(result), "strong"))
    if not result.advice:
        document.say("No advice rule fired.")
    why, command = TableColumn(grounds, under="quiet"), TableColumn("command", under="command")
    cells = columns(advice=headline, why=why, command=command)
    document.table("Advice, from the best", result.advice, cells, main=True, ranked=True)
    return document


def risk_so_far(result: Consultation) -> str:
    risk_mwh, bound_mwh = result.risk_mwh_per_year, result.unassessed_bound_mwh_per_year
    # With no dynamic data both are 0, although no event was assessed.
    bound = f" {bound_in_words(bound_mwh)}" if risk_mwh or bound_mwh else ""
    return f"Risk found: {figure(risk_mwh)} MWh a year.{bound}"


def headline(advice: Advice) -> str:
    runs = advice.expected_simulations
    return advice.summary + (f" About {counted(runs, 'run')}." if runs else "")


def grounds(advice: Advice) -> str:
    return f"{advice.reason} ({', '.join(advice.rules)})"
