"""Two inputs, a washout and three lead-lags, with output limits and a voltage cut-off.

T3 = 0 turns the washout into a lag. VCU and VCL count from the starting voltage; 0 is no cut-off.
"""

import numpy as np

from sim.models import stabiliser
from sim.models.blocks import lag, lead_lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time, limits


def start(p: Parameters, x: States, u: Wires) -> None:
    p.widen("vs", 0.0)
    p.v_low = np.where(p.vcl == 0, -np.inf, u.vt + p.vcl)
    p.v_high = np.where(p.vcu == 0, np.inf, u.vt + p.vcu)
    outside = (p.vcl > 0) | (p.vcu < 0)
    remark = "starts cut off, as {vcu} and {vcl} count from the starting voltage"
    p.remarks.append((outside, remark))


def equations(p: Parameters, x: States, u: Wires) -> None:
    first = lag(x.lag1, p.k1 * stabiliser.input_signal(p, x, u, "first"), p.t1_s)
    second = lag(x.lag2, p.k2 * stabiliser.input_signal(p, x, u, "second"), p.t2_s)
    signal = stabiliser.washout_or_lag(x.washout, first + second, p.t3_s, p.t4_s)
    signal = lead_lag(x.stage2, lead_lag(x.stage1, signal, p.t5_s, p.t6_s), p.t7_s, p.t8_s)
    signal = limited(lead_lag(x.stage3, signal, p.t9_s, p.t10_s), p.vs_min, p.vs_max)
    u.vs = stabiliser.cut_off(signal, u.vt, p.v_low, p.v_high)


MODEL = Model(
    "ST2CUT",
    Kind.STABILISER,
    "Dual-input stabiliser with a voltage cut-off",
    (
        *stabiliser.input_parameters("first", "ICS1", "IB1"),
        *stabiliser.input_parameters("second", "ICS2", "IB2"),
        Parameter("k1", "K1", "first input: gain", (-100, 100)),
        Parameter("k2", "K2", "second input: gain", (-100, 100)),
        lag_time("t1_s", "T1", "first input: lag", 10),
        lag_time("t2_s", "T2", "second input: lag", 10),
        Parameter("t3_s", "T3", "washout numerator", (0, 30)),
        lag_time("t4_s", "T4", "washout lag", 30),
        *stabiliser.lead_lags((5, 6), (7, 8), (9, 10)),
        *limits("vs", "LSMAX", "LSMIN", "output", 0.3),
        Parameter("vcu", "VCU", "rise in voltage at which the output is cut off"),
        Parameter("vcl", "VCL", "the same for a fall, as a negative value"),
    ),
    stabiliser.input_states("first", "second") + " lag1 lag2 washout stage1 stage2 stage3",
    start,
    equations,
)
