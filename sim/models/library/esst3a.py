"""A compound-source bridge, with an inner loop on the field voltage."""

import numpy as np

from sim.models import exciter
from sim.models.blocks import lag, lead_lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time


def start(p: Parameters, x: States, u: Wires) -> None:
    source = exciter.compound_source(p, u, p.theta_deg, p.xl)
    x.vm.value = u.efd / np.minimum(source, p.vb_max)
    vr = x.vm.value / p.km + np.minimum(p.kg * u.efd, p.vg_max)
    p.needs_state("tm_s")
    p.widen("vm", x.vm.value)
    p.widen("vr", vr)
    p.widen("vi", vr / p.ka)
    p.hidden_per_s = p.km * p.kg * exciter.greatest_source(p) / p.tm_s
    exciter.set_reference(u, vr / p.ka)


def equations(p: Parameters, x: States, u: Wires) -> None:
    vi = limited(exciter.voltage_error(p, x, u), p.vi_min, p.vi_max)
    vr = lag(x.vr, p.ka * lead_lag(x.shaping, vi, p.tc_s, p.tb_s), p.ta_s, p.vr_min, p.vr_max)
    u.efd = x.vm.value * np.minimum(exciter.compound_source(p, u, p.theta_deg, p.xl), p.vb_max)
    lag(x.vm, p.km * (vr - np.minimum(p.kg * u.efd, p.vg_max)), p.tm_s, p.vm_min, p.vm_max)


MODEL = Model(
    "ESST3A",
    Kind.EXCITER,
    "IEEE type ST3A excitation system",
    (
        exciter.TR,
        *exciter.VI_LIMITS,
        Parameter("km", "KM", "inner loop gain", (1, 100), positive=True),
        exciter.TC,
        exciter.TB,
        exciter.KA,
        exciter.TA,
        *exciter.VR_LIMITS,
        exciter.KG,
        *exciter.COMPOUND_SOURCE,
        Parameter("vg_max", "VGMAX", "greatest inner loop feedback", (0, 20)),
        exciter.THETA,
        lag_time("tm_s", "TM", "inner loop lag", 2),
        *exciter.VM_LIMITS,
    ),
    "sensed shaping vr vm",
    start,
    equations,
)
