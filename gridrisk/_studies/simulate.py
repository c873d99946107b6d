"""`simulate`: one run in the time domain."""

from typing import Annotated, Unpack, cast

from cases.problems import listing
from engine.studies.simulate.result import Simulation
from gridrisk._options import CaseName, Flag, LoadScale, faults, study
from gridrisk._options.common import Step
from gridrisk._report import CsvTable, Document, PlotData, Plots, Plotter, columns
from gridrisk._running import run_study

_VOLTAGES_DRAWN = 6
_CLEAR = Flag("How long the fault lasts. Default: the study's main_s, or 0.1.", within=(0, 600))


@study
def simulate(  # type: ignore[misc]  # `step_s` is among the common options too
    case: CaseName,
    *,
    fault_bus: faults.FaultBus = None,
    fault_type: faults.FaultKind = "3ph",
    fault_x_pu: faults.FaultX = None,
    open: faults.Opens = (),
    load: LoadScale = 1.0,
    at_s: Annotated[float, Flag("When the disturbance starts.", within=(0, 600))] = 0.1,
    clear_s: Annotated[float | None, _CLEAR] = None,
    step_s: Step = None,
    angle_limit_deg: Annotated[float | None, faults.ANGLE_LIMIT] = None,
    horizon_s: Annotated[float | None, faults.HORIZON] = None,
    **common: Unpack[faults.FaultOptions],
) -> Simulation:
    """Simulate one disturbance in the time domain.

    The result says whether the grid stays stable, and holds the angles, speeds and voltages.
    """
    from engine.studies.simulate.study import simulate as run

    options = cast(faults.FaultOptions, {**common, "step_s": step_s})
    fault = faults.named_fault(fault_bus, fault_type, fault_x_pu, open, options)
    return run_study(case, options, lambda context: run(context, fault, load, at_s, clear_s))


def report(result: Simulation, _: PlotData) -> Document:
    document = Document(result, "One run", _csv(result), lambda draw: _plots(draw, result))
    document.failed = result.status == "failed"
    document.say(_verdict(result))
    traces = {name: trace for name, trace in result.machines.items() if trace.angle_deg}
    cells = columns(
        "machine out_of_step first_angle_deg:.1f last_angle_deg:.1f "
        "least_speed_pu:.5f most_speed_pu:.5f",
        machine=str,
        out_of_step=lambda name: name in result.out_of_step,
        first_angle_deg=lambda name: traces[name].angle_deg[0],
        last_angle_deg=lambda name: traces[name].angle_deg[-1],
        least_speed_pu=lambda name: min(traces[name].speed_pu),
        most_speed_pu=lambda name: max(traces[name].speed_pu),
    )
    order = "from the largest swing", lambda x: min(traces[x].speed_pu) - max(traces[x].speed_pu)
    document.table("Machines", list(traces), cells, main=True, page_order=order)
    return document


def _verdict(result: Simulation) -> str:
    end_s = result.time_s[-1] if result.time_s else 0
    if result.status == "stable":
        text = f"Stable up to {end_s:g} s."
    elif result.status == "failed":
        text = f"Failed: the numerics broke down after {end_s:g} s, so there is no verdict."
    elif result.out_of_step:
        text = (
            f"Unstable: {listing(result.out_of_step)} out of step, {result.lost_mw:,.1f} MW lost."
        )
    else:
        text = f"Unstable: a voltage stayed too low for {result.low_voltage_s:g} s."
    if result.lost_load_mw is not None:
        text += f" Load lost: {result.lost_load_mw:,.1f} MW."
    return text


def _csv(result: Simulation) -> CsvTable:
    traces = {"time_s": result.time_s}
    traces |= {f"angle_deg_{name}": trace.angle_deg for name, trace in result.machines.items()}
    traces |= {f"speed_pu_{name}": trace.speed_pu for name, trace in result.machines.items()}
    traces |= {f"vm_pu_{bus}": trace.vm_pu for bus, trace in result.buses.items()}
    return CsvTable(list(traces), zip(*traces.values(), strict=True))


def _plots(draw: Plotter, result: Simulation) -> Plots:
    angles = {name: trace.angle_deg for name, trace in result.machines.items() if trace.angle_deg}
    yield draw.rotor_angles("Swings", "", result.time_s, angles, result.out_of_step)
    lowest = sorted(result.buses, key=lambda bus: min(result.buses[bus].vm_pu, default=0))
    series = {
        f"bus {bus}": list(zip(result.time_s, result.buses[bus].vm_pu, strict=True))
        for bus in lowest[:_VOLTAGES_DRAWN]
    }
    caption = "These are the buses whose voltages fall lowest."
    yield draw.curves("Voltages", ("Time, s", "Voltage, pu"), series, caption)
