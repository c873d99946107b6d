"""The security study, on the console."""

from collections import Counter

from rich.console import Console

from cases.problems import counted
from engine.studies.security.result import FaultVerdict, SecurityStudy
from gridrisk._report.parts import add_row, figure, new_table, plain, print_heading

_WORST_FIRST = ("failed", "out_of_step", "low_voltage", "blackout", "stable")


def print_security(console: Console, result: SecurityStudy, rows: int | None) -> None:
    if result.faults:
        _print_verdicts(console, result.faults, rows)
    if result.buses:
        _print_buses(console, result, rows)
    if result.weak_links:
        _print_weak_links(console, result, rows)
    _print_indices(console, result)
    if result.schemes:
        _print_schemes(console, result)
    for text in security_warnings(result):
        console.print(plain(text, "yellow"))


def security_warnings(result: SecurityStudy) -> list[str]:
    counts = {"Not counted:": result.unassessed_per_year}
    counts |= {f"With {x.name},": x.unassessed_per_year for x in result.schemes[1:]}
    return [
        f"{start} {figure(count)} faults a year have no verdict."
        for start, count in counts.items()
        if count
    ]


def badness(fault: FaultVerdict) -> tuple[float, ...]:
    lost_mw, angle_deg = fault.lost_load_mw or 0, fault.largest_angle_deg or 0
    return _WORST_FIRST.index(fault.verdict), -lost_mw, -angle_deg


def _print_verdicts(console: Console, faults: list[FaultVerdict], rows: int | None) -> None:
    print_heading(console, "Faults, from the worst", len(faults), rows)
    table = new_table("Fault", "Verdict", ">Angle\ndeg", ">Least\npu", ">Low\ns", ">Lost\nMW")
    for fault in sorted(faults, key=badness)[:rows]:
        values = (fault.largest_angle_deg, fault.lowest_vm_pu, fault.low_voltage_s)
        cells = zip((*values, fault.lost_load_mw), (".0f", ".2f", ".2f", ",.0f"), strict=True)
        add_row(
            table, f"{fault.id} {fault.state}".strip(), fault.verdict.replace("_", " "),
            *("" if value is None else format(value, form) for value, form in cells),
        )  # fmt: skip
    counts = Counter(fault.verdict for fault in faults)
    told = (f"{counts[v]:,} {v.replace('_', ' ')}" for v in reversed(_WORST_FIRST) if counts[v])
    console.print(table, f"Verdicts: {', '.join(told)}.", "", sep="\n")


def _print_buses(console: Console, result: SecurityStudy, rows: int | None) -> None:
    print_heading(console, "Buses that lose load", len(result.buses), rows)
    table = new_table(">Bus", ">PNDLC, a year", ">NEPNS, MW a year", ">EENNS, MWh a year")
    for bus in result.buses[:rows]:
        indices = (bus.pndlc_per_year, bus.nepns_mw_per_year, bus.eenns_mwh_per_year)
        add_row(table, bus.bus, *(figure(index.value) for index in indices))
    console.print(table, "")


def _print_weak_links(console: Console, result: SecurityStudy, rows: int | None) -> None:
    print_heading(console, "Weak links", len(result.weak_links), rows)
    table = new_table("Element", ">LOTS", ">EDENS", "Its worst fault")
    for link in result.weak_links[:rows]:
        element = f"{link.location}/{link.element}"  # the two make an id, which would not fit
        add_row(
            table, element, figure(link.lots_per_year), figure(link.edens_mwh_per_year),
            link.worst_event.removeprefix(element),
        )  # fmt: skip
    console.print(table, "")


def _print_indices(console: Console, result: SecurityStudy) -> None:
    count, of = sum(result.event_counts.values()), result.indices
    console.print(plain(f"Security of {result.case}, from {counted(count, 'fault')}", "bold"))
    table = new_table("Index", ">A year", "")
    for name, index, meaning in (
        ("LOTS", of.lots_per_year, "faults that lose stability"),
        ("", of.lots_blackout_per_year, "of them, by switching off a whole station"),
        ("PDLC", of.pdlc_per_year, "faults that lose load"),
        ("EDPNS", of.edpns_mw_per_year, "MW of load lost"),
        ("EDENS", of.edens_mwh_per_year, "MWh not supplied, until the repair"),
    ):
        add_row(table, name, figure(index.value), meaning)
    console.print(table, "")


def _print_schemes(console: Console, result: SecurityStudy) -> None:
    console.print("Planning schemes, a year", style="bold")
    table = new_table("Scheme", ">Cost", ">LOTS", ">Blackouts", ">PDLC", ">EDPNS", ">EDENS")
    for scheme in result.schemes:
        cost = "" if scheme.cost is None else f"{scheme.cost:,g}"
        add_row(table, scheme.name, cost, *(figure(i.value) for i in vars(scheme.indices).values()))
    console.print(table, "")
