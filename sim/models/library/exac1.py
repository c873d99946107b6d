"""An alternator with diodes, and rate feedback from its field current."""

from sim.models import exciter
from sim.models.blocks import lag, lead_lag
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.exciter import AC_REGULATOR, ALTERNATOR, KF, SATURATION, TE, TF, VR_LIMITS


def start(p: Parameters, x: States, u: Wires) -> None:
    vfe = exciter.start_ac_exciter(p, x, u)
    p.widen("vr", vfe)
    exciter.set_reference(u, vfe / p.ka)


def equations(p: Parameters, x: States, u: Wires) -> None:
    vfe = exciter.ac_field_current(p, x, u)
    error = exciter.voltage_error(p, x, u) - exciter.rate_feedback(p, x, vfe)
    vr = lag(x.vr, p.ka * lead_lag(x.shaping, error, p.tc_s, p.tb_s), p.ta_s, p.vr_min, p.vr_max)
    exciter.ac_exciter(p, x, u, vr, vfe)


MODEL = Model(
    "EXAC1",
    Kind.EXCITER,
    "1981 IEEE type AC1 excitation system",
    (*AC_REGULATOR, *VR_LIMITS, TE, KF, TF, *ALTERNATOR, *SATURATION),
    "sensed shaping vr ve feedback",
    start,
    equations,
    requires=exciter.SATURATION_RULE,
)
