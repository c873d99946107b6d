"""A governor with two lags and a lead, a power limit, and three turbine stages."""

import numpy as np

from sim.models.blocks import lag, lead_lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time, limits


def start(p: Parameters, x: States, u: Wires) -> None:
    p.widen("power", u.pm)
    u.pref = u.pm


def equations(p: Parameters, x: States, u: Wires) -> None:
    # The lead is paired with the longer lag, as the other may be 0.
    shaped = lead_lag(x.controller, p.k1 * u.speed, p.t2_s, np.maximum(p.t1_s, p.t3_s))
    order = u.pref - lag(x.servo, shaped, np.minimum(p.t1_s, p.t3_s))
    high = lag(x.chest, limited(order, p.power_min, p.power_max), p.t4_s)
    middle = lag(x.reheater, p.k2 * high, p.t5_s)
    u.pm = (1 - p.k2) * high + (1 - p.k3) * middle + lag(x.crossover, p.k3 * middle, p.t6_s)


MODEL = Model(
    "IEESGO",
    Kind.GOVERNOR,
    "IEEE standard turbine and governor",
    (
        lag_time("t1_s", "T1", "controller lag", 100),
        Parameter("t2_s", "T2", "controller lead", (0, 10)),
        lag_time("t3_s", "T3", "servo lag", 1),
        lag_time("t4_s", "T4", "steam chest lag", 1),
        lag_time("t5_s", "T5", "reheater lag", 50),
        lag_time("t6_s", "T6", "crossover lag", 1),
        Parameter("k1", "K1", "1 / droop", (0, 50)),
        Parameter("k2", "K2", "fraction after the reheater", (0, 3)),
        Parameter("k3", "K3", "fraction of that after the crossover", (-1, 1)),
        *limits("power", "PMAX", "PMIN", "power", 2),
    ),
    "controller servo chest reheater crossover",
    start,
    equations,
)
