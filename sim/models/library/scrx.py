"""As SEXS, fed from the bus or from a firm supply, with a crowbar for negative field current."""

import numpy as np

from sim.models import exciter
from sim.models.blocks import lag, lead_lag
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.library import sexs
from sim.models.parameter import Parameter, flag


def supply(p: Parameters, u: Wires) -> Value:
    return np.where(p.firm == 1, 1.0, u.vt)


def start(p: Parameters, x: States, u: Wires) -> None:
    p.widen("efd", u.efd / supply(p, u))
    exciter.set_reference(u, u.efd / supply(p, u) / p.k)


def equations(p: Parameters, x: States, u: Wires) -> None:
    reduced = lead_lag(x.reduction, u.vref - u.vt + u.vs, p.ta_tb * p.tb_s, p.tb_s)
    bridge = supply(p, u) * lag(x.bridge, p.k * reduced, p.te_s, p.efd_min, p.efd_max)
    u.efd = np.where((p.rc_rfd > 0) & (u.ifd < 0), -p.rc_rfd * u.ifd, bridge)


MODEL = Model(
    "SCRX",
    Kind.EXCITER,
    "Bus-fed or solid-fed static exciter",
    (
        *sexs.MODEL.parameters,
        flag("firm", "CSWITCH", "0 is bus-fed, 1 solid-fed"),
        Parameter(
            "rc_rfd", "rc/rfd", "crowbar resistance; 0 lets the field current reverse", (0, 20)
        ),
    ),
    "reduction bridge",
    start,
    equations,
)
