"""The smaller studies' results, on the console."""

from rich.console import Console

from cases.problems import counted, listing
from engine.setup.shell import command_line
from engine.studies.cct.result import CctResult, CriticalTime
from engine.studies.check.result import CaseCheck
from engine.studies.init.result import StudyWritten
from engine.studies.powerflow.result import PowerFlowResult
from engine.studies.simulate.result import Simulation
from gridrisk._report.parts import add_row, cct_in_words, new_table, plain, print_list

_MOST_PROBLEMS = 40


def print_cct(console: Console, result: CctResult) -> None:
    estimated = result.method == "omib"
    headings = (
        (">Estimated CCT", "Critical machines")
        if estimated
        else (">CCT", ">Unstable at", "Machines lost")
    )
    cuts_off = any(row.cut_off for row in result.results)
    table = new_table(">Bus", "Type", "Opens", ">Load", *headings, *["Cut off"] * cuts_off)
    for row in result.results:
        times = [cct_in_words(row.status, row.stable_s)]
        if not estimated:
            times.append("" if row.unstable_s is None else f"{1000 * row.unstable_s:g} ms")
        fault = (row.bus, row.type, listing(row.opens), f"{row.load:g}")
        add_row(
            table, *fault, *times, listing(row.machines, 4), *[listing(row.cut_off, 4)] * cuts_off
        )
    console.print(table)
    if len(result.results) > 1 and result.shortest:
        console.print(plain(clearing_to_meet(result, result.shortest)))


def clearing_to_meet(result: CctResult, row: CriticalTime) -> str:
    about = "an estimated " if result.method == "omib" else ""
    opening = f", opening {listing(row.opens)}" if row.opens else ""
    text = (
        f"The clearing time that all must meet is {about}{cct_in_words(row.status, row.stable_s)}, "
        f"set by the fault at bus {row.bus}{opening}, at load {row.load:g}."
    )
    for status, words in (("always_unstable", "unstable at any speed"), ("failed", "that failed")):
        if count := sum(its.status == status for its in result.results):
            text += f" That leaves out {count} {words}."
    return text + " An estimate can be far off, and name the wrong fault: simulate it." * bool(
        about
    )


def print_simulation(console: Console, result: Simulation) -> None:
    table = new_table(
        "Machine", ">First angle, deg", ">Last angle, deg", ">Least speed", ">Most speed"
    )
    for name, trace in result.machines.items():
        if trace.angle_deg:
            angles = (f"{trace.angle_deg[k]:.1f}" for k in (0, -1))
            add_row(
                table, name, *angles, f"{min(trace.speed_pu):.5f}", f"{max(trace.speed_pu):.5f}"
            )
    console.print(table)
    console.print(plain(verdict_in_words(result), "bold"))


def verdict_in_words(result: Simulation) -> str:
    end_s = result.time_s[-1] if result.time_s else 0
    verdicts = {
        "stable": f"Stable up to {end_s:g} s.",
        "unstable": f"Unstable: {listing(result.out_of_step)} out of step, "
        f"{result.lost_mw:,.1f} MW lost.",
        "failed": f"Failed: the numerics broke down after {end_s:g} s, so there is no verdict.",
    }
    if result.status == "unstable" and not result.out_of_step:
        verdicts["unstable"] = f"Unstable: a voltage stayed too low for {result.low_voltage_s:g} s."
    if result.lost_load_mw is None:
        return verdicts[result.status]
    return f"{verdicts[result.status]} Load lost: {result.lost_load_mw:,.1f} MW."


def print_power_flow(console: Console, result: PowerFlowResult) -> None:
    if not result.converged:
        console.print(f"The power flow does not converge at load {result.load:g}.", style="bold")
        return
    buses = new_table(">Bus", "Name", ">kV", ">V, pu", ">Angle, deg")
    for bus in result.buses:
        add_row(
            buses, bus.bus, bus.name, f"{bus.base_kv:g}", f"{bus.vm_pu:.4f}", f"{bus.va_deg:.2f}"
        )
    machines = new_table("Machine", ">MW", ">Mvar", "")
    for unit in result.machines:
        limit = "at a Mvar limit" if unit.at_q_limit else ""
        add_row(machines, unit.machine, f"{unit.p_mw:.1f}", f"{unit.q_mvar:.1f}", limit)
    console.print(buses, "", machines)


def size_in_words(result: CaseCheck) -> str:
    return (
        f"{result.case}: {counted(result.buses, 'bus', 'buses')}, with "
        f"{counted(result.branches, 'branch', 'branches')} and "
        f"{counted(result.machines, 'machine')} in service."
    )


def print_check(console: Console, result: CaseCheck) -> None:
    console.print(plain(size_in_words(result), "bold"), "", sep="\n")
    if result.models:
        table = new_table("Model", ">Records", "Treated as", "At buses")
        for use in result.models:
            buses = "" if use.treated_as == use.name else listing(use.buses, 5)
            add_row(table, use.name, use.records, use.treated_as, buses)
        console.print(table, "")
    shown = result.problems[:_MOST_PROBLEMS]
    if more := len(result.problems) - len(shown):
        shown.append(f"and {more:,} more, which --json lists")
    print_list(console, "Problems", shown, "yellow")
    if not shown:
        console.print("No problems found.")


def print_study_written(console: Console, result: StudyWritten) -> None:
    console.print(plain(f"Wrote {result.file}. Give it your own figures, and then:"))
    console.print(plain(f"  {command_line(['assess', result.file])}", "cyan"), soft_wrap=True)
