"""Puts a page together, with what is needed to repeat its run."""

import platform
from collections.abc import Callable, Mapping
from datetime import datetime
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from typing import Any

import jinja2

import gridrisk
import knowledge
from cases.opening import BUNDLED
from engine.results import Result
from engine.setup.plot_data import PlotData
from engine.studies.init.result import StudyWritten
from gridrisk._page import adequacy, cascade, factors, risk, security, small, static
from gridrisk._page.content import Page
from gridrisk._report.files import written_whole
from gridrisk._report.parts import printable

_PAGES: dict[type, Callable[[Any, PlotData], Page]] = {
    gridrisk.Adequacy: adequacy.adequacy_page,
    gridrisk.Assessment: risk.assessment_page,
    gridrisk.CascadeRisk: cascade.cascade_page,
    gridrisk.CaseCheck: small.check_page,
    gridrisk.CctResult: small.cct_page,
    gridrisk.Comparison: factors.comparison_page,
    gridrisk.Consultation: risk.advice_page,
    gridrisk.Explanation: risk.explanation_page,
    gridrisk.FactorStudy: factors.factors_page,
    gridrisk.PowerFlowResult: small.power_flow_page,
    gridrisk.SecurityStudy: security.security_page,
    gridrisk.Simulation: small.simulation_page,
    gridrisk.StaticRisk: static.static_page,
    StudyWritten: small.study_written_page,
}
_LIBRARIES = ("numpy", "scipy", "numba")


def write_page(
    path: Path, result: Result, exhibits: PlotData, command: str, digests: Mapping[Path, str]
) -> None:
    """`digests` are of the files that were read."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("gridrisk._page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    text = templates.get_template("page.html").render(
        page=_PAGES[type(result)](result, exhibits),
        result=result,
        case=PureWindowsPath(result.case).name,  # which parts a path at either kind of slash
        made=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
        version=gridrisk.__version__,
        platform=f"Python {platform.python_version()} on {platform.system()}, {libraries}",
        command=command,
        inputs=_inputs(digests),
    )
    with written_whole(path) as file:
        file.write(text)


def _inputs(digests: Mapping[Path, str]) -> dict[str, str]:
    """Without the built-in rules and defaults, which the version stands for."""
    return {
        f"{path.name} (bundled)" if path.parent == BUNDLED else str(path): digest
        for path, digest in digests.items()
        if not path.is_relative_to(Path(knowledge.__file__).parent)
    }
