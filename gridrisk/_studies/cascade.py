"""`cascade`: how likely a line fault is to spread into a blackout."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Unpack

from cases import limits
from cases.problems import listing
from engine.studies.cascade.result import BlackoutPath, CascadeRisk
from gridrisk._options import CaseName, CommonOptions, Flag, LoadScales, Seed, several, study
from gridrisk._report import Document, ItemList, PlotData, Plots, Plotter
from gridrisk._report.table import TableColumn, columns, csv_table
from gridrisk._report.words import figure, with_error
from gridrisk._running import run_study

TOP = 5
_HIDDEN_FAILURE = Flag(
    "Probabilities that a relay has a hidden failure, such as 1e-2,8e-7.",
    "P",
    within=(0, 1),
    keys="cascade.hidden_failure",
)
_MODEL = Flag("The model: static, dynamic or both. Default: both, given dynamic data.", "NAME")
_LINES = Flag("Start cascades only from faults on this line.", "BRANCH", name="--line")
_BLACKOUT_SHARE = Flag(
    "The share of the load whose loss counts as a blackout. Default: 0.15.",
    "SHARE",
    within=(1e-6, 1),
    keys="cascade.blackout_share",
)
_SAMPLES = Flag("Draw this many samples, whatever the error.", least=2, cap=limits.CASCADE_SAMPLES)
_RISKS = ("blackout_probability", "expected_lost_mw")


@study
def cascade(
    case: CaseName,
    *,
    hidden_failure: Annotated[float | Sequence[float], _HIDDEN_FAILURE] = (),
    model: Annotated[str | None, _MODEL] = None,
    load: LoadScales = (),
    lines: Annotated[str | Sequence[str], _LINES] = (),
    blackout_share: Annotated[float | None, _BLACKOUT_SHARE] = None,
    samples: Annotated[int | None, _SAMPLES] = None,
    seed: Seed = 1,
    **common: Unpack[CommonOptions],
) -> CascadeRisk:
    """Find how likely a line fault is to spread into a blackout.

    A fault spreads when it exposes a relay with a hidden failure, overloads a branch or makes a
    machine trip. The "static" model uses power flows, and the "dynamic" one simulation.
    """
    from engine.studies.cascade.study import CascadeScope, cascade_risk

    scope = CascadeScope(model, several(load), several(lines), samples, seed)
    return run_study(case, common, lambda context: cascade_risk(context, scope))


def report(result: CascadeRisk, plot_data: PlotData) -> Document:
    parts = (("", "value"), ("_std_error", "std_error"))
    risks = {name + ending: f"{name}.{part}" for name in _RISKS for ending, part in parts}
    header = f"line faults_per_year {' '.join(risks)} unexplored_probability rules"
    document = Document(result, "Cascading blackouts", csv_table(result.lines, header, **risks))
    document.plots = lambda draw: _plots(draw, result, plot_data)
    document.say(*_finding(result))
    _add_paths_and_branches(document, result)
    _add_estimates(document, result)
    document.blocks.append(ItemList("Rules", [": ".join(x) for x in result.reasons.items()]))
    return document


def _finding(result: CascadeRisk) -> Iterator[str]:
    yield _risk_in_words(result)
    for level in result.unserved_loads:
        yield f"Load {level.load:g} cannot be served: {level.reason}."
    yield (
        f"This is by the {result.model} model, with a probability of {result.hidden_failure:g} "
        "that an exposed relay has a hidden failure."
    )
    if result.sensitive_lines:
        yield f"Sensitive lines: {listing(x.line for x in result.sensitive_lines)}."
    if worth := [relay.branch for relay in result.relays if relay.rules]:
        yield f"The relays most worth testing are those of {listing(worth)}."


def _risk_in_words(result: CascadeRisk) -> str:
    if not (indices := result.indices):
        return "No cascade was assessed."
    text = (
        f"A line fault loses {100 * result.blackout_share:g}% of the load or more with a "
        f"probability of {with_error(indices.blackout_probability)}, "
        f"which is {figure(indices.blackouts_per_year.value)} times a year. "
        f"It loses {with_error(indices.expected_lost_mw)} MW on average."
    )
    if collapse := indices.collapse_probability.value:
        share = collapse / indices.blackout_probability.value
        text += f" Of those blackouts, {share:.0%} are collapses, which count as losing all load."
    if result.critical_load is not None:
        text += f" Risk turns up sharply at load {result.critical_load:g}."
    return text


def _steps(path: BlackoutPath) -> str:
    return "\n".join(f"{number}. {step}" for number, step in enumerate(path.steps, 1))


def _add_paths_and_branches(document: Document, result: CascadeRisk) -> None:
    names = "line state load:g lost_mw:,.0f"
    cells = columns(names, times_per_year="per_year", steps=TableColumn(_steps, under=""))
    document.table("Paths to a blackout", result.paths, cells, ranked=True, cut=True)
    cells = columns(f"line faults_per_year@page {' '.join(_RISKS)}", sensitive_by="rules")
    title, keep = "Faulted lines, from the likeliest to start a blackout", lambda line: line.rules
    document.table(title, result.lines, cells, main=True, ranked=True, cut=True, keep=keep)
    names = "branch blackout_probability@page expected_lost_mw share:.1%"
    title = "The risk that testing a branch's relays would remove"
    document.table(title, result.relays, columns(names, worth_testing_by="rules"), cut=True)


def _add_estimates(document: Document, result: CascadeRisk) -> None:
    for first in result.estimates[:1]:
        cells = columns(f"state load:g {' '.join(_RISKS)}", turns_up_by="rules")
        document.table("Risk by load", first.loads, cells)
        cells = columns("load_lost_at_least:.0% probability", load_lost_at_least="share")
        document.table("Cascade sizes", first.sizes, cells, only="console")  # the page plots it
    cells = columns(
        "model hidden_failure:g indices.blackout_probability indices.expected_lost_mw",
        paths_not_followed=lambda x: x.unexplored_probability + x.failed_probability,
    )
    document.table("Each model and probability", result.estimates, cells)


def _plots(draw: Plotter, result: CascadeRisk, data: PlotData) -> Plots:
    blackouts = ((x.line, x.faults_per_year * x.blackout_probability.value) for x in result.lines)
    yield draw.network_map(data.case, "blackouts a year from that line", blackouts)
    sizes, loads = {}, dict[str, list[tuple[float, float]]]()
    for estimate in result.estimates:
        name = f"{estimate.model}, {estimate.hidden_failure:g}"
        sizes[name] = [(100 * size.share, size.probability.value) for size in estimate.sizes]
        for level in estimate.loads:
            point = level.load, level.blackout_probability.value
            loads.setdefault(f"{name} {level.state}".strip(), []).append(point)
    note = "Each curve is for one line fault, by one model and probability of a hidden failure."
    units = ("Load lost, %", "Probability of this or more")
    yield draw.curves("Cascade sizes", units, sizes, note, log=True)
    marks = {} if result.critical_load is None else {"risk turns up": result.critical_load}
    units = (draw.LOAD_AXIS, "Probability of a blackout")
    yield draw.curves("Risk against load", units, loads, note, log=True, marks_x=marks)
