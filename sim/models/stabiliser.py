"""What stabilisers share: their choice of input, and the dual-input PSS2 structure."""

import numpy as np

from sim.admittance import Array
from sim.models.blocks import MEASURING_LAG_S, bus_frequency, lag, lead_lag, magnitude, washout
from sim.models.declaration import Parameters, State, States, Value, Wires
from sim.models.parameter import Parameter, lag_time, limits

_INPUTS = (
    "input: 1 speed, 2 bus frequency, 3 electrical power, 4 accelerating power, 5 bus voltage, "
    "6 its rate"
)


def input_parameters(name: str, code: str, bus: str) -> tuple[Parameter, ...]:
    return (
        Parameter(f"{name}_code", code, _INPUTS, codes=tuple(range(7))),
        Parameter(name, bus, "the bus for codes 2, 5 and 6; 0 for the unit's own", refers_to="bus"),
    )


def input_states(*names: str) -> str:
    return " ".join(f"{name}_re {name}_im {name}_vm" for name in names)


def input_signal(p: Parameters, x: States, u: Wires, name: str) -> Value:
    code, re, im = getattr(p, f"{name}_code"), getattr(u, f"{name}_re"), getattr(u, f"{name}_im")
    x_re, x_im, x_vm = (getattr(x, state) for state in input_states(name).split())
    choices = {
        1: lambda: u.speed,
        2: lambda: bus_frequency(x_re, x_im, re, im, p.omega_base),
        3: lambda: u.pe,
        4: lambda: u.pm - u.pe,
        5: lambda: magnitude(re, im),
        6: lambda: washout(x_vm, magnitude(re, im), np.array(1.0), MEASURING_LAG_S),
    }
    return sum((code == k) * signal() for k, signal in choices.items() if np.any(code == k))


def lead_lags(*pairs: tuple[int, int]) -> tuple[Parameter, ...]:
    """Stages (1 + sT_a) / (1 + sT_b), by the numbers of their time constants."""
    return tuple(
        spec
        for lead, paired in pairs
        for spec in (
            Parameter(f"t{lead}_s", f"T{lead}", "lead", (0, 15)),
            lag_time(f"t{paired}_s", f"T{paired}", f"lag that goes with T{lead}", 15),
        )
    )


def washout_or_lag(x: State, signal: Value, lead_s: Array, lag_s: Array) -> Value:
    """sT_lead / (1 + sT_lag). As in PSS/E, a lead of 0 makes the numerator 1."""
    lagged = lag(x, signal, lag_s)
    return np.where((lead_s != 0) & (lag_s > 0), lead_s * x.rate, lagged)


def cut_off(signal: Value, vt: Value, low: Array, high: Array) -> Value:
    """The signal, or zero while the voltage is outside the band."""
    if np.all(np.isinf(low) & np.isinf(high)):
        return signal
    return np.where((vt < low) | (vt > high), 0.0, signal)


def nothing_to_start(p: Parameters, x: States, u: Wires) -> None:
    """A stabiliser has no set point, and its blocks start themselves at rest."""


def start_output_limits(p: Parameters, x: States, u: Wires) -> None:
    p.widen("vs", 0.0)


_RAMP_STAGES = 8
DUAL_INPUT = (
    *input_parameters("first", "ICS1", "REMBUS1"),
    *input_parameters("second", "ICS2", "REMBUS2"),
    Parameter("m", "M", "ramp-tracking filter: lags to each lead", codes=tuple(range(9))),
    Parameter("n", "N", "ramp-tracking filter: leads", codes=tuple(range(9))),
    lag_time("tw1_s", "Tw1", "first input: washout", 30, positive=True),
    lag_time("tw2_s", "Tw2", "first input: second washout", 30),
    lag_time("t6_s", "T6", "first input: lag", 1),
    lag_time("tw3_s", "Tw3", "second input: washout", 30, positive=True),
    lag_time("tw4_s", "Tw4", "second input: second washout", 30),
    lag_time("t7_s", "T7", "second input: lag", 30),
    Parameter("ks2", "Ks2", "second input: gain", (0, 10)),
    Parameter("ks3", "Ks3", "its share in the filter's input", (0, 2)),
    Parameter("t8_s", "T8", "ramp-tracking filter: lead", (0, 2)),
    lag_time("t9_s", "T9", "ramp-tracking filter: lag", 1),
    Parameter("ks1", "Ks1", "gain", (0, 100)),
    *lead_lags((1, 2), (3, 4)),
)
DUAL_INPUT_LIMITS = limits("vs", "VSTMAX", "VSTMIN", "output", 0.3)
DUAL_INPUT_STATES = " ".join(
    [input_states("first", "second"), "w1 w2 lag6 w3 w4 lag7 stage1 stage2"]
    + [f"ramp{k}" for k in range(_RAMP_STAGES)]
)
DUAL_INPUT_RULE = {f"M times N must be at most {_RAMP_STAGES}": lambda p: p.m * p.n <= _RAMP_STAGES}


def dual_input(p: Parameters, x: States, first: Value, second: Value) -> Value:
    """The PSS2 path from the two inputs to the output of the second lead-lag."""
    for state, t_s in ((x.w1, p.tw1_s), (x.w2, p.tw2_s)):
        first = washout_or_lag(state, first, t_s, t_s)
    for state, t_s in ((x.w3, p.tw3_s), (x.w4, p.tw4_s)):
        second = washout_or_lag(state, second, t_s, t_s)
    second = p.ks2 * lag(x.lag7, second, p.t7_s)
    tracked = lag(x.lag6, first, p.t6_s) + p.ks3 * second
    for k in range(int((p.m * p.n).max())):
        lead_s = np.where(k % np.maximum(p.m, 1) == 0, p.t8_s, 0.0)
        tracked = lead_lag(getattr(x, f"ramp{k}"), tracked, lead_s, (k < p.m * p.n) * p.t9_s)
    shaped = lead_lag(x.stage1, p.ks1 * (tracked - second), p.t1_s, p.t2_s)
    return lead_lag(x.stage2, shaped, p.t3_s, p.t4_s)
