"""How a protection system divides its time among its states, in the long run."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from cases.problems import listing
from cases.schema.sections import normalised
from cases.schema.study import Transition


def state_probabilities(transitions: Sequence[Transition] | dict[str, float]) -> dict[str, float]:
    """Raises ValueError if the answer would depend on the state that the system starts in."""
    if isinstance(transitions, dict):
        return normalised(transitions)
    chain: nx.DiGraph = nx.DiGraph()
    for step in transitions:
        if step.source == step.to or chain.has_edge(step.source, step.to):
            cause = f"the transition from {step.source} to {step.to} is a loop or a repeat"
            raise ValueError(cause)
        chain.add_nodes_from((step.source, step.to))
        if step.per_year > 0:
            chain.add_edge(step.source, step.to, per_year=step.per_year)
    closed = [sorted(states) for states in nx.attracting_components(chain)]
    if len(closed) > 1:
        traps = " or in ".join(listing(states) for states in closed)
        raise ValueError(f"it can stay for ever in {traps}: add a way back")
    rates = nx.to_numpy_array(chain, nodelist=closed[0], weight="per_year")
    return dict.fromkeys(chain, 0.0) | dict(zip(closed[0], _balance(rates), strict=True))


def _balance(rates: np.ndarray) -> list[float]:
    """State reduction, which never subtracts, so that rare states keep their precision."""
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = [1.0]
    for state in range(1, len(rates)):
        weights.append(float(np.dot(weights, rates[:state, state])))
    return [weight / sum(weights) for weight in weights]
