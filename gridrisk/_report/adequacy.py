"""The adequacy study, on the console."""

from collections.abc import Sequence

from rich.console import Console

from cases.problems import counted, listing
from engine.results import Index
from engine.studies.adequacy.result import (
    Adequacy,
    AreaComparison,
    ArrivalState,
    CapacityRow,
    Indices,
    Method,
    ProbabilityArray,
)
from gridrisk._report.parts import add_row, figure, new_table, plain, print_heading

_MOST_COLUMNS = 6
INDICES = {
    "lolp": ("LOLP", "", "probability of loss of load"),
    "lole_h_per_year": ("LOLE", "h a year", "time with loss of load"),
    "lole_d_per_year": ("LOLE", "d a year", "days whose peak is not met"),
    "edns_mw": ("EDNS", "MW", "demand not supplied"),
    "eens_mwh_per_year": ("EENS", "MWh a year", "energy not supplied"),
    "lolf_per_year": ("LOLF", "a year", "losses of load"),
}
METHODS = {
    "isolated": "isolated",
    "probability_array": "probability array*",
    "assisting_unit": "assisting unit*",
    "teag": "TEAG",
    "joint": "joint",
}


def print_adequacy(console: Console, result: Adequacy, rows: int | None) -> None:
    if result.level == "generation":
        _print_capacities(console, "Capacity outage table", result.capacity_outage_table, rows)
    for each in result.assistance:
        way = f"area {each.from_area} to {each.to_area}"
        console.print(
            plain(f"Help from {way}, by {listing(each.ties)}: {method_in_words(each.method)}\n")
        )
        _print_states(console, each.states, rows)
        for name in ("sfeg", "eag", "teag"):
            _print_capacities(console, f"{name.upper()}, {way}", getattr(each, name), rows)
        _print_capacities(console, f"Equivalent assisting unit, {way}", each.assisting_unit, rows)
    if result.comparison:
        _print_comparison(console, result.comparison, rows)
    if result.level != "generation":
        buses = sorted(result.buses, key=lambda bus: -bus.edns_mw.value)
        print_heading(console, "Buses, from the worst", len(buses), rows)
        _print_places(console, "Bus", [(bus.bus, bus) for bus in buses[:rows]])
    if len(result.areas) > 1:
        _print_places(console, "Area", [(area.area, area) for area in result.areas])
    _print_system(console, result)


def _cells(index: Index) -> tuple[str, str]:
    if index.std_error:
        return f"{index.value:.5g}", f"{index.std_error:.2g}"
    return f"{index.value:.8g}", ""


def _print_capacities(
    console: Console, title: str, of: list[CapacityRow], rows: int | None
) -> None:
    if not of:
        return
    print_heading(console, title, len(of), rows)
    table = new_table(
        ">Available, MW",
        ">Out, MW",
        ">Probability",
        ">This or worse",
        ">Error" if of[0].std_error else "",
    )
    for row in of[:rows]:
        *values, error = vars(row).values()
        add_row(table, *(f"{value:.8g}" for value in values), f"{error:.2g}" if error else "")
    console.print(table, "")


def _print_states(console: Console, states: list[ArrivalState], rows: int | None) -> None:
    if states:
        print_heading(console, "States of the assisting area", len(states), rows)
        table = new_table("Out", ">Probability", ">Arriving, MW")
        for state in states[:rows]:
            out = ", ".join(state.out) or "nothing"
            add_row(table, out, f"{state.probability:.8g}", f"{state.arrival_mw:g}")
        console.print(table, "")


def _print_array(console: Console, area: int, array: ProbabilityArray | None) -> None:
    if array and len(array.helper_mw) <= _MOST_COLUMNS:
        console.print(plain(f"Probability array: area {area}'s MW, by its helper's", "bold"))
        table = new_table(">MW", *(f">{mw:g}" for mw in array.helper_mw))
        for mw, cells in zip(array.own_mw, array.probability, strict=True):
            add_row(table, f"{mw:g}", *(f"{cell:.4g}" for cell in cells))
        console.print(table, "")


def _print_comparison(console: Console, areas: list[AreaComparison], rows: int | None) -> None:
    table = new_table(">Area", "Method", ">LOLP", ">Error", ">EDNS, MW", ">Error")
    for area in areas:
        _print_array(console, area.area, area.array)
        _print_capacities(console, f"SFEG at the load of area {area.area}", area.sfeg, rows)
        for key, name in METHODS.items():
            if risk := getattr(area, key):
                add_row(table, area.area, name, *_cells(risk.lolp), *_cells(risk.edns_mw))
    console.print(plain("Each method, at peak load", "bold"))
    console.print(table, "* Without the areas' own networks.", "", sep="\n")


def _print_places(console: Console, kind: str, places: Sequence[tuple[int, Indices]]) -> None:
    keys = [key for key in INDICES if any(getattr(place, key) for _, place in places)]
    table = new_table(f">{kind}", *(">{}\n{}".format(*INDICES[key]) for key in keys))
    for number, place in places:
        add_row(table, number, *(_brief(getattr(place, key)) for key in keys))
    console.print(table, "")


def _brief(index: Index | None) -> str:
    if index is None:
        return ""
    return figure(index.value) + (f"\n±{index.std_error:.2g}" if index.std_error else "")


def method_in_words(method: Method) -> str:
    if method.name == "sampling":
        reached = f", to a variation of {method.variation:.2%} in EDNS" if method.variation else ""
        return f"{counted(method.states, 'state')} sampled{reached}."
    if method.bound and method.bound.lolp:
        return (
            f"{counted(method.states, 'state')} enumerated, to depth {method.depth}. The rest "
            f"could add {method.bound.lolp:.2g} to LOLP and {method.bound.edns_mw:.2g} MW to EDNS."
        )
    return f"all {counted(method.states, 'state')} enumerated."


def _print_system(console: Console, result: Adequacy) -> None:
    title = (
        f"Adequacy of {result.case} ({result.level}): {result.installed_mw:,.6g} MW for a peak of "
        f"{result.peak_mw:,.6g} MW"
    )
    console.print(plain(title, "bold"))
    table = new_table("Index", ">Value", ">Error", "", "")
    for key, (name, unit, meaning) in INDICES.items():
        if index := getattr(result.indices, key):
            add_row(table, name, *_cells(index), unit, meaning)
    console.print(table, "")
    if result.level != "generation":
        method = result.method
        rules = f" ({listing(method.rules)})" if method.rules else ""
        console.print(plain(f"Method: {method_in_words(method)} {' '.join(method.reasons)}{rules}"))
        console.print(f"The network causes {result.network_share:.1%} of the EDNS.")
