"""A PI regulator, a compound source and an exciter.

With KP = KI = 0 the source is 1. With TE = 0 there is no exciter. As in IEEE 421.5, the
regulator stops integrating while its output is at a limit.
"""

import numpy as np

from sim.models import blocks, exciter
from sim.models.blocks import integrator, inverse, lag, lead_lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.exciter import KA, KC, KE, KF, KI, KP, SATURATION, TF1, TF2, TR, VR_LIMITS
from sim.models.parameter import Parameter, lag_time, limits


def source(p: Parameters, u: Wires) -> Value:
    return np.where((p.kp == 0) & (p.ki == 0), 1.0, exciter.compound_source(p, u))


def start(p: Parameters, x: States, u: Wires) -> None:
    e0 = np.where(p.te_s > 0, exciter.exciter_field(p, u.efd), u.efd)
    x.efd.value, x.integral.value = u.efd, e0 / source(p, u)
    p.needs_state("tf2_s", where=p.kf != 0)
    p.widen("e0", e0)
    p.widen("vr", x.integral.value)
    p.widen("va", x.integral.value)
    p.hidden_per_s = exciter.saturated_per_s(p)
    exciter.set_reference(u, 0.0)


def equations(p: Parameters, x: States, u: Wires) -> None:
    error = exciter.voltage_error(p, x, u)

    def regulator(feedback: Value) -> Value:
        kp, ki = p.ka * p.ta1_s, p.ka
        net = error - feedback
        va = blocks.halting_proportional_integral(x.integral, net, kp, ki, p.va_min, p.va_max)
        # The lead is paired with the longer lag, as the other may be 0.
        shaped = lead_lag(x.shaping, va, p.ta3_s, np.maximum(p.ta2_s, p.ta4_s))
        return limited(lag(x.vr, shaped, np.minimum(p.ta2_s, p.ta4_s)), p.vr_min, p.vr_max)

    e0 = limited(source(p, u) * exciter.lagged_rate_feedback(p, x, regulator), p.e0_min, p.e0_max)
    rate = (e0 - exciter.exciter_field(p, x.efd.value)) * inverse(p.te_s)
    u.efd = np.where(p.te_s > 0, integrator(x.efd, rate), e0)


MODEL = Model(
    "EXPIC1",
    Kind.EXCITER,
    "Proportional-integral excitation system",
    (
        TR,
        KA,
        Parameter("ta1_s", "TA1", "PI regulator lead", (0, 10)),
        *limits("va", "VR1", "VR2", "PI regulator output"),
        lag_time("ta2_s", "TA2", "regulator lag", 1),
        Parameter("ta3_s", "TA3", "regulator lead", (0, 10)),
        lag_time("ta4_s", "TA4", "second regulator lag", 10),
        *VR_LIMITS,
        KF,
        TF1,
        TF2,
        *limits("e0", "EFDMAX", "EFDMIN", "exciter input"),
        KE,
        lag_time("te_s", "TE", "exciter time constant", 2),
        *SATURATION,
        KP,
        KI,
        KC,
    ),
    "sensed integral shaping vr feedback smoothed efd",
    start,
    equations,
    requires=exciter.SATURATION_RULE,
)
