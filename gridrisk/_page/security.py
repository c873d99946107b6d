"""The page of `security`."""

from collections import Counter
from collections.abc import Iterator
from operator import attrgetter

from cases.problems import counted
from engine.setup.plot_data import PlotData
from engine.studies.security.result import SecurityStudy
from gridrisk._page.content import Page, Table, milliseconds, number, table
from gridrisk._page.events import swing_plot
from gridrisk._page.network import network_plot
from gridrisk._page.plots import bars
from gridrisk._report.parts import figure
from gridrisk._report.security import badness, security_warnings

_INDICES = {
    "LOTS, a year": "lots_per_year",
    "PDLC, a year": "pdlc_per_year",
    "EDENS, MWh a year": "edens_mwh_per_year",
}


def security_page(result: SecurityStudy, exhibits: PlotData) -> Page:
    links = {"Element": lambda x: f"{x.location} {x.element}", **_INDICES, "Worst": "worst_event"}
    by_mode = Counter[str]()
    for event in result.events:
        by_mode.update({event.mode: event.lots_per_year})
    by_bus = ((x.bus, x.lots_per_year) for x in result.events)
    schemes = {x.name: x.indices.lots_per_year.value for x in result.schemes}
    return Page(
        "Probabilistic security",
        list(_finding(result)),
        table("Weak links, from the weakest", result.weak_links, links, ranks=True),
        [
            network_plot(exhibits.case, "faults a year that count in LOTS", by_bus),
            bars("LOTS by fault mode", "Faults a year", dict((+by_mode).most_common())),
            bars("Planning schemes", "Faults a year that lose stability", schemes),
            *map(swing_plot, exhibits.swings),
        ],
        list(_tables(result)),
        security_warnings(result),
    )


def _finding(result: SecurityStudy) -> Iterator[str]:
    of = {name: figure(index.value) for name, index in vars(result.indices).items()}
    yield (
        f"Faults are expected to lose stability {of['lots_per_year']} times a year (LOTS), of "
        f"which {of['lots_blackout_per_year']} only count so because "
        "switching leaves a whole station dead, whether or not it has load."
    )
    yield (
        f"They lose load {of['pdlc_per_year']} times a year (PDLC). In a year that comes to "
        f"{of['edpns_mw_per_year']} MW (EDPNS), and {of['edens_mwh_per_year']} MWh until the "
        f"repairs (EDENS). This is from {counted(sum(result.event_counts.values()), 'fault')}."
    )
    for link in result.weak_links[:1]:
        yield f"The weakest link is {link.location} {link.element}."


def _tables(result: SecurityStudy) -> Iterator[Table | None]:
    yield table("Planning schemes", result.schemes, {
        "Scheme": "name",
        "Cost": lambda x: number(x.cost, ",g"),
        **{heading: attrgetter(f"indices.{name}") for heading, name in _INDICES.items()},
    })  # fmt: skip
    yield table("Each fault, from the worst", sorted(result.faults, key=badness), {
        "Fault": lambda x: f"{x.id} {x.state}".strip(),
        "Verdict": lambda x: x.verdict.replace("_", " "),
        "Largest angle, degrees": lambda x: number(x.largest_angle_deg, ".0f"),
        "Lowest voltage, pu": "lowest_vm_pu",
        "Low for, s": "low_voltage_s",
        "Load lost, MW": "lost_load_mw",
    })  # fmt: skip
    yield table("Faults that add to an index", result.events, {
        "Fault": "id", "Mode": "mode", "Clears, ms": lambda x: milliseconds(x.clear_s), **_INDICES
    })  # fmt: skip
    yield table("Buses that lose load", result.buses, {
        "Bus": "bus",
        "PNDLC, a year": "pndlc_per_year",
        "NEPNS, MW a year": "nepns_mw_per_year",
        "EENNS, MWh a year": "eenns_mwh_per_year",
    })  # fmt: skip
