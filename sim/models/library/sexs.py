"""Transient gain reduction, then a gain and a lag with non-windup limits."""

from sim.models.blocks import lag, lead_lag
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.exciter import set_reference
from sim.models.parameter import Parameter, lag_time


def start(p: Parameters, x: States, u: Wires) -> None:
    p.widen("efd", u.efd)
    set_reference(u, u.efd / p.k)


def equations(p: Parameters, x: States, u: Wires) -> None:
    reduced = lead_lag(x.reduction, u.vref - u.vt + u.vs, p.ta_tb * p.tb_s, p.tb_s)
    u.efd = lag(x.efd, p.k * reduced, p.te_s, p.efd_min, p.efd_max)


MODEL = Model(
    "SEXS",
    Kind.EXCITER,
    "Simplified excitation system",
    (
        Parameter("ta_tb", "TA/TB", "transient gain reduction", (0.02, 1)),
        lag_time("tb_s", "TB", "lag of the gain reduction", 30),
        Parameter("k", "K", "gain", (10, 500), positive=True),
        lag_time("te_s", "TE", "exciter lag", 1),
        Parameter("efd_min", "EMIN", "least field voltage", (-10, 0)),
        Parameter("efd_max", "EMAX", "greatest field voltage", (2, 10)),
    ),
    "reduction efd",
    start,
    equations,
)
