"""The facts of the rule base `adequacy`."""

from knowledge.facts.model import RuleBases, number

_ADEQUACY = RuleBases("adequacy")

FACT_TYPES = {
    "depth": _ADEQUACY.given(
        "How far an adequacy study could enumerate. A state includes its load level.",
        depth=number("the most components out at once"),
        states=number("the number of states up to this depth"),
        left_probability=number("the probability of the deeper states"),
        left_share=number("left_probability over the LOLP of generation alone"),
        all_states=number("the number of states at any depth"),
        components=number("the units and branches that can fail"),
        buses=number("the number of buses in the network"),
    ),
    "enumerate": _ADEQUACY.decision(
        "Solve every state up to a depth, and bound the rest.",
        depth=number("the most components out at once", required=True),
    ),
    "sample": _ADEQUACY.decision("Sample the states."),
}
