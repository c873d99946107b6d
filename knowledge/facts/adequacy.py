"""The facts of the rule base `adequacy`."""

from knowledge.facts.model import FactType, FieldType

FACT_TYPES = {
    "depth": FactType(
        "How far an adequacy study could enumerate. A state includes its load level.",
        ("adequacy",),
        {
            "depth": FieldType(float, "the most components out at once"),
            "states": FieldType(float, "up to this depth"),
            "left_probability": FieldType(float, "of the deeper states"),
            "left_share": FieldType(float, "that over the LOLP of generation alone"),
            "all_states": FieldType(float, "at any depth"),
            "components": FieldType(float, "the units and branches that can fail"),
            "buses": FieldType(float, "in the network"),
        },
    ),
    "enumerate": FactType(
        "Solve every state up to a depth, and bound the rest.",
        ("adequacy",),
        {"depth": FieldType(float, "the most components out at once", required=True)},
        "decision",
    ),
    "sample": FactType("Sample the states.", ("adequacy",), {}, "decision"),
}
