"""Turns records into the JSON that the knowledge base holds, and back.

The JSON keys are written out here or in a `keyed` decorator, so that a rename changes no row.
"""

import json
from collections.abc import Iterable
from functools import cache
from typing import Any

from cases.faults import Disturbance, FaultPoint, Outcome, PostFaultState, Reclosing
from cases.keys import labelled_fields
from knowledge.distributions import Spread
from knowledge.event_trees import TreeLeaf

_BLANK_FAULT = labelled_fields(Disturbance(None, "3ph"))
_TUPLES: dict[str, Any] = {"opens": tuple, "reclosing": Reclosing._make, "second": FaultPoint._make}


def to_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


@cache
def encode_fault(fault: Disturbance) -> str:
    """Leaves out the fields that are at their defaults, so that a new field changes no key."""
    fields = labelled_fields(fault).items()
    return to_json({k: v for k, v in fields if k in ("bus", "type") or v != _BLANK_FAULT.get(k)})


@cache
def decode_fault(text: str) -> Disturbance:
    fields = json.loads(text).items()
    return Disturbance(**{k: _TUPLES[k](v) if k in _TUPLES else v for k, v in fields})


@cache
def decode_names(text: str) -> tuple[str, ...]:
    return tuple(json.loads(text))


def decode_outcome(fields: Iterable[Any]) -> Outcome:
    status, lost, peak_deg, swing_deg, after = fields
    if after:
        *measured, shed, dead, off = after
        after = PostFaultState._make([*measured, tuple(map(tuple, shed)), tuple(dead), tuple(off)])
    return Outcome(status, tuple(lost), peak_deg, swing_deg, after)


def encode_tree(leaves: Iterable[TreeLeaf]) -> str:
    return json.dumps(list(map(_encoded_leaf, leaves)))


def _encoded_leaf(leaf: TreeLeaf) -> dict[str, Any]:
    law, ratios, weights = leaf.spread or Spread("", ())
    fields = {"states": leaf.states, "probability": leaf.probability, "clear_s": leaf.clear_s}
    fields |= {"opens": leaf.opens, "law": law, "ratios": ratios, "weights": weights}
    fields |= {"mode": leaf.mode, "timer": "", "reclosing": leaf.reclosing, "at": "", "removes": ()}
    return fields if leaf.far_s is None else fields | {"far_s": leaf.far_s}
