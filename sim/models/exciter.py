"""What excitation systems share: the voltage error, rotating exciters and rectifiers."""

from collections.abc import Callable

import numpy as np

from sim.admittance import Array
from sim.models import blocks
from sim.models.blocks import integrator, inverse, lag, limited, magnitude, washout
from sim.models.declaration import Parameters, States, Value, Wires
from sim.models.parameter import Parameter, lag_time, limits

_HIGH_VT_PU, _FAULT_CURRENT_PU = 1.3, 10.0

TR = lag_time("tr_s", "TR", "voltage transducer lag", 0.5)
KA = Parameter("ka", "KA", "regulator gain", (1, 1000), positive=True)
TA = lag_time("ta_s", "TA", "regulator lag", 1)
TB = lag_time("tb_s", "TB", "regulator lead-lag: lag", 50)
TC = Parameter("tc_s", "TC", "regulator lead-lag: lead", (0, 20))
KE = Parameter("ke", "KE", "exciter field constant", (-1, 2))
TE = lag_time("te_s", "TE", "exciter time constant", 2, positive=True)
KF = Parameter("kf", "KF", "rate feedback gain", (0, 0.5))
TF = lag_time("tf_s", "TF", "rate feedback lag", 5)
TF1 = lag_time("tf_s", "TF1", "rate feedback lag", 5)
TF2 = lag_time("tf2_s", "TF2", "second rate feedback lag", 5)
KG = Parameter("kg", "KG", "inner loop feedback gain", (0, 1.1))
KC = Parameter("kc", "KC", "rectifier loading factor", (0, 1))
KD = Parameter("kd", "KD", "demagnetising factor", (0, 2))
KP = Parameter("kp", "KP", "potential source gain", (0, 15))
KI = Parameter("ki", "KI", "current source gain", (0, 10))
XL = Parameter("xl", "XL", "potential source reactance", (0, 0.5))
THETA = Parameter("theta_deg", "THETAP", "potential source angle, in degrees", (-90, 90))
VB_MAX = Parameter("vb_max", "VBMAX", "greatest source voltage", (1, 20), positive=True)
UNUSED = Parameter("switch", "SWITCH", "not used")
VI_LIMITS = limits("vi", "VIMAX", "VIMIN", "voltage error")
VA_LIMITS = limits("va", "VAMAX", "VAMIN", "amplifier output")
VR_LIMITS = limits("vr", "VRMAX", "VRMIN", "regulator output")
VM_LIMITS = limits("vm", "VMMAX", "VMMIN", "inner loop output")
AC_REGULATOR = (TR, TB, TC, KA, TA)
ALTERNATOR = (KC, KD, KE)
COMPOUND_SOURCE = (KP, KI, VB_MAX, KC, XL)
SATURATION = (
    Parameter("e1", "E1", "first saturation point", (0, 10)),
    Parameter("se1", "SE(E1)", "saturation there", (0, 2)),
    Parameter("e2", "E2", "second saturation point", (0, 12)),
    Parameter("se2", "SE(E2)", "saturation there", (0, 3)),
)
SATURATION_RULE = {
    "Saturation data must not be negative": lambda p: np.min([p.e1, p.se1, p.e2, p.se2], 0) >= 0
}


def set_reference(u: Wires, error: Value) -> None:
    """Sets the voltage reference so that the regulator starts with this error."""
    u.vref = u.vt + error - u.vs


def voltage_error(p: Parameters, x: States, u: Wires) -> Value:
    return u.vref - lag(x.sensed, u.vt, p.tr_s) + u.vs


def rate_feedback(p: Parameters, x: States, signal: Value) -> Value:
    return washout(x.feedback, signal, p.kf, p.tf_s)


def lagged_rate_feedback(p: Parameters, x: States, regulate: Callable[[Value], Value]) -> Value:
    """sKF / ((1 + sTF1)(1 + sTF2)) round a regulator, which is given the feedback."""
    output = regulate(x.smoothed.rest_at(0.0))
    lag(x.smoothed, rate_feedback(p, x, output), p.tf2_s)
    return output


def exciter_field(p: Parameters, voltage: Value) -> Value:
    """(KE + SE) times the exciter's voltage."""
    return p.ke * voltage + blocks.quadratic_saturation(voltage, p.e1, p.se1, p.e2, p.se2)


def saturated_per_s(p: Parameters) -> Array:
    """How fast a rotating exciter responds near its ceiling, where saturation speeds it up."""
    ceiling, nudge = np.maximum(p.e1, p.e2), 0.01
    slope = (exciter_field(p, ceiling + nudge) - exciter_field(p, ceiling)) / nudge
    return np.asarray(slope * inverse(p.te_s))


def greatest_source(p: Parameters) -> Array:
    """The largest output of a compound source, at a high voltage and with fault current."""
    from_current = np.abs(p.ki + p.kp * np.exp(1j * np.radians(p.theta_deg)) * p.xl)
    return np.asarray(np.minimum(_HIGH_VT_PU * p.kp + _FAULT_CURRENT_PU * from_current, p.vb_max))


def start_dc_exciter(p: Parameters, x: States, u: Wires, limit_scale: Value = 1.0) -> Array:
    """Initialises the exciter, and returns VR. A KE or VRMAX that is given as 0 is derived."""
    ceiling = (p.se2 + np.maximum(p.ke, 0)) * p.e2
    p.remarks.append((p.vr_max == 0, "has {vr_max} = 0, so its limits are set from E2"))
    p.vr_min = np.where(p.vr_max == 0, -ceiling, p.vr_min)
    p.vr_max = np.where(p.vr_max == 0, ceiling, p.vr_max)
    # As in PSS/E, a self-excited field is set so that the regulator starts at a tenth of VRMAX.
    p.remarks.append((p.ke == 0, "has {ke} = 0, so it is set to start VR at a tenth of {vr_max}"))
    p.ke = np.where(p.ke == 0, (p.vr_max / 10 - exciter_field(p, u.efd)) * inverse(u.efd), p.ke)
    x.efd.value, vr = u.efd, exciter_field(p, u.efd)
    p.widen("vr", vr / limit_scale)
    p.hidden_per_s = saturated_per_s(p)
    return np.asarray(vr)


def dc_exciter(p: Parameters, x: States, vr: Value, least: Value = None) -> Value:
    return integrator(x.efd, (vr - exciter_field(p, x.efd.value)) / p.te_s, least)


def rectified(source: Value, load: Value) -> Value:
    """The source voltage times FEX(load / source), where `load` is KC times the field current."""
    light = source - 0.577 * np.maximum(load, 0.0)
    middle = np.sqrt(np.maximum(0.75 * source**2 - load**2, 0.0))
    heavy = 1.732 * np.maximum(source - load, 0.0)
    return np.where(load <= 0.433 * source, light, np.where(load < 0.75 * source, middle, heavy))


def start_ac_exciter(p: Parameters, x: States, u: Wires) -> Array:
    """Initialises the exciter, and returns its field current, VFE."""
    load = p.kc * u.ifd
    light, middle = u.efd + 0.577 * np.maximum(load, 0), np.sqrt((u.efd**2 + load**2) / 0.75)
    heavy = u.efd / 1.732 + load
    beyond_light = np.where(load < 0.75 * middle, middle, heavy)
    x.ve.value = np.where(load <= 0.433 * light, light, beyond_light)
    p.hidden_per_s = saturated_per_s(p)
    return np.asarray(ac_field_current(p, x, u))


def ac_field_current(p: Parameters, x: States, u: Wires) -> Value:
    return exciter_field(p, x.ve.value) + p.kd * u.ifd


def ac_exciter(p: Parameters, x: States, u: Wires, vr: Value, vfe: Value) -> None:
    u.efd = rectified(integrator(x.ve, (vr - vfe) / p.te_s, 0.0), p.kc * u.ifd)


def compound_source(p: Parameters, u: Wires, theta_deg: Value = 0.0, xl: Value = 0.0) -> Value:
    """|KP V + j (KI + KP XL) I|, rectified."""
    kp = p.kp * np.exp(1j * np.radians(theta_deg))
    ki = 1j * (p.ki + kp * xl)
    re = kp.real * u.v_d - kp.imag * u.v_q + ki.real * u.i_d - ki.imag * u.i_q
    im = kp.real * u.v_q + kp.imag * u.v_d + ki.real * u.i_q + ki.imag * u.i_d
    return rectified(magnitude(re, im), p.kc * u.ifd)


def with_rate_feedback(
    p: Parameters, x: States, error: Value, forward: Callable[[Value, bool], Value], gain: Array
) -> Value:
    """Closes the rate feedback round a static exciter. With TA = 0, that loop is algebraic.

    `forward(input, limits_on)` is the path from VI to the signal fed back. `gain` is its
    instantaneous gain.
    """
    direct = p.kf * inverse(p.tf_s)
    output = forward(error, True)
    if np.any(gain * direct != 0):
        linear = forward(error + direct * x.feedback.value, False) / (1 + gain * direct)
        solved = limited(linear, forward(p.vi_min, True), forward(p.vi_max, True))
        output = np.where(gain * direct != 0, solved, output)
    return forward(limited(error - rate_feedback(p, x, output), p.vi_min, p.vi_max), True)


def instantaneous_gain(lead_s: Array, lag_s: Array) -> Array:
    return np.where(lag_s > 0, lead_s * inverse(lag_s), 1.0)
