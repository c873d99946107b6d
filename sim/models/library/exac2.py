"""As EXAC1, with a fast loop on the exciter's field current, and a limiter of that current."""

import numpy as np

from sim.models import exciter
from sim.models.blocks import lag, lead_lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter


def start(p: Parameters, x: States, u: Wires) -> None:
    vfe = exciter.start_ac_exciter(p, x, u)
    va = vfe / p.kb + p.kh * vfe
    p.widen("va", va)
    p.widen("vr", vfe)
    p.widen("vfe", vfe + vfe / (p.kl * p.kb))
    p.hidden_per_s += 2 * p.kb * p.kl / p.te_s  # the limiter's loop, with room for saturation
    exciter.set_reference(u, va / p.ka)


def equations(p: Parameters, x: States, u: Wires) -> None:
    vfe = exciter.ac_field_current(p, x, u)
    error = exciter.voltage_error(p, x, u) - exciter.rate_feedback(p, x, vfe)
    va = lag(x.va, p.ka * lead_lag(x.shaping, error, p.tc_s, p.tb_s), p.ta_s, p.va_min, p.va_max)
    gated = np.minimum(va - p.kh * vfe, p.kl * (p.vfe_max - vfe))
    exciter.ac_exciter(p, x, u, limited(p.kb * gated, p.vr_min, p.vr_max), vfe)


MODEL = Model(
    "EXAC2",
    Kind.EXCITER,
    "1981 IEEE type AC2, high initial response",
    (
        *exciter.AC_REGULATOR,
        *exciter.VA_LIMITS,
        Parameter("kb", "KB", "second-stage gain", (1, 500), positive=True),
        *exciter.VR_LIMITS,
        exciter.TE,
        Parameter("kl", "KL", "field current limiter gain", (1, 20), positive=True),
        Parameter("kh", "KH", "field current feedback gain", (0, 2)),
        exciter.KF,
        exciter.TF,
        *exciter.ALTERNATOR,
        Parameter("vfe_max", "VLR", "field current limiter reference", (2, 30)),
        *exciter.SATURATION,
    ),
    "sensed shaping va ve feedback",
    start,
    equations,
    requires=exciter.SATURATION_RULE,
)
