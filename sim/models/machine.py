"""What synchronous machines share: the stator and the rotor's motion. All on the machine's base.

A machine is a voltage behind its source impedance and any step-up transformer in its record, with
no stator transients. The network holds the matching admittance, so the machine injects its Norton
current. `x.angle` is the q axis's angle in radians, and `x.speed` is the speed deviation.
"""

import numpy as np

from sim.admittance import Array
from sim.models.blocks import inverse, magnitude
from sim.models.declaration import Parameters, States, Value, Wires
from sim.models.parameter import Parameter
from sim.models.signals import cos_sin

MOTION_STATES = ("angle", "speed")  # every other state of a machine is a flux
INERTIA = Parameter("h_s", "H", "inertia constant", (0.5, 15), positive=True)
DAMPING = Parameter("damping", "D", "speed damping", (0, 5))


def start_stator(p: Parameters, u: Wires, reactance: Array) -> tuple[Array, Array]:
    """The phasors of the voltage behind this reactance, and of the current."""
    p.z = p.z_source.real + 1j * reactance
    p.y = 1 / (p.z + p.z_step_up)
    p.y_norton = p.mva_pu * p.y / p.step_up_ratio**2
    voltage = (u.v_re + 1j * u.v_im) / p.step_up_ratio
    current = (p.output_pu / voltage).conj()
    return voltage + current / p.y, current


def to_axes(phasor: Array, angle: Array) -> tuple[Array, Array]:
    """The d- and q-axis components of a phasor."""
    turned = 1j * phasor * np.exp(-1j * angle)
    return turned.real, turned.imag


def inject(p: Parameters, x: States, u: Wires, e_d: Value, e_q: Value) -> None:
    """Turns the internal voltage into the network's frame, as a Norton current."""
    u.cos, u.sin = cos_sin(x.angle.value)
    u.e_d, u.e_q = e_d, e_q
    e_re, e_im = e_d * u.sin + e_q * u.cos, e_q * u.sin - e_d * u.cos
    g, b = p.y_norton.real * p.step_up_ratio, p.y_norton.imag * p.step_up_ratio
    u.inject_re, u.inject_im = u.on * (g * e_re - b * e_im), u.on * (g * e_im + b * e_re)


def stator(p: Parameters, x: States, u: Wires) -> tuple[Value, Value]:
    """Returns the d- and q-axis currents, and writes the terminal quantities to the wires."""
    v_re, v_im = u.v_re / p.step_up_ratio, u.v_im / p.step_up_ratio
    drop_d = u.on * (u.e_d - (v_re * u.sin - v_im * u.cos))
    drop_q = u.on * (u.e_q - (v_re * u.cos + v_im * u.sin))
    i_d, i_q = p.y.real * drop_d - p.y.imag * drop_q, p.y.real * drop_q + p.y.imag * drop_d
    v_d, v_q = u.e_d - p.z.real * i_d + p.z.imag * i_q, u.e_q - p.z.real * i_q - p.z.imag * i_d
    u.v_d, u.v_q, u.i_d, u.i_q = v_d, v_q, i_d, i_q
    u.vt = magnitude(v_d, v_q)
    u.pe, u.qe = v_d * i_d + v_q * i_q, v_q * i_d - v_d * i_q
    u.speed = x.speed.value
    return i_d, i_q


def swing(p: Parameters, x: States, accelerating: Value) -> None:
    """The swing equation. With H = 0 the rotor never moves, which makes it an infinite bus."""
    x.speed.rate = accelerating * inverse(2 * p.h_s)
    x.angle.rate = p.omega_base * x.speed.value


def shaft_torque(p: Parameters, x: States, u: Wires) -> Value:
    """Mechanical torque less damping. With `p.by_speed`, power is divided by speed as in PSS/E."""
    power = u.pm - p.damping * x.speed.value
    # The floor keeps a machine that is braked to a halt from dividing by zero.
    return np.where(p.by_speed, power / np.maximum(1 + x.speed.value, 0.1), power)
