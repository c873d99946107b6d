"""The notes that a result gives about a power flow's voltage controls and devices."""

from collections.abc import Iterator

from cases.devices import Bridge, SeriesElement
from cases.network import Case, Load
from cases.problems import Note, listing
from sim.admittance import Array
from sim.powerflow.converters import least_no_load_kv, series_ends_pu, shunt_mw
from sim.powerflow.set_points import SetPoint, SetPoints
from sim.powerflow.solve import PowerFlow, load_demands_mva

_MARGIN = 1.01  # a smaller excess over a limit is put down to rounding or a tap step
_ROUNDING_MW = 0.1


def set_point_notes(case: Case, q_limits: bool) -> Iterator[Note]:
    points = SetPoints(case, q_limits)

    def described(point: SetPoint) -> str:
        return f"{point.name} ({point.v_set_pu:g} pu at bus {case.buses[point.target].number})"

    for idles, verb in ((False, "follows"), (True, "keeps its Mvar, and gives way to")):
        pairs = [c for c in points.conflicts if c.idles == idles]
        if said := [f"{described(c.overruled)} {verb} {described(c.standing)}" for c in pairs]:
            yield Note(f"Voltage set points conflict: {listing(said, 6)}.", warns=True)
    remote = (m for m in case.machines if case.bus(m.bus).swing and m.regulated_bus != m.bus)
    if names := [machine.name for machine in remote]:
        text = "A swing bus holds its own stored voltage, so the set point for a remote bus"
        yield Note(f"{text} is not used at machine {listing(names, 5)}.", warns=True)
    if fixed := [m.name for k, m in enumerate(case.machines) if k not in points.machines]:
        yield Note(f"A machine with fixed Mvar holds no voltage: {listing(fixed, 5)}.")


def device_notes(case: Case, flow: PowerFlow) -> Iterator[Note]:
    """A warning for each device that must exceed a limit to keep its schedule."""
    for load in case.loads:
        if device := load.device:
            vm_pu = abs(flow.voltage_pu[case.bus_index[load.bus]])
            if device.bridge and _lacks_voltage(device.bridge, vm_pu):
                text = (
                    f"{device.name} keeps its schedule, though at bus {load.bus} neither its tap "
                    "nor its angle can give the DC voltage. The real line would run at a lower "
                    "voltage, and may carry less."
                )
                yield Note(text, origin=load.origin, warns=True)
            if device.series and (passed := _passed(case, load, device.series, flow.voltage_pu)):
                text = f"{device.name} keeps its flow, though that passes its {listing(passed)}."
                yield Note(text, origin=load.origin, warns=True)


def device_draws(case: Case, flow: PowerFlow) -> Iterator[Note]:
    if any(load.device for load in case.loads):
        amounts = (
            f"{mva.real:z,.1f} MW and {mva.imag:z,.1f} Mvar at bus {load.bus} ({load.device.name})"
            for load, mva in zip(case.loads, load_demands_mva(case, flow), strict=True)
            if load.device
        )
        yield Note(f"Devices draw {listing(amounts, 24)}.")


def _lacks_voltage(bridge: Bridge, vm_pu: float) -> bool:
    most_kv = bridge.no_load_range_kv[1] * vm_pu
    return bridge.dc_ka > 0 and least_no_load_kv(bridge) > _MARGIN * most_kv


def _passed(case: Case, load: Load, series: SeriesElement, voltage: Array) -> list[str]:
    sending, terminal = series_ends_pu(case, load, series, voltage)
    bridge_mw = abs(shunt_mw(case, load, voltage)) - _ROUNDING_MW
    regulator = load.device and load.device.regulator
    low_pu, high_pu = series.terminal_range_pu
    amounts_and_limits = {
        "TRMX": (bridge_mw, series.most_bridge_mw),
        "SHMX": (bridge_mw / abs(sending), regulator.most_current_mva if regulator else 0),
        "VSMX": (abs(terminal - sending), series.most_series_pu),
        "IMX": (abs(series.flow_mva / terminal), series.most_current_mva),
    }
    passed = [name for name, (has, most) in amounts_and_limits.items() if has > _MARGIN * most]
    if not low_pu <= abs(terminal) <= high_pu:
        passed.append("VTMN" if abs(terminal) < low_pu else "VTMX")
    return passed
