"""A governor with temporary droop, and a turbine with an inelastic water column."""

import numpy as np

from sim.models.blocks import integrator, lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time, limits

# As the gate shuts, the water column's response rate grows without bound. This caps it (5 ms).
_FASTEST_FLOW_PER_S = 200.0


def start(p: Parameters, x: States, u: Wires) -> None:
    x.order.value = x.flow.value = u.pm / p.at + p.no_load_flow
    p.widen("gate", x.order.value)
    p.hidden_per_s = _FASTEST_FLOW_PER_S
    u.pref = x.order.value


def equations(p: Parameters, x: States, u: Wires) -> None:
    error = lag(x.error, p.droop * (u.pref - x.order.value) - u.speed, p.tf_s)
    rate = limited((x.error.rate + error / p.tr_s) / p.temporary_droop, -p.velocity, p.velocity)
    gate = lag(x.gate, integrator(x.order, rate, p.gate_min, p.gate_max), p.tg_s)
    flow = x.flow.value
    # This is (1 - head) / TW, with head = (flow / gate)^2.
    per_s = np.abs(gate + flow) / (np.maximum(gate * gate, 1e-12) * p.tw_s)
    x.flow.rate = (gate - flow) * np.minimum(per_s, _FASTEST_FLOW_PER_S)
    head = 1 - p.tw_s * x.flow.rate
    u.pm = p.at * head * (flow - p.no_load_flow) - p.dt * gate * u.speed


MODEL = Model(
    "HYGOV",
    Kind.GOVERNOR,
    "Hydro turbine and governor",
    (
        Parameter("droop", "R", "permanent droop", (0, 0.2)),
        Parameter("temporary_droop", "r", "temporary droop", (0.05, 2), positive=True),
        lag_time("tr_s", "Tr", "governor time constant", 30, positive=True),
        lag_time("tf_s", "Tf", "filter lag", 0.5, positive=True),
        lag_time("tg_s", "Tg", "servo lag", 1),
        Parameter("velocity", "VELM", "greatest gate speed", (0.01, 1), positive=True),
        *limits("gate", "GMAX", "GMIN", "gate opening", 1.5),
        lag_time("tw_s", "TW", "water starting time", 5, positive=True),
        Parameter("at", "At", "turbine gain", (0.8, 1.5), positive=True),
        Parameter("dt", "Dturb", "turbine damping", (0, 1)),
        Parameter("no_load_flow", "qNL", "flow at no load", (0, 0.15)),
    ),
    "error order gate flow",
    start,
    equations,
)
