"""The integration method, written once for all models as updates of a lane's memory.

Each step takes one network solution:

1. `predict`: machines move ahead on their known rates, and inject their currents.
2. The network is solved. Converters and loads `follow` its voltages, so with them it is iterated.
3. `measure`: machines and converters give their terminal quantities.
4. `advance`: controls catch up by Heun's method, in sub-steps where they are fast. They need no
   prediction, because they reach the network only through the machines' states.
5. `correct`: machines finish the step by the trapezoidal rule.

Fluxes that are too fast for steps 1 and 5 take both by the method in fast_fluxes.py.

The rotor moves by the velocity Verlet method, which neither damps nor excites its swings.
A step of length 0 follows each switching, and renews every rate.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from sim.models.blocks import limited
from sim.models.declaration import Model, Parameters, States, Value, Wires
from sim.models.signals import Signal
from sim.transient.fast_fluxes import NO_FAST_FLUXES, FastFluxes


class Place(NamedTuple):
    """Names a value in a lane's memory."""

    area: str  # "wire", or one of a unit's own: "state", "rate", "slope", "guess", "seen"
    name: str


Updates = dict[Place, Value]
Stage = Callable[[Model, Parameters], Updates]

# Each call is given 1 / (sub-steps left in this step) and 1 / (sub-steps in the whole step).
CATCH_UP, SHARE = Signal("argument", 0), Signal("argument", 1)


def _load(area: str, name: str) -> Value:
    return Signal("load", Place(area, name))


def _wires() -> Wires:
    return Wires(lambda name: _load("wire", name))


def _injecting(u: Wires) -> Updates:
    """The outputs, with the injected current added to that of other sources on the same bus."""
    added = {Place("wire", n): getattr(u, n) + _load("wire", n) for n in ("inject_re", "inject_im")}
    return _outputs(u) | added


def _outputs(u: Wires) -> Updates:
    return {Place("wire", name): value for name, value in u.written().items()}


def _loads(area: str, names: Iterable[str]) -> dict[str, Value]:
    return {name: _load(area, name) for name in names}


def predict(model: Model, p: Parameters, fast: FastFluxes = NO_FAST_FLUXES) -> Updates:
    h = _load("wire", "step_s")
    drive_change = {name: h * _load("slope", name) for name in fast.names}
    change = fast.change(h, _loads("rate", fast.names), drive_change)

    def guess(name: str) -> Value:
        if name in change:
            return _load("state", name) + change[name]
        rate, slope = _load("rate", name), _load("slope", name)
        if name == "angle":
            rate, slope = (p.omega_base * _load(area, "speed") for area in ("state", "rate"))
        return _load("state", name) + h * (rate + 0.5 * h * slope)

    x, u = model.new_states(guess), _wires()
    assert model.source
    model.source(p, x, u)
    return _injecting(u) | {Place("guess", name): state.value for name, state in x.items()}


def follow(model: Model, p: Parameters) -> Updates:
    """The current of a converter or load, from its states and rates at the start of the step."""
    x, u = model.new_states(lambda name: _load("state", name)), _wires()
    for name, state in x.items():
        state.rate = _load("rate", name)
    assert model.source
    model.source(p, x, u)
    return _injecting(u)


def _at_guess(model: Model, p: Parameters) -> tuple[States, Wires]:
    x, u = model.new_states(lambda name: _load("guess", name)), _wires()
    assert model.equations
    (model.terminal or model.equations)(p, x, u)
    return x, u


def measure(model: Model, p: Parameters) -> Updates:
    return _outputs(_at_guess(model, p)[1])


def correct(model: Model, p: Parameters, fast: FastFluxes = NO_FAST_FLUXES) -> Updates:
    h, updates, x = _load("wire", "step_s"), Updates(), _at_guess(model, p)[0]
    for name, state in x.items():
        if name == "angle":
            updates[Place("state", name)] = state.value
            continue
        before = _load("rate", name)
        updates[Place("state", name)] = _load("state", name) + 0.5 * h * (before + state.rate)
        updates[Place("rate", name)] = state.rate
        updates[Place("slope", name)] = (state.rate - before) * _load("wire", "per_step")
    return updates | _correct_fast(fast, x)


def _correct_fast(fast: FastFluxes, at_guess: States) -> Updates:
    """Corrects the fast fluxes. The slope that it stores is that of the drive n, without J x."""
    states, rates, updates = _loads("state", fast.names), _loads("rate", fast.names), Updates()
    guessed = {name: getattr(at_guess, name) for name in fast.names}
    moved = {name: guessed[name].value - states[name] for name in fast.names}
    from_fluxes = fast.rate_change(moved)
    drive_change = {n: guessed[n].rate - from_fluxes[n] - rates[n] for n in fast.names}
    change = fast.change(_load("wire", "step_s"), rates, drive_change)
    for name, answer in fast.rate_change(change).items():
        updates[Place("state", name)] = states[name] + change[name]
        updates[Place("rate", name)] = rates[name] + drive_change[name] + answer
        updates[Place("slope", name)] = drive_change[name] * _load("wire", "per_step")
    return updates


def advance(model: Model, p: Parameters) -> Updates:
    """One sub-step of a control. Its inputs are interpolated linearly across the step."""
    h, updates = _load("wire", "step_s") * SHARE, Updates()

    def read(name: str) -> Value:
        seen = _load("seen", name)
        interpolated = seen + CATCH_UP * (_load("wire", name) - seen)
        return updates.setdefault(Place("seen", name), interpolated)

    def evaluate(rate_of: Callable[[str], Value]) -> tuple[States, Wires]:
        assert model.equations
        # The first pass only finds the limits, which must hold before any state is fed back.
        free = model.new_states(lambda name: _load("state", name) + h * rate_of(name))
        model.equations(p, free, Wires(read))
        held = {name: limited(state.value, state.low, state.high) for name, state in free.items()}
        x, u = model.new_states(held.get), Wires(read)
        model.equations(p, x, u)
        return x, u

    trial, _ = evaluate(lambda name: _load("rate", name))
    x, u = evaluate(lambda name: 0.5 * (_load("rate", name) + getattr(trial, name).rate))
    for name, state in x.items():
        updates[Place("state", name)], updates[Place("rate", name)] = state.value, state.rate
    return updates | _outputs(u)
