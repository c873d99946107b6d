"""A constant voltage behind the RAW file's source impedance, with the textbook swing equation.

H = 0 makes it an infinite bus. It has no field winding, so it takes no exciter.
"""

import numpy as np

from sim.models.declaration import Kind, Model, Parameters, States, Wires
from sim.models.machine import DAMPING, inject, start_stator, stator, swing
from sim.models.parameter import Parameter

_LEAST_REACTANCE_PU = 1e-6


def start(p: Parameters, x: States, u: Wires) -> None:
    ideal = np.abs(p.z_source + p.z_step_up) < _LEAST_REACTANCE_PU
    p.remarks.append((ideal, f"has no source impedance, so j{_LEAST_REACTANCE_PU:g} pu is used"))
    internal, current = start_stator(p, u, np.where(ideal, _LEAST_REACTANCE_PU, p.z_source.imag))
    p.e = np.abs(internal)
    x.angle.value, x.speed.value = np.angle(internal), 0.0
    u.pm = (internal * current.conj()).real


def source(p: Parameters, x: States, u: Wires) -> None:
    inject(p, x, u, 0.0, p.e)


def equations(p: Parameters, x: States, u: Wires) -> None:
    _, i_q = stator(p, x, u)
    swing(p, x, u.pm - p.e * i_q - p.damping * x.speed.value)


MODEL = Model(
    "GENCLS",
    Kind.MACHINE,
    "Classical machine",
    (Parameter("h_s", "H", "inertia constant; 0 for an infinite bus", (0, 1000)), DAMPING),
    "angle speed",
    start,
    equations,
    source,
    requires={"H must not be negative": lambda p: p.h_s >= 0},
)
