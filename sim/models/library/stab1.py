"""Speed through a washout and two lead-lags."""

from sim.models import stabiliser
from sim.models.blocks import lead_lag, limited, washout
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time


def equations(p: Parameters, x: States, u: Wires) -> None:
    signal = washout(x.washout, u.speed, p.k_t * p.t_s, p.t_s)
    signal = lead_lag(x.stage1, signal, p.t1_t3 * p.t3_s, p.t3_s)
    u.vs = limited(lead_lag(x.stage2, signal, p.t2_t4 * p.t4_s, p.t4_s), -p.limit, p.limit)


MODEL = Model(
    "STAB1",
    Kind.STABILISER,
    "Speed-sensitive stabiliser",
    (
        Parameter("k_t", "K/T", "gain", (0, 100)),
        lag_time("t_s", "T", "washout lag", 30, positive=True),
        Parameter("t1_t3", "T1/T3", "first lead over its lag", (0, 50)),
        lag_time("t3_s", "T3", "first lag", 10),
        Parameter("t2_t4", "T2/T4", "second lead over its lag", (0, 50)),
        lag_time("t4_s", "T4", "second lag", 10),
        Parameter("limit", "HLIM", "output limit", (0, 0.3)),
    ),
    "washout stage1 stage2",
    stabiliser.nothing_to_start,
    equations,
    requires={"HLIM must not be negative": lambda p: p.limit >= 0},
)
