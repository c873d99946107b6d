"""Controls a plant's voltage or reactive power, and its active power with frequency droop.

Flows are on the machine's base. With no branch named, they are the unit's own. A branch's flow is
worked out from its end voltages, so it is not seen to stop if that branch opens.
"""

import numpy as np

from sim.models import blocks
from sim.models.blocks import deadband, lag, lead_lag, limited, magnitude, proportional_integral
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.parameter import Parameter, flag, lag_time, limits


def monitored(p: Parameters, u: Wires) -> tuple[Value, Value, Value]:
    """The active and reactive flow, and the compensated voltage."""
    y_near, across = p.branch_own / p.mva_pu, p.branch_across / p.mva_pu
    i_re = y_near.real * u.near_re - y_near.imag * u.near_im + across.real * u.far_re
    i_im = y_near.real * u.near_im + y_near.imag * u.near_re + across.real * u.far_im
    i_re, i_im = i_re - across.imag * u.far_im, i_im + across.imag * u.far_re
    i_re, i_im = np.where(across != 0, i_re, u.i_re), np.where(across != 0, i_im, u.i_im)
    power = np.where(across != 0, u.near_re * i_re + u.near_im * i_im, u.pe)
    reactive = np.where(across != 0, u.near_im * i_re - u.near_re * i_im, u.qe)
    beyond_re = u.remote_re - p.rc * i_re + p.xc * i_im
    beyond_im = u.remote_im - p.rc * i_im - p.xc * i_re
    drooped = magnitude(u.remote_re, u.remote_im) + p.kc * reactive
    return power, reactive, np.where(p.line_drop == 1, magnitude(beyond_re, beyond_im), drooped)


def start(p: Parameters, x: States, u: Wires) -> None:
    u.plant_pref, reactive, voltage = monitored(p, u)
    u.plant_ref = np.where(p.by_voltage == 1, voltage, reactive)
    x.q_integral.value, x.p_integral.value, p.pref_start = u.qext, u.pref, u.pref
    p.widen("q", u.qext)
    p.widen("p", np.where(p.by_frequency == 1, u.pref, (p.p_min + p.p_max) / 2))
    for name in ("error", "band", "f_band", "p_error"):
        p.widen(name, 0.0)


def equations(p: Parameters, x: States, u: Wires) -> None:
    power, reactive, voltage = monitored(p, u)
    error = u.plant_ref - lag(x.sensed, np.where(p.by_voltage == 1, voltage, reactive), p.tfltr_s)
    error = limited(deadband(error, p.band_min, p.band_max), p.error_min, p.error_max)
    ki = np.where(magnitude(u.remote_re, u.remote_im) < p.v_freeze, 0.0, p.ki)
    order = proportional_integral(x.q_integral, error, p.kp, ki, p.q_min, p.q_max)
    u.qext = lead_lag(x.shaping, order, p.tft_s, p.tfv_s)

    frequency = blocks.bus_frequency(x.v_re, x.v_im, u.remote_re, u.remote_im, p.omega_base)
    shortfall = deadband(-frequency, p.f_band_min, p.f_band_max)
    droop = np.where(shortfall > 0, p.d_up * shortfall, p.d_down * shortfall)
    error = u.plant_pref - lag(x.power, power, p.tp_s) + droop
    error = p.by_frequency * limited(error, p.p_error_min, p.p_error_max)
    order = proportional_integral(x.p_integral, error, p.kpg, p.kig, p.p_min, p.p_max)
    u.pref = np.where(p.by_frequency == 1, lag(x.order, order, p.tg_s), p.pref_start)


MODEL = Model(
    "REPCA1",
    Kind.PLANT_CONTROL,
    "WECC plant controller",
    (
        Parameter("remote", "IREG", "the controlled bus; 0 for the unit's own", refers_to="bus"),
        Parameter("near", "FROM", "the monitored branch's measuring end, or 0", refers_to="bus"),
        Parameter("far", "TO", "its other end", refers_to="bus"),
        Parameter("branch", "CKT", "its circuit", refers_to="circuit"),
        flag("line_drop", "VCFlag", "1 compensates the line drop, 0 droops on reactive power"),
        flag("by_voltage", "RefFlag", "1 controls voltage, 0 reactive power"),
        flag("by_frequency", "Fflag", "1 controls active power"),
        lag_time("tfltr_s", "Tfltr", "transducer lag", 1),
        Parameter("kp", "Kp", "proportional gain", (0, 30)),
        Parameter("ki", "Ki", "integral gain", (0, 30)),
        Parameter("tft_s", "Tft", "lead", (0, 5)),
        lag_time("tfv_s", "Tfv", "lag", 5),
        Parameter("v_freeze", "Vfrz", "voltage below which the integrator freezes"),
        Parameter("rc", "Rc", "line drop resistance", (0, 0.2)),
        Parameter("xc", "Xc", "line drop reactance", (0, 0.5)),
        Parameter("kc", "Kc", "reactive droop", (0, 0.2)),
        *limits("error", "emax", "emin", "error"),
        Parameter("band_min", "dbd1", "dead band: lower edge", (-1, 0)),
        Parameter("band_max", "dbd2", "dead band: upper edge", (0, 1)),
        *limits("q", "Qmax", "Qmin", "reactive order"),
        Parameter("kpg", "Kpg", "power: proportional gain", (0, 5)),
        Parameter("kig", "Kig", "power: integral gain", (0, 5)),
        lag_time("tp_s", "Tp", "power transducer lag", 1),
        Parameter("f_band_min", "fdbd1", "frequency dead band: lower edge", (-1, 0)),
        Parameter("f_band_max", "fdbd2", "frequency dead band: upper edge", (0, 1)),
        *limits("p_error", "femax", "femin", "power error"),
        *limits("p", "Pmax", "Pmin", "power order"),
        lag_time("tg_s", "Tg", "power order lag", 1),
        Parameter("d_down", "Ddn", "1 / droop, for high frequency", (0, 100)),
        Parameter("d_up", "Dup", "1 / droop, for low frequency", (0, 100)),
    ),
    "sensed q_integral shaping v_re v_im power p_integral order",
    start,
    equations,
)
