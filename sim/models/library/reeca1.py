"""As REECB1, but reactive current is injected only in a dip, and limits depend on the voltage.

After a dip, the injection is Iqfrz for Thld, or goes on for -Thld; the limit on active current
keeps its value for Thld2. A table of zeros sets no limit. With no drive train, PFLAG has no effect.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sim.models import inverter_control
from sim.models.blocks import integrator, inverse, lag, limited
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.parameter import Parameter, flag

_POINTS = (1, 2, 3, 4)
_LONG_AGO_S = 1000.0


def table_limit(p: Parameters, kind: str, voltage: Value) -> Value:
    """Interpolates a current limit table, up to the first point whose voltage does not rise."""
    points = [(getattr(p, f"v{kind}{k}"), getattr(p, f"i{kind}{k}")) for k in _POINTS]
    limit, rising = points[0][1], True
    for (v0, i0), (v1, i1) in pairwise(points):
        rising = rising & (v1 > v0)
        limit = limit + rising * (i1 - i0) * inverse(v1 - v0) * (limited(voltage, v0, v1) - v0)
    given = np.any([current for _, current in points], axis=0)
    return np.where(given, np.minimum(limit, p.i_max), p.i_max)


def start(p: Parameters, x: States, u: Wires) -> None:
    injection = inverter_control.in_dip(p, u) * inverter_control.start_injection(p, u)
    inverter_control.start(p, x, u, injection)
    voltage = inverter_control.controlled_voltage(p, u)
    p.ip_extra = np.maximum(u.ipcmd - table_limit(p, "p", voltage), 0)
    p.iq_extra = np.maximum(np.abs(u.iqcmd) - table_limit(p, "q", voltage), 0)
    beyond = p.ip_extra + p.iq_extra > 1e-6
    p.remarks.append((beyond, "starts beyond a current table, which is raised"))
    x.since_dip.value = np.where(inverter_control.in_dip(p, u), 0.0, _LONG_AGO_S)


def equations(p: Parameters, x: States, u: Wires) -> None:
    voltage = lag(x.sensed, inverter_control.controlled_voltage(p, u), p.trv_s)
    dip = inverter_control.in_dip(p, u)
    since_s = integrator(x.since_dip, 1.0, None, np.where(dip, 0.0, _LONG_AGO_S))
    injection = inverter_control.injected_current(p, voltage)
    afterwards = np.where(p.hold_s > 0, p.iq_frozen, injection)
    injection = np.where(dip, injection, np.where(since_s < np.abs(p.hold_s), afterwards, 0.0))

    ip_ceiling = table_limit(p, "p", voltage) + p.ip_extra
    after_dip = np.where(since_s < p.ip_hold_s, x.ip_held.rest_at(0.0), ip_ceiling)
    ceilings = np.where(dip, ip_ceiling, after_dip), table_limit(p, "q", voltage) + p.iq_extra
    ip_max = inverter_control.command_currents(p, x, u, voltage, injection, ceilings)
    # In a dip, both limits pin this state to the active current limit, which it then remembers.
    x.ip_held.low, x.ip_held.high = np.where(dip, ip_max, 0.0), np.where(dip, ip_max, np.inf)


def _table(kind: str, what: str) -> Iterator[Parameter]:
    for k in _POINTS:
        yield Parameter(f"v{kind}{k}", f"V{kind}{k}", f"voltage of point {k}")
        yield Parameter(f"i{kind}{k}", f"I{kind}{k}", f"greatest {what} current there", (0, 2))


MODEL = Model(
    "REECA1",
    Kind.ELECTRICAL_CONTROL,
    "WECC electrical control for wind and solar plants",
    (
        inverter_control.REMOTE,
        *inverter_control.MODES,
        flag("by_speed_flag", "PFLAG", "1 multiplies the power order by speed"),
        inverter_control.PRIORITY,
        *inverter_control.INJECTION,
        Parameter("iq_frozen", "Iqfrz", "injection after a dip", (-1, 1)),
        Parameter("hold_s", "Thld", "how long it lasts", (-1, 1)),
        Parameter("ip_hold_s", "Thld2", "how long the active current's limit is held", (0, 1)),
        *inverter_control.REACTIVE,
        Parameter("v_bias", "Vbias", "added to a voltage order"),
        *inverter_control.ACTIVE,
        *_table("q", "reactive"),
        *_table("p", "active"),
    ),
    f"{inverter_control.STATES} since_dip ip_held",
    start,
    equations,
)
