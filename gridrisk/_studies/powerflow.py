"""`powerflow`: the AC power flow."""

from typing import Annotated, Unpack

from engine.studies.powerflow.result import PowerFlowResult
from gridrisk._options import CaseName, CommonOptions, Flag, LoadScale, study
from gridrisk._report import Document, PlotData, columns, csv_table
from gridrisk._running import run_study


@study
def powerflow(
    case: CaseName,
    *,
    load: LoadScale = 1.0,
    flat: Annotated[bool, Flag("Start from flat voltages, not from the stored ones.")] = False,
    **common: Unpack[CommonOptions],
) -> PowerFlowResult:
    """Solve the AC power flow.

    The result has buses and machines only if `converged` is true.
    """
    from engine.studies.powerflow.study import power_flow

    return run_study(case, common, lambda context: power_flow(context, load, flat))


def report(result: PowerFlowResult, plot_data: PlotData) -> Document:
    csv = csv_table(result.buses, "bus name base_kv vm_pu va_deg")
    document = Document(result, "Power flow", csv, failed=not result.converged)
    if document.failed:
        document.say(f"The power flow does not converge at load {result.load:g}.")
        return document
    buses = sorted(result.buses, key=lambda bus: bus.vm_pu)
    document.say(
        f"The power flow converges at load {result.load:g}. Voltages run from {buses[0].vm_pu:.3f} "
        f"pu at bus {buses[0].bus} to {buses[-1].vm_pu:.3f} pu at bus {buses[-1].bus}."
    )
    names = "bus name base_kv:g vm_pu:.4f va_deg:.2f"
    order = "from the lowest voltage", lambda bus: bus.vm_pu
    document.table("Buses", result.buses, names, main=True, page_order=order)
    outputs = columns("machine p_mw:,.1f q_mvar:,.1f", at_a_mvar_limit="at_q_limit")
    document.table("Machines", result.machines, outputs)
    sags = [(bus.bus, 1 - bus.vm_pu) for bus in buses]
    document.plots = lambda draw: [draw.network_map(plot_data.case, "voltage below 1 pu", sags)]
    return document
