"""Turns P and Q orders into current commands, with reactive current for any voltage error."""

from sim.models import inverter_control
from sim.models.blocks import lag
from sim.models.declaration import Kind, Model, Parameters, States, Wires


def start(p: Parameters, x: States, u: Wires) -> None:
    p.v_bias = 0.0  # only REECA1 adds a bias to a voltage order
    inverter_control.start(p, x, u, inverter_control.start_injection(p, u))


def equations(p: Parameters, x: States, u: Wires) -> None:
    voltage = lag(x.sensed, inverter_control.controlled_voltage(p, u), p.trv_s)
    injection = inverter_control.injected_current(p, voltage)
    inverter_control.command_currents(p, x, u, voltage, injection, (p.i_max, p.i_max))


MODEL = Model(
    "REECB1",
    Kind.ELECTRICAL_CONTROL,
    "WECC electrical control for solar plants",
    (
        inverter_control.REMOTE,
        *inverter_control.MODES,
        inverter_control.PRIORITY,
        *inverter_control.INJECTION,
        *inverter_control.REACTIVE,
        *inverter_control.ACTIVE,
    ),
    inverter_control.STATES,
    start,
    equations,
)
