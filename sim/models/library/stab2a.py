"""Electrical power, negated, through three washouts, a lag beside a gain, and two lags."""

from sim.models import stabiliser
from sim.models.blocks import lag, limited, washout
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time


def equations(p: Parameters, x: States, u: Wires) -> None:
    signal = -u.pe
    for state in (x.washout1, x.washout2, x.washout3):
        signal = washout(state, signal, p.k2 * p.t2_s, p.t2_s)
    signal = p.k3 * lag(x.integral, signal, p.t3_s) + p.k4 * signal
    for state in (x.filter1, x.filter2):
        signal = lag(state, p.k5 * signal, p.t5_s)
    u.vs = limited(signal, -p.limit, p.limit)


MODEL = Model(
    "STAB2A",
    Kind.STABILISER,
    "Power-sensitive stabiliser",
    (
        Parameter("k2", "K2", "washout gain", (0, 10)),
        lag_time("t2_s", "T2", "washout lag", 30, positive=True),
        Parameter("k3", "K3", "gain of the lagged path", (0, 50)),
        lag_time("t3_s", "T3", "its lag", 10),
        Parameter("k4", "K4", "gain of the direct path", (0, 10)),
        Parameter("k5", "K5", "output filter gain", (0, 10)),
        lag_time("t5_s", "T5", "output filter lag", 1),
        Parameter("limit", "HLIM", "output limit", (0, 0.3)),
    ),
    "washout1 washout2 washout3 integral filter1 filter2",
    stabiliser.nothing_to_start,
    equations,
    requires={"HLIM must not be negative": lambda p: p.limit >= 0},
)
