"""Two- and multi-terminal DC lines, at the DC voltages and currents that their orders give."""

import math
from collections.abc import Iterator
from typing import Literal

from cases.dc_network import Converter, Link, solve_dc_network
from cases.devices import Bridge, Device
from cases.readers.psse.builder import CaseBuilder
from cases.readers.psse.fields import Record
from cases.readers.psse.sections import Entry, RawFile
from cases.readers.psse.terminals import add_terminal, device_name, warn

_BRIDGE_RATIO = 3 * math.sqrt(2) / math.pi
_CURRENT_CONTROL = 2
_MOST_DC_BUSES = 200  # PSS/E allows 20
# As shares of a converter's MW: the Mvar that a rounded tap leaves uncertain, and that
# commutating capacitors as large as its reactance may save.
_ROUNDING, _CAPACITOR_SAVING = 0.005, 0.1


def read_two_terminal(raw: RawFile, case: CaseBuilder, entry: Entry) -> None:
    line = raw.record(entry[0], "two-terminal DC")
    if not line.code("MDC", range(3), 0):
        return
    rectifier, inverter = (raw.record(each, "converter", line.what) for each in entry[1:])
    ka = _line_current_ka(line)
    inverter_kv = line.number("VSCHD") - line.number("RCOMP", 0) * ka
    if inverter_kv <= 0:
        raise line.error("the line cannot carry SETVL at VSCHD")
    if case.live(case.bus_of(rectifier), case.bus_of(inverter)):
        name = device_name(case, line)
        _converter(case, name, rectifier, inverter_kv + line.number("RDC") * ka, ka)
        _converter(case, name, inverter, inverter_kv, -ka)


def _line_current_ka(line: Record) -> float:
    order, kv = line.number("SETVL"), line.positive("VSCHD", 0)
    compounding = line.number("RCOMP", 0)
    if not kv:
        raise line.error("VSCHD must be above 0")
    if line.integer("MDC") == _CURRENT_CONTROL:
        return abs(order) / 1000
    # The inverter's voltage is VSCHD - RCOMP I. A negative power order is met at the inverter.
    slope = (line.number("RDC") if order > 0 else 0) - compounding
    room = kv * kv + 4 * slope * abs(order)
    if room < 0:
        raise line.error("the line cannot carry SETVL at VSCHD")
    ka = 2 * abs(order) / (kv + math.sqrt(room))
    # Below VCMOD, the line holds the current that would give its order at VSCHD.
    return abs(order) / kv if kv - compounding * ka < line.number("VCMOD", 0) else ka


def _converter(case: CaseBuilder, name: str, record: Record, dc_kv: float, dc_ka: float) -> None:
    """As in PSS/E's solved cases, RC lowers the DC voltage but adds no MW at the AC bus."""
    bus, mw = case.bus_of(record), dc_kv * dc_ka
    saving = _capacitor_saving(record)
    if saving > _ROUNDING:
        capacitors = f"The commutating capacitors of {name} at bus {bus.number}"
        text = f"{capacitors} are not in the converter equations, so its Mvar are approximate."
        warn(case, record, text)
    leeway_mva = 1j * abs(mw) * (_ROUNDING + saving)
    device = Device(name, bridge=_bridge(record, dc_kv, dc_ka), leeway_mva=leeway_mva)
    add_terminal(case, bus, record, complex(mw), device)


def _capacitor_saving(record: Record) -> float:
    if not (capacitor_ohm := abs(record.number("XCAP", 0))):
        return 0.0
    return _CAPACITOR_SAVING * capacitor_ohm / max(record.number("XC", 0), capacitor_ohm)


def _bridge(record: Record, dc_kv: float, dc_ka: float) -> Bridge:
    count, tap = record.positive("NB", 1), record.positive("TAP", 1)
    untapped_kv = _BRIDGE_RATIO * count * record.number("EBAS", 0) * record.positive("TR", 1)
    # Where an AC transformer controls the converter, the converter's own tap does not move.
    ends = () if record.integer("IF", 0) else (("TMX", 1.5), ("TMN", 0.51))
    taps = [tap, *(record.positive(*end) for end in ends)]
    boost = 1 + _capacitor_saving(record)  # commutating capacitors add to the valves' voltage
    least_deg = min(abs(record.number("ANMN", 0)), 60)
    return Bridge(
        dc_kv=abs(dc_kv + 2 * count * record.number("RC", 0) * dc_ka),
        dc_ka=abs(dc_ka),
        overlap_kv=3 / math.pi * count * max(record.number("XC", 0), 0) * abs(dc_ka),
        no_load_kv=untapped_kv / tap,
        no_load_range_kv=(untapped_kv / max(taps), boost * untapped_kv / min(taps)),
        angle_range_deg=(least_deg, min(max(record.positive("ANMX", 90), least_deg), 90)),
    )


def read_multi_terminal(raw: RawFile, case: CaseBuilder, entry: Entry) -> None:
    line = raw.record(entry[0], "multi-terminal DC")
    if not line.code("MDC", range(3), 0):
        return
    name, first_bus = device_name(case, line), 1 + line.integer("NCONV", 0)
    first_link = first_bus + line.code("NDCBS", range(_MOST_DC_BUSES + 1), 0)
    records = [raw.record(e, "multi-terminal converter", line.what) for e in entry[1:first_bus]]
    buses = [raw.record(each, "DC bus", line.what) for each in entry[first_bus:first_link]]
    links = [raw.record(each, "DC link", line.what) for each in entry[first_link:]]
    orders = [(record, _order(line, record, records, buses)) for record in records]
    live = [(record, order) for record, order in orders if case.live(case.bus_of(record))]
    converters = [order for _, order in live]
    if any(order.holds == "kv" and order not in converters for _, order in orders):
        warn(case, line, f"{name} is blocked: the converter that holds its voltage is isolated.")
    elif live:
        if not (solution := solve_dc_network(converters, list(_links(buses, links)))):
            text = f"The DC network of {name} has no solution, so its losses are left out."
            warn(case, line, text)
            solution = _without_losses(live)
        for (record, _), (kv, ka) in zip(live, solution, strict=True):
            _converter(case, name, record, kv, ka)


def _is_positive(converter: Record) -> bool:
    return converter.number("CNVCOD", 1) >= 0


def _order(line: Record, record: Record, records: list[Record], buses: list[Record]) -> Converter:
    field = "VCONV" if _is_positive(record) else "VCONVN"
    pole = (other for other in records if _is_positive(other) == _is_positive(record))
    holder = next((other for other in pole if other.integer("I") == line.integer(field, 0)), None)
    if holder is None or not (kv := abs(holder.number("SETVL", 0))):
        raise line.error(f"{field} must name the converter that holds the DC voltage")
    holds: Literal["kv", "ka", "mw"] = "mw"
    order = record.number("SETVL", 0)
    if record is holder:
        holds, order = "kv", kv
    elif line.integer("MDC") == _CURRENT_CONTROL:
        holds, order = "ka", order / 1000
    on = (bus for bus in buses if bus.integer("IB", 0) == record.integer("I"))
    pole_bus, other = next(((bus.integer("IDC"), bus.integer("IDC2", 0)) for bus in on), (0, 0))
    high, low = (pole_bus, other) if _is_positive(record) else (other, pole_bus)
    return Converter(high, low, holds, order, kv)


def _links(buses: list[Record], links: list[Record]) -> Iterator[Link]:
    """The DC links and ground paths. RGRND counts only on a converter's second DC bus (IDC2)."""
    for link in links:
        yield Link(abs(link.integer("IDC")), abs(link.integer("JDC")), link.number("RDC", 0))
    seconds = {bus.integer("IDC2", 0) for bus in buses if bus.integer("IB", 0)}
    for bus in buses:
        if bus.integer("IDC") in seconds:
            yield Link(bus.integer("IDC"), 0, bus.number("RGRND", 0))


def _without_losses(live: list[tuple[Record, Converter]]) -> list[tuple[float, float]]:
    """A lossless solution, in which the converter that holds a pole's voltage balances it."""

    def ka(order: Converter) -> float:
        return {"kv": 0.0, "ka": order.order, "mw": order.order / order.pole_kv}[order.holds]

    balance_ka = {
        positive: -sum(ka(order) for record, order in live if _is_positive(record) == positive)
        for positive in (True, False)
    }
    return [
        (order.pole_kv, balance_ka[_is_positive(record)] if order.holds == "kv" else ka(order))
        for record, order in live
    ]
