"""An alternator with diodes, under a bus-fed regulator with a field current limiter."""

from sim.models import exciter
from sim.models.blocks import lead_lag, limited, limited_lead_lag
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.exciter import ALTERNATOR, KA, SATURATION, TB, TC, TE, TR, VA_LIMITS, VR_LIMITS
from sim.models.parameter import Parameter, lag_time


def limiter(p: Parameters, vfe: Value) -> Value:
    return limited(p.kh * (vfe - p.vfe_limit), 0.0, p.vh_max)


def start(p: Parameters, x: States, u: Wires) -> None:
    vfe = exciter.start_ac_exciter(p, x, u)
    va = vfe + limiter(p, vfe)
    p.widen("va", va)
    p.widen("vr", vfe / u.vt)
    p.hidden_per_s += 2 * p.kh * exciter.instantaneous_gain(p.tj_s, p.th_s) / p.te_s
    exciter.set_reference(u, va / p.ka)


def equations(p: Parameters, x: States, u: Wires) -> None:
    vfe = exciter.ac_field_current(p, x, u)
    amplified = lead_lag(x.amplifier, p.ka * exciter.voltage_error(p, x, u), p.tk_s, p.ta_s)
    va = limited_lead_lag(x.va, amplified, p.tc_s, p.tb_s, p.va_min, p.va_max)
    vh = lead_lag(x.limiter, limiter(p, vfe), p.tj_s, p.th_s)
    exciter.ac_exciter(p, x, u, limited(va - vh, u.vt * p.vr_min, u.vt * p.vr_max), vfe)


MODEL = Model(
    "ESAC6A",
    Kind.EXCITER,
    "IEEE type AC6A excitation system",
    (
        TR,
        KA,
        lag_time("ta_s", "TA", "amplifier lag", 30),
        Parameter("tk_s", "TK", "amplifier lead", (0, 10)),
        TB,
        TC,
        *VA_LIMITS,
        *VR_LIMITS,
        TE,
        Parameter("vfe_limit", "VFELIM", "field current at which the limiter acts"),
        Parameter("kh", "KH", "limiter gain", (0, 150)),
        Parameter("vh_max", "VHMAX", "greatest limiter output", (0, 150)),
        lag_time("th_s", "TH", "limiter lag", 2),
        Parameter("tj_s", "TJ", "limiter lead", (0, 2)),
        *ALTERNATOR,
        *SATURATION,
    ),
    "sensed amplifier va limiter ve",
    start,
    equations,
    requires=exciter.SATURATION_RULE,
)
