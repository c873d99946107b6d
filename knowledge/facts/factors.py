"""The facts of the rule bases of design factors: `proposal`, `preference` and `category`."""

from cases.schema.factors import Change
from knowledge.facts.model import POINTS, FactType, FieldType

PROPOSALS = ("faster_clearing", "second_system", "fast_exciter", "second_circuit")
_CHANGE = FieldType(str, "what is changed", (*Change.model_fields, "load_response"))

FACT_TYPES = {
    "hotspot": FactType(
        "A bus whose faults carry risk. Its shares are of all the risk.",
        ("proposal",),
        {
            "bus": FieldType(float, "its number"),
            "share": FieldType(float, "of the faults at this bus"),
            "system": FieldType(str, "the protection system whose failure here carries most"),
            "system_share": FieldType(float, "of that failure here"),
            "line": FieldType(str, "the line whose faults here carry most"),
            "line_share": FieldType(float, "of those faults"),
            "machine": FieldType(str, "the machine that faults here lose most"),
            "machine_share": FieldType(float, "of all faults anywhere that lose it"),
            "machine_model": FieldType(str, "its model, such as GENROU"),
            "exciter": FieldType(str, "its exciter's model, or none"),
        },
    ),
    "propose": FactType(
        "Make this design factor for the hotspot.",
        ("proposal",),
        {"what": FieldType(str, "the kind of factor", PROPOSALS, required=True)},
        "decision",
    ),
    "factor": FactType(
        "A design factor that might be assessed.",
        ("preference",),
        {
            "name": FieldType(str, "its name"),
            "kind": _CHANGE,
            "effect": FieldType(float, "the share of the risk that it touches"),
            "cost": FieldType(float, "absent if it is not known"),
            "relative_cost": FieldType(float, "its cost over the median of the candidates'"),
            "available": FieldType(bool, "it can be had"),
            "proposed": FieldType(bool, "rules made it, and not the study"),
        },
    ),
    "prefer": FactType(
        "Factors with more points in all are assessed first.", ("preference",), POINTS, "decision"
    ),
    "skip": FactType("The factor gets no detailed assessment.", ("preference",), {}, "decision"),
    "change": FactType("One of a design factor's changes.", ("category",), {"kind": _CHANGE}),
    "category": FactType(
        "A factor's category is the lowest of its changes'.",
        ("category",),
        {
            "number": FieldType(
                float,
                "1 searches afresh, 2 starts from the old CCTs, 3 only reweighs",
                required=True,
            )
        },
        "decision",
    ),
}
