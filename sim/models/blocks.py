"""The blocks of the published diagrams. Each returns its output and sets its state's rate."""

import numpy as np

from sim.admittance import Array
from sim.models.declaration import State, States, Value


def inverse(divisor: Array) -> Array:
    """1 / divisor, and 0 where the divisor is 0."""
    return np.where(divisor != 0, 1 / np.where(divisor != 0, divisor, 1), 0.0)


def integrator(x: State, rate: Value, low: Value = None, high: Value = None) -> Value:
    """1 / s, with limits that do not wind up."""
    x.rate, x.low, x.high = rate, low, high
    return limited(x.rest_at(0.0), low, high)


def lag(x: State, signal: Value, t_s: Array, low: Value = None, high: Value = None) -> Value:
    """1 / (1 + sT), with limits that do not wind up."""
    held = x.rest_at(limited(signal, low, high))
    integrator(x, (signal - held) * inverse(t_s), low, high)
    return limited(np.where(t_s > 0, held, signal), low, high)


def lead_lag(x: State, signal: Value, lead_s: Array, lag_s: Array) -> Value:
    """(1 + sT_lead) / (1 + sT_lag). With no lag, the signal passes through."""
    return lag(x, signal, lag_s) + lead_s * x.rate


def washout(x: State, signal: Value, gain_s: Array, t_s: Array) -> Value:
    """sK / (1 + sT). With no lag, the output is 0."""
    lag(x, signal, t_s)
    return gain_s * x.rate


def limited(signal: Value, low: Value, high: Value) -> Value:
    signal = signal if low is None else np.maximum(signal, low)
    return signal if high is None else np.minimum(signal, high)


def rate_limited_lag(x: State, signal: Value, t_s: Array, slowest: Value, fastest: Value) -> Value:
    """1 / (1 + sT), with T above 0 and limits on its rate. The caller may limit the state."""
    x.rate = limited((signal - x.rest_at(signal)) / t_s, slowest, fastest)
    return x.value


def limited_lead_lag(
    x: State, signal: Value, lead_s: Array, lag_s: Array, low: Value, high: Value
) -> Value:
    """With limits that do not wind up: the state follows the limited output."""
    output = limited(lead_lag(x, signal, lead_s, lag_s), low, high)
    rate = np.where(lead_s * lag_s > 0, (output - x.value) * inverse(lead_s), x.rate)
    integrator(x, rate, low, high)
    return output


def proportional_integral(
    x: State, error: Value, kp: Value, ki: Value, low: Value, high: Value
) -> Value:
    """Kp + Ki / s. The limits hold both the integrator and the output."""
    return limited(kp * error + integrator(x, ki * error, low, high), low, high)


def halting_proportional_integral(
    x: State, error: Value, kp: Value, ki: Value, low: Value, high: Value
) -> Value:
    """Kp + Ki / s, as IEEE 421.5 defines it: the integrator halts while the output is limited."""
    wanted = kp * error + limited(x.rest_at(0.0), low, high)
    integrator(x, np.where((wanted > high) | (wanted < low), 0.0, ki * error), low, high)
    return limited(wanted, low, high)


def second_order(
    x: State, x_rate: State, signal: Value, numerator: tuple[Value, Value], a1: Array, a2: Array
) -> Value:
    """(1 + b1 s + b2 s^2) / (1 + a1 s + a2 s^2). Terms above the denominator's order drop out."""
    (b1, b2), output = numerator, lag(x, signal, np.where(a2 > 0, 1.0, a1))
    if not np.any(a2 > 0):
        return output + b1 * x.rate
    # The second state is the rate times this time, so that both are of one size.
    scale_s = np.sqrt(a2)
    rate = x_rate.rest_at(0.0) * inverse(scale_s)
    x_rate.rate = (signal - output - a1 * rate) * inverse(scale_s)
    x.rate = np.where(a2 > 0, rate, x.rate)
    return output + b1 * x.rate + b2 * inverse(scale_s) * x_rate.rate


_DELAY_SECTION_S, _MOST_DELAY_SECTIONS = 0.125, 8
DELAY_STATES = " ".join(f"delay{k} delay_rate{k}" for k in range(_MOST_DELAY_SECTIONS))


def delay(x: States, signal: Value, t_s: Array) -> Value:
    """A delay exp(-sT), as second-order Padé sections, each within 1% in phase up to 2 Hz."""
    sections = np.minimum(np.ceil(t_s / _DELAY_SECTION_S), _MOST_DELAY_SECTIONS)
    for k in range(int(sections.max())):
        part_s = np.where(k < sections, t_s * inverse(sections), 0.0)
        first, second = getattr(x, f"delay{k}"), getattr(x, f"delay_rate{k}")
        a1, a2 = part_s / 2, part_s**2 / 12
        signal = second_order(first, second, signal, (-a1, a2), a1, a2)
    return signal


def deadband(signal: Value, low: Value, high: Value) -> Value:
    """The part of the signal that lies outside the band."""
    return signal - limited(signal, low, high)


def magnitude(re: Value, im: Value) -> Value:
    return np.sqrt(re * re + im * im)


# A bus's frequency and the rate of its voltage are measured through this lag.
MEASURING_LAG_S = np.array(0.02)


def bus_frequency(x_re: State, x_im: State, v_re: Value, v_im: Value, omega_base: Array) -> Value:
    """The per-unit frequency deviation of a bus, from the rotation of its filtered phasor."""
    re, im = lag(x_re, v_re, MEASURING_LAG_S), lag(x_im, v_im, MEASURING_LAG_S)
    return (re * x_im.rate - im * x_re.rate) / np.maximum(re * re + im * im, 0.01) / omega_base


def quadratic_saturation(level: Value, e1: Value, s1: Value, e2: Value, s2: Value) -> Value:
    """S(level) * level, on the curve B (level - A)^2 through (E1, S1) and (E2, S2)."""
    root1, root2 = np.sqrt(e1 * s1), np.sqrt(e2 * s2)
    # As in PSS/E, a 0 in any of the four means no saturation.
    slope = np.where(root1 * root2 > 0, (root2 - root1) * inverse(np.asarray(e2 - e1)), 0.0)
    knee = e1 - root1 * inverse(slope)
    return slope**2 * np.maximum(level - knee, 0.0) ** 2
