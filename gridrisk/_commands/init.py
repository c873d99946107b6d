"""The `init` command."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Option

from cases.problems import Origin, bad_input
from engine.studies.init.result import StudyWritten
from gridrisk._api.common import CommonOptions, run_study
from gridrisk._commands.common import Case, Report, study_command
from gridrisk._report import files
from gridrisk._report.console import print_study_written

if TYPE_CHECKING:
    from engine.setup.context import Context


@study_command
def init(
    case: Case,
    out: Annotated[Path, Option(metavar="FILE", help="Where to write it.")] = Path("study.yaml"),
    force: Annotated[bool, Option("--force", help="Replace a file that is there.")] = False,
    **common: Any,
) -> Report:
    """Write a commented study file for a case."""
    from engine.studies.init.study import starter_study  # here, so that --help stays quick

    files.check_destination(out)
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise bad_input("a study file's name must end in .yaml", Origin(str(out)))
    if os.path.lexists(out) and not force:
        raise bad_input(
            "this file exists: name another with --out, or use --force", Origin(str(out))
        )

    def write(context: "Context") -> StudyWritten:
        text = starter_study(context, out.parent)
        with files.written_whole(out) as file:
            file.write(text)
        return StudyWritten(file=str(out), **context.result_fields())

    written = run_study(case, cast(CommonOptions, common), {}, write, reads_all=True)
    return Report(written, print_study_written)
