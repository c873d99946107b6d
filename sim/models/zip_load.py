"""A load with shares of constant impedance, current and power, which turn to impedance at low
voltage. The network holds its starting admittance, so it injects only the difference from that.
"""

import numpy as np

from sim.models.blocks import magnitude
from sim.models.declaration import Kind, Model, Parameters, States, Wires


def start(p: Parameters, x: States, u: Wires) -> None:
    p.v_start = magnitude(u.v_re, u.v_im)
    p.v_least = np.minimum(p.impedance_below_pu, p.v_start)
    p.y = p.demand_pu.conj() / p.v_start**2


def source(p: Parameters, x: States, u: Wires) -> None:
    ratio = p.v_start / np.maximum(magnitude(u.guess_re, u.guess_im), p.v_least)
    g = p.y.real * (p.p_current * (ratio - 1) + p.p_power * (ratio * ratio - 1))
    b = p.y.imag * (p.q_current * (ratio - 1) + p.q_power * (ratio * ratio - 1))
    u.inject_re = u.on * (b * u.guess_im - g * u.guess_re)
    u.inject_im = u.on * (-g * u.guess_im - b * u.guess_re)


MODEL = Model("ZIP", Kind.LOAD, "Voltage-dependent load", (), "", start, None, source)
