"""As EXAC1, with limits on the amplifier and then on the regulator's output."""

from sim.models import exciter
from sim.models.blocks import lag, lead_lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.exciter import AC_REGULATOR, ALTERNATOR, KF, SATURATION, TE, TF, VR_LIMITS


def start(p: Parameters, x: States, u: Wires) -> None:
    vfe = exciter.start_ac_exciter(p, x, u)
    p.widen("va", vfe)
    p.widen("vr", vfe)
    exciter.set_reference(u, vfe / p.ka)


def equations(p: Parameters, x: States, u: Wires) -> None:
    vfe = exciter.ac_field_current(p, x, u)
    error = exciter.voltage_error(p, x, u) - exciter.rate_feedback(p, x, vfe)
    va = lag(x.va, p.ka * lead_lag(x.shaping, error, p.tc_s, p.tb_s), p.ta_s, p.va_min, p.va_max)
    exciter.ac_exciter(p, x, u, limited(va, p.vr_min, p.vr_max), vfe)


MODEL = Model(
    "ESAC1A",
    Kind.EXCITER,
    "IEEE type AC1A excitation system",
    (*AC_REGULATOR, *exciter.VA_LIMITS, TE, KF, TF, *ALTERNATOR, *SATURATION, *VR_LIMITS),
    "sensed shaping va ve feedback",
    start,
    equations,
    requires=exciter.SATURATION_RULE,
)
