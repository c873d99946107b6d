"""The rotor circuits of the subtransient machines. The source reactance is X''d on both axes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sim.models import machine
from sim.models.blocks import inverse, magnitude, quadratic_saturation
from sim.models.declaration import Kind, Model, Parameters, States, Value, Wires
from sim.models.parameter import Parameter, lag_time

# Takes the subtransient fluxes and E'q. Returns what saturation adds to the d- and q-axis
# magnetising currents, as multiples of those fluxes, and what else it adds to the field current.
Saturation = Callable[[Parameters, Value, Value, Value], tuple[Value, Value, Value]]

_MOST_FLUX_FORCING, _HIGH_CEILING_PU = 1.6, 10.0

_ROUND_ROTOR = (
    lag_time("td1_s", "T'do", "d-axis transient time constant", 15, positive=True),
    lag_time("td2_s", "T''do", "d-axis subtransient time constant", 0.2, positive=True),
    lag_time("tq1_s", "T'qo", "q-axis transient time constant", 5, positive=True),
    lag_time("tq2_s", "T''qo", "q-axis subtransient time constant", 0.3, positive=True),
    machine.INERTIA,
    machine.DAMPING,
    Parameter("xd", "Xd", "d-axis synchronous reactance", (0.3, 3), positive=True),
    Parameter("xq", "Xq", "q-axis synchronous reactance", (0.2, 3), positive=True),
    Parameter("xd1", "X'd", "d-axis transient reactance", (0.1, 0.7), positive=True),
    Parameter("xq1", "X'q", "q-axis transient reactance", (0.1, 2), positive=True),
    Parameter("xd2", "X''d", "subtransient reactance of both axes", (0.05, 0.5), positive=True),
    Parameter("xl", "Xl", "leakage reactance", (0, 0.4)),
    Parameter("s10", "S(1.0)", "saturation at 1.0 pu flux", (0, 0.5)),
    Parameter("s12", "S(1.2)", "saturation at 1.2 pu flux", (0, 1.5)),
)
_SALIENT_POLE = tuple(spec for spec in _ROUND_ROTOR if spec.name not in ("tq1_s", "xq1"))


def quadratic(p: Parameters, flux: Value) -> Value:
    """S(flux) times the flux."""
    return quadratic_saturation(flux, 1.0, p.s10, 1.2, p.s12)


def exponential(p: Parameters, flux: Value) -> Value:
    """S(flux) times the flux, with S = S(1.0) flux^x."""
    power = np.log(np.where(p.s10 * p.s12 > 0, p.s12 * inverse(p.s10), 1)) / np.log(1.2)
    return p.s10 * np.exp((1 + power) * np.log(flux))


def on_both_axes(curve: Callable[[Parameters, Value], Value]) -> Saturation:
    """Applies the saturation curve to both axes, by the magnitude of the subtransient flux."""

    def saturation(p: Parameters, e_d: Value, e_q: Value, eq1: Value) -> tuple[Value, Value, Value]:
        flux = np.maximum(magnitude(e_d, e_q), 1e-6)
        s_d = curve(p, flux) / flux
        return s_d, s_d * ((p.xq - p.xl) / (p.xd - p.xl)), 0.0

    return saturation


def round_rotor(name: str, title: str, saturation: Saturation) -> Model:
    return _model(name, title, saturation, _ROUND_ROTOR, "ed1 psi_kq")


def salient_pole(name: str, title: str, saturation: Saturation) -> Model:
    return _model(name, title, saturation, _SALIENT_POLE, "ed2")


def _model(
    name: str, title: str, saturation: Saturation, parameters: tuple[Parameter, ...], q_states: str
) -> Model:
    return Model(
        name,
        Kind.MACHINE,
        title,
        parameters,
        f"angle speed eq1 psi_kd {q_states}",
        partial(_start, saturation),
        partial(_equations, saturation),
        _source,
        requires={
            "Xl must be below the synchronous and transient reactances": lambda p: (
                p.xl < np.min([p.xd, p.xd1, getattr(p, "xq1", p.xd1)], axis=0)
            ),
            "Saturation must not be negative": lambda p: (p.s10 >= 0) & (p.s12 >= 0),
        },
    )


def _is_round(x: States) -> bool:
    return hasattr(x, "ed1")


def _start(saturation: Saturation, p: Parameters, x: States, u: Wires) -> None:
    internal, current = machine.start_stator(p, u, p.xd2)
    s_d, s_q, _ = saturation(p, internal.real, internal.imag, 0.0)
    # At rest, the q axis lies along the voltage behind the saturated synchronous reactance.
    x.angle.value = np.angle(internal * (1 + s_q) + 1j * (p.xq - p.xd2) * current)
    x.speed.value = 0.0
    e_d, e_q = machine.to_axes(internal, x.angle.value)
    i_d, i_q = machine.to_axes(current, x.angle.value)
    x.eq1.value, x.psi_kd.value = e_q + (p.xd1 - p.xd2) * i_d, e_q - (p.xd2 - p.xl) * i_d
    if _is_round(x):
        x.ed1.value, x.psi_kq.value = e_d - (p.xq1 - p.xd2) * i_q, e_d + (p.xd2 - p.xl) * i_q
    else:
        x.ed2.value = e_d
    u.efd = e_q * (1 + s_d) + (p.xd - p.xd2) * i_d + saturation(p, e_d, e_q, x.eq1.value)[2]
    u.pm, u.divides_by_speed = e_d * i_d + e_q * i_q, p.by_speed
    p.flux_forcing = _flux_forcing(saturation, p, np.abs(internal))


def _flux_forcing(saturation: Saturation, p: Parameters, flux: Value) -> Value:
    """The multiple of its starting flux that the machine could reach at the exciter's ceiling."""
    times = np.linspace(1, _MOST_FLUX_FORCING, 13)[:, None]
    s_d, _, field_saturation = saturation(p, 0.0, times * flux, times * flux)
    needed_efd = times * flux * (1 + s_d) + field_saturation
    return np.where(needed_efd <= _HIGH_CEILING_PU, times, 1.0).max(axis=0)


def _source(p: Parameters, x: States, u: Wires) -> None:
    def subtransient(transient: Value, damper: Value, x_transient: Value) -> Value:
        share = (p.xd2 - p.xl) / (x_transient - p.xl)
        return share * transient + (1 - share) * damper

    e_d = subtransient(x.ed1.value, x.psi_kq.value, p.xq1) if _is_round(x) else x.ed2.value
    machine.inject(p, x, u, e_d, subtransient(x.eq1.value, x.psi_kd.value, p.xd1))


def _equations(saturation: Saturation, p: Parameters, x: States, u: Wires) -> None:
    i_d, i_q = machine.stator(p, x, u)
    s_d, s_q, field_saturation = saturation(p, u.e_d, u.e_q, x.eq1.value)

    damper_d = x.eq1.value - x.psi_kd.value - (p.xd1 - p.xl) * i_d
    reaction_d = i_d + (p.xd1 - p.xd2) / (p.xd1 - p.xl) ** 2 * damper_d
    u.ifd = x.eq1.value + (p.xd - p.xd1) * reaction_d + s_d * u.e_q + field_saturation
    x.eq1.rate = (u.efd - u.ifd) / p.td1_s
    x.psi_kd.rate = damper_d / p.td2_s

    if _is_round(x):
        damper_q = x.ed1.value - x.psi_kq.value + (p.xq1 - p.xl) * i_q
        reaction_q = i_q - (p.xq1 - p.xd2) / (p.xq1 - p.xl) ** 2 * damper_q
        x.ed1.rate = ((p.xq - p.xq1) * reaction_q - x.ed1.value - s_q * u.e_d) / p.tq1_s
        x.psi_kq.rate = damper_q / p.tq2_s
    else:
        x.ed2.rate = ((p.xq - p.xd2) * i_q - (1 + s_q) * u.e_d) / p.tq2_s

    machine.swing(p, x, machine.shaft_torque(p, x, u) - (u.e_d * i_d + u.e_q * i_q))
