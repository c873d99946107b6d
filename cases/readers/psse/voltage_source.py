"""VSC lines. One converter holds its MW; the other holds the DC voltage and balances the line."""

import math

from cases.devices import Device, Regulator
from cases.network import NO_LIMIT
from cases.readers.psse.builder import CaseBuilder
from cases.readers.psse.fields import Record
from cases.readers.psse.sections import Entry, RawFile
from cases.readers.psse.terminals import add_terminal, device_name, warn

_HOLDS_DC_VOLTAGE, _HOLDS_POWER_FACTOR = 1, 2
_MOST_ROUNDS, _SETTLED_KA = 200, 1e-12


def read_voltage_source(raw: RawFile, case: CaseBuilder, entry: Entry) -> None:
    line = raw.record(entry[0], "VSC DC")
    if not line.in_service("MDC"):
        return
    ends = [raw.record(each, "VSC converter", line.what) for each in entry[1:]]
    ends = [end for end in ends if end.code("TYPE", range(3)) and case.live(case.bus_of(end))]
    name = device_name(case, line)
    if len(ends) == 1:
        text = f"{name} has one converter in service, which carries no MW but keeps its AC control."
        warn(case, line, text)
        _converter(case, name, ends[0], _loss_mw(ends[0], 0))
    elif ends:
        holder, follower = sorted(ends, key=lambda end: end.integer("TYPE", 1))
        if [end.integer("TYPE", 1) for end in ends].count(_HOLDS_DC_VOLTAGE) != 1:
            raise line.error("exactly one converter must hold the DC voltage (TYPE 1)")
        _converter(case, name, follower, -follower.number("DCSET"))
        _converter(case, name, holder, _holder_mw(line, holder, follower))


def _loss_mw(end: Record, dc_ka: float) -> float:
    linear_kw = end.number("ALOSS", 0) + end.number("BLOSS", 0) * 1000 * abs(dc_ka)
    return max(linear_kw, end.number("MINLOSS", 0)) / 1000


def _holder_mw(line: Record, holder: Record, follower: Record) -> float:
    """The MW drawn by the converter that holds the DC voltage. Positive current flows from it."""
    kv, ohm, ka = holder.positive("DCSET", 0), line.number("RDC", 0), 0.0
    if not kv:
        raise holder.error("DCSET must be a DC voltage above 0")
    for _ in range(_MOST_ROUNDS):
        if (far_kv := kv - ohm * ka) <= 0:
            break
        before, ka = ka, (follower.number("DCSET") + _loss_mw(follower, ka)) / far_kv
        if abs(ka - before) < _SETTLED_KA:
            return kv * ka + _loss_mw(holder, ka)
    raise line.error("the line cannot carry its MW order at its DC voltage")


def _converter(case: CaseBuilder, name: str, end: Record, drawn_mw: float) -> None:
    bus = case.bus_of(end)
    rated_mva = end.positive("SMAX", 0) or math.inf
    current_mva = math.sqrt(3) * bus.base_kv * end.positive("IMAX", 0) / 1000 or math.inf
    if end.code("MODE", range(1, 3)) == _HOLDS_POWER_FACTOR:
        power_mva, regulator = _at_power_factor(end, drawn_mw), None
    else:
        power_mva = complex(drawn_mw)
        room_mvar = math.sqrt(max(rated_mva**2 - drawn_mw**2, 0))
        regulator = _regulator(end, bus.number, room_mvar, current_mva)
    if abs(power_mva) > (most_mva := min(rated_mva, current_mva)):
        order = f"{name} keeps its order of {abs(power_mva):,.0f} MVA at bus {bus.number}"
        warn(case, end, f"{order}, though that converter is rated for {most_mva:,.0f} MVA.")
    add_terminal(case, bus, end, power_mva, Device(name, regulator))


def _at_power_factor(end: Record, drawn_mw: float) -> complex:
    factor = end.number("ACSET", 1)
    if not 0 < abs(factor) <= 1:
        raise end.error(f"ACSET must be a power factor, not {factor:g}")
    return complex(drawn_mw, drawn_mw * math.sqrt(1 - factor**2) / factor)


def _regulator(end: Record, bus: int, room_mvar: float, current_mva: float) -> Regulator:
    low, high = end.number("MINQ", -NO_LIMIT), end.number("MAXQ", NO_LIMIT)
    if low > high:
        raise end.error(f"MINQ ({low:g}) is above MAXQ ({high:g})")
    low, high = (min(max(limit, -room_mvar), room_mvar) for limit in (low, high))
    return Regulator(
        end.positive("ACSET", 1),
        abs(end.integer("VSREG", 0)) or bus,
        q_min_mvar=low,
        q_max_mvar=high,
        most_current_mva=current_mva,
        q_share=end.positive("RMPCT", 100),
    )
