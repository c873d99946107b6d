"""What the Woodward diesel governors share: the control box, the actuator and the engine."""

import numpy as np

from sim.models.blocks import DELAY_STATES, delay, integrator, lag, lead_lag, second_order
from sim.models.declaration import Parameters, States, Value, Wires
from sim.models.parameter import Parameter, lag_time, limits

PARAMETERS = (
    lag_time("t1_s", "T1", "control box: first lag", 25),
    lag_time("t2_s", "T2", "control box: second lag", 0.5),
    Parameter("t3_s", "T3", "control box: lead", (0, 10)),
    Parameter("k", "K", "actuator gain", (0.5, 50)),
    Parameter("t4_s", "T4", "actuator lead", (0, 25)),
    lag_time("t5_s", "T5", "actuator: first lag", 10),
    lag_time("t6_s", "T6", "actuator: second lag", 0.5),
    lag_time("td_s", "TD", "engine dead time", 0.125),
    *limits("torque", "TMAX", "TMIN", "torque"),
)
STATES = f"box box_rate lead_lag lag torque {DELAY_STATES}"


def start(p: Parameters, x: States, u: Wires) -> None:
    p.widen("torque", u.pm)
    x.torque.value = u.pm
    # A machine that does not divide power by speed, such as GENCLS, must be given the torque.
    p.to_power = u.divides_by_speed


def drive_engine(p: Parameters, x: States, u: Wires, error: Value) -> None:
    box = second_order(x.box, x.box_rate, error, (p.t3_s, 0.0), p.t1_s, p.t1_s * p.t2_s)
    # The lead is paired with the longer lag. With no lag at all, it becomes a proportional path.
    shaped = lead_lag(x.lead_lag, box, p.t4_s, np.maximum(p.t5_s, p.t6_s))
    rate = p.k * lag(x.lag, shaped, np.minimum(p.t5_s, p.t6_s))
    torque = integrator(x.torque, rate, p.torque_min, p.torque_max)
    proportional = np.where(p.t5_s + p.t6_s == 0, p.t4_s, 0.0) * rate
    torque = np.clip(torque + proportional, p.torque_min, p.torque_max)
    u.pm = delay(x, torque, p.td_s) * (1 + p.to_power * u.speed)
