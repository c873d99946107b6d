"""Speed and power give the integral of accelerating power, which goes through two lead-lags."""

from sim.models import stabiliser
from sim.models.blocks import limited
from sim.models.declaration import Kind, Model, Parameters, States, Wires


def equations(p: Parameters, x: States, u: Wires) -> None:
    inputs = (stabiliser.input_signal(p, x, u, name) for name in ("first", "second"))
    u.vs = limited(stabiliser.dual_input(p, x, *inputs), p.vs_min, p.vs_max)


MODEL = Model(
    "PSS2A",
    Kind.STABILISER,
    "IEEE dual-input stabiliser",
    (*stabiliser.DUAL_INPUT, *stabiliser.DUAL_INPUT_LIMITS),
    stabiliser.DUAL_INPUT_STATES,
    stabiliser.start_output_limits,
    equations,
    requires=stabiliser.DUAL_INPUT_RULE,
)
