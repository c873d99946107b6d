"""The DC1 and DC2 family: a lead-lag and a regulator drive a DC exciter, with rate feedback."""

import numpy as np

from sim.models import exciter
from sim.models.blocks import lag, lead_lag
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.exciter import KA, KE, KF, SATURATION, TA, TB, TC, TE, TF, TR, UNUSED, VR_LIMITS


def dc_model(name: str, title: str, bus_fed: bool, never_negative: bool) -> Model:
    """Declares one model of the family. With `bus_fed`, its limits scale with terminal voltage."""

    def start(p: Parameters, x: States, u: Wires) -> None:
        vr = exciter.start_dc_exciter(p, x, u, u.vt if bus_fed else 1.0)
        p.efd_least = np.minimum(u.efd, 0) if never_negative else None
        exciter.set_reference(u, vr / p.ka)

    def equations(p: Parameters, x: States, u: Wires) -> None:
        error = exciter.voltage_error(p, x, u) - exciter.rate_feedback(p, x, x.efd.value)
        shaped, supply = lead_lag(x.shaping, error, p.tc_s, p.tb_s), u.vt if bus_fed else 1.0
        vr = lag(x.vr, p.ka * shaped, p.ta_s, supply * p.vr_min, supply * p.vr_max)
        u.efd = exciter.dc_exciter(p, x, vr, p.efd_least)

    parameters = (TR, KA, TA, TB, TC, *VR_LIMITS, KE, TE, KF, TF, UNUSED, *SATURATION)
    states = "sensed shaping vr efd feedback"
    rules = exciter.SATURATION_RULE
    return Model(name, Kind.EXCITER, title, parameters, states, start, equations, requires=rules)
