"""A rate-limited valve and four turbine stages, on one shaft or two.

The fractions K1 to K8 are used as given. With a second machine, the even ones drive it, scaled to
meet its starting power.
"""

import numpy as np

from sim.models.blocks import integrator, inverse, lag, lead_lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time, limits


def start(p: Parameters, x: States, u: Wires) -> None:
    # With one shaft, PSS/E ignores the low-pressure fractions.
    x.valve.value = u.pref = u.pm / (p.k1 + p.k3 + p.k5 + p.k7)
    p.second_scale = u.second_pm * inverse((p.k2 + p.k4 + p.k6 + p.k8) * u.pref)
    p.widen("valve", u.pref)
    p.widen("rate", 0.0)


def equations(p: Parameters, x: States, u: Wires) -> None:
    order = u.pref - p.k * lead_lag(x.speed_relay, u.speed, p.t2_s, p.t1_s)
    rate = limited((order - x.valve.value) / p.t3_s, p.rate_min, p.rate_max)
    first = lag(x.chest, integrator(x.valve, rate, p.valve_min, p.valve_max), p.t4_s)
    second = lag(x.reheater, first, p.t5_s)
    third = lag(x.crossover, second, p.t6_s)
    fourth = lag(x.last_stage, third, p.t7_s)
    u.pm = p.k1 * first + p.k3 * second + p.k5 * third + p.k7 * fourth
    if np.any(p.second):
        u.second_pm = p.second_scale * (p.k2 * first + p.k4 * second + p.k6 * third + p.k8 * fourth)


def _stage(time: int, what: str) -> tuple[Parameter, ...]:
    odd = 2 * time - 7
    return (
        lag_time(f"t{time}_s", f"T{time}", f"{what} lag", 15),
        Parameter(f"k{odd}", f"K{odd}", "its fraction on this shaft", (0, 1)),
        Parameter(f"k{odd + 1}", f"K{odd + 1}", "its fraction on the second shaft", (0, 1)),
    )


MODEL = Model(
    "IEEEG1",
    Kind.GOVERNOR,
    "IEEE type 1 steam turbine and governor",
    (
        Parameter("second_bus", "JBUS", "the bus of a second machine, or 0"),
        Parameter("second", "M", "its identifier", refers_to="machine"),
        Parameter("k", "K", "1 / droop", (0, 50)),
        lag_time("t1_s", "T1", "speed relay lag", 5),
        Parameter("t2_s", "T2", "speed relay lead", (0, 10)),
        lag_time("t3_s", "T3", "valve servo lag", 1, positive=True),
        *limits("rate", "Uo", "Uc", "valve speed", 10),
        *limits("valve", "PMAX", "PMIN", "valve position", 2),
        *_stage(4, "steam chest"),
        *_stage(5, "reheater"),
        *_stage(6, "crossover"),
        *_stage(7, "last stage"),
    ),
    "speed_relay valve chest reheater crossover last_stage",
    start,
    equations,
    requires={"K1 + K3 + K5 + K7 must be above 0": lambda p: p.k1 + p.k3 + p.k5 + p.k7 > 0},
)
