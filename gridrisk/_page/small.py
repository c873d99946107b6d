"""The pages of the smaller studies."""

import numpy as np

from cases.problems import counted, listing
from engine.setup.plot_data import PlotData
from engine.studies.assess.result import CctPoint
from engine.studies.cct.result import CctResult
from engine.studies.check.result import CaseCheck
from engine.studies.init.result import StudyWritten
from engine.studies.powerflow.result import PowerFlowResult
from engine.studies.simulate.result import Simulation
from gridrisk._page import events
from gridrisk._page.content import Page, Plot, milliseconds, number, table
from gridrisk._page.network import network_plot
from gridrisk._page.plots import bars, curves
from gridrisk._report.console import clearing_to_meet, size_in_words, verdict_in_words

_VOLTAGES_DRAWN = 6


def cct_page(result: CctResult, _: PlotData) -> Page:
    name = "Estimated CCT" if result.method == "omib" else "CCT"
    rows = sorted(result.results, key=lambda x: (x.status == "failed", x.stable_s or 0))
    columns = {
        "Bus": "bus",
        "Type": "type",
        "Opens": "opens",
        "Load": lambda x: number(x.load),
        "Status": lambda x: x.status.replace("_", " "),
        f"{name}, ms": lambda x: milliseconds(x.stable_s),
        "Machines": "machines",
        "Cut off by clearing": "cut_off",
    }
    by_fault: dict[str, list[CctPoint]] = {}
    for x in rows:
        fault = f"bus {x.bus}" + f", opening {listing(x.opens, 2)}" * bool(x.opens)
        by_fault.setdefault(fault, []).append(CctPoint(x.load, x.status, x.stable_s, x.unstable_s))
    series = {fault: events.cct_points(points) for fault, points in by_fault.items()}
    if len({x.load for x in rows}) > 1:
        units = (events.LOAD_AXIS, f"{name}, ms")
        plot = curves(f"{name} against load", units, series, events.CCT_GAPS)
    else:
        found = {fault: ms for fault, ((_, ms), *_) in series.items() if ms is not None}
        plot = bars("The shortest", f"{name}, ms", found)
    statuses = listing(dict.fromkeys(x.status.replace("_", " ") for x in rows))
    finding = result.shortest and clearing_to_meet(result, result.shortest)
    return Page(
        "Critical clearing times",
        [finding or f"No critical clearing time was found up to 1 s: {statuses}."],
        table("Faults, from the shortest time", rows, columns, ranks=True),
        [plot],
    )


def simulation_page(result: Simulation, _: PlotData) -> Page:
    traces = {name: trace for name, trace in result.machines.items() if trace.angle_deg}
    machines = sorted(traces, key=lambda name: -np.ptp(traces[name].speed_pu))
    columns = {
        "Machine": str,
        "Out of step": lambda name: "yes" * (name in result.out_of_step),
        "Least speed, pu": lambda name: number(min(traces[name].speed_pu), ".5f"),
        "Most speed, pu": lambda name: number(max(traces[name].speed_pu), ".5f"),
    }
    angles = {name: np.array(trace.angle_deg) for name, trace in traces.items()}
    time_s = np.array(result.time_s)
    return Page(
        "One run",
        [verdict_in_words(result)],
        table("Machines, from the one that swings most", machines, columns, ranks=True),
        [events.angle_plot("Swings", "", time_s, angles, result.out_of_step), _voltages(result)],
    )


def _voltages(result: Simulation) -> Plot | None:
    lowest = sorted(result.buses, key=lambda bus: min(result.buses[bus].vm_pu, default=0))
    series = {
        f"bus {bus}": list(zip(result.time_s, result.buses[bus].vm_pu, strict=True))
        for bus in lowest[:_VOLTAGES_DRAWN]
    }
    return curves("Voltages", ("Time, s", "Voltage, pu"), series, "At the buses that fall lowest.")


def power_flow_page(result: PowerFlowResult, exhibits: PlotData) -> Page:
    if not result.converged:
        return Page("Power flow", [f"The power flow does not converge at load {result.load:g}."])
    buses = sorted(result.buses, key=lambda bus: bus.vm_pu)
    finding = (
        f"The power flow converges at load {result.load:g}. Voltages run from {buses[0].vm_pu:.3f} "
        f"pu at bus {buses[0].bus} to {buses[-1].vm_pu:.3f} pu at bus {buses[-1].bus}."
    )
    columns = {
        "Bus": "bus",
        "Name": "name",
        "kV": lambda x: number(x.base_kv),
        "Voltage, pu": lambda x: number(x.vm_pu, ".4f"),
        "Angle, degrees": lambda x: number(x.va_deg, ".2f"),
    }
    outputs = {
        "Machine": "machine",
        "MW": lambda x: number(x.p_mw, ",.1f"),
        "Mvar": lambda x: number(x.q_mvar, ",.1f"),
        "At a Mvar limit": lambda x: "yes" * x.at_q_limit,
    }
    sags = ((bus.bus, 1 - bus.vm_pu) for bus in buses)
    return Page(
        "Power flow",
        [finding],
        table("Buses, from the lowest voltage", buses, columns),
        [network_plot(exhibits.case, "voltage's shortfall from 1, in pu", sags)],
        [table("Machines", result.machines, outputs)],
    )


def check_page(result: CaseCheck, exhibits: PlotData) -> Page:
    columns = {"Model": "name", "Records": "records", "Treated as": "treated_as", "At": "buses"}
    return Page(
        "Check of the data",
        [f"The check found {counted(len(result.problems), 'problem')}.", size_in_words(result)],
        table("Models", result.models, columns),
        [network_plot(exhibits.case, "", ())],
        lists={"Problems": result.problems},
    )


def study_written_page(result: StudyWritten, exhibits: PlotData) -> Page:
    plots = [network_plot(exhibits.case, "", ())]
    return Page("A new study", [f"The study file {result.file} was written."], plots=plots)
