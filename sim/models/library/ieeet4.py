"""A motor-driven rheostat, and contacts that force the field when the error is large.

Beyond an error of KR, the rheostat moves by 1 pu in TRH. Beyond KV, the regulator's output is at
its limit.

As in PSS/E, KE = 0 is replaced by the value that starts the regulator at a tenth of VRMAX.
VRMAX = 0 sets both limits from E2.
"""

import numpy as np

from sim.models import exciter
from sim.models.blocks import integrator
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.exciter import KE, SATURATION, TE, VR_LIMITS
from sim.models.parameter import Parameter, lag_time

# Keeps rounding noise from driving the rheostat when KR is 0.
_LEAST_BAND = 1e-6


def start(p: Parameters, x: States, u: Wires) -> None:
    x.rheostat.value = exciter.start_dc_exciter(p, x, u)
    exciter.set_reference(u, 0.0)


def equations(p: Parameters, x: States, u: Wires) -> None:
    def contacts(band: Value, lower: Value, between: Value, upper: Value) -> Value:
        band = np.maximum(band, _LEAST_BAND)
        return np.where(error > band, upper, np.where(error < -band, lower, between))

    error = u.vref - u.vt + u.vs
    rheostat = integrator(x.rheostat, contacts(p.kr, -1.0, 0.0, 1.0) / p.trh_s, p.vr_min, p.vr_max)
    u.efd = exciter.dc_exciter(p, x, contacts(p.kv, p.vr_min, rheostat, p.vr_max))


MODEL = Model(
    "IEEET4",
    Kind.EXCITER,
    "1968 IEEE type 4, non-continuously acting",
    (
        Parameter("kr", "KR", "error that starts the rheostat", (0, 0.05)),
        lag_time("trh_s", "TRH", "rheostat time constant", 100, positive=True),
        Parameter("kv", "KV", "error that closes the fast contacts", (0.01, 0.2)),
        *VR_LIMITS,
        TE,
        KE,
        *SATURATION,
    ),
    "rheostat efd",
    start,
    equations,
    requires=exciter.SATURATION_RULE,
)
