"""`adequacy`: how often generation and network fall short of the load."""

from collections.abc import Iterator
from operator import attrgetter, itemgetter
from types import SimpleNamespace
from typing import Annotated, Unpack

from cases import limits
from cases.problems import bad_input, counted, listing
from engine.results import Index
from engine.studies.adequacy.result import Adequacy, AreaComparison, Assistance, Method
from gridrisk._options import CaseName, CommonOptions, Flag, LoadScale, study
from gridrisk._report import CsvTable, Document, Paragraph, PlotData, Plots, Plotter
from gridrisk._report.table import TableColumn, columns
from gridrisk._report.words import heading_of, with_error
from gridrisk._running import run_study

TOP = 10
_LEVEL = Flag("What to assess: generation, composite or areas.", "LEVEL")
_NETWORK = Flag("The network model: dc (default) or transport.", "MODEL", keys="adequacy.network")
_SAMPLES = Flag(
    "The most samples to draw.", least=2, cap=limits.ADEQUACY_SAMPLES, keys="adequacy.most_samples"
)
_VARIATION = Flag(
    "Stop sampling at this coefficient of variation of EDNS. Default: 0.01.",
    "SHARE",
    within=(1e-6, 1),
    keys="adequacy.variation",
)
_SEED = Flag("The seed of the random samples. Default: 1.", least=0, keys="adequacy.seed")
_MOST_COLUMNS, _LEAST_DRAWN_PROBABILITY = 6, 1e-9
_INDICES = {
    "lolp": "probability of loss of load",
    "lole_h_per_year": "time with loss of load",
    "lole_d_per_year": "days whose peak is not met",
    "edns_mw": "demand not supplied",
    "eens_mwh_per_year": "energy not supplied",
    "lolf_per_year": "losses of load",
}
_CAPACITIES = columns(
    "available_mw:,.8g out_mw:,.8g probability:.8g std_error:.2g this_or_worse:.8g",
    out_mw="outage_mw",
    std_error=lambda x: x.std_error or None,
    this_or_worse="cumulative_probability",
)
_METHODS = {
    "isolated": "isolated",
    "probability_array": "probability array*",
    "assisting_unit": "assisting unit*",
    "teag": "TEAG",
    "joint": "joint",
}


@study
def adequacy(
    case: CaseName,
    *,
    level: Annotated[str, _LEVEL] = "generation",
    load: LoadScale = 1.0,
    peak: Annotated[bool, Flag("Hold the case's load all year.")] = False,
    daily_peak: Annotated[bool, Flag("Use only the peak load of each day.")] = False,
    network: Annotated[str | None, _NETWORK] = None,
    depth: Annotated[int | None, Flag("Enumerate states with up to N outages.", least=0)] = None,
    sample: Annotated[bool, Flag("Sample the states, even if the rules would enumerate.")] = False,
    samples: Annotated[int | None, _SAMPLES] = None,
    variation: Annotated[float | None, _VARIATION] = None,
    seed: Annotated[int | None, _SEED] = None,
    **common: Unpack[CommonOptions],
) -> Adequacy:
    """Find how often generation and network fall short of the load.

    The `level` is "generation" for pooled capacity, "composite" to include the network, or "areas"
    for the help that areas give each other. The result holds LOLP, LOLE, EDNS, EENS and LOLF.
    """
    from engine.studies.adequacy.study import AdequacyScope, assess_adequacy

    if network not in (None, "dc", "transport"):
        raise bad_input(f"--network must be dc or transport, not '{network}'")
    scope = AdequacyScope(level, load, peak, daily_peak, depth, sample)
    return run_study(case, common, lambda context: assess_adequacy(context, scope))


def report(result: Adequacy, plot_data: PlotData) -> Document:
    document = Document(result, f"Adequacy ({result.level})", _csv(result))
    document.plots = lambda draw: _plots(draw, result, plot_data)
    document.say(*_finding(result))
    pooled, outages = result.level == "generation", result.capacity_outage_table
    only = None if pooled else "page"
    document.table("Capacity outage table", outages, _CAPACITIES, main=pooled, only=only, cut=True)
    for assistance in result.assistance:
        _add_assistance(document, assistance)
    _add_comparison(document, result.comparison)
    _add_indices(document, result)
    return document


def _finding(result: Adequacy) -> Iterator[str]:
    of, method = result.indices, result.method
    times = {"hours a year": of.lole_h_per_year, "daily peaks a year": of.lole_d_per_year}
    often = "".join(f", which is {with_error(x)} {unit}" for unit, x in times.items() if x)
    yield f"Load is lost with a probability of {with_error(of.lolp)}{often}."
    energy = f", or {with_error(of.eens_mwh_per_year)} MWh a year" if of.eens_mwh_per_year else ""
    yield (
        f"On average {with_error(of.edns_mw)} MW is not supplied{energy}. There are "
        f"{result.installed_mw:,.6g} MW of generation for a peak of {result.peak_mw:,.6g} MW."
    )
    if result.level != "generation":
        yield f"The network causes {result.network_share:.1%} of the EDNS."
        rules = f" ({listing(method.rules)})" if method.rules else ""
        yield f"Method: {_method_in_words(method)} {' '.join(method.reasons)}{rules}"


def _method_in_words(method: Method) -> str:
    if method.name == "sampling":
        reached = f", to a variation of {method.variation:.2%} in EDNS" if method.variation else ""
        return f"{counted(method.states, 'state')} sampled{reached}."
    if method.bound and method.bound.lolp:
        return (
            f"{counted(method.states, 'state')} enumerated, to depth {method.depth}. The rest "
            f"could add {method.bound.lolp:.2g} to LOLP and {method.bound.edns_mw:.2g} MW to EDNS."
        )
    return f"all {counted(method.states, 'state')} enumerated."


def _add_indices(document: Document, result: Adequacy) -> None:
    names = " ".join(_INDICES)
    if result.level != "generation":
        buses, title = sorted(result.buses, key=lambda x: -x.edns_mw.value), "Buses, from the worst"
        document.table(title, buses, f"bus {names}", main=True, ranked=True, cut=True)
    if len(result.areas) > 1:
        document.table("Areas", result.areas, f"area {names}")
    indices = {key: index for key in _INDICES if (index := getattr(result.indices, key))}
    value = TableColumn(indices.get, _precisely)
    cells = columns(index=heading_of, value=value, meaning=_INDICES.get)
    document.table(f"Adequacy of {result.case} ({result.level})", list(indices), cells)


def _precisely(index: Index) -> str:
    """An exact index gets enough digits to be compared with a published one."""
    return f"{index.value:.5g} ± {index.std_error:.2g}" if index.std_error else f"{index.value:.8g}"


def _add_assistance(document: Document, assistance: Assistance) -> None:
    way = f"area {assistance.from_area} to {assistance.to_area}"
    method = _method_in_words(assistance.method)
    document.blocks.append(Paragraph(f"Help from {way}, by {listing(assistance.ties)}: {method}"))
    cells = columns("out probability:.8g arrival_mw:g", out=lambda x: ", ".join(x.out) or "nothing")
    document.table("States of the assisting area", assistance.states, cells, cut=True)
    tables = {name.upper(): getattr(assistance, name) for name in ("sfeg", "eag", "teag")}
    for name, rows in (tables | {"Equivalent assisting unit": assistance.assisting_unit}).items():
        document.table(f"{name}, {way}", rows, _CAPACITIES, cut=True)


def _add_comparison(document: Document, areas: list[AreaComparison]) -> None:
    for area in areas:
        if (array := area.array) and len(array.helper_mw) <= _MOST_COLUMNS:
            rows = [(*row, mw) for row, mw in zip(array.probability, array.own_mw, strict=True)]
            cells = {"MW": TableColumn(itemgetter(-1), "g")}
            for k, mw in enumerate(array.helper_mw):
                cells[f"{mw:g}"] = TableColumn(itemgetter(k), ".4g")
            title = f"Probability array: area {area.area}'s MW by row, and its helper's by column"
            document.table(title, rows, cells)
        document.table(f"SFEG at the load of area {area.area}", area.sfeg, _CAPACITIES, cut=True)
    risks = [
        SimpleNamespace(area=area.area, method=name, **vars(risk))
        for area in areas
        for key, name in _METHODS.items()
        if (risk := getattr(area, key))
    ]
    precise = {name: TableColumn(name, _precisely) for name in ("lolp", "edns_mw")}
    note = "* These methods leave out the areas' own networks."
    document.table("Each method, at peak load", risks, columns("area method", **precise), note=note)


def _csv(result: Adequacy) -> CsvTable:
    places = [
        ("system", "", result.indices),
        *(("area", area.area, area) for area in result.areas),
        *(("bus", bus.bus, bus) for bus in result.buses),
    ]
    fields = [(name, part) for name in vars(result.indices) for part in ("value", "std_error")]
    header = [name if part == "value" else f"{name}_{part}" for name, part in fields]
    rows = (
        [kind, number, *(getattr(getattr(indices, name), part, None) for name, part in fields)]
        for kind, number, indices in places
    )
    return CsvTable(["place", "number", *header], rows)


def _plots(draw: Plotter, result: Adequacy, data: PlotData) -> Plots:
    if result.level != "generation":
        shortfalls = ((bus.bus, bus.edns_mw.value) for bus in result.buses)
        yield draw.network_map(data.case, "EDNS, in MW", shortfalls)
    pooled = {"all generation": result.capacity_outage_table}
    helped = {f"area {x.from_area} to {x.to_area}": x.teag for x in result.assistance}
    point = attrgetter("available_mw", "cumulative_probability")
    units = ("Available capacity, MW", "Probability of this or less")
    for title, tables, marks in (
        ("Capacity outage table", pooled, {"peak load": result.peak_mw}),
        ("Help over the ties (TEAG)", helped, {}),
    ):
        series = {
            name: [point(x) for x in rows if x.cumulative_probability >= _LEAST_DRAWN_PROBABILITY]
            for name, rows in tables.items()
        }
        yield draw.curves(title, units, series, log=True, steps=True, marks_x=marks)
