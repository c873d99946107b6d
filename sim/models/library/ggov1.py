"""The lowest of a PID governor, an acceleration limiter and a load limiter sets the fuel.

Values are on the turbine's rating, Trate, if that is above 0. A controller that is not in charge
tracks the one that is. The load reference never changes, so Rup and Rdown have no effect.
"""

import numpy as np

from sim.models import blocks
from sim.models.blocks import deadband, delay, integrator, inverse, lag, lead_lag, limited, washout
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.parameter import Parameter, flag, lag_time, limits

# The acceleration limiter adds to the last fuel request, which is remembered through this lag.
_MEMORY_S = np.array(0.01)
_DROOP_SIGNALS = "droop on: 1 power, -1 valve, -2 request, 0 nothing"


def droop_signal(p: Parameters, x: States, power: Value) -> Value:
    valve_or_request = np.where(p.select == -1, x.valve.value, x.request.value)
    return np.where(p.select == 1, power, (p.select != 0) * valve_or_request)


def start(p: Parameters, x: States, u: Wires) -> None:
    p.rating = np.where(p.rating_mw > 0, p.rating_mw / p.mva, 1.0)
    fuel = u.pm / p.rating / p.kturb + p.no_load_fuel
    x.valve.value = x.request.value = x.integral.value = x.load_integral.value = fuel
    p.power_set = u.pe / p.rating
    u.pref = droop_signal(p, x, p.power_set)
    p.needs_state("tact_s")
    p.widen("valve", fuel)
    p.widen("load", u.pm / p.rating)
    p.widen("error", 0.0)
    p.widen("rate", 0.0)
    p.load_request_max = np.maximum(fuel, 1.0)


def governor(p: Parameters, x: States, u: Wires) -> Value:
    power = lag(x.power, u.pe / p.rating, p.tpelec_s)
    reset = integrator(x.reset, p.kimw * (p.power_set - power), -1.1 * p.droop, 1.1 * p.droop)
    error = p.droop * (u.pref - droop_signal(p, x, power)) + reset - u.speed
    error = limited(deadband(error, -p.band, p.band), p.error_min, p.error_max)
    x.integral.rate = p.ki * error
    return p.kp * error + x.integral.value + washout(x.derivative, error, p.kd, p.td_s)


def load_limiter(p: Parameters, x: States, u: Wires, fuel: Value) -> Value:
    if np.any(p.dm < 0):
        fuel = fuel * np.exp(np.minimum(p.dm, 0) * np.log(np.maximum(1 + u.speed, 0.1)))
    exhaust = lag(x.exhaust, lead_lag(x.shield, fuel, p.tsa_s, p.tsb_s), p.tfload_s)
    error = p.load_max / p.kturb + p.no_load_fuel - exhaust
    x.load_integral.rate = p.kiload * error
    return p.kpload * error + x.load_integral.value


def equations(p: Parameters, x: States, u: Wires) -> None:
    fuel = x.valve.value * (1 + p.fuel_by_speed * u.speed)
    by_speed, by_load = governor(p, x, u), load_limiter(p, x, u, fuel)
    acceleration = washout(x.acceleration, u.speed, np.array(1.0), p.ta_s)
    by_acceleration = x.request.value + p.ka * _MEMORY_S * (p.acceleration_max - acceleration)
    request = np.where(p.ka > 0, np.minimum(by_speed, by_acceleration), by_speed)
    load_ceiling = np.minimum(by_load, p.load_request_max)
    request = np.where(p.kpload > 0, np.minimum(request, load_ceiling), request)
    request = limited(request, p.valve_min, p.valve_max)

    tracking = np.where(p.kp > 0, p.ki * inverse(p.kp), 1 / _MEMORY_S)
    x.integral.rate += tracking * (request - by_speed)
    load_tracking = p.kiload * inverse(p.kpload) * (request - by_load)
    x.load_integral.rate = (p.kpload > 0) * x.load_integral.rate + load_tracking
    lag(x.request, request, _MEMORY_S)
    blocks.rate_limited_lag(x.valve, request, p.tact_s, p.rate_min, p.rate_max)

    delayed = delay(x, p.kturb * (fuel - p.no_load_fuel), p.teng_s)
    torque = lead_lag(x.turbine, delayed, p.tc_s, p.tb_s)
    u.pm = p.rating * (torque - np.maximum(p.dm, 0) * u.speed)


MODEL = Model(
    "GGOV1",
    Kind.GOVERNOR,
    "General turbine and governor",
    (
        Parameter("select", "Rselect", _DROOP_SIGNALS, codes=(1, 0, -1, -2)),
        flag("fuel_by_speed", "Flag", "1 if fuel flow goes with speed"),
        Parameter("droop", "R", "permanent droop", (0, 0.1)),
        lag_time("tpelec_s", "Tpelec", "power transducer lag", 5),
        *limits("error", "maxerr", "minerr", "speed error"),
        Parameter("kp", "Kpgov", "proportional gain", (0, 30)),
        Parameter("ki", "Kigov", "integral gain", (0, 10)),
        Parameter("kd", "Kdgov", "derivative gain", (0, 10)),
        lag_time("td_s", "Tdgov", "derivative lag", 5),
        *limits("valve", "Vmax", "Vmin", "valve position", 1.5),
        lag_time("tact_s", "Tact", "actuator lag", 5),
        Parameter("kturb", "Kturb", "turbine gain", (0.5, 3), positive=True),
        Parameter("no_load_fuel", "Wfnl", "fuel flow at no load", (0, 0.4)),
        lag_time("tb_s", "Tb", "turbine lag", 10),
        Parameter("tc_s", "Tc", "turbine lead", (0, 10)),
        lag_time("teng_s", "Teng", "engine dead time", 0.5),
        lag_time("tfload_s", "Tfload", "load limiter lag", 10),
        Parameter("kpload", "Kpload", "load limiter: proportional gain; 0 for no limiter", (0, 10)),
        Parameter("kiload", "Kiload", "load limiter: integral gain", (0, 5)),
        Parameter("load_max", "Ldref", "load limit", (0.5, 2)),
        Parameter(
            "dm", "Dm", "damping, or if negative the power of speed in the load limit", (-3, 3)
        ),
        *limits("rate", "Ropen", "Rclose", "valve speed"),
        Parameter("kimw", "Kimw", "power controller gain", (0, 0.1)),
        Parameter("acceleration_max", "Aset", "acceleration limit"),
        Parameter("ka", "Ka", "acceleration limiter gain; 0 for no limiter", (0, 100)),
        lag_time("ta_s", "Ta", "acceleration limiter lag", 5),
        Parameter("rating_mw", "Trate", "turbine rating, in MW", (0, 2000)),
        Parameter("band", "db", "speed dead band", (0, 0.01)),
        Parameter("tsa_s", "Tsa", "temperature detection lead", (0, 20)),
        lag_time("tsb_s", "Tsb", "temperature detection lag", 20),
        Parameter("up", "Rup", "not used"),
        Parameter("down", "Rdown", "not used"),
    ),
    "power reset integral derivative shield exhaust load_integral acceleration request valve "
    f"turbine {blocks.DELAY_STATES}",
    start,
    equations,
)
