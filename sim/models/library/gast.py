"""Droop and a fuel valve, with a load limit from the exhaust temperature."""

import numpy as np

from sim.models.blocks import lag
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time, limits


def start(p: Parameters, x: States, u: Wires) -> None:
    x.exhaust.value = u.pref = u.pm
    p.needs_state("t3_s")
    p.widen("valve", u.pm)
    p.widen("load", u.pm)


def equations(p: Parameters, x: States, u: Wires) -> None:
    load_limit = p.load_max + p.kt * (p.load_max - x.exhaust.value)
    order = np.minimum(u.pref - u.speed / p.droop, load_limit)
    fuel = lag(x.fuel, lag(x.valve, order, p.t1_s, p.valve_min, p.valve_max), p.t2_s)
    lag(x.exhaust, fuel, p.t3_s)
    u.pm = fuel - p.dt * u.speed


MODEL = Model(
    "GAST",
    Kind.GOVERNOR,
    "Gas turbine and governor",
    (
        Parameter("droop", "R", "permanent droop", (0.01, 0.2), positive=True),
        lag_time("t1_s", "T1", "valve lag", 1),
        lag_time("t2_s", "T2", "fuel system lag", 1),
        lag_time("t3_s", "T3", "exhaust temperature lag", 10),
        Parameter("load_max", "AT", "load limit at ambient temperature", (0.5, 2)),
        Parameter("kt", "KT", "temperature limiter gain", (0, 5)),
        *limits("valve", "VMAX", "VMIN", "valve position", 2),
        Parameter("dt", "Dturb", "turbine damping", (0, 0.5)),
    ),
    "valve fuel exhaust",
    start,
    equations,
)
