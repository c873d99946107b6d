"""`init`: writes a study file to start from."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Unpack

from cases.problems import Origin, bad_input
from engine.setup.shell import command_line
from engine.studies.init.result import StudyWritten
from gridrisk._options import CaseName, CommonOptions, Flag, study
from gridrisk._report import Document, Paragraph, PlotData, csv_table, files
from gridrisk._running import run_study

if TYPE_CHECKING:
    from engine.setup.context import Context


@study
def init(
    case: CaseName,
    *,
    out: Annotated[Path, Flag("The study file to write.")] = Path("study.yaml"),
    force: Annotated[bool, Flag("Replace the file if it exists.")] = False,
    **common: Unpack[CommonOptions],
) -> StudyWritten:
    """Write a commented study file for a case."""
    from engine.studies.init.study import starter_study

    files.check_destination(out)
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise bad_input("a study file's name must end in .yaml", Origin(str(out)))
    if os.path.lexists(out) and not force:
        cause = "this file exists: name another with --out, or use --force"
        raise bad_input(cause, Origin(str(out)))

    def write(context: "Context") -> StudyWritten:
        text = starter_study(context, out.parent)
        with files.written_whole(out) as file:
            file.write(text)
        return StudyWritten(file=str(out), **context.result_fields())

    return run_study(case, common, write, reads_all=True)


def report(result: StudyWritten, plot_data: PlotData) -> Document:
    csv = csv_table([result], "case file")
    document = Document(result, "A new study", csv, lambda draw: [draw.network_map(plot_data.case)])
    document.say(f"Wrote {result.file}. Give it your own figures, and then run:")
    document.finding.append(Paragraph(command_line(["assess", result.file]), "command", indent=2))
    return document
