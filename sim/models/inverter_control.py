"""What the WECC electrical controls share: the path from P and Q orders to current commands."""

import numpy as np

from sim.admittance import Array
from sim.models.blocks import deadband, lag, limited, proportional_integral, rate_limited_lag
from sim.models.declaration import Parameters, States, Value, Wires
from sim.models.parameter import Parameter, flag, lag_time, limits

REMOTE = Parameter("remote", "BUSR", "the bus whose voltage is controlled", refers_to="bus")
MODES = (
    flag("by_power_factor", "PFFLAG", "1 holds the power factor, 0 takes a Q order"),
    flag("q_loop", "VFLAG", "1 controls Q, 0 controls voltage"),
    flag("v_loop", "QFLAG", "1 uses the voltage loop, 0 sets the current from Q"),
)
PRIORITY = flag("p_first", "PQFLAG", "1 gives active current priority, 0 reactive")
INJECTION = (
    Parameter("v_dip", "Vdip", "voltage below which the controls freeze"),
    Parameter("v_up", "Vup", "voltage above which they freeze"),
    lag_time("trv_s", "Trv", "voltage transducer lag", 0.1),
    Parameter("band_min", "dbd1", "voltage dead band: lower edge", (-0.2, 0)),
    Parameter("band_max", "dbd2", "voltage dead band: upper edge", (0, 0.2)),
    Parameter("kqv", "Kqv", "reactive current for each pu of voltage error", (0, 10)),
    *limits("injection", "Iqh1", "Iql1", "injected reactive current", 2),
    Parameter("v_ref0", "Vref0", "its voltage reference; 0 for the starting voltage", (0, 1.1)),
)
REACTIVE = (
    lag_time("tp_s", "Tp", "power transducer lag", 0.1),
    *limits("q", "QMax", "QMin", "reactive power order"),
    *limits("v", "VMAX", "VMIN", "voltage order", 1.5),
    Parameter("kqp", "Kqp", "Q loop: proportional gain", (0, 10)),
    Parameter("kqi", "Kqi", "Q loop: integral gain", (0, 20)),
    Parameter("kvp", "Kvp", "voltage loop: proportional gain", (0, 30)),
    Parameter("kvi", "Kvi", "voltage loop: integral gain", (0, 150)),
)
ACTIVE = (
    lag_time("tiq_s", "Tiq", "reactive current lag", 0.1),
    *limits("ramp", "dPmax", "dPmin", "rate of the power order"),
    *limits("p", "PMAX", "PMIN", "power order", 2),
    Parameter("i_max", "Imax", "greatest total current", (1, 2), positive=True),
    lag_time("tpord_s", "Tpord", "power order lag", 0.1),
)
STATES = "sensed power q_integral v_integral iq order"
_LEAST_VOLTAGE = 0.01
_Ceilings = tuple[Value, Value]


def start(p: Parameters, x: States, u: Wires, injection: Value) -> None:
    """Initialises the control. `injection` is the reactive current due to the voltage error."""
    voltage, iq = controlled_voltage(p, u), u.iqcmd - injection
    two_loops, voltage_only = (p.v_loop * p.q_loop) == 1, (p.v_loop * (1 - p.q_loop)) == 1
    u.qext = np.where(two_loops, u.qe, np.where(voltage_only, voltage - p.v_bias, iq * voltage))
    u.pref = u.ipcmd * voltage
    p.q_per_p = np.where(np.abs(u.pe) > 1e-6, u.qext / u.pe, 0.0)
    p.q_offset = u.qext - p.q_per_p * u.pe  # a unit with no output has no power factor to hold
    x.q_integral.value, x.v_integral.value = voltage, iq
    p.widen("q", np.where(two_loops, u.qe, (p.q_min + p.q_max) / 2))
    p.widen("v", np.where(p.v_loop == 1, voltage, (p.v_min + p.v_max) / 2))
    p.widen("p", u.pref)
    p.widen("ramp", 0.0)
    p.widen("i", np.hypot(u.ipcmd, np.maximum(np.abs(u.iqcmd), np.abs(iq))))
    p.ip_least = np.minimum(u.ipcmd, 0)
    # These instantaneous gains of the reactive current decide the converter's least lag.
    u.iq_per_volt, u.transducer_s = p.v_loop * p.kvp + p.kqv, p.trv_s
    u.iq_per_var = two_loops * p.kvp * p.kqp
    p.needs_state("tiq_s")
    p.needs_state("tpord_s")


def start_injection(p: Parameters, u: Wires) -> Array:
    voltage = controlled_voltage(p, u)
    p.v_ref0 = np.where(p.v_ref0 == 0, voltage, p.v_ref0)
    p.widen("band", 0.0)
    p.widen("injection", 0.0)
    remark = "starts outside {v_dip} to {v_up}, so its controls start frozen"
    p.remarks.append((in_dip(p, u), remark))
    return np.asarray(injected_current(p, voltage))


def controlled_voltage(p: Parameters, u: Wires) -> Value:
    if not np.any(p.remote):
        return u.vt
    return np.where(p.remote != 0, np.sqrt(u.remote_re**2 + u.remote_im**2), u.vt)


def in_dip(p: Parameters, u: Wires) -> Value:
    return (u.vt < p.v_dip) | (u.vt > p.v_up)


def injected_current(p: Parameters, voltage: Value) -> Value:
    error = deadband(p.v_ref0 - voltage, p.band_min, p.band_max)
    return limited(p.kqv * error, p.injection_min, p.injection_max)


def command_currents(
    p: Parameters, x: States, u: Wires, voltage: Value, injection: Value, ceilings: _Ceilings
) -> Value:
    """Sets the current commands within `ceilings` (active, reactive). Returns the active limit."""
    running = np.where(in_dip(p, u), 0.0, 1.0)
    divisor = np.maximum(voltage, _LEAST_VOLTAGE)

    rate_limited_lag(x.order, u.pref, p.tpord_s, p.ramp_min, p.ramp_max)
    x.order.rate, x.order.low, x.order.high = running * x.order.rate, p.p_min, p.p_max
    ip = limited(x.order.value / divisor, p.ip_least, ceilings[0])

    iq_max = np.minimum(ceilings[1], _room_beside(p, p.p_first * ip))
    iq = _reactive_current(p, x, u, voltage, running, iq_max)
    u.iqcmd = limited(iq + injection, -iq_max, iq_max)

    ip_max = np.minimum(ceilings[0], _room_beside(p, (1 - p.p_first) * u.iqcmd))
    u.ipcmd = np.minimum(ip, ip_max)
    return ip_max


def _room_beside(p: Parameters, current: Value) -> Value:
    return np.sqrt(np.maximum(p.i_max**2 - current**2, 0.0))


def _reactive_current(
    p: Parameters, x: States, u: Wires, voltage: Value, running: Value, most: Value
) -> Value:
    by_power_factor = p.q_per_p * lag(x.power, u.pe, p.tp_s) + p.q_offset
    order = np.where(p.by_power_factor == 1, by_power_factor, u.qext)

    direct = lag(x.iq, order / np.maximum(voltage, _LEAST_VOLTAGE), p.tiq_s)
    x.iq.rate = running * x.iq.rate

    q_error = p.q_loop * p.v_loop * (limited(order, p.q_min, p.q_max) - u.qe)
    from_q = proportional_integral(x.q_integral, q_error, p.kqp, running * p.kqi, p.v_min, p.v_max)
    v_order = np.where(p.q_loop == 1, from_q, limited(order + p.v_bias, p.v_min, p.v_max))
    v_error = p.v_loop * (v_order - voltage)
    looped = proportional_integral(x.v_integral, v_error, p.kvp, running * p.kvi, -most, most)
    return np.where(p.v_loop == 1, looped, direct)
