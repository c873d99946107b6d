"""A compound-source bridge, with PI regulators of the terminal voltage and the field voltage.

As in IEEE 421.5, each regulator stops integrating while its output is at a limit.
"""

import numpy as np

from sim.models import exciter
from sim.models.blocks import halting_proportional_integral, inverse, lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.parameter import Parameter


def source(p: Parameters, u: Wires) -> Value:
    return np.minimum(exciter.compound_source(p, u, p.theta_deg, p.xl), p.vb_max)


def start(p: Parameters, x: States, u: Wires) -> None:
    vm = u.efd / source(p, u)
    # A regulator with no integral gain needs a standing error.
    x.inner.value = np.where(p.kim != 0, vm, 0.0)
    vr = p.kg * u.efd + (vm - x.inner.value) * inverse(p.kpm)
    x.outer.value = np.where(p.kir != 0, vr, 0.0)
    p.widen("vm", vm)
    p.widen("vr", vr)
    inner_gain = p.kg * exciter.greatest_source(p)
    p.hidden_per_s = p.kim * inner_gain / (1 + p.kpm * inner_gain)
    exciter.set_reference(u, (vr - x.outer.value) * inverse(p.kpr))


def equations(p: Parameters, x: States, u: Wires) -> None:
    error = exciter.voltage_error(p, x, u)
    outer = halting_proportional_integral(x.outer, error, p.kpr, p.kir, p.vr_min, p.vr_max)
    vr = lag(x.vr, outer, p.ta_s)
    vb = source(p, u)
    # The inner loop is algebraic, and is solved here.
    vm = (p.kpm * vr + x.inner.value) / (1 + p.kpm * p.kg * vb)
    u.efd = vb * limited(vm, p.vm_min, p.vm_max)
    halting_proportional_integral(x.inner, vr - p.kg * u.efd, p.kpm, p.kim, p.vm_min, p.vm_max)


MODEL = Model(
    "ESST4B",
    Kind.EXCITER,
    "IEEE type ST4B excitation system",
    (
        exciter.TR,
        Parameter("kpr", "KPR", "voltage regulator: proportional gain", (0, 75)),
        Parameter("kir", "KIR", "voltage regulator: integral gain", (0, 75)),
        *exciter.VR_LIMITS,
        exciter.TA,
        Parameter("kpm", "KPM", "inner loop: proportional gain", (0, 2)),
        Parameter("kim", "KIM", "inner loop: integral gain", (0, 20)),
        *exciter.VM_LIMITS,
        exciter.KG,
        *exciter.COMPOUND_SOURCE,
        exciter.THETA,
    ),
    "sensed outer vr inner",
    start,
    equations,
    requires={"Each regulator needs a gain": lambda p: (p.kpr + p.kir > 0) & (p.kpm + p.kim > 0)},
)
