"""As DEGOV, with droop on the throttle or on the electrical power."""

import numpy as np

from sim.models import diesel
from sim.models.blocks import lag
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, flag, lag_time


def start(p: Parameters, x: States, u: Wires) -> None:
    diesel.start(p, x, u)
    u.pref = np.where(p.by_power == 1, u.pe, u.pm)


def equations(p: Parameters, x: States, u: Wires) -> None:
    output = np.where(p.by_power == 1, lag(x.power, u.pe, p.te_s), x.torque.value)
    diesel.drive_engine(p, x, u, p.droop * (u.pref - output) - u.speed)


MODEL = Model(
    "DEGOV1",
    Kind.GOVERNOR,
    "Woodward diesel governor with droop",
    (
        flag("by_power", "Droop control", "0 feeds back the throttle, 1 the electrical power"),
        *diesel.PARAMETERS,
        Parameter("droop", "DROOP", "permanent droop", (0, 0.1)),
        lag_time("te_s", "TE", "power transducer lag", 1),
    ),
    f"power {diesel.STATES}",
    start,
    equations,
)
