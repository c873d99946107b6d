"""A bus-fed bridge with two lead-lags and a field current limiter. There is no UEL or OEL input."""

import numpy as np

from sim.models import exciter
from sim.models.blocks import lag, lead_lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.exciter import KA, KC, KF, TA, TB, TC, TF, TR, VA_LIMITS, VI_LIMITS, VR_LIMITS
from sim.models.parameter import Parameter, lag_time

_STABILISER_ENTRY = "the stabiliser enters: 1 at the error, 2 after the amplifier"


def after_amplifier(p: Parameters, u: Wires) -> Value:
    return (p.vos == 2) * u.vs - np.maximum(p.klr * (u.ifd - p.ilr), 0.0)


def start(p: Parameters, x: States, u: Wires) -> None:
    va = u.efd - after_amplifier(p, u)
    x.va.value, x.feedback.value = va, u.efd
    x.shaping.value = x.shaping1.value = va / p.ka
    p.widen("vi", va / p.ka)
    p.widen("va", va)
    p.widen("vr", (u.efd + p.kc * u.ifd) / u.vt)
    exciter.set_reference(u, va / p.ka + (p.vos == 2) * u.vs)


def equations(p: Parameters, x: States, u: Wires) -> None:
    def forward(vi: Value, limits_on: bool) -> Value:
        shaped = lead_lag(x.shaping1, lead_lag(x.shaping, vi, p.tc_s, p.tb_s), p.tc1_s, p.tb1_s)
        if not limits_on:
            return p.ka * shaped + after_amplifier(p, u)
        return lag(x.va, p.ka * shaped, p.ta_s, p.va_min, p.va_max) + after_amplifier(p, u)

    gain = (p.ta_s == 0) * p.ka * exciter.instantaneous_gain(p.tc_s, p.tb_s)
    gain = gain * exciter.instantaneous_gain(p.tc1_s, p.tb1_s)
    error = exciter.voltage_error(p, x, u) - (p.vos == 2) * u.vs
    # As in PSS/E, the rate feedback is taken ahead of the bridge's limits.
    wanted = exciter.with_rate_feedback(p, x, error, forward, gain)
    u.efd = limited(wanted, u.vt * p.vr_min, u.vt * p.vr_max - p.kc * u.ifd)


MODEL = Model(
    "ESST1A",
    Kind.EXCITER,
    "IEEE type ST1A excitation system",
    (
        Parameter("uel", "UEL", "not used", codes=(0, 1, 2, 3)),
        Parameter("vos", "VOS", _STABILISER_ENTRY, codes=(0, 1, 2)),
        TR,
        *VI_LIMITS,
        TC,
        TB,
        Parameter("tc1_s", "TC1", "second lead", (0, 20)),
        lag_time("tb1_s", "TB1", "second lag", 50),
        KA,
        TA,
        *VA_LIMITS,
        *VR_LIMITS,
        KC,
        KF,
        TF,
        Parameter("klr", "KLR", "field current limiter gain", (0, 50)),
        Parameter("ilr", "ILR", "field current at which the limiter acts"),
    ),
    "sensed shaping shaping1 va feedback",
    start,
    equations,
)
