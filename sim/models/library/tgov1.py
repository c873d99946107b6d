"""Droop, a valve with non-windup limits, and a reheater."""

from sim.models.blocks import lag, lead_lag
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time


def start(p: Parameters, x: States, u: Wires) -> None:
    p.widen("valve", u.pm)
    u.pref = u.pm


def equations(p: Parameters, x: States, u: Wires) -> None:
    valve = lag(x.valve, u.pref - u.speed / p.droop, p.t1_s, p.valve_min, p.valve_max)
    u.pm = lead_lag(x.reheater, valve, p.t2_s, p.t3_s) - p.dt * u.speed


MODEL = Model(
    "TGOV1",
    Kind.GOVERNOR,
    "Steam turbine and governor",
    (
        Parameter("droop", "R", "permanent droop", (0.01, 0.2), positive=True),
        lag_time("t1_s", "T1", "valve lag", 1),
        Parameter("valve_max", "VMAX", "greatest valve position", (0.5, 1.5)),
        Parameter("valve_min", "VMIN", "least valve position", (0, 1)),
        Parameter("t2_s", "T2", "T3 times the high-pressure stage's share", (0, 10)),
        lag_time("t3_s", "T3", "reheater lag", 15),
        Parameter("dt", "Dt", "turbine damping", (0, 0.5)),
    ),
    "valve reheater",
    start,
    equations,
)
