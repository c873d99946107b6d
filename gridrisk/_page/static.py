"""The page of `static`."""

from collections.abc import Iterator
from itertools import pairwise

from cases.problems import counted
from engine.setup.plot_data import PlotData
from engine.studies.static.result import RiskClass, StaticRisk
from gridrisk._page.content import Page, Plot, number, table
from gridrisk._page.events import LOAD_AXIS
from gridrisk._page.network import network_plot
from gridrisk._page.plots import BLUE, canvas
from gridrisk._report.parts import figure
from gridrisk._report.static import class_grounds, sampling_in_words

_BANDS = {"low": "#dcefe4", "medium": "#fbf0cd", "high": "#f8dcd0"}


def static_page(result: StaticRisk, exhibits: PlotData) -> Page:
    columns = {
        "Outage": "element",
        "Status": "status",
        "Probability": "probability",
        "Sampled": "sampled_probability",
        "Voltage risk": "voltage_risk",
        "Overload risk": "overload_risk",
        "Lowest voltage, pu": "lowest_vm_pu",
        "Highest loading": lambda x: number(x.highest_loading, ".0%"),
        "Load lost, MW": lambda x: None if x.status == "diverged" else x.lost_load_mw,
    }
    risks = (
        (element, x.voltage_risk + x.overload_risk)
        for x in result.contingencies
        for element in x.element.split(" + ")
    )
    collapses = sum(x.status == "diverged" for x in result.contingencies)
    return Page(
        "Steady-state risk",
        list(_finding(result)),
        table("Outages: collapses, and then by risk", result.contingencies, columns, ranks=True),
        [
            network_plot(
                exhibits.case, "risk from that outage (probability times severity)", risks
            ),
            *(_class_plot(result, its) for its in result.classes),
        ],
        warnings=[f"With {counted(collapses, 'outage')} the grid has no power flow: a collapse."]
        * bool(collapses),
    )


def _finding(result: StaticRisk) -> Iterator[str]:
    of = result.indices
    yield (
        f"At load {result.load:g} and within {result.window_h:g} h, the risk of low voltage is "
        f"{figure(of.voltage_risk.value)}, and that of overload {figure(of.overload_risk.value)}. "
        f"Risk is probability times {result.severity} severity."
    )
    for its in result.classes:
        name = its.name or "not given by any rule"
        yield f"By {its.limit}, the class is {name}. {class_grounds(its)}"
    worst = max(result.contingencies, key=lambda x: x.voltage_risk + x.overload_risk, default=None)
    if worst and worst.voltage_risk + worst.overload_risk:
        yield f"Of {counted(len(result.contingencies), 'outage')}, {worst.element} risks most."
    yield (
        "Multiple outages that were not solved have a probability of "
        f"{figure(result.unassessed_probability)}."
    )
    if result.sampling:
        yield sampling_in_words(result.sampling)


def _class_plot(result: StaticRisk, its: RiskClass) -> Plot | None:
    risks = {x.load: getattr(x, f"{its.limit}_risk") for x in result.risk_by_load}
    if not risks:
        return None
    now = getattr(result.indices, f"{its.limit}_risk").value
    with canvas() as sheet:
        axes, top = sheet.axes, 1.1 * max(*risks.values(), now) or 1
        key = {"risk": axes.plot(*zip(*risks.items(), strict=True), ".-", color=BLUE)[0]}
        (key["this load"],) = axes.plot(result.load, now, "D", color="black", clip_on=False)
        if its.largest_load:
            key["largest load"] = axes.axvline(its.largest_load, color="#444", linestyle="--")
        bands: dict[str, object] = {}
        if its.first_cut_risk is not None and its.second_cut_risk is not None:
            edges = pairwise([0, its.first_cut_risk, its.second_cut_risk, top])
            for (name, colour), (low, high) in zip(_BANDS.items(), edges, strict=True):
                bands[name] = axes.axhspan(low, high, color=colour, zorder=0)
        axes.set(xlabel=LOAD_AXIS, ylabel=f"Risk within {result.window_h:g} h", ylim=(0, top))
        sheet.legend({**key, **bands}, 3)
        return sheet.plot(f"Risk classes by {its.limit}", "Risk is probability times severity.")
