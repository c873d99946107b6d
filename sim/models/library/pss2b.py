"""As PSS2A, with limits on the inputs and a third lead-lag."""

from sim.models import stabiliser
from sim.models.blocks import lead_lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.parameter import limits


def equations(p: Parameters, x: States, u: Wires) -> None:
    first = limited(stabiliser.input_signal(p, x, u, "first"), p.vs1_min, p.vs1_max)
    second = limited(stabiliser.input_signal(p, x, u, "second"), p.vs2_min, p.vs2_max)
    signal = lead_lag(x.stage3, stabiliser.dual_input(p, x, first, second), p.t10_s, p.t11_s)
    u.vs = limited(signal, p.vs_min, p.vs_max)


MODEL = Model(
    "PSS2B",
    Kind.STABILISER,
    "IEEE dual-input stabiliser with input limits",
    (
        *stabiliser.DUAL_INPUT,
        *stabiliser.lead_lags((10, 11)),
        *limits("vs1", "VS1MAX", "VS1MIN", "first input"),
        *limits("vs2", "VS2MAX", "VS2MIN", "second input"),
        *stabiliser.DUAL_INPUT_LIMITS,
    ),
    f"{stabiliser.DUAL_INPUT_STATES} stage3",
    stabiliser.start_output_limits,
    equations,
    requires=stabiliser.DUAL_INPUT_RULE,
)
