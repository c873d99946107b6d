"""The page of `cascade`."""

from collections.abc import Iterator

from cases.problems import listing
from engine.setup.plot_data import PlotData
from engine.studies.cascade.result import CascadeRisk
from gridrisk._page.content import Page, Plot, Table, number, table
from gridrisk._page.events import LOAD_AXIS
from gridrisk._page.network import network_plot
from gridrisk._page.plots import curves
from gridrisk._report.cascade import cascade_finding, path_title

_PATHS_TOLD = 5
_INDICES = {"Probability of a blackout": "blackout_probability", "MW lost": "expected_lost_mw"}


def cascade_page(result: CascadeRisk, exhibits: PlotData) -> Page:
    finding = [
        cascade_finding(result),
        f"That is by the {result.model} model, with a probability of {result.hidden_failure:g} "
        "that an exposed relay has a hidden failure.",
    ]
    if result.sensitive_lines:
        finding.append(f"Sensitive lines: {listing(x.line for x in result.sensitive_lines)}.")
    if worth := [relay.branch for relay in result.relays if relay.rules]:
        finding.append(f"The relays most worth testing are those of {listing(worth)}.")
    columns = {"Line": "line", "Faults a year": "faults_per_year", **_INDICES, "Rules": "rules"}
    blackouts = ((x.line, x.faults_per_year * x.blackout_probability.value) for x in result.lines)
    paths = enumerate(result.paths[:_PATHS_TOLD], 1)
    return Page(
        "Cascading blackouts",
        finding,
        table("Faulted lines, from the likeliest to start one", result.lines, columns, ranks=True),
        [
            network_plot(exhibits.case, "blackouts a year from that line", blackouts),
            *_plots(result),
        ],
        list(_tables(result)),
        lists={f"Path {rank}: {path_title(path)}": path.steps for rank, path in paths}
        | {"Rules": [f"{rule}: {reason}" for rule, reason in result.reasons.items()]},
    )


def _plots(result: CascadeRisk) -> Iterator[Plot | None]:
    named = {f"{x.model}, {x.hidden_failure:g}": x for x in result.estimates}
    note = "For one line fault, by each model and probability of a hidden failure."
    sizes = {
        name: [(100 * size.share, size.probability.value) for size in estimate.sizes]
        for name, estimate in named.items()
    }
    units = ("Load lost, %", "Probability of this or more")
    yield curves("Cascade sizes", units, sizes, note, log=True)
    loads: dict[str, list[tuple[float, float]]] = {}
    for name, estimate in named.items():
        for level in estimate.loads:
            point = level.load, level.blackout_probability.value
            loads.setdefault(f"{name} {level.state}".strip(), []).append(point)
    marks = {} if result.critical_load is None else {"risk turns up": result.critical_load}
    units = (LOAD_AXIS, "Probability of a blackout")
    yield curves("Risk against load", units, loads, note, log=True, marks_x=marks)


def _tables(result: CascadeRisk) -> Iterator[Table | None]:
    yield table("Each model and probability", result.estimates, {
        "Model": "model",
        "Hidden failure": lambda x: number(x.hidden_failure),
        "Probability of a blackout": lambda x: x.indices.blackout_probability,
        "MW lost": lambda x: x.indices.expected_lost_mw,
        "Paths not followed": lambda x: x.unexplored_probability + x.failed_probability,
    })  # fmt: skip
    yield table("What testing a branch's relays would remove", result.relays, {
        "Branch": "branch", **_INDICES, "Share": lambda x: number(x.share, ".1%"), "Rules": "rules"
    })  # fmt: skip
