"""`check`: how a case would be run, and what looks wrong in it."""

from typing import Unpack

from cases.problems import counted
from engine.studies.check.result import CaseCheck
from gridrisk._options import CaseName, CommonOptions, study
from gridrisk._report import Document, ItemList, PlotData, csv_table
from gridrisk._running import run_study


@study
def check(case: CaseName, **common: Unpack[CommonOptions]) -> CaseCheck:
    """Check a case's data, and say how each model would be run.

    The result lists what would be left out or replaced, and parameters outside their usual range.
    """
    from engine.studies.check.study import check as check_case

    return run_study(case, common, check_case, reads_all=True)


def report(result: CaseCheck, plot_data: PlotData) -> Document:
    fields = "name records treated_as buses"
    csv = csv_table(result.models, fields)
    document = Document(result, "Data check", csv, lambda draw: [draw.network_map(plot_data.case)])
    document.table("Models", result.models, fields, main=True)
    document.blocks.append(ItemList("Problems", result.problems, "warning", most_on_console=40))
    document.say(
        f"{counted(len(result.problems), 'problem') if result.problems else 'No problems'} found.",
        f"{result.case} has {counted(result.buses, 'bus', 'buses')}, with "
        f"{counted(result.branches, 'branch', 'branches')} and "
        f"{counted(result.machines, 'machine')} in service.",
    )
    return document
