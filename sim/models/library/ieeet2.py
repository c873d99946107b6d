"""As IEEET1, with the rate feedback taken from the regulator, through a second lag.

As in PSS/E, KE = 0 is replaced by the value that starts the regulator at a tenth of VRMAX.
VRMAX = 0 sets both limits from E2.
"""

from sim.models import exciter
from sim.models.blocks import lag
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.exciter import KA, KE, KF, SATURATION, TA, TE, TF1, TF2, TR, VR_LIMITS


def start(p: Parameters, x: States, u: Wires) -> None:
    p.needs_state("tf2_s", where=p.kf != 0)
    exciter.set_reference(u, exciter.start_dc_exciter(p, x, u) / p.ka)


def equations(p: Parameters, x: States, u: Wires) -> None:
    error = exciter.voltage_error(p, x, u)

    def regulator(feedback: Value) -> Value:
        return lag(x.vr, p.ka * (error - feedback), p.ta_s, p.vr_min, p.vr_max)

    u.efd = exciter.dc_exciter(p, x, exciter.lagged_rate_feedback(p, x, regulator))


MODEL = Model(
    "IEEET2",
    Kind.EXCITER,
    "1968 IEEE type 2 excitation system",
    (TR, KA, TA, *VR_LIMITS, KE, TE, KF, TF1, TF2, *SATURATION),
    "sensed vr efd feedback smoothed",
    start,
    equations,
    requires=exciter.SATURATION_RULE,
)
