"""The page of `adequacy`."""

from collections.abc import Iterator, Mapping

from engine.setup.plot_data import PlotData
from engine.studies.adequacy.result import Adequacy, CapacityRow
from gridrisk._page.content import Page, Plot, Table, number, table
from gridrisk._page.network import network_plot
from gridrisk._page.plots import curves
from gridrisk._report.adequacy import INDICES, METHODS, method_in_words
from gridrisk._report.parts import with_error

_LEAST_DRAWN = 1e-9  # probability
_COLUMNS = {f"{name}, {unit}".strip(", "): key for key, (name, unit, _) in INDICES.items()}
_CAPACITY = {
    "Available, MW": lambda x: number(x.available_mw, ",g"),
    "Out, MW": lambda x: number(x.outage_mw, ",g"),
    "Probability": lambda x: number(x.probability, ".6g"),
    "Std. error": lambda x: x.std_error or None,
    "This or worse": lambda x: number(x.cumulative_probability, ".6g"),
}


def adequacy_page(result: Adequacy, exhibits: PlotData) -> Page:
    buses = sorted(result.buses, key=lambda bus: -bus.edns_mw.value)
    by_bus = table("Buses, from the worst", buses, {"Bus": "bus", **_COLUMNS}, ranks=True)
    capacities = table("Capacity outage table", result.capacity_outage_table, _CAPACITY)
    pooled = result.level == "generation"
    shortfalls = ((bus.bus, bus.edns_mw.value) for bus in buses)
    helped = {f"area {x.from_area} to {x.to_area}": x.teag for x in result.assistance}
    return Page(
        f"Adequacy ({result.level})",
        list(_finding(result)),
        capacities if pooled else by_bus,
        [
            None if pooled else network_plot(exhibits.case, "EDNS, in MW", shortfalls),
            _capacity_plot(
                "Capacity outage table",
                {"all generation": result.capacity_outage_table},
                {"peak load": result.peak_mw},
            ),
            _capacity_plot("Help over the ties (TEAG)", helped, {}),
        ],
        [*_tables(result), None if pooled else capacities],
    )


def _finding(result: Adequacy) -> Iterator[str]:
    of = result.indices
    told = [f"Load is lost with a probability of {with_error(of.lolp)}"]
    for index, words in (
        (of.lole_h_per_year, "hours a year"),
        (of.lole_d_per_year, "daily peaks a year"),
    ):
        told += [f"which is {with_error(index)} {words}"] if index else []
    yield ", ".join(told) + "."
    energy = of.eens_mwh_per_year and f", or {with_error(of.eens_mwh_per_year)} MWh a year"
    yield (
        f"On average {with_error(of.edns_mw)} MW is not supplied{energy or ''}. There are "
        f"{result.installed_mw:,.6g} MW of generation for a peak of {result.peak_mw:,.6g} MW."
    )
    if result.level != "generation":
        yield f"The network causes {result.network_share:.1%} of that shortfall."
        yield f"Method: {method_in_words(result.method)}"


def _capacity_plot(
    title: str, tables: Mapping[str, list[CapacityRow]], marks: Mapping[str, float]
) -> Plot | None:
    series = {
        name: [
            (x.available_mw, x.cumulative_probability)
            for x in rows
            if x.cumulative_probability >= _LEAST_DRAWN
        ]
        for name, rows in tables.items()
    }
    units = ("Available capacity, MW", "Probability of this or less")
    return curves(title, units, series, log=True, steps=True, marks_x=marks)


def _tables(result: Adequacy) -> Iterator[Table | None]:
    yield table("The system", [result.indices], _COLUMNS)
    if len(result.areas) > 1:
        yield table("Areas", result.areas, {"Area": "area", **_COLUMNS})
    methods = [
        (area.area, name, risk)
        for area in result.comparison
        for key, name in METHODS.items()
        if (risk := getattr(area, key))
    ]
    yield table("Each method, at peak load (* without the areas' own networks)", methods, {
        "Area": lambda x: x[0],
        "Method": lambda x: x[1],
        "LOLP": lambda x: x[2].lolp,
        "EDNS, MW": lambda x: x[2].edns_mw,
    })  # fmt: skip
    for each in result.assistance:
        for name in ("sfeg", "eag", "teag"):
            title = f"{name.upper()}, area {each.from_area} to {each.to_area}"
            yield table(title, getattr(each, name), _CAPACITY)
