"""A filter, two lead-lags and a washout, with output limits and a voltage cut-off.

T5 = 0 turns the washout into a lag. A VCU or VCL of 0 is no cut-off.
"""

import numpy as np

from sim.models import stabiliser
from sim.models.blocks import lead_lag, limited, second_order
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import Parameter, lag_time, limits


def start(p: Parameters, x: States, u: Wires) -> None:
    # The numerator needs a second-order section, so two first-order sections are merged.
    merge, swap = (p.a2 == 0) & (p.a4 == 0), (p.a2 == 0) & (p.a4 != 0)
    p.main1 = np.where(merge, p.a1 + p.a3, np.where(swap, p.a3, p.a1))
    p.main2 = np.where(merge, p.a1 * p.a3, np.where(swap, p.a4, p.a2))
    p.other1 = np.where(merge, 0.0, np.where(swap, p.a1, p.a3))
    p.other2 = np.where(merge | swap, 0.0, p.a4)
    improper = (p.main2 == 0) & ((p.a6 != 0) | ((p.main1 == 0) & (p.a5 != 0)))
    remark = "has more zeros than poles in its filter, so the excess is dropped"
    p.remarks.append((improper, remark))
    p.widen("vs", 0.0)


def equations(p: Parameters, x: States, u: Wires) -> None:
    signal = stabiliser.input_signal(p, x, u, "input")
    signal = second_order(x.main, x.main_rate, signal, (p.a5, p.a6), p.main1, p.main2)
    signal = second_order(x.other, x.other_rate, signal, (0.0, 0.0), p.other1, p.other2)
    signal = lead_lag(x.stage2, lead_lag(x.stage1, signal, p.t1_s, p.t2_s), p.t3_s, p.t4_s)
    signal = stabiliser.washout_or_lag(x.washout, signal, p.t5_s, p.t6_s)
    signal = limited(p.ks * signal, p.vs_min, p.vs_max)
    band = np.where(p.vcl == 0, -np.inf, p.vcl), np.where(p.vcu == 0, np.inf, p.vcu)
    u.vs = stabiliser.cut_off(signal, u.vt, *band)


MODEL = Model(
    "IEEEST",
    Kind.STABILISER,
    "IEEE single-input stabiliser",
    (
        *stabiliser.input_parameters("input", "ICS", "IB"),
        *(Parameter(f"a{k}", f"A{k}", "filter denominator", (0, 2)) for k in (1, 2, 3, 4)),
        *(Parameter(f"a{k}", f"A{k}", "filter numerator", (0, 2)) for k in (5, 6)),
        *stabiliser.lead_lags((1, 2), (3, 4)),
        Parameter("t5_s", "T5", "washout numerator", (0, 30)),
        lag_time("t6_s", "T6", "washout lag", 30),
        Parameter("ks", "KS", "gain", (-100, 100)),
        *limits("vs", "LSMAX", "LSMIN", "output", 0.3),
        Parameter("vcu", "VCU", "voltage above which the output is cut off"),
        Parameter("vcl", "VCL", "voltage below which it is cut off"),
    ),
    stabiliser.input_states("input") + " main main_rate other other_rate stage1 stage2 washout",
    start,
    equations,
    requires={"A1 to A4 must not be negative": lambda p: np.min([p.a1, p.a2, p.a3, p.a4], 0) >= 0},
)
