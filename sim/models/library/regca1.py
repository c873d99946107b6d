"""A current source that follows its commands through a lag, in step with its bus voltage.

The current's angle follows the voltage's with a lag of 0.4 ms at 1 pu. In a weak grid or a deep
fault, there may be no such angle that the network agrees with. For that step alone, the lag is then
half a step, or a few steps below 0.7 pu.
A rate limit of 0 means no limit. The RAW file's source impedance and Accel are not used.
"""

import numpy as np

from sim.models.blocks import lag, limited, magnitude, rate_limited_lag
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.parameter import Parameter, flag, lag_time

_ANGLE_LAG_S = 0.0004
_LEAST_LAG_STEPS = 0.1  # this also applies at a switching, where the step is 0
_STRAINED_LAG_STEPS = 0.5
_TRACKS_ABOVE_PU = 0.7
_NO_LIMIT = 1e6


def low_voltage_gain(p: Parameters, voltage: Value) -> Value:
    return limited((voltage - p.v_point0) / np.maximum(p.v_point1 - p.v_point0, 1e-3), 0.0, 1.0)


def high_voltage_current(p: Parameters, voltage: Value) -> Value:
    return p.khv * np.maximum(voltage - p.v_high, 0.0)


def start(p: Parameters, x: States, u: Wires) -> None:
    bus = (u.v_re + 1j * u.v_im) / p.step_up_ratio
    current = (p.output_pu / bus).conj()
    terminal = bus + p.z_step_up * current
    voltage, power = np.abs(terminal), terminal * current.conj()
    u.ipcmd = x.ip.value = power.real / voltage / low_voltage_gain(p, voltage)
    u.iqcmd = x.iq.value = power.imag / voltage + high_voltage_current(p, voltage)
    u.i_re, u.i_im, u.vt = current.real, current.imag, voltage
    u.cos, u.sin = terminal.real / voltage, terminal.imag / voltage
    u.ip_ceiling = np.full(len(voltage), _NO_LIMIT)
    p.needs_state("tg_s")
    p.iq_least = np.minimum(p.iq_least, power.imag / voltage)
    # Only the recovery is limited: upwards for a unit that supplies Mvar, downwards otherwise.
    p.iq_rise = np.where((power.imag > 0) & (p.iq_rise > 0), p.iq_rise, _NO_LIMIT)
    p.iq_fall = np.where((power.imag < 0) & (p.iq_fall < 0), p.iq_fall, -_NO_LIMIT)
    p.ip_rise = np.where(p.ip_rise > 0, p.ip_rise, _NO_LIMIT)
    cut = (p.lvpl == 1) & (voltage < p.v_break)
    p.remarks.append((cut, "starts below {v_break}, which is moved to its start"))
    p.v_break = np.where(cut, voltage - 1e-6, p.v_break)


def terminal_voltage(p: Parameters, u: Wires, v_re: Value, v_im: Value) -> tuple[Value, Value]:
    r, x = p.z_step_up.real, p.z_step_up.imag
    ratio = p.step_up_ratio
    return v_re / ratio + r * u.i_re - x * u.i_im, v_im / ratio + r * u.i_im + x * u.i_re


def angle_lag_steps(u: Wires, voltage: Value) -> Value:
    """The angle lag in steps. It is a fixed time, so that a CCT does not depend on the step."""
    strained = _STRAINED_LAG_STEPS + 3 * np.maximum(_TRACKS_ABOVE_PU - voltage, 0.0)
    return np.maximum(
        np.maximum(_ANGLE_LAG_S * u.per_step, _LEAST_LAG_STEPS), u.strained * strained
    )


def source(p: Parameters, x: States, u: Wires) -> None:
    v_re, v_im = terminal_voltage(p, u, u.guess_re, u.guess_im)
    voltage, ahead_s = magnitude(v_re, v_im), np.minimum(u.step_s, p.tg_s)
    ip = np.minimum(x.ip.value + ahead_s * x.ip.rate, u.ip_ceiling) * low_voltage_gain(p, voltage)
    iq = np.maximum(x.iq.value + ahead_s * x.iq.rate - high_voltage_current(p, voltage), p.iq_least)
    memory = angle_lag_steps(u, voltage)
    re, im = v_re + memory * u.cos, v_im + memory * u.sin
    scale = 1 / np.maximum(magnitude(re, im), 1e-9)
    u.next_cos, u.next_sin = scale * re, scale * im
    u.next_re = u.on * (ip * u.next_cos + iq * u.next_sin)
    u.next_im = u.on * (ip * u.next_sin - iq * u.next_cos)
    u.inject_re, u.inject_im = (p.mva_pu / p.step_up_ratio * i for i in (u.next_re, u.next_im))


def terminal(p: Parameters, x: States, u: Wires) -> None:
    u.cos, u.sin, u.i_re, u.i_im = u.next_cos, u.next_sin, u.next_re, u.next_im
    v_re, v_im = terminal_voltage(p, u, u.v_re, u.v_im)
    u.vt = magnitude(v_re, v_im)
    u.pe, u.qe = v_re * u.i_re + v_im * u.i_im, v_im * u.i_re - v_re * u.i_im


def equations(p: Parameters, x: States, u: Wires) -> None:
    rate_limited_lag(x.iq, u.iqcmd, p.tg_s, p.iq_fall, p.iq_rise)
    rate_limited_lag(x.ip, u.ipcmd, p.tg_s, None, p.ip_rise)
    filtered = lag(x.filtered, u.vt, p.tfltr_s)
    slope = p.ip_at_break / np.maximum(p.v_break - p.v_zero, 1e-3)
    ceiling = slope * np.maximum(filtered - p.v_zero, 0.0)
    u.ip_ceiling = x.ip.high = np.where((p.lvpl == 1) & (filtered < p.v_break), ceiling, _NO_LIMIT)


MODEL = Model(
    "REGCA1",
    Kind.CONVERTER,
    "WECC wind or solar converter",
    (
        flag("lvpl", "Lvplsw", "1 limits the active current at low voltage"),
        lag_time("tg_s", "Tg", "converter lag", 0.1),
        Parameter("ip_rise", "Rrpwr", "greatest rise of active current", (0.1, 100)),
        Parameter("v_break", "Brkpt", "voltage below which that limit acts", (0, 1)),
        Parameter("v_zero", "Zerox", "voltage at which it reaches 0", (0, 0.9)),
        Parameter("ip_at_break", "Lvpl1", "its value at Brkpt", (0.5, 1.5)),
        Parameter("v_high", "Volim", "voltage above which reactive current is drawn", (1, 1.5)),
        Parameter("v_point1", "Lvpnt1", "voltage below which active current is cut back", (0, 1)),
        Parameter("v_point0", "Lvpnt0", "voltage at which it is cut to 0", (0, 0.9)),
        Parameter("iq_least", "Iolim", "least reactive current", (-2, 0)),
        lag_time("tfltr_s", "Tfltr", "voltage filter lag", 1),
        Parameter("khv", "Khv", "gain above Volim", (0, 2)),
        Parameter("iq_rise", "Iqrmax", "greatest rise of reactive current"),
        Parameter("iq_fall", "Iqrmin", "greatest fall, as a negative value"),
        Parameter("acceleration", "Accel", "not used"),
    ),
    "ip iq filtered",
    start,
    equations,
    source,
    terminal,
)
